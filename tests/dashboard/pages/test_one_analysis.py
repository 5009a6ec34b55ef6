"""Every page, the commands and Python give the same numbers and the same warnings."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.labelled import ClassStudy, CombinationStudy, LabelledStudy, RuleStudy
from cpcore.studies.pipelines import ComparisonStudy
from cpcore.studies.tuning import TriggerTuning
from tests.dashboard.pages.reading import findings
from tests.dashboard.visit import Visit, without_record
from tests.exact_csv import read_csv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def download(visit, view, name):
    return without_record(visit.go(f"view={view}").download(name))


def command(visit):
    return shlex.split(re.search("<pre>(.*?)</pre>", visit.words)[1])[1:]


def written(run, visit):
    """The table that the page's command writes."""
    line = command(visit)
    run(line)
    return without_record(Path(line[-1]).read_text(encoding="utf-8"))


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
    written = read_csv(io.StringIO(frame.to_csv(index=False)))
    pd.testing.assert_frame_equal(written, read_csv(io.StringIO(text)), check_exact=True)


@pytest.mark.parametrize("kind", ["plain", "weighted", "gappy"])
def test_the_same_halves_give_the_same_numbers_everywhere(run, kind):
    table = challenge(kind)
    split = PipelineStudy(triggers=table)
    rows, known = split.candidates, split.calibrates
    labelled = rows.groupby(split.events)["label"].transform("count").to_numpy() > 0
    halves = {"known": rows[known], "candidates": rows[~known & labelled]}
    flags, link = "--weight-kind count", "view=data&weight_kind=count&purity=0.7"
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
    assert download(apart, "candidates", "scored.csv") == scored.out
    for visit in (apart, whole):
        for view in ("catalogue", "picks"):
            saved = download(visit, view, "catalogue.csv")
            same(picked.table, saved)
            assert visit.answer.warnings == re.findall("Warning: (.*)", picked.said)
        assert written(run, visit) == saved
        study = visit.go("view=pipelines").study
        kept = [summary["kept"][0] for summary in study.summaries.values()]
        assert kept == report["kept"].tolist()
        triggers = ComparisonStudy(visit.go("view=events").study).confidences["B"].triggers
        own = scored.table.query("pipeline == 'B'").dropna(subset="p_noise")
        assert set(own["p_noise"]) <= set(triggers["p_noise"])
    sets = scored.table.dropna(subset="label").query("prediction_set in ('signal', 'both')")
    assert sets.groupby("pipeline")["weight"].agg(lambda w: w.fillna(1).sum()).tolist() == kept

    size, study = len(picked.table), whole.go("view=catalogue").study
    assert RuleStudy(study).outcomes.query("split == 0 and rule == 'asked'")["size"].item() == size
    assert CombinationStudy(study).summary.loc["best", "size"] == size
    assert f"<td>{size:,}</td>" in whole.go("view=rules").words


def test_weights_reach_every_view_of_the_catalogues():
    weighted = challenge("plain").assign(weight=lambda t: np.where(t["label"] == "noise", 3.0, 1.0))
    studies = []
    for table in (weighted, weighted.assign(weight=1.0)):
        visit = Visit("view=data&weight_kind=count")
        visit.uploaded.receive("t.csv", table.to_csv(index=False).encode())
        studies.append(visit.go("view=catalogue").study)
    heavy, plain = studies
    events, tests = LabelledStudy(heavy).events, LabelledStudy(heavy).roles == 2
    noise = ~tests & (events.labels == 0)
    assert CatalogueStudy(heavy).thresholds.calibration.floors[0] == 1 / (
        1 + events.weights[noise].sum()
    )
    first = TriggerTuning(heavy).timeline.calibration
    assert first.floors[0] < 0.5 / first.sizes[0]
    assert ClassStudy(heavy).result.calibrations[""].floors[-1] < 0.5 / noise.sum()
    assert ClassStudy(heavy).summary["low"].isna().all()
    # Three times the noise takes log 3 off the log odds.
    odds = [CombinationStudy(study).tables["meta"].model.log_odds(events) for study in studies]
    assert np.median(odds[1] - odds[0]) == pytest.approx(np.log(3), abs=0.2)
    assert not TriggerTuning(heavy).contest.ranked.equals(TriggerTuning(plain).contest.ranked)


def test_the_meta_pipeline_picks_the_loud_events_that_one_pipeline_saw(run):
    times = PipelineStudy().table["gps"].min() + 1000 + np.arange(8) * 4e5
    lonely = {"pipeline": "D", "gps": times, "far_hz": 1e-14, "label": "signal"}
    table = pd.concat([pd.DataFrame(lonely), PipelineStudy().table])
    result = run("catalogue --calibration t.csv --combine meta --all", t=table)
    listed = result.table
    lone = listed["picked"][listed["far_hz"] == 1e-14]
    assert set(lone) == {True}
    visit = Visit("combine=meta&view=catalogue", "t.csv")
    assert f"{listed['picked'].sum():,}" in visit.words
    assert visit.answer.warnings == re.findall("Warning: (.*)", result.said)


@pytest.mark.parametrize(
    "link",
    ["data=gwtc3", "data=gwtc3&observing_time=MBTA=200d&only=2", "signal_rate=1&method=rate"],
)
def test_a_built_in_list_s_catalogue_is_the_command_s_and_python_s(run, real_data, link):
    visit = Visit(link)
    catalogue = download(visit, "catalogue", "catalogue.csv")
    name = visit.study.inputs.given[0].name
    Path(name).write_text(download(visit, "catalogue", name), encoding="utf-8")
    result = run(command(visit))
    assert without_record(Path("catalogue.csv").read_text(encoding="utf-8")) == catalogue
    assert result.said.splitlines()[0].removeprefix("cpcore: ") in findings(visit.answer)
    if link == "data=gwtc3":
        assert read_csv(io.StringIO(catalogue))["id"].str.startswith(
            "GW"
        ).value_counts().tolist() == [29, 2]
        same(cpcore.catalogue(cpcore.read_triggers(name), observing_time_s="142d"), catalogue)


def test_a_file_dropped_anywhere_is_corrected_once_and_serves_every_page(run):
    Path("loud.csv").write_text("pipeline,gps,far\nA,1,0.001\nB,1,0.01\nA,9,300\n")
    visit = Visit("", "loud.csv")
    visit.go("view=pipelines")
    assert "loud.csv is not used. Column far of loud.csv does not give its unit" in visit.words
    assert visit.session.data.current.key == "simulated"
    visit.uploaded.edit("0:unit=per-year")
    visit.go("view=catalogue")
    assert "Give the observing time" in visit.words
    visit.uploaded.edit("0:observing_time=1yr; B=0.5yr")
    assert read_csv(io.StringIO(download(visit, "catalogue", "catalogue.csv")))[
        "expected_noise"
    ].tolist() == pytest.approx([0.0015])
    assert written(run, visit) == download(visit, "picks", "catalogue.csv")
    visit.go("view=disagree")
    assert ComparisonStudy(visit.study).shared_event_count == 1
    visit.uploaded.remove("0")
    assert (visit.session.data.current.key, "upload" in visit.session.data.current.names) == (
        "simulated",
        False,
    )


def test_each_choice_of_data_keeps_its_own_time(run, real_data):
    Path("loud.csv").write_text("far_hz\n1e-9\n")
    visit = Visit("observing_time=3d", "loud.csv")
    study = visit.go("view=catalogue&data=gwtc3").study
    assert (study.observing_time, CutStudy(study).outcome.count) == ("", 31)
    visit.go("view=picks")
    assert (visit.session.data.current.key, visit.study.observing_time) == ("upload", "3d")


@pytest.mark.parametrize("view", ["pipelines", "events", "disagree", "differences", "drift"])
def test_files_that_do_not_go_together_say_so_on_every_page(run, view):
    Path("injections.txt").write_text("tc\n1\n")
    visit = Visit("", "injections.txt")
    visit.go(f"view={view}")
    with pytest.raises(ValueError, match="injection") as refused:
        _ = visit.study.data
    assert visit.answer.refusal == str(refused.value)
    assert visit.answer.refusal in visit.words
