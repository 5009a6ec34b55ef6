"""Every view on the four real searches, which have only a statistic and a few signals."""

import re
import shlex

import pytest

from cpcore.messages.purity import NoPAstro, PurityOfSample
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.labelled import CombinationStudy, LabelledStudy
from cpcore.triggers.catalogue.event_scores import ONE_LABEL
from cpcore.triggers.comparison.rules import few_signals
from tests.dashboard.states import TRIGGER_VIEWS
from tests.dashboard.visit import Visit
from tests.exact_csv import read_csv


@pytest.fixture(scope="module")
def visit(real_data):
    return Visit("view=catalogue&data=o3b")


@pytest.mark.parametrize("view", TRIGGER_VIEWS)
def test_a_view_answers_with_the_credit_and_the_limits(visit, view):
    words = visit.go(f"view={view}&combine=best&purity=0.5&window_s=1").words
    assert "O3b searches" in visit.answer.sentence
    if view == "p_astro":
        assert str(NoPAstro()) in words
    else:
        assert any(not plot.empty for plot in visit.answer.plots.values())
    assert "Zelenka" in words
    assert "no FAR, p_astro or observing time" in words
    assert not {"nan", "simulated"} & set(words.lower().split())
    assert str(PurityOfSample(None)) not in words


def test_without_fars_the_statistics_and_labels_are_listed_and_drawn(visit):
    answer = visit.go("view=disagree").answer
    first = answer.rows.table.iloc[0].dropna()
    assert list(first.index) == ["name", "label", "stat_0", "stat_1", "stat_2", "stat_3"]
    assert first.tolist()[:4] == [
        "GW200224_222234",
        "signal",
        33.54083251953125,
        35.539878845214844,
    ]
    assert list(answer.plots) == ["stat"]
    drawn = answer.plots["stat"].tables["events"]
    assert set(drawn["event"][drawn["label"] == 1]) == set(answer.selections["Select the signals"])
    assert "24 of the 24 signals" in answer.details.striptags()


def test_the_comparison_has_the_published_counts_and_doubts_the_fit(visit):
    words = visit.go("view=meta&window_s=0.1").words
    assert not visit.answer.warnings
    assert re.search(r"\b6 ± \d · 11 ± \d · 13 ± \d", words)
    assert re.search(r"\b2 ± \d · 6 ± \d · 11 ± \d", words)
    (doubt,) = few_signals(CombinationStudy(visit.study).combined)
    assert str(doubt) in visit.answer.remarks
    assert not few_signals(CombinationStudy(Visit("view=meta").study).combined)


def test_with_no_signal_to_fit_the_other_lists_are_still_compared():
    rows = (f"{name},{t},{t},{int(t == 59)}\n" for t in range(60) for name in "AB")
    visit = Visit("view=data").use("pipeline,gps,stat,label\n" + "".join(rows)).go("view=meta")
    assert LabelledStudy(visit.study).roles[59] != 0
    assert "the mean over pipelines finds" in visit.answer.sentence
    assert ONE_LABEL in visit.answer.remarks
    assert not visit.answer.downloads


def test_the_pages_command_gives_its_catalogue_by_blocks(visit, run):
    visit.go("view=catalogue&combine=mean&purity=0.6")
    line = visit.answer.notes.split("<pre>")[1].split("</pre>")[0].unescape()
    assert visit.study.split_used == "blocks"
    run(shlex.split(line)[1:], o3b=visit.download("o3b.csv"))
    table = read_csv("catalogue.csv", comment="#")
    assert (
        table["mean_score"].tolist()
        == CutStudy(visit.study).outcome.rows["mean_score"].tolist()
        != []
    )
