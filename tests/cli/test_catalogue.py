import json

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest

import cpcore
from cpcore.studies import PipelineStudy
from cpcore.studies.tuning import TuneStudy
from tests.exact_csv import read_csv

REFERENCE = {0.5: (262, 135), 0.6: (214, 122), 0.7: (137, 99), 0.9: (0, 0)}


@pytest.mark.parametrize("purity", REFERENCE)
def test_the_reference_catalogues_come_out_exactly(run, sage_halves, purity):
    known, tests = map(cpcore.read_triggers, sage_halves)
    noise = known["stat"][known["label"] == "noise"]
    p = cpcore.calibrate(noise, ["noise"] * len(noise)).p_values(tests[["stat"]])[:, 0]
    picked = tests[cpcore.select(p, purity)]
    assert (len(picked), (picked["label"] == "signal").sum()) == REFERENCE[purity]
    result = run(["catalogue", sage_halves[1], "--calibration", sage_halves[0], "--purity", purity])
    assert result.table["gps"].tolist() == picked["gps"].tolist()
    assert ("would not cure: 21 of 5,047" in result.said) == (purity == 0.9)


def pipeline_rows(name, times, fars):
    return pd.DataFrame({"pipeline": name, "gps": times, "far_hz": fars})


NOISE = pd.concat([pipeline_rows(n, np.arange(20) * 10.0 + i, 1e-4) for i, n in enumerate("AB")])
SEEN = pd.concat(
    [
        pipeline_rows("A", [1000, 2000, 3000], [1e-9, 1e-4, 1e-4]),
        pipeline_rows("B", [1000.05, 2000.05], [1e-8, 1e-7]),
        pipeline_rows("C", [3000], [1e-12]),
    ]
)


def test_several_pipelines_give_events_and_none_is_borrowed_for(run):
    result = run("catalogue c.csv --background b.csv", c=SEEN, b=NOISE)
    assert result.table[["pipeline", "gps", "seen_by"]].to_numpy().tolist() == [
        ["A", 1000, "A+B"],
        ["B", 2000.05, "A+B"],
    ]
    assert result.table["p_noise"].tolist() == [1 / 41] * 2
    assert result.table["q_value"].tolist() == pytest.approx([1 / 41 * 3 / 2] * 2)
    assert "for want of noise rows: the candidates of “C”" in result.said
    assert "union" not in result.said
    own = run("catalogue c.csv --background b.csv --only B")
    assert own.table["p_noise"].tolist() == [1 / 21] * 2
    assert "a union of pipelines' lists has no guarantee" in own.said


def test_a_weighted_background_counts_for_its_weight(run):
    line = "catalogue c.csv --background b.csv --weight-kind count"
    assert run(line, c="stat\n9\n0\n", b="stat,weight\n1,99\n").table["p_noise"].tolist() == [0.01]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--background b.csv --purity 95", "--purity is “95”"),
        ("--background b.csv --only D", "one of “A”, “B”, “C”"),
        ("--background b.csv --only C", "needs noise rows of the candidates' pipeline (“C”)"),
        ("--found b.csv", "the calibration has none"),
        ("--background b.csv --method certain", "needs both"),
        ("--background b.csv --combine meta", "both signals and noise"),
        ("--background b.csv --combine meta --only A", "nothing to --combine"),
        ("", "Give triggers to calibrate on"),
    ],
)
def test_a_catalogue_that_cannot_be_made_says_why(run, options, message):
    assert message in run(f"catalogue c.csv {options}", 2, c=SEEN, b=NOISE).said


def test_candidates_cut_on_their_statistic_are_warned_of(run, sage_halves):
    line = ["catalogue", "c.csv", "--calibration", sage_halves[0], "--purity", 0.6]
    candidates = read_csv(sage_halves[1])
    assert "Warning" not in run(line, c=candidates).said
    assert "a stricter cut" in run(line, c=candidates.query("stat > 0.9")).said


def test_what_breaks_a_promise_in_the_challenge_is_warned_of(run):
    known, candidates = (PipelineStudy(seed=seed).table for seed in (0, 1))
    line = "catalogue c.csv --calibration k.csv"
    for options in ("", "--combine meta", "--method certain"):
        assert "Warning" not in run(f"{line} {options}", c=candidates, k=known).said
    rare = PipelineStudy(seed=1, injection_rate=12).table
    assert "this bound does not hold" in run(f"{line} --method certain", c=rare).said
    slides = known["gps"] + (known["label"] == "noise") * known["pipeline"].map(ord) * 7.0
    assert "time slides" in run(f"{line} --combine meta", k=known.assign(gps=slides)).said


def test_the_meta_pipeline_picks_a_loud_event_that_one_pipeline_saw(run):
    known, candidates = (PipelineStudy(seed=seed).table for seed in (0, 1))
    loud = pipeline_rows("D", [1.0], [1e-14])
    line = "catalogue c.csv --calibration k.csv --combine meta --purity 0.99 --all"
    result = run(line, c=pd.concat([loud, candidates]), k=known)
    assert result.table.loc[0, "picked"]
    assert result.table["p_signal"].between(0, 1).all()


def test_no_candidates_give_a_header(run):
    result = run("catalogue c.csv --background b.csv", c=SEEN[:0], b=NOISE)
    assert (len(result.table), result.table.columns[-1]) == (0, "q_value")


def test_a_meta_pipeline_saves_as_plain_numbers_and_gives_the_same_catalogue(run):
    run("simulate --seed 1 -o known.csv")
    run("simulate --seed 2 -o c.csv")
    flags = "--combine meta --split-seed 3 --window 0.2"
    run(f"calibrate known.csv {flags} -o meta.cpcal")
    direct = run(f"catalogue c.csv --calibration known.csv --purity 0.95 {flags}")
    assert run("catalogue c.csv --calibration meta.cpcal --purity 0.95").out == direct.out
    best = run("catalogue c.csv --calibration meta.cpcal --purity 0.95 --combine best")
    assert len(best.table) < len(direct.table)
    assert "only a catalogue uses" in run("predict c.csv --calibration meta.cpcal").said
    stored = pyarrow.parquet.read_table("meta.cpcal")
    model = json.loads(stored.schema.metadata[b"cpcore.calibration"])["meta"]["model"]

    # The stored numbers alone give an event's score, and rows that fitted do not calibrate.
    event = direct.table.iloc[0]
    seen = cpcore.read_triggers("c.csv").query("kind == 'mock'")
    score = model["intercept"]
    assert all(term["slope"] >= 0 for term in model["terms"].values())
    for trigger in seen[(seen["gps"] - event["gps"]).abs() < 0.2].itertuples():
        term = model["terms"][trigger.pipeline]
        decades = np.clip(-np.log10(trigger.far_hz), term["low"], term["high"]) - term["low"]
        score += term["seen"] + term["slope"] * decades
    assert event["meta_score"] == pytest.approx(score)
    study = PipelineStudy(seed=1, window_s=0.2)
    rows = stored.to_pandas().query("kind == 'mock'").groupby(study.events)
    assert (rows["fitted"].nunique() == 1).all()
    apart = (rows["fitted"].max() == 0) & (rows["label"].max() == "noise")
    assert f"Calibrated on {apart.sum():,} noise events" in direct.said


def test_the_tune_page_s_model_loads(run, tmp_path):
    study = TuneStudy()
    (tmp_path / "page.cpcal").write_bytes(study.meta_file())
    run("simulate -o c.csv")
    scores = run("catalogue c.csv --calibration page.cpcal").table["meta_score"]
    assert np.isin(scores, study.rivals["meta"].model.log_odds(study.listed)).all()
    assert len(scores) > 1000


@pytest.mark.parametrize("split", ["--split-by net", "--split-by mass --bins 10"])
def test_a_split_calibration_ranks_within_its_group_and_is_saved(run, split):
    known = "stat,label,net,mass\n1,0,HL,2\n2,0,HL,3\n7,0,HLV,30\n8,0,HLV,40\n9,0,HLV,10\n"
    candidates = "stat,net,mass\n5,HL,9.9\n5,HLV,50\n5,,\n"
    direct = run(f"predict c.csv --calibration k.csv {split}", c=candidates, k=known)
    np.testing.assert_array_equal(direct.table["p_noise"], [1 / 3, 1, np.nan])
    assert "missing” has no calibration rows" in direct.said
    run(f"calibrate k.csv {split} -o k.cpcal")
    assert run("predict c.csv --calibration k.cpcal").out == direct.out
    assert "to split by" in run("predict d.csv --calibration k.cpcal", 2, d="stat\n1\n").said
