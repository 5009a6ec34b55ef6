import io

import numpy as np
import pytest
from pypdf import PdfReader

from tests.browser.visitor import LAPTOP, PHONE
from tests.sensitivity.made_up import injections, pycbc_file


def test_dropping_injections_dragging_the_cut_and_saving_a_figure(visit):
    visitor = visit("view=sensitivity")
    visitor.upload("found.hdf", pycbc_file(injections(np.random.default_rng(0), 2000)))
    visitor.says("sentence", "of 2,000 injections")
    visitor.click("Pin this cut")
    visitor.says("sentence", "finds the same signals")
    visitor.rest()
    height = visitor.ranges("sky_far")[3] / 2
    visitor.page.mouse.move(*visitor.pixel("sky_far", 0.5, height))
    visitor.page.mouse.down()
    visitor.page.mouse.move(*visitor.pixel("sky_far", 100, height), steps=8)
    visitor.page.mouse.up()
    visitor.says("sentence", "this cut loses")
    visitor.rest()
    assert 0.005 < float(visitor.query()["far_cut_per_yr"]) < 0.02
    name, content = visitor.download("sky_far", "For a paper")
    assert name == "sky_far.paper.pdf"
    assert "Volume-time" in PdfReader(io.BytesIO(content)).pages[0].extract_text()
    visitor.click("Choosing a cut")
    visitor.says("sentence", f"FAR < {visitor.query()['far_cut_per_yr']} per year keeps")


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_far_box_shows_its_exponent(visit, size):
    visitor = visit("view=cut&far_unit=hz", size)
    visitor.rest()
    box = visitor.page.locator(".typed.setting-far_cut_per_yr input")
    assert box.input_value() == "6.338e-08"
    assert box.evaluate("box => box.clientWidth > 0 && box.scrollWidth <= box.clientWidth")
