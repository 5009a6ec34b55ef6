"""Every page, the commands and Python give the same numbers and the same warnings."""

import html
import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.studies import PipelineStudy
from dashboard.address import parse_link
from dashboard.pages.session import Session
from dashboard.workspace import Workspace

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Visit:
    """One visitor's pages, without a browser."""

    def __init__(self, link="", *files):
        self.space = Workspace(Session())
        self.source = self.space.page.session.source
        assert self.space.apply(parse_link(link)) == []
        self.space.pages["tune"].start()
        for name in files:
            self.source.uploads.receive(name, Path(name).read_bytes())

    def view(self, name):
        self.space.page.close()
        self.space.apply({"view": name})
        side, main = self.space.page.open(name)
        panes = [pane for part in side + main for pane in part.select() if pane.visible]
        blocks = (getattr(pane, "object", None) for pane in panes)
        self.words = html.unescape(" ".join(b for b in blocks if isinstance(b, str)))
        return self.space.page.view

    def download(self, view, name):
        shown = self.view(view)
        return b"".join(shown.chunks(shown.inputs()[0].study(), name)).decode()

    def command(self):
        return shlex.split(re.search("<pre>(.*?)</pre>", self.words)[1])[1:-2]


def challenge(kind, seed=0):
    table = PipelineStudy(seed=seed, injection_rate=40).table.copy()
    rng = np.random.default_rng(seed)
    if kind == "weighted":
        table["weight"] = np.where(table["label"] == "noise", rng.integers(1, 6, len(table)), 1.0)
    if kind == "gappy":
        table["far_hz"] = table["far_hz"].mask(rng.random(len(table)) < 0.15)
        table["label"] = table["label"].mask(rng.random(len(table)) < 0.05)
    return table


def same(frame, text):
    written = pd.read_csv(io.StringIO(frame.to_csv(index=False)))
    pd.testing.assert_frame_equal(written, pd.read_csv(io.StringIO(text)), check_exact=True)


@pytest.mark.parametrize("kind", ["plain", "weighted", "gappy"])
def test_the_same_halves_give_the_same_numbers_everywhere(run, kind):
    table = challenge(kind)
    split = PipelineStudy(triggers=table)
    rows, known = split.candidates, split.calibrates
    labelled = rows.groupby(split.events)["label"].transform("count").to_numpy() > 0
    halves = {"known": rows[known], "candidates": rows[~known & labelled]}
    flags, link = "--weight-kind count", "weight_kind=count&purity=0.7"
    pair = f"candidates.csv --calibration known.csv {flags}"
    picked = run(f"catalogue {pair} --purity 0.7", whole=table, **halves)
    scored, report = run(f"predict {pair}"), run(f"evaluate whole.csv {flags}").table
    assert len(picked.table) > 50
    assert run(f"catalogue --calibration whole.csv {flags} --purity 0.7").out == picked.out

    asked = {"purity": 0.7, "weight_kind": "count"}
    same(cpcore.catalogue(halves["candidates"], halves["known"], **asked), picked.out)
    same(cpcore.catalogue(None, table, **asked), picked.out)
    same(cpcore.predict(halves["candidates"], halves["known"], weight_kind="count"), scored.out)

    apart, whole = Visit(link, "known.csv", "candidates.csv"), Visit(link, "whole.csv")
    assert apart.download("candidates", "scored.csv") == scored.out
    warnings = re.findall("Warning: (.*)", picked.said)
    assert bool(warnings) == (kind == "weighted")
    for visit in (apart, whole):
        for view in ("catalogue", "picks"):
            assert visit.download(view, "catalogue.csv") == picked.out
            assert all(warning in visit.words for warning in warnings)
            assert run(visit.command()).out == picked.out
        study = visit.view("pipelines").page.study
        kept = [summary["kept"][0] for summary in study.summaries.values()]
        assert kept == report["kept"].tolist()
        triggers = visit.view("events").page.study.confidences["B"].triggers
        own = scored.table.query("pipeline == 'B'").dropna(subset="p_noise")
        assert set(own["p_noise"]) <= set(triggers["p_noise"])
    sets = scored.table.dropna(subset="label").query("prediction_set in ('signal', 'both')")
    assert sets.groupby("pipeline")["weight"].agg(lambda w: w.fillna(1).sum()).tolist() == kept

    size, tune = len(picked.table), whole.space.pages["tune"].study
    assert tune.rule_outcomes.query("split == 0 and rule == 'asked'")["size"].item() == size
    assert tune.rival_summary.loc["best", "size"] == size
    assert f"<td>{size:,}</td>" in (whole.view("rules") and whole.words)


def test_weights_reach_every_view_of_tune():
    weighted = challenge("plain").assign(weight=lambda t: np.where(t["label"] == "noise", 3.0, 1.0))
    studies = []
    for table in (weighted, weighted.assign(weight=1.0)):
        visit = Visit("weight_kind=count")
        visit.source.uploads.receive("t.csv", table.to_csv(index=False).encode())
        studies.append(visit.space.pages["tune"].study)
    ours, theirs = studies
    events, tests = ours.listed, ours.roles == 2
    noise = ~tests & (events.labels == 0)
    assert ours.catalogue.ranking.calibration.floors[0] == 1 / (1 + events.weights[noise].sum())
    first = ours.timeline.calibration
    assert first.floors[0] < 0.5 / first.sizes[0]
    assert ours.class_result.calibrations[""].floors[-1] < 0.5 / noise.sum()
    assert ours.class_summary["low"].isna().all()
    # Three times the noise takes log 3 off the log odds.
    odds = [study.rivals["meta"].model.log_odds(events) for study in studies]
    assert np.median(odds[1] - odds[0]) == pytest.approx(np.log(3), abs=0.2)
    assert not ours.contest.ranked.equals(theirs.contest.ranked)


def test_tune_names_the_loud_events_that_the_meta_pipeline_passes_over(run):
    lonely = {"pipeline": "D", "gps": np.arange(8.0) * 9, "far_hz": 1e-14, "label": "signal"}
    table = pd.concat([pd.DataFrame(lonely), PipelineStudy().table])
    said = run("catalogue --calibration t.csv --combine meta --purity 0.99", t=table).said
    warning = re.search("Warning: (Events louder than all.*)", said)[1]
    visit = Visit("combine=meta&purity=0.99", "t.csv")
    for view in ("catalogue", "meta", "picks"):
        visit.view(view)
        assert warning in visit.words


@pytest.mark.parametrize(
    "link",
    ["data=gwtc3", "data=gwtc3&observing_time=MBTA=100d&only=2", "signal_rate=1&method=rate"],
)
def test_a_built_in_list_s_catalogue_is_the_command_s_and_python_s(run, real_data, link):
    visit = Visit(link)
    catalogue = visit.download("catalogue", "catalogue.csv")
    name = visit.source.files[0].name if visit.source.files else "simulated.csv"
    Path(name).write_text(visit.download("catalogue", name), encoding="utf-8")
    result = run(visit.command())
    assert result.out == catalogue
    assert all(line in visit.words for line in re.findall("At a real rate.*", result.said))
    if link == "data=gwtc3":
        assert result.table["id"].str.startswith("GW").value_counts().tolist() == [25, 6]
        same(cpcore.catalogue(cpcore.read_triggers(name), observing_time_s="142d"), catalogue)


def test_a_file_dropped_anywhere_is_corrected_once_and_serves_every_page(run):
    Path("loud.csv").write_text("pipeline,gps,far\nA,1,0.001\nB,1,0.01\nA,9,300\n")
    visit = Visit("", "loud.csv")
    visit.view("pipelines")
    assert "loud.csv is not used. Column far of loud.csv does not give its unit" in visit.words
    assert visit.source.used == "simulated"
    visit.source.uploads.edit("0:unit=per-year")
    visit.view("catalogue")
    assert "Give the observing time" in visit.words
    visit.source.uploads.edit("0:observing_time=1yr; B=0.5yr")
    assert pd.read_csv(io.StringIO(visit.download("catalogue", "catalogue.csv")))[
        "expected_noise"
    ].tolist() == pytest.approx([0.0015])
    assert run(visit.command()).out == visit.download("picks", "catalogue.csv")
    visit.view("disagree")
    assert "<b>1</b> were seen by two" in visit.words
    visit.source.uploads.remove("0")
    assert (visit.source.used, "upload" in visit.source.options()) == ("simulated", False)


def test_each_choice_of_data_keeps_its_own_time(run, real_data):
    Path("loud.csv").write_text("far_hz\n1e-9\n")
    visit = Visit("observing_time=3d", "loud.csv")
    study = visit.space.pages["tune"].study
    visit.space.apply({"data": "gwtc3"})
    assert (study.observing_time, len(study.picked)) == ("", 31)
    visit.view("picks")
    assert (visit.source.used, study.observing_time) == ("upload", "3d")


@pytest.mark.parametrize("view", ["pipelines", "events", "disagree", "differences", "drift"])
def test_files_that_do_not_go_together_say_so_on_every_page(run, view):
    Path("injections.txt").write_text("tc\n1\n")
    visit = Visit("", "injections.txt")
    visit.view(view)
    assert "label calibration triggers, and none were given" in visit.words
