import json
import re

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from scipy.stats import binom, norm

import cpcore
from cpcore.messages.catalogue import MostNoiseBelowCandidates
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import CombinationStudy, LabelledStudy

REFERENCE = {0.5: (262, 135), 0.6: (214, 122), 0.7: (137, 99), 0.9: (0, 0)}


@pytest.mark.parametrize("purity", REFERENCE)
def test_the_reference_catalogues_come_out_exactly(run, sage_halves, purity):
    """They are of triggers without times, which make no events and no bursts."""
    known, tests = (cpcore.read_triggers(path)[["stat", "label"]] for path in sage_halves)
    noise = known["stat"][known["label"] == "noise"]
    p = cpcore.calibrate(noise, ["noise"] * len(noise)).p_values(tests[["stat"]])[:, 0]
    picked = tests[cpcore.select(p, purity)]
    assert (len(picked), (picked["label"] == "signal").sum()) == REFERENCE[purity]
    result = run(f"catalogue c.csv --calibration k.csv --purity {purity}", c=tests, k=known)
    assert result.table["stat"].tolist() == picked["stat"].tolist()
    assert ("21 of 5,047" in result.said) == ("would not help" in result.said) == (purity == 0.9)


def as_events(triggers):
    """Loudest first, a trigger takes all others within 1 s. With a signal among them, it is one."""
    rows = triggers.sort_values("stat", ascending=False, kind="stable")
    gps, signal = rows["gps"].to_numpy(), (rows["label"] == "signal").to_numpy()
    free, leaders, is_signal = np.ones(len(rows), bool), [], []
    for place in range(len(rows)):
        if free[place]:
            taken = free & (abs(gps - gps[place]) < 1)
            free &= ~taken
            leaders.append(place)
            is_signal.append(signal[taken].any())
    return rows.iloc[leaders].assign(signal=is_signal)


def picked_by_hand(candidates, known, purity):
    """Return the GPS times that Benjamini-Hochberg picks, with the allowance for bursts."""
    events, noise = as_events(candidates), as_events(known).query("not signal")["stat"].to_numpy()
    gps, stat = events["gps"].to_numpy(), events["stat"].to_numpy()
    blocks = ((gps - gps.min()) / (np.ptp(gps) / 1000)).astype(int)
    cut, size = max(stat.min(), noise.min()), 0
    for k in np.flatnonzero(stat[:-1] > stat[1:]) + 1:
        expected = (stat >= cut).sum() * (1 + (noise >= stat[k - 1]).sum())
        expected /= 1 + (noise >= cut).sum()
        fullest = np.bincount(blocks[:k]).max()
        if expected <= (1 - purity) * k:
            burst = 1000 * binom.sf(fullest - 1, k, 1 / 1000) < 0.01
            size = k if expected + burst * (fullest - 1) <= (1 - purity) * k else size
    return sorted(gps[:size])


@pytest.mark.parametrize("purity", [0.5, 0.6, 0.7])
def test_with_their_times_the_real_triggers_are_events_with_a_burst(run, sage_halves, purity):
    known, tests = map(cpcore.read_triggers, sage_halves)
    result = run(["catalogue", sage_halves[1], "--calibration", sage_halves[0], "--purity", purity])
    assert sorted(result.table["gps"]) == picked_by_hand(tests, known, purity)
    assert re.search(r"Warning: A burst of \d+ events .*: “GPS 1238", result.said)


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
    assert "no background for the pipeline “C” of 1 candidate: “GPS 3000.00”" in result.said


def test_a_list_of_loud_candidates_alone_needs_times_and_says_so(run):
    line = "catalogue c.csv --background b.csv --only B"
    own = run(f"{line} --all", c=SEEN, b=NOISE)
    assert own.table[["p_noise", "picked"]].to_numpy().tolist() == [[1 / 21, False]] * 2
    assert str(MostNoiseBelowCandidates(used=0, total=20)) in own.said
    whole = run(line, c=pd.concat([SEEN, pipeline_rows("B", [4000], [1e-4])])).table
    assert whole["q_value"].tolist() == pytest.approx([3 / 21 / 2] * 2)


def test_a_weighted_background_counts_for_its_weight(run):
    line = "catalogue c.csv --background b.csv --weight-kind count"
    table = run(line, c="stat\n9\n0\n", b="stat,weight\n1,99\n").table
    # Only one candidate lies above the background's cut.
    assert table[["p_noise", "expected_noise"]].to_numpy().tolist() == [[0.01, 0.01]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--background b.csv --purity 95", "--purity is “95”"),
        ("--background b.csv --only D", "one of “A”, “B”, “C”"),
        ("--background b.csv --only C", "needs noise rows of the candidates' pipeline (“C”)"),
        ("--found b.csv", "Or give noise triggers to calibrate on"),
        ("--background b.csv --method certain", "needs both"),
        ("--background b.csv --combine meta", "both signals and noise"),
        ("--background b.csv --combine meta --only A", "nothing to --combine"),
        ("", "Give the observing time"),
    ],
)
def test_a_catalogue_that_cannot_be_made_says_why(run, options, message):
    assert message in run(f"catalogue c.csv {options}", 2, c=SEEN, b=NOISE).said


def test_candidates_cut_on_their_statistic_are_ranked_against_noise_cut_alike(run, sage_halves):
    known, candidates = map(cpcore.read_triggers, sage_halves)
    loud = candidates.query("stat > 0.9")
    result = run(["catalogue", "c.csv", "--calibration", sage_halves[0], "--purity", 0.5], c=loud)
    assert sorted(result.table["gps"]) == picked_by_hand(loud, known, 0.5)
    assert 0 < len(result.table) < len(loud)


def test_what_breaks_a_promise_in_the_challenge_is_refused(run):
    known, candidates = (PipelineStudy(seed=seed).table for seed in (0, 1))
    line = "catalogue c.csv --calibration k.csv"
    assert "Warning" not in run(line, c=candidates, k=known).said
    for options in ("--combine meta", "--method certain"):
        assert "Warning" not in run(f"{line} {options}").said
    rare = PipelineStudy(seed=1, injection_rate=12).table
    said = run("catalogue rare.csv --calibration k.csv --method certain", 2, rare=rare).said
    assert "Signals are rarer" in said
    noise = known["label"] == "noise"
    apart = known["gps"] + noise * 100 * known["pipeline"].map(ord)
    said = run(f"{line} --combine meta", 2, k=known.assign(gps=apart)).said
    assert "separate for each pipeline" in said
    slides = dict(list(known[noise].groupby("pipeline")))
    line += " --combine meta --background A.csv B.csv C.csv D.csv"
    assert "separate for each pipeline" in run(line, 2, k=known[~noise], **slides).said


def test_a_run_with_fewer_signals_and_so_lower_p_astros_keeps_its_promise():
    known, shares = PipelineStudy(seed=0).table, []
    for seed in range(1, 9):
        rare = PipelineStudy(seed=seed, injection_rate=40).table
        picked = cpcore.catalogue(rare, known, method="bh")
        assert len(picked) > 100
        shares.append((picked["label"] == "noise").mean())
    assert np.mean(shares) < 0.1 + 3 * np.std(shares, ddof=1) / np.sqrt(len(shares))


def test_a_loud_event_of_one_pipeline_is_picked_by_a_fit_and_named_by_the_mean(run):
    known, candidates = (PipelineStudy(seed=seed).table for seed in (0, 1))
    loud = pipeline_rows("D", [candidates["gps"].min() - 100], [1e-14]).assign(id="lone")
    line = "catalogue c.csv --calibration k.csv --all"
    fitted = run(
        f"{line} --combine meta --purity 0.99", c=pd.concat([loud, candidates]), k=known
    ).table
    assert fitted.loc[0, ["id", "picked"]].tolist() == ["lone", True]
    assert fitted["p_signal"].dropna().between(0, 1).all()
    result = run(f"{line} --combine mean --purity 0.9999")
    assert not result.table.loc[0, "picked"]
    assert re.search(r"Warning: Louder than all the noise .* not picked: “", result.said)


@pytest.mark.parametrize("combine", ["meta", "mean"])
def test_the_noise_figures_follow_the_score_that_ranks(run, combine):
    known, candidates = (PipelineStudy(seed=seed, injection_rate=40).table for seed in (0, 1))
    times = "--for c.csv --observing-time 40d --for k.csv --observing-time 40d"
    line = f"catalogue c.csv --calibration k.csv --all --combine {combine} {times}"
    result = run(line, c=candidates, k=known)
    rows = result.table.dropna(subset="expected_noise")
    rows = rows.sort_values(f"{combine}_score", ascending=False)
    assert len(rows) > 3000
    assert not rows["far_hz"].is_monotonic_increasing
    for column in ("p_noise", "q_value", "expected_noise", "fap"):
        assert rows[column].is_monotonic_increasing
    assert rows["fap"].tolist() == pytest.approx(1 - np.exp(-rows["expected_noise"]))
    assert rows["sigma"].isna().equals(rows["fap"] > 0.5)


def test_a_sigma_under_the_mean_is_the_mean_s_and_never_negative(run):
    """A day of candidates beside 100 days of noise, in which both pipelines see each event."""
    times, fars = 1000.0 * np.arange(200), 1e-6 * np.arange(1, 201)
    noise = pd.concat([pipeline_rows(name, times, fars) for name in "AB"])
    own = {"A": [1e-8, 1e-7, 1.505e-4], "B": [1e-8, 1.7e-4, 1.505e-4]}
    seen = pd.concat([pipeline_rows(name, [3e5, 3.1e5, 3.5e5], own[name]) for name in "AB"])
    line = "catalogue c.csv --calibration b.csv --combine mean --all"
    line += " --for c.csv --observing-time 1d --for b.csv --observing-time 100d"
    table = run(line, c=seen, b=noise.assign(label=0)).table
    # The second has the geometric mean 4.1e-6, which four noise events beat, and its best FAR none.
    assert table["expected_noise"].tolist() == pytest.approx([0.01, 0.05, 1.51])
    np.testing.assert_allclose(table["sigma"], [*norm.isf(1 - np.exp([-0.01, -0.05])), np.nan])


def test_no_candidates_give_a_header(run):
    result = run("catalogue c.csv --background b.csv", c=SEEN[:0], b=NOISE)
    assert len(result.table) == 0
    assert list(result.table)[-3:] == ["p_noise", "q_value", "expected_noise"]


def test_a_meta_pipeline_saves_as_plain_numbers_and_gives_the_same_catalogue(run):
    run("simulate --seed 1 -o known.csv")
    run("simulate --seed 2 -o c.csv")
    flags = "--combine meta --split-seed 3 --window 0.2"
    run(f"calibrate known.csv {flags} -o meta.cpcal")
    direct = run(f"catalogue c.csv --calibration known.csv --purity 0.95 {flags}")
    assert run("catalogue c.csv --calibration meta.cpcal --purity 0.95").out == direct.out
    best = run("catalogue c.csv --calibration meta.cpcal --purity 0.95 --combine best")
    assert len(best.table) < len(direct.table)
    assert "only a catalogue uses" in run("predict c.csv --calibration meta.cpcal --verbose").said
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
    assert direct.table["p_noise"].min() == 1 / (1 + apart.sum())


def test_the_tune_page_s_model_loads(run, tmp_path):
    study = PipelineStudy()
    (tmp_path / "page.cpcal").write_bytes(CombinationStudy(study).calibration_file())
    run("simulate --seed 1 -o c.csv")
    scores = run("catalogue c.csv --calibration page.cpcal").table["meta_score"]
    assert np.isin(
        scores,
        CombinationStudy(study)
        .tables["meta"]
        .model.log_odds(LabelledStudy(PipelineStudy(seed=1)).events),
    ).all()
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
