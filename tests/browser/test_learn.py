import numpy as np
import pytest
from playwright.sync_api import expect

from cpcore.studies import DetectorStudy
from dashboard.state.teaching_texts import built_in_lesson, steps
from tests.browser.test_screens import IN_SIGHT, PROJECTOR, WIDE_PROJECTOR
from tests.browser.visitor import LAPTOP, PHONE


@pytest.mark.parametrize("view", ["lesson", "seminar"])
def test_a_clicker_walks_a_lesson_and_each_question_is_answered(visit, view, real_data):
    visitor, every = visit(f"view={view}&lambda_c=77"), built_in_lesson(view).steps
    page = visitor.page
    for number, step in enumerate(every, 1):
        visitor.says("story", step.title)
        visitor.eventually(lambda: visitor.marks("lesson") > 0)
        assert list(visitor.figures()) == ["lesson"]
        if step.question:
            before = visitor.text("sentence"), visitor.sources("lesson")
            visitor.click("It falls")
            visitor.says("quiz", ": from ")
            visitor.rest()
            assert (visitor.text("sentence"), visitor.sources("lesson")) != before
        visitor.eventually(lambda n=number: visitor.query().get("step", "1") == str(n))
        page.keyboard.press("PageDown" if number % 2 else "ArrowRight")
    page.keyboard.press("ArrowLeft")
    visitor.says("story", every[-2].title)
    assert visitor.query()["lambda_c"] == "77"


def test_a_term_is_defined_and_a_formula_is_typeset(visit):
    page = visit("view=lesson").page
    page.locator(".term").first.focus()
    expect(page.get_by_role("tooltip")).to_contain_text("with no cosmic ray")
    assert page.locator("math").first.bounding_box()["width"] > 50


@pytest.mark.parametrize("size", [PHONE, (PHONE[0], 667), PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_the_verdict_the_slider_and_next_are_in_sight_together(visit, size):
    visitor = visit(f"view=lesson&step=8&projector={size[0] > PHONE[0]}".lower(), size)
    for step in steps()[7:9]:
        visitor.says("story", step.title)
        visitor.rest()
        visitor.click("It rises")
        visitor.says("quiz", "Right.")
        visitor.rest()
        for part in (".verdict", ".dragged input:visible", "button[value=next]:visible"):
            assert visitor.page.locator(part).evaluate(IN_SIGHT), part
        words, pager = (visitor.page.locator(part).bounding_box() for part in ("aside", ".pager"))
        assert words["y"] + words["height"] <= pager["y"] + 1
        visitor.click("Next →")


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=str)
def test_the_bare_address_has_a_front_door_until_it_is_dismissed(visit, server, size):
    visitor = visit("", size, alone=True)
    page, door = visitor.page, visitor.page.locator("#door")
    for words, view in (("lesson", "lesson"), ("game", "game"), ("your data", "data")):
        visitor.go(server.url)
        expect(door).to_be_in_viewport(ratio=1)
        assert visitor.marks("scatter") > 0
        door.get_by_role("link", name=words).click()
        expect(page.locator("html")).to_have_attribute("data-view", view)
        visitor.rest()
    visitor.go(f"{server.url}?alpha=0.2")
    expect(door).to_be_hidden()
    assert sum("Ashton et al." in visitor.title(name) for name in visitor.figures()) == 1
    visitor.go(server.url)
    door.get_by_label("Dismiss").click()
    expect(door).to_be_hidden()
    visitor.go(server.url)
    expect(door).to_be_hidden()


@pytest.mark.main_path
def test_a_step_has_a_link_fills_its_band_and_opens_in_the_dashboard(visit):
    visitor = visit("view=lesson&step=8", PHONE)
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
