"""Themes, the projector, keyboards and screen readers."""

import io
import os

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from dashboard.pages import PAGES
from tests.browser import axe
from tests.browser.visitor import LAPTOP, PHONE

PAGE_TYPES = {tab.name: page for page in PAGES for tab in page.tabs}
_FINDINGS = """async () => {
  const {violations} = await axe.run(document, {resultTypes: ["violations"]})
  return violations.filter(({impact}) => ["serious", "critical"].includes(impact)).flatMap(
    ({id, nodes}) => nodes.map(n => [id, n.html]))
}"""
_CONTROLS = """() => {
  const all = root => [...root.querySelectorAll("*")]
    .flatMap(e => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])])
  window.unreached = new Set(all(document).filter(e =>
    e.matches("button, select, input:not([type=file]), summary, a, .term")
    && e.checkVisibility({visibilityProperty: true}) && !e.disabled
    && !e.matches("[class*=bk-tool]")))
  document.addEventListener("keyup", event => unreached.delete(event.composedPath()[0]), true)
  return unreached.size
}"""


def findings(visitor):
    if not axe.SCRIPT.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(axe.MISSING)
    visitor.rest()
    if not visitor.page.evaluate("'axe' in window"):
        visitor.page.add_script_tag(path=axe.SCRIPT)
    return visitor.page.evaluate(_FINDINGS)


@pytest.mark.parametrize(
    ("page", "theme", "size"),
    [
        ("detector", "dark", LAPTOP),
        ("pipelines", "light", PHONE),
        ("cut", "dark", LAPTOP),
        ("data", "light", PHONE),
        ("lesson", "light", PHONE),
        ("lesson", "dark", LAPTOP),
    ],
)
def test_axe_finds_nothing_serious_and_nothing_scrolls_sideways(visit, page, theme, size):
    first, *others = PAGE_TYPES[page].tabs
    visitor = visit(f"view={first.name}&theme={theme}&injection_rate=20", size)
    if page == "data":
        visitor.click("Try two simulated files")
        visitor.says("sentence", "2 files read")
    for view in (first, *others):
        visitor.click(view.title)
        assert findings(visitor) == [], view.name
        assert visitor.page.evaluate("document.documentElement.scrollWidth") == size[0], view.name
        for name in visitor.figures():
            assert " against " in visitor.described(name)


def test_axe_would_find_a_fault(visit):
    visitor = visit("view=game")
    visitor.page.evaluate("document.querySelector('main').append(document.createElement('button'))")
    assert [rule for rule, _ in findings(visitor)] == ["button-name"]


def test_every_control_of_the_detector_is_reached_and_worked_by_keyboard(visit):
    visitor = visit()
    visitor.page.get_by_role("button", name="More settings").press("Enter")
    expect(visitor.entry("n_test")).to_be_visible()
    count = visitor.page.evaluate(_CONTROLS)
    assert count > 30
    for _ in range(3 * count):
        visitor.page.keyboard.press("Tab")
    assert visitor.page.evaluate("[...unreached].map(e => e.outerHTML)") == []
    visitor.page.get_by_role("slider", name="Allowed error rate").press("ArrowRight")
    visitor.eventually(lambda: "your 1 − α: a line at 89%" in visitor.described("coverage"))
    box = visitor.page.get_by_label("Why this set?")
    box.fill("7")
    box.press("Enter")
    visitor.eventually(lambda: "Minute 7" in visitor.card())


def test_the_theme_and_the_projector_reach_the_plots_and_the_link(visit):
    visitor = visit("view=scores")

    def looks():
        visitor.rest()
        box = visitor.figures()["scores"]["box"]
        clip = {key: box[key] for key in ("x", "y", "width", "height")}
        shades = np.array(Image.open(io.BytesIO(visitor.page.screenshot(clip=clip))).convert("L"))
        ground = np.median(shades)
        size = visitor.page.locator(".sentence p:visible").evaluate(
            "p => getComputedStyle(p).fontSize"
        )
        # The y axis's title is the only ink at the left edge.
        ink = np.abs(shades[:, :70] - ground).max()
        return ground, ink, float(size.removesuffix("px")), visitor.line_width("scores")

    light = looks()
    for setting in ("Dark theme", "Projector: one large plot at a time"):
        visitor.click("More")
        visitor.click(setting)
    visitor.eventually(
        lambda: {"theme": "dark", "projector": "true"}.items() <= visitor.query().items()
    )
    dark = looks()
    assert (light[0] > 240, dark[0] < 50, light[1] > 150, dark[1] > 150) == (True,) * 4
    assert (dark[2] > 1.3 * light[2], dark[3] > 1.5 * light[3]) == (True, True)
