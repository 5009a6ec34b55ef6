"""Odd tables, through the whole page but without a browser."""

import pytest

from cpcore.triggers.readers import parse_triggers
from dashboard.app import App


@pytest.fixture(scope="module")
def page():
    return App({"view": [b"pipelines"]}).pages["pipelines"]


def words(page):
    side, main = page.open()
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
    assert len(page.open()[1][-1].objects) == panels


def test_a_challenge_without_injections_is_explained(page):
    page.study.param.update(triggers=None, injection_rate=0)
    assert "“signal” stays in every set" in words(page)
    assert "no range of p_astro" in words(page)


def test_weights_are_not_passed_off_as_rows(page):
    content = b"stat,label,weight\n" + b"1,noise,0.01\n2,signal,0.01\n" * 100
    page.study.param.update(triggers=parse_triggers(content, "w.csv"), weight_kind="count")
    assert "if they are relative weights, say so" in words(page)
    assert "catalogue of weighted test triggers" in words(page)


def test_a_new_sample_of_a_file_is_a_new_split(page):
    page.study.triggers = parse_triggers(b"stat,label\n" + b"1,noise\n" * 40, "t.csv")
    before = page.study.calibrates
    page.new_sample()
    assert (page.study.calibrates != before).any()
