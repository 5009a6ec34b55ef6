"""At the corners of the settings and the data, every view's sentences are still English."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from dashboard.pages import PAGES, TABS
from dashboard.state.data import Data
from dashboard.state.teaching_texts import steps
from dashboard.state.uploads import Uploads
from tests.dashboard.states import TRIGGER_VIEWS, changed, opened
from tests.dashboard.visit import Visit
from tests.io.readers.parsing import parse_triggers

_NOUNS = (
    "bins|blocks|candidates|cells|classes|columns|counts|days|events|injections|labels|minutes|"
    "ones|pairs|pipelines|points|rays|rows|runs|scores|signals|splits|times|triggers|values"
)
_VERBS = "are|were|have|get|reach|arrive|leave|count|calibrate|hold"
_ONE = r"(?<![\w.,−+-])(?<!of )(?<!to )(?<!and )1"
FAULT = re.compile(
    rf"(?<!\S)–(?![\w])|\b(nan|NaN|inf)\b|\bNone[.,%]"
    rf"|(?<![\w.,−+-])1 ((?!of |in |per |and |for |to |a )[a-z]+ )?({_NOUNS})\b"
    rf"|{_ONE} (of (the |those |them )?([\d,]+ )?([a-z]+ ){{0,2}})?({_VERBS})\b(?![.,])(?! up)"
)
DETECTOR_CORNERS = [
    "n_test=1&n_calibration=1&runs=1",
    "n_test=1&n_calibration=1&lambda_r=10&mondrian=false&alpha=0.9999&random_ties=true",
    "n_test=6&n_calibration=50&lambda_r=0&lambda_c=0&alpha=0.0001&score=broken",
    "n_test=6&n_calibration=50&lambda_b=0.001&lambda_c=1&assumed_lambda_b=1&far_threshold=0.9",
    "n_test=9&n_calibration=50&lambda_b=0.01&assumed_lambda_c=1&score=far&alpha=0.5",
]
TRIGGER_CORNERS = [
    "alpha=0.0001&purity=0.9999&far_cut_per_yr=1e-9&signal_rate=1&pinned_cut=far:1e9",
    "alpha=0.9999&purity=0.01&far_cut_per_yr=1e9&observing_time=1d&signal_rate=1e-9&combine=mean",
    "alpha=0.5&purity=0.5&method=certain&pinned_cut=far:1e-9&only=1",
]


def triggers(signals, noise, pipelines="AB", labelled=True):
    rows = [
        {
            "pipeline": pipeline,
            "gps": 1e9 + 1000 * n,
            "far_hz": 10.0 ** -(5 + 4 * (label == "signal") + n / 50 + place),
            "p_astro": 0.45 + place / 10 if label == "signal" else 0.01,
            "label": label if labelled else "",
        }
        for n, label in enumerate(["signal"] * signals + ["noise"] * noise)
        for place, pipeline in enumerate(pipelines)
    ]
    return pd.DataFrame(rows).to_csv(index=False).encode()


TABLES = {
    "one row": triggers(1, 0, "A"),
    "one event": triggers(0, 1),
    "one unlabelled": triggers(1, 0, labelled=False),
    "one of each": triggers(1, 1),
    "two of each": triggers(2, 2),
    "one signal": triggers(1, 40),
    "one noise": triggers(40, 1),
    "a few": triggers(8, 30),
}


def views_of(*titles):
    return [view.name for page in PAGES if page.title in titles for view in page.tabs]


def texts(tab, request):
    """The words of a view, with a card open, a paragraph or a table's cell at a time."""
    selection = replace(tab.answer(request).selection, clicked=(int(tab in PAGES[0].tabs),))
    answer = tab.answer(replace(request, selection=selection))
    parts = [answer.sentence, answer.above, answer.below, answer.notes, answer.preface, answer.card]
    parts += [answer.details, *answer.warnings, *answer.remarks, *answer.selections]
    parts += [words for plot in answer.plots.values() for words in (plot.caption, plot.empty)]
    blocks = (b for part in parts for b in re.split(r"</(?:p|t[dh]|h\d|li|span)>", str(part)))
    words = (html.unescape(re.sub("<[^>]*>", "", block)).strip() for block in blocks)
    # A table's cell may be a dash, and a dash joins the names of a pair of pipelines.
    return [text for text in words if re.search("[a-z]", text)]


def faults(request, tab=None):
    found = texts(tab or TABS[request.settings["view"]], request)
    assert found
    return {f"{m[0]!r} in {text}" for text in found for m in FAULT.finditer(text)}


def faults_of_triggers(request):
    found = faults(changed(request, view="cut", cut_on="purity"))
    for view in TRIGGER_VIEWS:
        found |= faults(changed(request, view=view))
    return found


@pytest.mark.parametrize(
    "text",
    ["It is – pure.", "Keeps –.", "nan%", "has 1 cells", "1 noise rows", "1 of 5 events are in"],
)
def test_a_fault_is_noticed(text):
    assert FAULT.search(text)


@pytest.mark.parametrize("corner", DETECTOR_CORNERS)
def test_the_detector(corner):
    request, found = opened(f"{corner}&subject=detector")[1], set()
    for view in (*views_of(PAGES[0].title), "choose", "drift"):
        found |= faults(changed(request, view=view))
    assert not found, "\n".join(found)


@pytest.mark.slow
@pytest.mark.parametrize("table", TABLES)
def test_the_views_of_triggers(table):
    found = set()
    for corner in TRIGGER_CORNERS:
        found |= faults_of_triggers(opened(corner, parse_triggers(TABLES[table], "t.csv"))[1])
    assert not found, "\n".join(found)


@pytest.mark.slow
@pytest.mark.parametrize("corner", TRIGGER_CORNERS)
def test_the_simulated_triggers_with_hardly_a_signal(corner):
    found = faults_of_triggers(opened(f"injection_rate=0.1&{corner}")[1])
    assert not found, "\n".join(found)


@pytest.mark.parametrize("table", TABLES)
def test_the_views_of_your_data(table):
    uploads = Uploads().with_file("known.csv", TABLES[table])
    uploads = uploads.with_file("new.csv", triggers(0, 1, "A", labelled=False))
    data, found = Data.of("upload", uploads.files, uploads=uploads), set()
    for corner in TRIGGER_CORNERS:
        request = replace(opened(f"{corner}&cut_on=purity")[1], data=data)
        for view in (*views_of("Your data"), "cut"):
            found |= faults(changed(request, view=view))
    assert not found, "\n".join(found)


def test_a_short_line_of_a_file_has_one_cell():
    with pytest.raises(ValueError, match="has 1 cell but the header has 3"):
        parse_triggers(b"gps,stat,label\n1,2,noise\n3\n4,5,signal\n", "t.csv")


@pytest.mark.slow
def test_each_step_of_the_lesson_at_the_ends_of_its_controls():
    visit, found = Visit("view=lesson"), set()
    for visit.settings.step, step in enumerate(steps(), 1):
        own = visit.app.page.settings
        for name in step.controls:
            for end in getattr(own.param[name], "softbounds", ()) if name in own.param else ():
                low, high = own.param[name].bounds
                setattr(own, name, min(max(end, low), high))
                found |= faults(visit.app.page.request(), visit.app.page.tab)
    assert not found, "\n".join(found)
