"""The course's folder, opened as files with the network off."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from cpcore.studies import DetectorStudy
from dashboard.cli import main, serve_arguments
from dashboard.pages.learn.lesson import LESSONS
from dashboard.state.teaching_texts import built_in_lesson, presets, steps
from tests.browser.firefox import FirefoxVisitor
from tests.browser.server import serve
from tests.browser.test_chirp import heard
from tests.browser.test_main_uses import play_a_minute
from tests.browser.test_screens import IN_SIGHT, LABELS, PROJECTOR, WIDE_PROJECTOR
from tests.browser.visitor import LAPTOP, PHONE, Visitor
from tests.dashboard.pages.test_own_lesson import EXAMPLE, STEP, written

GUESSES = ("It rises", "It stays", "It falls")
# Of these plots, the live page is sent only the points that can be told apart.
THINNED = ("p_astro",)


class Reader(Visitor):
    def go(self, url):
        self.page.goto(url)

    def rest(self):
        self.page.wait_for_selector("body.ready")
        self.page.wait_for_function("Bokeh.documents.at(-1).is_idle")
        self.page.evaluate("new Promise(requestAnimationFrame)")


@pytest.fixture(scope="module")
def folder(browser, real_data, tmp_path_factory):
    written = tmp_path_factory.mktemp("course")
    assert main(["course", str(written)]) == 0
    return written.rename(written.with_name("moved to a stick"))


@pytest.fixture
def read(browser, folder):
    readers = []

    def open_file(name, size=LAPTOP):
        readers.append(Reader(browser, f"{folder.as_uri()}/{name}", size, LABELS, offline=True))
        return readers[-1]

    yield open_file
    for reader in readers:
        reader.context.close()
        assert (reader.complaints, reader.hosts()) == ([], {""})


def shown(visitor):
    """The step's words, and every number of its plot."""
    verdict = visitor.page.locator(".quiz [role=status] p").all_inner_texts()
    return visitor.text("story"), visitor.text("sentence"), verdict, visitor.sources("lesson")


def cells(layers):
    return {(name, cell) for layer in layers for name, column in layer.items() for cell in column}


def move(reader, visitor, name):
    """Move a control of the course, and set the live page's to the same value."""
    control = reader.page.locator(f".controls [name={name}]")
    if name == "recalibrate":
        for each in (reader, visitor):
            each.click("Recalibrate 100 times")
        reader.says("sentence", "Runs so far: 100.")
    elif control.get_attribute("type") == "range":
        control.press("ArrowLeft" if int(control.input_value()) else "ArrowRight")
        visitor.type(name, control.get_attribute("aria-valuetext"))
    else:
        other = control.locator("option:not(:checked)").first.inner_text()
        control.select_option(label=other)
        visitor.choose(name, other)


@pytest.mark.parametrize("view", LESSONS)
def test_a_whole_lesson_works_offline_and_its_numbers_are_the_live_page_s(read, visit, view):
    reader, visitor, every = read("index.html"), visit(f"view={view}"), built_in_lesson(view).steps
    reader.click(LESSONS[view].title)

    def agreed(step):
        reader.rest()
        expected = shown(reader)

        def check():
            assert visitor.figures()
            *words, layers = shown(visitor)
            assert words == list(expected[:3])
            if step.plot in THINNED:
                assert len(cells(layers)) > 100
                assert cells(layers) <= cells(expected[3])
            else:
                assert layers == expected[3]

        visitor.eventually(check)
        assert list(reader.figures()) == ["lesson"]
        assert reader.marks("lesson") > 0
        return expected

    def predict(step, guess):
        for each in (reader, visitor):
            each.click(guess)
        marked, *_ = agreed(step)[2]
        assert ": from " in marked
        expect(reader.page.get_by_text("It rises", exact=True)).to_be_disabled()
        move(reader, visitor, step.controls[-1])
        again, since, *_ = agreed(step)[2]
        assert (again, since.startswith("You have moved a control")) == (marked, True)

    for number, step in enumerate(every, 1):
        reader.says("story", step.title)
        last = agreed(step)
        for name in step.controls:
            move(reader, visitor, name)
            assert last != (last := agreed(step))
        if step.question:
            predict(step, GUESSES[number % 3])
        for each in (reader, visitor):
            each.page.keyboard.press("PageDown")
    reader.page.reload()
    reader.says("story", every[-1].title)


@pytest.mark.parametrize("name", ["lesson.html?step=9", "preset-2.html"])
def test_after_back_every_control_shows_what_the_plot_shows(read, name):
    def state():
        reader.rest()
        controls = reader.page.locator("input, select").evaluate_all("c => c.map(e => e.value)")
        return controls, reader.text("sentence")

    reader = read(name)
    first = state()
    reader.page.get_by_role("slider").press("ArrowLeft")
    for menu in reader.page.locator(".controls select").all():
        menu.select_option(index=0)
    moved = state()
    assert moved[0] != first[0]
    reader.click("Game")
    reader.page.wait_for_url("**/game.html")
    reader.page.go_back()
    assert state() in (first, moved)


def test_the_chirp_is_heard_offline(read):
    reader = read("lesson.html?step=16")
    reader.rest()
    assert heard(reader, "Hear it") == pytest.approx(2)


def test_the_game_leads_back_and_the_stand_s_card_is_one_page(read):
    reader = read("game.html?projector=true")
    reader.page.get_by_role("link", name="Back to the course").click()
    reader.page.wait_for_url("**/index.html?projector=true")
    reader.click("Card for a stand")
    reader.page.wait_for_url("**/stand.html?*")
    for paper in ("A4", "Letter"):
        printed = reader.page.pdf(format=paper, margin=dict.fromkeys(("top", "bottom"), "1cm"))
        assert len(PdfReader(io.BytesIO(printed)).pages) == 1


def test_firefox_draws_and_marks_each_step_and_plays_the_game(running_firefox, folder, downloads):
    reader = FirefoxVisitor(running_firefox, (folder / "lesson.html").as_uri(), downloads)
    for step in steps():
        reader.says("story", step.title)
        reader.eventually(lambda: running_firefox.find_elements(By.CSS_SELECTOR, "body.ready"))
        reader.eventually(lambda: reader.marks("lesson"))
        if step.question:
            reader.click("It falls")
            reader.says("quiz", ": from ")
        reader.press_key(Keys.PAGE_DOWN)
    running_firefox.get((folder / "game.html").as_uri())
    play_a_minute(reader)
    reader.eventually(lambda: "Minute 2 of" in running_firefox.find_element(By.ID, "game").text)
    reader.leave()
    assert reader.complaints == []


def shortfalls(reader, least):
    """What is wrong with the first plot's size, its labels, or the place of the controls."""
    reader.rest()
    screen, found = reader.page.viewport_size, reader.page.evaluate("labelFaults()")
    plot = min((figure["box"] for figure in reader.figures().values()), key=lambda b: b["top"])
    controls = reader.page.locator(".controls").bounding_box()
    end = controls["y"] if controls["y"] > plot["top"] else screen["height"]
    width, height = plot["width"], min(plot["bottom"], end) - plot["top"]
    checks = {
        "it has no labels": found["labels"] < 5,
        f"it shows {width:.0f} by {height:.0f}": width < least[0] or height < least[1],
        "a control is out of sight": controls["y"] + controls["height"] > screen["height"] + 1,
        "it scrolls sideways": reader.page.evaluate("document.body.scrollWidth > innerWidth"),
    }
    return [*found["faults"], *(fault for fault, failed in checks.items() if failed)]


@pytest.mark.parametrize("size", [PHONE, PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_each_plot_is_in_sight_with_its_control(read, size):
    reader, found = read("index.html", size), {}
    if size != PHONE:
        reader.click("Projector")
        reader.page.wait_for_url("**projector=true")
    for view in LESSONS:
        reader.click(view.title())
        for step in built_in_lesson(view).steps:
            reader.says("story", step.title)
            found[step.text] = shortfalls(reader, (340, 200) if size == PHONE else (600, 380))
            reader.page.keyboard.press("PageDown")
    for preset in presets():
        reader.click("Contents")
        reader.page.locator(".cards").get_by_text(preset.title, exact=True).click()
        reader.page.wait_for_url("**/preset-*")
        found[preset.look] = shortfalls(reader, (340, 240) if size == PHONE else (600, 380))
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("size", [PHONE, PROJECTOR, WIDE_PROJECTOR], ids=str)
def test_after_each_guess_its_verdict_and_the_way_on_are_in_sight(read, size):
    reader = read(f"lesson.html?projector={size != PHONE}".lower(), size)
    for step in steps():
        reader.says("story", step.title)
        if step.question:
            reader.click("It rises")
            reader.says("quiz", ": from ")
            reader.rest()
            for part in (".verdict", "button[value=back]", "button[value=next]"):
                assert reader.page.locator(part).evaluate(IN_SIGHT), (step.title, part)
        reader.page.keyboard.press("PageDown")


def test_a_preset_has_the_engine_s_numbers_and_a_clicker_turns_its_plots(read):
    reader, seen = read("preset-2.html?projector=true", PROJECTOR), []
    reader.rest()
    reader.page.get_by_role("slider").press("ArrowRight")
    reader.rest()
    expected = DetectorStudy(lambda_c=5, alpha=0.15).minutes["set"]
    np.testing.assert_array_equal(reader.plotted("scatter", "set"), expected)
    for _ in range(4):
        reader.page.keyboard.press("PageDown")
        reader.rest()
        seen += reader.figures()
        assert reader.marks(seen[-1]) > 1
    assert seen == ["coverage", "confidence", "set_sizes", "scatter"]


def test_the_site_is_small_and_each_link_leads_to_a_file_of_it(read, folder):
    assert sum(file.stat().st_size for file in folder.iterdir()) < 15e6
    links = read("index.html").page.locator("a").evaluate_all("all => all.map(a => a.pathname)")
    assert {link.rpartition("/")[2] for link in links} == {f.name for f in folder.glob("*.html")}


@pytest.fixture
def own_server(browser, tmp_path):
    path = written(tmp_path, EXAMPLE + 23 * STEP.replace("A quieter detector", "Once more"))
    arguments = serve_arguments(5006, None, None, lesson=path)
    with serve("dashboard", *arguments[arguments.index("--args") :]) as running:
        yield running


def test_the_server_shows_a_teacher_s_lesson_of_any_length(own_server, visit):
    visitor = visit("view=lesson&step=24", at=own_server)
    visitor.says("story", "Once more")
    visitor.click("It falls")
    both = (DetectorStudy(lambda_b=rate).summary["share_both"].iloc[0] for rate in (100, 20))
    visitor.says("quiz", "Right. It falls: from {:.1%} to {:.1%}.".format(*both))
