"""The detector's maps: clicks, colours, and what a slider sends."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from cpcore.studies import DetectorStudy
from dashboard.components.numbers import percent
from tests.browser.visitor import PHONE


def opened(visit, *arguments):
    visitor = visit(*arguments)
    visitor.eventually(lambda: len(visitor.figures()) == 6)
    return visitor


def moved_to(visitor, **settings):
    for name, value in settings.items():
        expect(visitor.entry(name)).to_have_value(str(value))
    wanted = {name: str(value) for name, value in settings.items()}
    visitor.eventually(lambda: wanted.items() <= visitor.query().items())


@pytest.mark.main_path
def test_a_click_on_a_map_moves_the_sliders_and_the_other_views_agree(visit):
    visitor = opened(visit, "view=maps")
    visitor.tap("map_purity", 61, 14)
    moved_to(visitor, lambda_b=60, lambda_c=15)
    expect(visitor.handle("lambda_b")).to_have_value("60")
    visitor.rest()
    visitor.tap("map_sets", 70, 0.3)
    moved_to(visitor, alpha=0.3, cross_count=70)
    purity = percent(DetectorStudy(lambda_b=60, lambda_c=15, alpha=0.3).summary["purity_kept"][0])
    visitor.says("heading", f"Purity at the cross: {purity}")
    assert visitor.plotted("map_singles", "lambda_b").tolist() == [60]
    visitor.page.mouse.move(*visitor.pixel("map_purity", 62, 16), steps=2)
    expect(visitor.page.locator(".bk-tooltip-content:visible")).to_contain_text(purity)
    visitor.click("Prediction sets")
    visitor.says("sentence", "at least 70%")
    assert f"{purity} really had one" in visitor.text("heading")


def test_a_tap_moves_the_cross_on_a_phone(visit):
    visitor = opened(visit, "view=maps", PHONE)
    visitor.page.touchscreen.tap(*visitor.pixel("map_conditional", 150, 60))
    moved_to(visitor, lambda_c=60)
    assert abs(int(visitor.query()["cross_count"]) - 150) <= 1
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_cell_has_the_colour_that_the_legend_gives_its_value(visit, theme):
    visitor = opened(visit, f"view=maps&theme={theme}")
    visitor.rest()
    screen = Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB")
    bar = visitor.heading("map_purity").locator(".ruler > :first-child").bounding_box()
    colours = set()
    for rates in ((150, 10), (150, 30), (40, 70)):
        purity = DetectorStudy(lambda_b=rates[0], lambda_c=rates[1]).summary["purity_kept"][0]
        step = (min(np.floor(20 * purity), 19) + 0.5) / 20
        key = screen.getpixel((bar["x"] + step * bar["width"], bar["y"] + bar["height"] / 2))
        assert screen.getpixel(tuple(visitor.pixel("map_purity", *rates))) == key
        colours.add(key)
    assert len(colours) == 3


def test_no_slider_sends_300_kb_or_a_map_that_it_leaves_alone(visit):
    visitor, frames = opened(visit, "view=maps"), []
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    # The highest background on the slider has the widest maps.
    visitor.go(visitor.page.url.partition("?")[0] + "?view=maps&lambda_b=199")
    visitor.eventually(lambda: len(visitor.figures()) == 6)
    for slider in ("alpha", "lambda_c", "lambda_b"):
        visitor.rest()
        frames.clear()
        before = visitor.text("sentence")
        visitor.handle(slider).press("ArrowRight")
        visitor.eventually(lambda before=before: visitor.text("sentence") != before)
        visitor.rest()
        assert 0 < sum(map(len, frames)) < 300_000, slider
        # A map of confidences is a frame of over 40 kB. Only lambda_b changes those.
        assert any(len(frame) > 40_000 for frame in frames) == (slider == "lambda_b")
