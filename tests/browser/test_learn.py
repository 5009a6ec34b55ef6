import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.studies import DetectorStudy
from dashboard.state.teaching_texts import steps
from tests.browser.visitor import PHONE


def test_a_clicker_walks_the_lesson_and_each_question_is_answered(visit):
    visitor = visit("view=lesson&lambda_c=77")
    page = visitor.page
    page.locator(".term").first.focus()
    expect(page.get_by_role("tooltip")).to_contain_text("with no cosmic ray")
    assert page.locator("math").first.bounding_box()["width"] > 50
    for number, step in enumerate(steps(), 1):
        visitor.says("story", step.title)
        visitor.eventually(lambda: visitor.marks("lesson") > 0)
        assert list(visitor.figures()) == ["lesson"]
        before = visitor.text("sentence")
        visitor.click("It falls")
        visitor.says("quiz", ": from ")
        assert visitor.text("sentence") != before
        visitor.eventually(lambda n=number: visitor.query().get("step", "1") == str(n))
        page.keyboard.press("PageDown" if number % 2 else "ArrowRight")
    page.keyboard.press("ArrowLeft")
    visitor.says("story", steps()[-2].title)
    assert visitor.query()["lambda_c"] == "77"


@pytest.mark.main_path
def test_a_step_has_a_link_fills_its_band_and_opens_in_the_dashboard(visit):
    visitor = visit("view=lesson&step=6", PHONE)
    visitor.says("sentence", "Runs so far: 1.")
    visitor.click("Recalibrate 100 times")
    visitor.says("sentence", "Runs so far: 100.")
    visitor.handle("n_calibration").press("ArrowLeft")
    visitor.eventually(lambda: visitor.entry("n_calibration").input_value() == "4980")
    visitor.click("It rises")
    visitor.says("quiz", "Right.")
    coverage = visitor.layers("lesson", "coverage")[0]
    visitor.click("Open this step in the full dashboard")
    visitor.eventually(
        lambda: {"view": "inside", "n_calibration": "100"}.items() <= visitor.query().items()
    )
    visitor.eventually(
        lambda: np.testing.assert_array_equal(visitor.layers("reruns", "coverage")[0], coverage)
    )


def test_the_step_menu_keeps_the_focus(visit):
    visitor = visit("view=lesson")
    visitor.click("It rises")
    visitor.says("quiz", "Right.")
    visitor.page.get_by_label("Step", exact=True).focus()
    for step in steps()[1:3]:
        visitor.page.keyboard.press("ArrowDown")
        visitor.says("story", step.title)
    visitor.click("More")
    assert b"scores and thresholds" in visitor.save("Save this view as one HTML file")


def test_a_preset_is_one_click_and_says_what_to_look_at(visit):
    visitor = visit("view=presets&lambda_b=50")
    visitor.click("Faint rays")
    visitor.says("notice", "most sets now contain both labels")
    expected = DetectorStudy(lambda_c=5).minutes["count"]
    visitor.eventually(
        lambda: np.testing.assert_array_equal(visitor.plotted("scatter", "count"), expected)
    )
