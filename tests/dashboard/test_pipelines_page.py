"""Odd tables, through the whole page but without a browser."""

import numpy as np
import pytest

from cpcore.triggers.table import trigger_table
from dashboard.app import App
from dashboard.plots import picking
from tests.io.readers.parsing import parse_triggers


@pytest.fixture(scope="module")
def page():
    return App({"view": [b"pipelines"]}).pages["pipelines"]


def words(page, view="pipelines"):
    side, main = page.open(view)
    blocks = [pane for part in side + main for pane in part.select()]
    return " ".join(b.object for b in blocks if isinstance(getattr(b, "object", None), str))


@pytest.mark.parametrize(
    ("content", "panels", "explanation"),
    [
        ("stat,label\n", 0, "no trigger with a value"),
        ("stat,label\n,noise\n", 0, "no trigger with a value"),
        ("stat,label,weight\n1,noise,5\n", 0, "have weights"),
        ("stat,label\n1,noise\n", 1, "fell in the test half"),
        ("stat\n1\n2\n", 1, "have no labels"),
        ("p_astro\n0.1\n", 1, "have no labels"),
        ("far_hz,label\n0,signal\ninf,noise\n", 1, "no range of FAR"),
        ("far_hz,label\n5e-324,signal\n1e308,noise\n", 1, "Too few calibration rows"),
        ("stat,label\n-1e308,signal\n1e308,noise\n", 1, "Too few calibration rows"),
        ("stat,label\n" + "1,noise\n" * 30, 1, "“signal” stays in every set"),
        ("pipeline,gps,stat\nA,1300000000,1\nB,1300000128,1\n", 2, "too coarse to match"),
        ("pipeline,gps,stat\nA,1300000001,1\nB,,1\n", 2, "its own event: 1"),
        ("pipeline,far_hz,stat,label\nA,1,1,1\nB,,1,0\n", 2, "gives no FAR. Choose another score"),
        ("pipeline,stat,label\n" + "".join(f"p{i},1,0\n" for i in range(9)), 4, "page 1 of 3"),
    ],
)
def test_an_odd_table_is_explained(page, content, panels, explanation):
    page.study.triggers = parse_triggers(content.encode(), "odd.csv")
    assert explanation in words(page)
    assert len(page.open("pipelines")[1][-1].objects) == panels


def test_a_challenge_without_injections_is_explained(page):
    page.study.param.update(triggers=None, injection_rate=0)
    assert "“signal” stays in every set" in words(page)
    assert "no range of p_astro" in words(page)
    assert "its p-value is always 1" in words(page, "events")


def test_weights_are_not_passed_off_as_rows(page):
    content = b"stat,label,weight\n" + b"1,noise,0.01\n2,signal,0.01\n" * 100
    page.study.param.update(triggers=parse_triggers(content, "w.csv"), weight_kind="count")
    assert "if they are relative weights, say so" in words(page)
    assert "the weighted test triggers" in words(page)


def test_a_new_sample_of_a_file_is_a_new_split(page):
    page.study.triggers = parse_triggers(b"stat,label\n" + b"1,noise\n" * 40, "t.csv")
    before = page.study.calibrates
    page.new_sample()
    assert (page.study.calibrates != before).any()


PAIR = "pipeline,gps,{}\nA,1,{}\nB,{},{}\n"


@pytest.mark.parametrize(
    ("view", "content", "explanation"),
    [
        ("disagree", "stat,label\n", "no trigger with a value"),
        ("disagree", "p_astro\n0.1\n", "This table has one pipeline"),
        ("disagree", PAIR.format("p_astro", 0.9, 2, 0.1), "within 0.1 s of each other"),
        ("disagree", PAIR.format("p_astro", 0.9, 1, 0.1), "No event has a FAR from two"),
        (
            "disagree",
            PAIR.format("far_hz", 0, 1, "inf"),
            "FARs above 10⁸ are drawn at that value (1)",
        ),
        ("disagree", PAIR.format("far_hz", 1, 1, 2), "None of those has a p_astro"),
        ("disagree", PAIR.format("stat,weight", "1,5", 1, "2,5"), "Weights play no part"),
        ("events", "stat,label\n", "no trigger with a value"),
        ("events", "p_astro\n0.1\n", "have no labels"),
        ("events", "stat,label\n1,noise\n", "to both calibrate and test"),
        ("events", "far_hz,label\n" + "0,signal\ninf,noise\n" * 9, "At an inverse FAR of 1 year"),
        ("events", "stat,label\n" + "-1e308,signal\ninf,noise\n" * 9, "9 triggers"),
        (
            "events",
            "far_hz,label\n" + "0,signal\n1e-20,noise\n" * 9,
            "beyond the ends of this axis",
        ),
        ("differences", "p_astro\n0.1\n", "This table has one pipeline"),
        ("differences", PAIR.format("p_astro", 0.9, 1, 0.1), "Confidence would need labels"),
        ("differences", PAIR.format("stat", 9, 1, 1), "neither a p_astro nor a calibration"),
    ],
)
def test_an_odd_table_is_explained_in_every_view(page, view, content, explanation):
    page.close()
    page.study.param.update(
        triggers=parse_triggers(content.encode(), "odd.csv"), weight_kind="unknown"
    )
    assert explanation in words(page, view)
    if len(page.study.candidates):
        assert "Seen by" in page.explanation(0)


def test_pipelines_on_different_pages_can_be_compared(page):
    content = "pipeline,gps,p_astro\n" + "".join(f"p{i},1,0.{i}\n" for i in range(1, 10))
    page.close()
    page.study.param.update(triggers=parse_triggers(content.encode(), "t.csv"), page=3)
    assert "Choose two different pipelines" in words(page, "disagree")
    page.study.param.update(pair_first=2, pair_second=7)
    plot = page.view.plots()["p_astro"]
    assert plot.chart.y.label == "p_astro of p7"
    assert plot.tables["_straddling"].to_numpy().tolist() == [[0.2, 0.7]]
    page.close()
    page.reset()


def test_a_long_table_is_thinned_but_for_its_loudest_and_not_in_a_selection(page):
    rows, rng = 50_000, np.random.default_rng(0)
    far, label = rng.random(rows) / 1e5, rng.choice(["signal", "noise"], rows)
    columns = {"far_hz": far, "p_astro": np.linspace(0, 1, rows), "label": label}
    page.close()
    page.study.triggers = trigger_table({"gps": range(rows), **columns})
    assert "Drawn: 12,000 of 50,000 points, with the loudest 3,000" in words(page, "disagree")
    plot = page.view.plots()["significance"]
    drawn = plot.tables["events"]["event"]
    assert len(set(drawn)) == 12_000
    assert set(np.argsort(far)[:3_000]) <= set(drawn)
    assert len(picking.inside(plot, {"x": (0, 1000), "y": (1.1, 0.5)})) == rows // 2
    assert "12,000 of 25,000 points, with each pipeline&#39;s loudest 3,000" in words(
        page, "events"
    )
    held_out = np.flatnonzero(~page.study.calibrates)
    drawn = page.view.plots()["standard"].tables["triggers_0"]["event"]
    assert set(held_out[np.argsort(far[held_out])[:3_000]]) <= set(drawn)


def test_a_card_and_a_selection_do_not_outlive_their_events(page):
    page.close()
    page.study.triggers = None
    page.reset()
    page.open("disagree")
    page.view.listeners()["selected"](np.array([3, 4]))
    page.pick(3)
    page.study.alpha = 0.2
    assert (page.clicked, "2 selected" in words(page, "disagree")) == (3, True)
    page.study.seed = 1
    assert (page.clicked, "2 selected" in words(page, "disagree")) == (None, False)
