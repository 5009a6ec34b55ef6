"""A classifier's output, from the upload to its sets."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.visitor import LAPTOP, PHONE
from tests.classifier import digit_tables, digits, glitches
from tests.exact_csv import read_csv

ODD = ("<img src=x onerror=alert(1)>", "$$\\frac{1$$", "@coverage", "=1+1", "Koi Fish")


def upload(visitor, **tables):
    visitor.rest()
    for name, table in tables.items():
        visitor.upload(f"{name}.csv", table.to_csv(index=False).encode())
        expect(visitor.page.locator(".file h3", has_text=f"{name}.csv")).to_be_visible(
            timeout=30000
        )


def open_classes(visitor):
    visitor.click("Catalogues")
    visitor.rest()
    visitor.click("Source classes")
    visitor.says("sentence", "promised for each class")
    visitor.rest()


def test_a_real_classifier_s_sets_are_those_of_crepes(visit):
    from crepes import WrapClassifier

    visitor, (model, known, new) = visit("view=data"), digits()
    expected = WrapClassifier(model).calibrate(*known, class_cond=True)
    expected = expected.predict_p(new[0], smoothing=False)
    labelled, candidates = digit_tables()
    upload(visitor, known=labelled, new=candidates.drop(columns="label"))
    visitor.click("score the candidates")
    visitor.says("sentence", "of 697 candidates")
    visitor.says("details", "over 10 classes")
    visitor.type("alpha", 0.05)
    visitor.says("details", f"{((expected > 0.05).sum(axis=1) == 1).sum()} with one class")
    saved = read_csv(io.BytesIO(visitor.save("Candidates, CSV")))
    np.testing.assert_allclose(saved.filter(like="p_value_"), expected, rtol=1e-12)
    open_classes(visitor)
    before = visitor.plotted("class_coverage", "coverage")
    assert len(before) == 10
    visitor.type("alpha", 0.5)
    visitor.eventually(lambda: bool((visitor.plotted("class_coverage", "coverage") < before).all()))


@pytest.mark.parametrize(("count", "size"), [(3, LAPTOP), (5, LAPTOP), (5, PHONE)])
def test_odd_names_of_classes_stay_text(visit, count, size):
    visitor = visit("view=data", size)
    upload(visitor, known=glitches(400, 1, ODD[:count]))
    open_classes(visitor)
    expect(visitor.page.locator(".numbers td", has_text=ODD[0])).to_be_visible()
    now = (0.5, 0.5) if count == 3 else (visitor.plotted("class_coverage", "coverage")[0], 1)
    visitor.page.mouse.move(*visitor.pixel("class_coverage", *now))
    expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text("<img src=x")
    assert visitor.page.locator("img[src=x]").count() == 0
    assert not any("mathjax" in url for url in visitor.requests)
    assert b"frac{1" in visitor.download("class_coverage", "svg")[1]
