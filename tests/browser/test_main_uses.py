"""Each page's main use: with a mouse in Firefox, and with a finger in Chromium on a phone."""

import io
import time

import pytest

from cpcore.studies import DetectorStudy
from dashboard.state.teaching_texts import steps
from tests.browser import firefox
from tests.browser.visitor import DOUBLE_CLICK_MS, PHONE, Visitor
from tests.exact_csv import read_csv

COUNTING_S = 4
OWN = b"id,gps,far_per_yr\nloud,1400000100,0.001\nfaint,1400000900,300\n"


class Fingers(Visitor):
    """Taps and swipes, where a `Visitor` clicks and drags."""

    def drag(self, setting, fraction):
        self.handle(setting).scroll_into_view_if_needed()
        self.swipe(self.place(setting), self.place(setting, fraction))

    def tap(self, figure, x, y):
        self.page.touchscreen.tap(*self.pixel(figure, x, y))

    def press(self, button):
        button.tap()

    def value(self, setting):
        return self.entry(setting).input_value()

    def first_row(self):
        return self.page.locator(".rows tbody button").first.inner_text()

    def leave(self):
        self.page.close()


@pytest.fixture(params=["firefox", "touch"])
def use(request, browser, server, profiles, downloads):
    visitors = []

    def open_page(query):
        url = f"{server.url}?{query}"
        if request.param == "touch":
            visitors.append(Fingers(browser, url, PHONE, context=profiles[PHONE]))
        else:
            launched = request.getfixturevalue("running_firefox")
            visitors.append(firefox.FirefoxVisitor(launched, url, downloads))
        visitors[-1].rest()
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.leave()
        assert visitor.complaints == []


def value_of(visitor, setting, was):
    visitor.eventually(lambda: float(visitor.value(setting)) != was)
    visitor.rest()
    return float(visitor.value(setting))


def test_the_detector_follows_alpha_and_explains_a_minute(use):
    visitor = use("")
    visitor.drag("alpha", 0.4)
    study = DetectorStudy(alpha=value_of(visitor, "alpha", 0.1))
    assert study.alpha == pytest.approx(0.4, abs=0.05)
    visitor.says("sentence", f"measured {study.summary['coverage_all'].iloc[0]:.1%}")
    lowest = study.minutes.loc[study.minutes["count"].idxmin()]
    visitor.tap("scatter", lowest["minute"], lowest["count"])
    visitor.eventually(lambda: f"Minute {lowest['minute']:,.0f} " in visitor.card())


def test_the_pipelines_follow_alpha_and_name_an_event(use):
    visitor = use("view=pipelines&injection_rate=20")
    visitor.drag("alpha", 0.3)
    visitor.says("sentence", f"at least {100 - 100 * value_of(visitor, 'alpha', 0.1):.4g}%")
    visitor.click("Where pipelines disagree")
    visitor.click(name := visitor.first_row())
    visitor.eventually(lambda: name in visitor.card())


def test_a_cut_is_chosen_and_its_catalogue_saved(use, real_data):
    visitor = use("view=cut&data=gwtc3")
    visitor.tap("cut_far", 300, 5)
    visitor.says("sentence", "keeps 16 of")
    visitor.click("FAR 1/yr")
    visitor.says("sentence", "keeps 26 of")
    assert len(read_csv(io.BytesIO(visitor.save("Catalogue, CSV")), comment="#")) == 26


def test_a_file_is_read_and_its_candidates_scored(use):
    visitor = use("view=data")
    visitor.click("Try two simulated files")
    visitor.says("sentence", "2 files read")
    visitor.upload("own_candidates.csv", OWN)
    visitor.says("sentence", "3 files read")
    visitor.click("score the candidates")
    visitor.says("sentence", "a prediction set with")
    scored = read_csv(io.BytesIO(visitor.save("Candidates, CSV")))
    assert scored["id"].tolist()[-2:] == ["loud", "faint"]


def test_a_step_of_the_lesson_is_tried(use):
    visitor = use("view=lesson")
    before = visitor.text("sentence")
    visitor.click("It falls")
    visitor.says("quiz", ": from ")
    visitor.eventually(lambda: visitor.text("sentence") != before)
    visitor.click("Next →")
    visitor.says("story", steps()[1].title)
    visitor.drag("far_threshold", 0.8)
    assert value_of(visitor, "far_threshold", 0.05) > 0.05


def play_a_minute(visitor):
    for words in ("Play", "Not sure", "Next"):
        time.sleep(COUNTING_S if words == "Not sure" else DOUBLE_CLICK_MS / 1000)
        visitor.click(words)


def test_a_minute_of_the_game_is_played(use):
    visitor = use("view=game")
    play_a_minute(visitor)
    visitor.says("view-game", "Minute 2 of")
