"""A classifier's output on the pages."""

import shlex
from html import unescape
from pathlib import Path

import pytest

from cpcore.studies import PipelineStudy
from dashboard.pages import TABS
from tests.classifier import GLITCHES, glitches
from tests.dashboard.visit import Visit

KNOWN, NEW = glitches(1500, 1), glitches(80, 2).drop(columns="label")


@pytest.fixture
def upload(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def visit(link, **tables):
        for name, table in tables.items():
            table.to_csv(f"{name}.csv", index=False)
        return Visit(link, *(f"{name}.csv" for name in tables))

    return visit


def roles(visit):
    return [upload.role for upload in visit.uploaded.current.present]


def test_the_download_is_what_the_page_s_command_writes(upload, run):
    visit = upload("view=candidates&alpha=0.05&trigger_score=far", new=NEW, known=KNOWN)
    command = unescape(visit.html.partition("<pre>")[2].partition("</pre>")[0])
    run(shlex.split(command)[1:])
    assert visit.download("scored.csv") == Path("scored.csv").read_text()
    sizes = visit.answer.rows.table["class_set_size"]
    assert f"<b>{(sizes > 1).sum()}</b> with several" in visit.answer.details
    assert "coverage</th>" not in visit.html


def test_candidates_with_true_classes_show_their_coverage(upload):
    visit = upload("view=candidates", candidates=glitches(900, 3), known=KNOWN)
    table = visit.answer.rows.table
    holds = table["p_value_Blip"] > 0.1
    own = holds[table["source_class"] == "Blip"]
    counts = (KNOWN["label"] == "Blip").sum(), holds.sum(), (table["class_set"] == "Blip").sum()
    cells = ["Blip", *counts, len(own), f"{own.mean():.1%}"]
    assert "coverage</th>" in visit.html
    assert "".join(f"<td>{cell}</td>" for cell in cells) in visit.html


def test_a_calibration_that_the_page_saves_is_taken_back(upload):
    visit = upload("view=candidates", new=NEW, known=KNOWN)
    Path("g.cpcal").write_bytes(b"".join(visit.answer.downloads["calibration.cpcal"].chunks()))
    again = Visit("view=candidates", "g.cpcal", "new.csv")
    assert again.download("scored.csv") == visit.download("scored.csv")
    assert "Rows with a true class: 1,500" in again.go("view=data").words
    assert "class_coverage" in again.go("view=classes").answer.plots


def test_probabilities_with_times_are_no_list_of_injections(upload):
    timed = NEW.assign(gps=range(len(NEW)))
    injected = timed[["gps"]].assign(p_draw=1e-4, p_population=2e-5)
    visit = upload("view=data", a=timed, b=KNOWN, c=injected)
    assert roles(visit) == ["candidates", "calibration", "injections"]


def test_true_classes_calibrate_beside_a_score_too(upload):
    known = KNOWN.rename(columns={"label": "true_class"}).assign(score=1)
    visit = upload("view=candidates", a=NEW.assign(score=1), b=known)
    assert roles(visit) == ["candidates", "calibration"]
    assert "over 22 classes" in visit.words


def test_the_true_class_can_be_chosen_on_the_card(upload):
    visit = upload("view=data", a=KNOWN.rename(columns={"label": "morphology"}), b=NEW)
    assert "a column of true classes" in visit.go("view=candidates").words
    visit.go("view=data").press("edit", "0:column.source_class=1")
    assert roles(visit) == ["calibration", "candidates"]
    assert "over 22 classes" in visit.go("view=candidates").words


@pytest.mark.parametrize("count", [2, 4, 5, 22, 40])
def test_the_plots_draw_the_study_s_numbers(upload, count):
    names = [*GLITCHES, *map(str, range(18))][:count]
    visit = upload("view=classes&alpha=0.2", known=glitches(3000, 1, names))
    coverage, sizes = visit.answer.plots.values()
    table = visit.answer.rows.table
    expected = [(table[f"p_value_{n}"][table["source_class"] == n] > 0.2).mean() for n in names]
    single = (table["class_set_size"] == 1).mean()
    if count <= 4:
        assert coverage.tables["now"].filter(like="coverage_").iloc[0].tolist() == expected
        assert sizes.tables["now"]["size_1"][0] == single
    else:
        assert coverage.tables["classes"]["coverage"].tolist() == expected
        assert sizes.tables["_bars"]["top"][1] == single
        assert [name for _, name in coverage.chart.y.ticks] == (names if count < 40 else [])


def test_every_other_view_says_why_it_has_no_answer(upload):
    visit = upload("view=data", new=NEW, known=KNOWN)
    views = [name for name, tab in TABS.items() if tab.study is PipelineStudy]
    for view in sorted(set(views) - {"data", "candidates", "classes"}):
        assert "only sets over classes" in visit.go(f"view={view}").words, view
