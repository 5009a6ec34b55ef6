"""A headline has at most three numbers, and a menu on "Automatic" says what it chose."""

import re
from dataclasses import replace
from functools import cache

import pytest
from markupsafe import Markup

from cpcore.triggers import AUTO
from dashboard.pages import PAGES, TABS
from dashboard.pages.data.page import DataPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.trigger_words import headline
from dashboard.state.data import Data
from dashboard.state.settings import DEFAULTS
from dashboard.state.uploads import Uploads
from tests.classifier import glitches
from tests.dashboard.states import TRIGGER_VIEWS, changed, opened

# A digit inside a name, such as O3b or GWTC-3, is no number.
NUMBER = re.compile(r"(?<![\w.,-])\d+(?:[.,]\d+)*(?:e[+−-]?\d+)?(?![A-Za-z])")
DATA_NAME = re.compile("^<p><b>[^<]*</b>:")


def numbers(sentence):
    return NUMBER.findall(Markup(DATA_NAME.sub("", sentence)).striptags())


@cache
def request_on(data):
    if data not in ("examples", "classifier"):
        return opened(f"view=cut&data={data}&injection_rate=40")[1]
    uploads = Uploads().with_examples() if data == "examples" else Uploads()
    if data == "classifier":
        tables = {"known.csv": glitches(600, 1), "new.csv": glitches(80, 2).drop(columns="label")}
        for name, table in tables.items():
            uploads = uploads.with_file(name, table.to_csv(index=False).encode())
    return replace(request_on("simulated"), data=Data.of("upload", uploads.files, uploads=uploads))


@pytest.fixture(scope="module", autouse=True)
def forget_results():
    yield
    request_on.cache_clear()


def answer_on(data, view, **settings):
    return TABS[view].answer(changed(request_on(data), view=view, **settings))


def test_numbers_are_counted_but_not_in_names():
    sentence = headline("Run 2, 40 days", "O3b keeps <b>1,204</b> of 5, at 1e-09 and 99.5%.")
    assert numbers(sentence) == ["1,204", "5", "1e-09", "99.5"]


@pytest.mark.parametrize("view", [*(tab.name for tab in DetectorPage.tabs), "choose", "drift"])
def test_a_headline_on_the_detector(view):
    tab, request = opened(f"view={view}&subject=detector")
    answer = tab.answer(request)
    assert not answer.refusal
    assert len(numbers(answer.sentence)) <= 3, answer.sentence


@pytest.mark.parametrize("data", ["simulated", "gwtc3", "mlgwsc1", "o3b"])
def test_the_headlines_on_triggers(real_data, data):
    answers = [answer_on(data, view) for view in TRIGGER_VIEWS]
    answers.append(answer_on(data, "cut", cut_on="purity", pinned_cut="purity:0.5"))
    sentences = [answer.sentence for answer in answers if not answer.refusal]
    assert len(sentences) >= 7
    assert [sentence for sentence in sentences if len(numbers(sentence)) > 3] == []


@pytest.mark.parametrize("data", ["examples", "classifier"])
@pytest.mark.parametrize("view", [tab.name for tab in DataPage.tabs])
def test_a_headline_on_a_visitor_s_files(data, view):
    answer = answer_on(data, view)
    assert 1 <= len(numbers(answer.sentence)) <= 3, answer.sentence


@pytest.mark.parametrize(
    ("data", "view", "settings"),
    [
        *(("simulated", view, {}) for view in TRIGGER_VIEWS),
        ("simulated", "cut", {"cut_on": "purity"}),
        ("examples", "candidates", {}),
    ],
)
def test_each_automatic_menu_says_what_it_chose(data, view, settings):
    tab, state = TABS[view], answer_on(data, view, **settings).controls
    shown = {*tab.controls, *tab.more} - state.unused - set(settings)
    automatic = {name for name in shown if DEFAULTS.get(name) == AUTO}
    assert {name for name in automatic if not state.hints.get(name)} == set()


@pytest.mark.parametrize("view", ["rules", "meta"])
def test_the_automatic_method_is_the_one_that_picks_the_catalogue(view):
    picks = answer_on("simulated", "cut", cut_on="purity").controls.hints["method"]
    assert answer_on("simulated", view).controls.hints["method"] == picks == "Rate rule"


def test_no_page_has_more_than_five_tabs_in_sight():
    assert max(sum(not tab.specialist for tab in page.tabs) for page in PAGES) <= 5
