"""Odd tables, through the whole page but without a browser."""

import re

import numpy as np
import pytest

from cpcore.messages import sentences
from cpcore.messages.inputs import CoarseTimes, UntimedTriggers
from cpcore.messages.purity import (
    NoPAstro,
    PAstroCalibrated,
    PAstroLacksLabels,
    PAstroMiscalibrated,
    PAstroUncertain,
    PurityOfSample,
)
from cpcore.studies.pipelines import ComparisonStudy
from cpcore.triggers.table import trigger_table
from dashboard.plots.plot import inside
from tests.dashboard.visit import Visit

AXES_DIFFER = "different scales"


@pytest.fixture
def visit():
    return Visit("view=data")


@pytest.mark.parametrize(
    ("content", "panels", "explanation"),
    [
        ("stat,label\n", 0, "no trigger with a value"),
        ("stat,label\n,noise\n", 0, "no trigger with a value"),
        ("stat,label,weight\n1,noise,5\n", 0, "have weights"),
        ("stat,label\n1,noise\n", 1, "fell in the test half"),
        ("stat\n1\n2\n", 1, "have no labels"),
        ("p_astro\n0.1\n", 1, "have no labels"),
        ("far_hz,label\n0,signal\ninf,noise\n", 1, "different values of FAR"),
        ("far_hz,label\n5e-324,signal\n1e308,noise\n", 1, "Too few calibration rows"),
        ("stat,label\n-1e308,signal\n1e308,noise\n", 1, "Too few calibration rows"),
        ("stat,label\n" + "1,noise\n" * 30, 1, "“signal” stays in every set"),
        ("pipeline,gps,stat\nA,1300000000,1\nB,1300000128,1\n", 2, str(CoarseTimes())),
        ("pipeline,gps,stat\nA,1300000001,1\nB,,1\n", 2, str(UntimedTriggers(1))),
        ("pipeline,far_hz,stat,label\nA,1,,1\nB,,1,0\n", 2, "gives no FAR. Choose another score"),
        ("pipeline,far_hz,stat,label\nA,1,1,1\nB,,1,0\n", 2, "statistic is calibrated"),
        ("pipeline,stat,label\n" + "".join(f"p{i},1,0\n" for i in range(9)), 4, "page 1 of 3"),
    ],
)
def test_an_odd_table_is_explained(visit, content, panels, explanation):
    assert explanation in visit.use(content).go("view=pipelines").words
    rows = [len(names) for _, names in visit.answer.groups]
    assert rows == {0: [], 1: [3]}.get(panels, [panels] * 3)
    assert len(visit.answer.plots) == 3 * panels


def ranges(visit):
    plots = (plot for name, plot in visit.answer.plots.items() if name.startswith("purity"))
    return [plot.spans["x"] for plot in plots]


@pytest.mark.parametrize("column", ["stat", "ifar_yr"])
def test_pipelines_share_an_axis_that_holds_them_all(visit, column):
    rows = "".join(f"p{k},{3 * k + n},{n % 2}\n" for k in range(6) for n in range(1, 21))
    visit.use(f"pipeline,{column},label\n{rows}").go("view=pipelines")
    ((low, high),) = set(ranges(visit))
    assert low < 1 < 29 < high
    assert AXES_DIFFER not in visit.words
    assert len(ranges(visit.go("pipeline_page=2"))) == 2


def test_statistics_on_unlike_scales_keep_their_own_axes_and_say_so(visit):
    rows = "".join(f"A,{n / 20},{n % 2}\nB,{50 * n},{n % 2}\n" for n in range(20))
    visit.use(f"pipeline,stat,label\n{rows}").go("view=pipelines")
    assert ranges(visit)[0][1] < 2 < 900 < ranges(visit)[1][1]
    assert AXES_DIFFER in visit.words


def test_p_astro_is_found_at_fault_only_where_it_is(visit):
    def verdicts(link):
        found = [p.verdict for p in ComparisonStudy(visit.go(link).study).reliabilities.values()]
        assert [plot.caption for plot in visit.answer.plots.values()] == sentences(found)
        return set(map(type, found))

    assert verdicts("view=p_astro") == {PAstroMiscalibrated}
    assert visit.answer.plots["reliability_1"].caption == str(PAstroMiscalibrated(10, 0, 10))
    assert str(PurityOfSample(125)) in visit.words
    assert verdicts("fault_size=0") == {PAstroCalibrated}


def test_the_share_of_signals_takes_the_rows_weights(visit):
    visit.use("p_astro,label,weight\n" + "0.5,noise,0.1\n" * 900 + "0.5,signal,1\n" * 90)
    plot = visit.go("view=p_astro&weight_kind=count").answer.plots["reliability_0"]
    assert plot.tables["bins"]["share"].tolist() == [pytest.approx(0.5)]
    assert plot.caption == str(PAstroCalibrated(1))


def test_a_challenge_without_injections_is_explained(visit):
    visit.go("view=pipelines&injection_rate=0")
    assert "“signal” stays in every set" in visit.words
    assert "different values of p_astro" in visit.words
    assert "its p-value is always 1" in visit.go("view=events").words


def test_weights_are_not_passed_off_as_rows(visit):
    visit.use("stat,label,weight\n" + "1,noise,0.01\n2,signal,0.01\n" * 100)
    visit.go("view=pipelines&weight_kind=count")
    assert "if they are relative weights, say so" in visit.words
    assert "the weighted test triggers" in visit.words


def test_a_new_sample_of_a_file_is_a_new_split(visit):
    before = visit.use("stat,label\n" + "1,noise\n" * 40).go("view=pipelines").study.calibrates
    visit.app.page.new_sample()
    assert (visit.study.calibrates != before).any()


PAIR = "pipeline,gps,{}\nA,1,{}\nB,{},{}\n"


@pytest.mark.parametrize(
    ("view", "content", "explanation"),
    [
        ("disagree", "stat,label\n", "no trigger with a value"),
        ("disagree", "p_astro\n0.1\n", "This table has one pipeline"),
        ("disagree", PAIR.format("p_astro", 0.9, 2, 0.1), "within 1 s of each other"),
        ("disagree", PAIR.format("p_astro", 0.9, 1, 0.1), "No event has a FAR from two"),
        (
            "disagree",
            PAIR.format("far_hz", 0, 1, "inf"),
            "FARs above 10⁸ per year are drawn at that value (1)",
        ),
        ("disagree", PAIR.format("far_hz", 1, 1, 2), "None has a p_astro"),
        ("disagree", PAIR.format("stat,weight", "1,5", 1, "2,5"), "ignores the weights"),
        ("events", "stat,label\n", "no trigger with a value"),
        ("events", "p_astro\n0.1\n", "have no labels"),
        ("events", "stat,label\n1,noise\n", "to both calibrate and test"),
        ("events", "far_hz,label\n" + "0,signal\ninf,noise\n" * 9, "a FAR of 1 per year"),
        ("events", "stat,label\n" + "-1e308,signal\ninf,noise\n" * 9, "9 triggers"),
        (
            "events",
            "far_hz,label\n" + "0,signal\n1e-20,noise\n" * 9,
            "beyond the ends of this axis",
        ),
        ("p_astro", "stat,label\n1,noise\n2,signal\n", str(NoPAstro())),
        ("p_astro", "p_astro\n0.1\n", str(PAstroLacksLabels(None))),
        ("p_astro", "p_astro,label\n0.1,noise\n", str(PAstroLacksLabels("noise"))),
        ("p_astro", "p_astro,label\n0.2,noise\n0.9,signal\n", str(PAstroUncertain(2, 2))),
        ("p_astro", "pipeline,stat,p_astro,label\nA,1,0,0\nA,2,1,1\nB,1,,0\n", str(NoPAstro())),
        ("differences", "p_astro\n0.1\n", "This table has one pipeline"),
        ("differences", PAIR.format("p_astro", 0.9, 1, 0.1), "needs labels"),
        ("differences", PAIR.format("stat", 9, 1, 1), "neither a p_astro nor a calibration"),
    ],
)
def test_an_odd_table_is_explained_in_every_view(visit, view, content, explanation):
    assert explanation in visit.use(content).go(f"view={view}").words
    visit.app.page.select(clicked=(0,))
    assert ("Seen by" in visit.words) == (content.count("\n") > 1)


def test_pipelines_on_different_pages_can_be_compared(visit):
    visit.use("pipeline,gps,p_astro\n" + "".join(f"p{i},1,0.{i}\n" for i in range(1, 10)))
    assert "Choose two different pipelines" in visit.go("view=disagree&pipeline_page=3").words
    plot = visit.go("pair_first=2&pair_second=7").answer.plots["p_astro"]
    assert plot.chart.y.label == "p_astro of p7"
    assert plot.tables["_straddling"].to_numpy().tolist() == [[0.2, 0.7]]


def test_a_long_table_is_thinned_but_for_its_loudest_and_not_in_a_selection(visit):
    rows, rng = 50_000, np.random.default_rng(0)
    far, label = rng.random(rows) / 1e5, rng.choice(["signal", "noise"], rows)
    columns = {"far_hz": far, "p_astro": np.linspace(0, 1, rows), "label": label}
    visit.use(trigger_table({"gps": range(rows), **columns})).go("view=disagree")
    said = re.search(r"Drawn: 12,000 of 50,000 points, with the loudest (\d),(\d+)", visit.words)
    plot = visit.answer.plots["significance"]
    drawn = plot.tables["events"]["event"]
    assert len(set(drawn)) == 12_000
    assert set(np.argsort(far)[: int(said[1] + said[2])]) <= set(drawn)
    assert len(inside(plot, {"x": (0, 1000), "y": (1.1, 0.5)})) == rows // 2
    visit.go("view=events&split=random")
    assert "12,000 of 25,000 points, with each pipeline's loudest" in visit.words
    held_out = np.flatnonzero(~visit.study.calibrates)
    drawn = visit.answer.plots["standard"].tables["triggers_0"]["event"]
    assert set(held_out[np.argsort(far[held_out])[:3_000]]) <= set(drawn)


def test_a_card_and_a_selection_do_not_outlive_their_events(visit):
    visit.go("view=disagree").app.page.select(boxed=np.array([3, 4]), clicked=(3,))
    visit.settings.alpha = 0.2
    assert ("Seen by" in visit.words, "2 selected" in visit.words) == (True, True)
    visit.settings.challenge_seed = 1
    assert ("Seen by" in visit.words, "2 selected" in visit.words) == (False, False)


def test_rows_are_chosen_one_at_a_time_or_added_to_the_others(visit):
    visit.go("view=disagree&injection_rate=20")
    for argument, chosen in (("5", (5,)), ("+9", (5, 9)), ("+5", (9,)), ("2", (2,))):
        visit.press("choose", argument)
        assert visit.answer.rows.chosen == chosen
        name = visit.study.event_names[chosen[-1]]
        assert re.search(f'class="clickable chosen"><td><button[^>]*>{name}<', visit.html)
