"""The room that plots get on a phone, a projector and a laptop, and the ways to move about."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cpcore.studies import DetectorStudy
from cpcore.studies.chirp import ChirpStudy
from dashboard.pages.learn.lesson import LESSON
from dashboard.pages.learn.presets import PRESETS
from dashboard.pages.learn.steps import LINKED_TABS
from dashboard.state.teaching_texts import built_in_lesson
from tests.browser.visitor import LAPTOP, PHONE, Visitor

LABELS = Path(__file__).with_name("labels.js").read_text()
PROJECTOR, WIDE_PROJECTOR = (1024, 768), (1280, 720)
IN_SIGHT = """element => {
  const {left, right, bottom} = element.getBoundingClientRect()
  return element.contains(element.getRootNode().elementFromPoint((left + right) / 2, bottom - 2))
}"""
_BROKEN_NUMBERS = r"""card => {
  const texts = document.createTreeWalker(card, NodeFilter.SHOW_TEXT), broken = []
  for (let node; (node = texts.nextNode());) {
    for (const {0: number, index} of node.data.matchAll(/−?\d[\d.,e−]*/g)) {
      const range = new Range()
      range.setStart(node, index)
      range.setEnd(node, index + number.length)
      const lines = [...range.getClientRects()].filter(part => part.width)
      if (lines.length > 1) broken.push(number)
    }
  }
  return broken
}"""


@pytest.fixture
def screen(browser, server, profiles):
    visitors = []

    def open_page(query, size):
        url, profile = f"{server.url}?{query}", profiles[PHONE if size == PHONE else LAPTOP]
        visitors.append(Visitor(browser, url, size, script=LABELS, context=profile))
        visitors[-1].rest()
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.page.close()
        assert visitor.complaints == []


def label_faults(visitor):
    found = visitor.page.evaluate("labelFaults()")
    assert found["labels"] > 4
    return found["faults"]


def first_plot(visitor):
    """The width of the topmost plot, and the height of it that nothing covers."""
    box = min((f["box"] for f in visitor.figures().values()), key=lambda box: box["top"])
    side, screen = visitor.page.locator("aside").bounding_box(), visitor.page.viewport_size
    end = side["y"] if side["width"] > screen["width"] / 2 else screen["height"]
    return box["width"], min(box["bottom"], end) - max(box["top"], 0)


def main_control_is_in_sight(visitor):
    """A slider, or else a menu, or else the pager of a step that has no control."""
    kinds = (".dragged input", ".menu select", ".pager select")
    controls = (visitor.page.locator(f"aside {kind}:visible") for kind in kinds)
    return next(found for found in controls if found.count()).first.evaluate(IN_SIGHT)


def shortfalls(visitor, least):
    width, height = first_plot(visitor)
    found = label_faults(visitor)
    if width < least[0] or height < least[1]:
        found.append(f"the first plot shows {width:.0f} by {height:.0f} pixels")
    if not main_control_is_in_sight(visitor):
        found.append("its control is out of sight")
    if visitor.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("the page scrolls sideways")
    return found


ROOMS = {
    "phone": ("", PHONE, (340, 240)),
    "projector": ("projector=true", PROJECTOR, (600, 380)),
    "wide projector": ("projector=true", WIDE_PROJECTOR, (600, 380)),
    "small laptop": ("", PROJECTOR, (230, 170)),
    "laptop": ("", LAPTOP, (230, 170)),
}


@pytest.mark.parametrize("room", ROOMS)
def test_every_view_has_room_for_its_first_plot_and_whole_labels(screen, room):
    query, size, least = ROOMS[room]
    visitor, found = screen(f"{query}&injection_rate=40", size), {}
    for name in LINKED_TABS:
        visitor.open(name)
        visitor.rest()
        found[name] = shortfalls(visitor, least)
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("room", ROOMS)
def test_every_step_of_the_lessons_has_room_too(screen, room, real_data):
    query, size, least = ROOMS[room]
    visitor, found = screen(f"{query}&view=lesson", size), {}
    for view in ("lesson", "seminar"):
        visitor.open(view)
        for step in built_in_lesson(view).steps:
            visitor.says("story", step.title)
            visitor.rest()
            found[view, step.title] = shortfalls(visitor, (340, 200) if size == PHONE else least)
            visitor.page.keyboard.press("PageDown")
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("size", [PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_on_a_projector_the_card_leaves_its_minute_in_sight_and_its_numbers_whole(screen, size):
    visitor, minutes = screen("projector=true", size), DetectorStudy().minutes
    for row in (minutes["count"].idxmin(), minutes["count"].idxmax()):
        at = minutes["minute"][row], minutes["count"][row]
        visitor.tap("scatter", *at)
        visitor.eventually(lambda at=at: f"Minute {at[0]} " in visitor.card())
        visitor.rest()
        plot, card = visitor.figures()["scatter"]["box"], visitor.page.locator("#card")
        corner = card.bounding_box()
        assert plot["bottom"] <= corner["y"] or plot["right"] <= corner["x"]
        assert plot["height"] > 200
        assert card.locator("section").evaluate(_BROKEN_NUMBERS) == []
    assert "unusually high even for a ray" in visitor.card()


def test_on_a_projector_pinned_plots_keep_their_height_and_warnings_cover_nothing(screen):
    wrong = "assumed_lambda_b=95&assumed_lambda_c=10"
    visitor = screen(f"projector=true&plot=all&pinned=defaults&{wrong}", PROJECTOR)
    assert min(figure["box"]["height"] for figure in visitor.figures().values()) > 200
    visitor.says("sentence", "The score assumes")
    for control in visitor.page.locator("aside :is(input, select):visible").all():
        assert control.evaluate(IN_SIGHT)


@pytest.mark.parametrize("size", [PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_on_a_projector_warnings_are_in_sight_with_the_whole_plot(screen, size):
    visitor = screen("projector=true&alpha=0.001&assumed_lambda_b=95", size)
    warnings = visitor.page.locator(".warning:visible").all()
    assert [warning.evaluate(IN_SIGHT) for warning in warnings] == [True, True]
    assert visitor.page.locator(".figure:visible").evaluate(IN_SIGHT)


@pytest.mark.parametrize("size", [PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_a_projector_shows_four_plots_at_once_with_whole_labels(screen, size):
    visitor = screen("projector=true&plot=all&pinned=defaults", size)
    for view in ("detector", "inside", "chirp", "events", "p_astro"):
        visitor.open(view)
        visitor.rest()
        boxes = [figure["box"] for figure in visitor.figures().values()]
        assert [box["height"] > 185 and box["bottom"] <= size[1] for box in boxes] == 4 * [True]
        assert label_faults(visitor) == []


@pytest.mark.parametrize("room", ["phone", "projector", "wide projector", "small laptop"])
@pytest.mark.parametrize(("view", "plot"), [("chirp", "seconds"), ("detector", "scatter")])
def test_the_card_leaves_a_clicked_point_s_plot_in_sight(screen, room, view, plot):
    query, size, _ = ROOMS[room]
    visitor = screen(f"{query}&view={view}&plot=all", size)
    points = {
        "seconds": ChirpStudy().seconds[["second", "match"]],
        "scatter": DetectorStudy().minutes[["minute", "count"]],
    }[plot]
    visitor.tap(plot, *points.iloc[points.iloc[:, 1].argmin()])
    visitor.eventually(visitor.card)
    visitor.rest()
    assert is_clear_of_the_card(visitor, plot)
    # Each label's p-value is in sight, with its bar under it.
    blocks = visitor.page.locator(".reasons > div:has(.rank)").all()
    assert [block.locator("h4").evaluate(IN_SIGHT) for block in blocks] == [True, True]
    for block in blocks:
        heading, bar = (block.locator(part).bounding_box() for part in ("h4", ".rank"))
        assert (bar["x"], bar["y"] > heading["y"]) == (heading["x"], True)


def is_clear_of_the_card(visitor, plot):
    box, card = visitor.figures()[plot]["box"], visitor.page.locator("#card").bounding_box()
    main, bar = (visitor.page.locator(part).bounding_box() for part in ("main", "body > header"))
    end = card["y"] if card["x"] < box["right"] else visitor.page.viewport_size["height"]
    return max(main["y"], bar["height"]) - 1 <= box["top"] and box["bottom"] <= end + 1


def test_the_card_of_a_second_that_is_looked_up_brings_its_plot_into_sight(screen):
    visitor = screen("view=chirp", PHONE)
    visitor.click("More settings")
    visitor.page.locator(".asking input").fill("24")
    visitor.page.keyboard.press("Enter")
    visitor.eventually(visitor.card)
    visitor.rest()
    assert is_clear_of_the_card(visitor, "seconds")


def test_a_tab_keeps_its_place_under_the_pointer(screen):
    visitor = screen("view=scores", PROJECTOR)
    tabs = visitor.page.locator("#questions button").all()
    before = [tab.bounding_box() for tab in tabs]
    for tab in tabs:
        tab.hover()
        assert [other.bounding_box() for other in tabs] == before


def test_the_check_of_labels_would_find_a_fault(screen):
    visitor = screen("view=scores", LAPTOP)
    visitor.page.evaluate(
        """() => {
          const {below: [x], left: [y]} = [...Figure.all].find(f => f.name == "scores").plot
          x.major_label_policy = new (Bokeh.Models.AllLabels)()
          x.major_label_text_font_size = "90px"
          y.axis_label = "long ".repeat(40)
        }"""
    )
    visitor.rest()
    assert {fault.partition(":")[0] for fault in label_faults(visitor)} == {"cut", "overlap"}


@pytest.mark.main_path
def test_a_plot_is_enlarged_follows_its_slider_and_stays_so_in_the_link(visit):
    visitor = visit()
    visitor.rest()
    every = list(visitor.figures())
    visitor.heading("coverage").get_by_label("Enlarge").click()
    visitor.eventually(lambda: visitor.query().get("plot") == "coverage")
    visitor.go(visitor.page.url)
    visitor.rest()
    assert list(visitor.figures()) == ["coverage"]
    width, height = first_plot(visitor)
    assert (width > 1000, height > 450) == (True, True)
    visitor.type("alpha", 0.3)
    visitor.eventually(lambda: "your 1 − α: a line at 70%" in visitor.described("coverage"))
    visitor.page.keyboard.press("Escape")
    visitor.eventually(lambda: list(visitor.figures()) == every)
    visitor.eventually(lambda: "plot" not in visitor.query())


@pytest.mark.parametrize("view", ["detector", "pipelines"])
def test_a_clicker_steps_through_the_plots_on_a_projector(screen, view):
    visitor = screen(f"view={view}&projector=true&plot=all", PROJECTOR)
    every = list(visitor.figures())
    visitor.heading(every[0]).get_by_label("Enlarge").click()
    shown = []
    for _ in every:
        visitor.rest()
        [name] = visitor.figures()
        assert (shortfalls(visitor, (600, 380)), visitor.marks(name) > 1) == ([], True)
        shown.append(name)
        visitor.page.keyboard.press("PageDown")
    assert sorted(shown) == sorted(every)
    visitor.eventually(lambda: list(visitor.figures()) == [every[0]])
    visitor.page.keyboard.press("PageUp")
    visitor.eventually(lambda: list(visitor.figures()) == [shown[-1]])
    visitor.page.get_by_label("Show all plots").click()
    visitor.eventually(lambda: sorted(visitor.figures()) == sorted(every))
    assert all(visitor.marks(name) > 1 for name in every)


def test_a_figure_s_link_shows_that_figure_on_a_projector(screen):
    visitor = screen("figure=12&projector=true", PROJECTOR)
    [name] = visitor.figures()
    assert "Fig. 12" in visitor.title(name)


@pytest.mark.parametrize("room", ["phone", "projector"])
def test_menus_stay_on_screen_and_close_with_escape(screen, room):
    query, size, _ = ROOMS[room]
    visitor = screen(query, size)
    for menu in ("details.more", "details.save:visible"):
        opened = visitor.page.locator(menu).first
        opened.locator("summary").click()
        box = opened.locator("div").bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= size[0]
        assert box["y"] + box["height"] <= size[1]
        visitor.page.keyboard.press("Escape")
        expect(opened.locator("div")).to_be_hidden()
    assert "plot" not in visitor.query()


def test_back_goes_to_the_previous_view_and_a_preset_opens_at_its_top(visit):
    visitor = visit("view=scores", PHONE)
    visitor.type("alpha", 0.2)
    visitor.type("alpha", 0.3)
    for view in (LESSON, PRESETS):
        visitor.click(view.title)
        expect(visitor.page).to_have_url(re.compile(f"view={view.name}"), timeout=30_000)
    visitor.page.locator(".view-presets button").last.click()
    visitor.eventually(lambda: visitor.query()["view"] != "presets")
    visitor.rest()
    assert visitor.page.evaluate("scrollY") == 0
    for view in ("presets", "lesson", "scores"):
        visitor.page.go_back()
        expect(visitor.page.locator("html")).to_have_attribute("data-view", view)
        visitor.rest()
    visitor.page.go_forward()
    expect(visitor.page.locator("html")).to_have_attribute("data-view", "lesson")
