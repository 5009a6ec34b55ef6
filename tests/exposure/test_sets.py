"""Prediction sets keep their promise, or are not given, in seeded runs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import cpcore
from cpcore.messages.prediction import ScoreUsed, SetPromise
from cpcore.quoting import some
from cpcore.studies import PipelineStudy
from cpcore.studies.files import TriggerFiles
from cpcore.studies.tuning import TriggerTuning
from cpcore.triggers.catalogue.event_scores import MetaModel, fit_meta
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.events import EventList
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import trigger_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PREDICT = "predict c.csv --calibration k.csv"


def triggers(rng, cut=5, signal_cut=None, rows=300, **columns):
    """Noise falls off exponentially from its cut, and signals as a power law from theirs."""
    stat = [*cut + rng.exponential(size=rows), *(signal_cut or cut) * rng.random(rows) ** (-1 / 3)]
    return pd.DataFrame({"stat": stat, "label": np.repeat(["noise", "signal"], rows), **columns})


def hidden(table):
    return table.rename(columns={"label": "origin"})


def coverage(scored, truth):
    """The share of sets that hold the true label, among the noise and the signals with a set."""
    sets = scored["prediction_set"].to_numpy()
    covered = pd.Series((sets == "both") | (sets == truth.to_numpy()))
    return covered[pd.notna(sets)].groupby(truth.reset_index(drop=True)).mean()


def check_mean(runs, expected):
    runs = np.asarray(runs, dtype=float)
    assert (np.abs(runs.mean(axis=0) - expected) <= 3 * stats.sem(runs)).all(), runs.mean(axis=0)


def as_far(table):
    return table.assign(far_hz=np.exp(-table["stat"])).drop(columns="stat")


def with_another_score(table):
    """The cut was made on the statistic, which the FAR follows only loosely."""
    scatter = np.random.default_rng(len(table)).normal(size=len(table))
    return table.assign(far_hz=np.exp(-np.minimum(table["stat"] + scatter, 500)))


@pytest.mark.parametrize("form", [pd.DataFrame, as_far, with_another_score])
@pytest.mark.parametrize("signal_cut", [7, 5])
def test_candidates_below_the_calibration_s_cut_get_no_set(form, signal_cut):
    runs = []
    for rng in map(np.random.default_rng, range(30)):
        known, new = triggers(rng, 7, signal_cut), triggers(rng, rows=1000)
        scored = cpcore.predict(hidden(form(new)), form(known))
        assert scored["p_noise"][new["stat"] < 7].isna().all()
        assert scored["p_noise"][new["stat"] > 7.05].notna().mean() > 0.95
        runs.append(coverage(scored, new["label"]))
    check_mean(runs, 0.9)


def test_a_cut_on_the_signals_alone_shows_in_candidates_with_labels():
    runs = []
    for rng in map(np.random.default_rng, range(30)):
        known, new = triggers(rng, 5, 7, rows=1000), triggers(rng, rows=1000)
        runs.append(coverage(cpcore.predict(new, known), new["label"]))
    check_mean(runs, 0.9)


@pytest.mark.parametrize("column", ["pipeline", "network"])
def test_each_pipeline_and_group_has_its_own_cut(column):
    rng = np.random.default_rng(0)
    known, new = (
        pd.concat([triggers(rng, cut, **{column: "A"}), triggers(rng, **{column: "B"})])
        for cut in (7, 5)
    )
    scored = cpcore.predict(hidden(new), known, split_by=None if column == "pipeline" else column)
    faintest = known["stat"][(known[column] == "A") & (known["label"] == "noise")].min()
    expected = (new[column] == "A") & (new["stat"] < faintest)
    assert scored["prediction_set"].isna().tolist() == expected.tolist()


@pytest.mark.parametrize("decimation", [1, 50])
def test_under_one_cut_every_candidate_has_a_set(decimation):
    for rng in map(np.random.default_rng, range(20)):
        stat = 5 + rng.exponential(size=2000)
        noise = pd.DataFrame({"stat": stat, "weight": np.where(stat < 6, decimation, 1)})
        noise = noise[rng.random(2000) < 1 / noise["weight"]]
        scored = cpcore.predict(hidden(triggers(rng)), background=noise, weight_kind="count")
        assert scored["p_noise"].notna().all()


def test_a_p_astro_for_another_rate_of_signals_is_no_cut():
    rng = np.random.default_rng(0)
    known, new = triggers(rng), hidden(triggers(rng))
    known["p_astro"], new["p_astro"] = (
        special.expit(t["stat"] - x) for t, x in ((known, 7), (new, 9))
    )
    assert cpcore.predict(new, known, score="stat")["prediction_set"].notna().all()


def test_two_runs_that_were_cut_at_one_far_give_every_candidate_a_set():
    for seed in range(0, 10, 2):
        scored = cpcore.predict(simulate_challenge(seed + 1), simulate_challenge(seed))
        assert scored["prediction_set"].notna().all()


def test_a_louder_list_keeps_its_p_values():
    rng = np.random.default_rng(0)
    known, new = as_far(triggers(rng)), as_far(hidden(triggers(rng)))
    loud = new[new["far_hz"] < np.exp(-8)]
    scored, noise = cpcore.predict(loud, known), known["far_hz"][known["label"] == "noise"]
    assert scored["p_noise"].tolist() == [(1 + (noise <= x).sum()) / 301 for x in loud["far_hz"]]
    assert not scored.attrs["warnings"]
    assert scored.attrs["notes"].count(str(SetPromise())) == 1


def test_the_command_names_the_candidates_without_a_set_and_evaluation_leaves_them_out(run):
    rng = np.random.default_rng(0)
    known, new = triggers(rng, 7), triggers(rng, id=[f"G{n}" for n in range(600)])
    faint = new[new["stat"] < known["stat"][:300].min()]
    said = run(PREDICT, c=new, k=known).said
    assert f"no set: {len(faint)}," in said
    assert some(faint.nlargest(3, "stat")["id"]) in said
    files = [
        Input(r, r, trigger_table(t)) for r, t in (("calibration", known), ("candidates", new))
    ]
    study = PipelineStudy(files=TriggerFiles(files))
    assert study.results["unnamed"].evaluation.sizes.sum() == len(new) - len(faint)
    assert f"no set: {len(faint)}," in study.table_warnings[0]


def test_candidates_below_the_cut_get_no_set_of_classes():
    rng = np.random.default_rng(0)
    known, new = (triggers(rng, cut, p_BBH=rng.random(600)) for cut in (7, 5))
    known["source_class"] = known["label"].map({"signal": "BBH"})
    scored = cpcore.predict(hidden(new), known)
    assert scored["class_set"].isna().tolist() == (new["stat"] < known["stat"][:300].min()).tolist()


@pytest.mark.parametrize(("own", "expected"), [(False, 0.97), (True, None)])
def test_uneven_relative_weights_cover(own, expected):
    """Weights of exp(2z) turn a standard normal into one of mean 2."""
    runs = []
    for rng in map(np.random.default_rng, range(400)):
        z, new = rng.normal(size=100), rng.normal(2, size=200)
        pool = cpcore.calibrate(z, [0] * 100, weights=np.exp(2 * z), relative_weights=True)
        runs.append(pool.predict_sets(new[:, None], 0.1, weights=np.exp(2 * new) if own else None))
    runs = np.mean(runs, axis=(1, 2))
    assert runs.mean() >= 0.9 - 3 * stats.sem(runs)
    if expected:
        check_mean(runs, expected)


@pytest.mark.parametrize("beside_counts", [False, True])
def test_a_candidate_has_its_own_weight_or_else_the_largest(beside_counts):
    noise = pd.DataFrame({"stat": [1, 3, 5], "weight": 2 if beside_counts else 1})
    noise.attrs["weight_kind"] = "count" if beside_counts else None
    found = pd.DataFrame({"stat": [2, 6, 7], "weight": [0.01, 0.02, 0.05]})
    new = pd.DataFrame({"stat": [4, 4], "weight": [0.02, None]})
    scored = cpcore.predict(new, background=noise, found=found, weight_kind="relative")
    largest = (5 + 1) / (5 + 8)
    own = largest if beside_counts else (2 + 1) / (2 + 8)
    assert scored["p_signal"].tolist() == pytest.approx([own, largest])
    assert scored["p_noise"].tolist() == [3 / 7 if beside_counts else 2 / 4] * 2


@pytest.mark.parametrize("lacking", ["candidates", "one pipeline", "noise", "signal"])
def test_the_default_score_is_one_that_the_rows_have(lacking):
    rng = np.random.default_rng(0)
    known, new = (triggers(rng, pipeline=["A", "A", "B"] * 200) for _ in range(2))
    known["far_hz"], new["far_hz"] = np.exp(-known["stat"]), np.exp(-new["stat"])
    new.loc[1:, "far_hz"] = new["far_hz"].mask(
        (lacking == "candidates") | (lacking == "one pipeline") & (new["pipeline"] == "B")
    )
    known["far_hz"] = known["far_hz"].mask(known["label"] == lacking)
    scored = cpcore.predict(hidden(new), known)
    assert str(ScoreUsed("stat")) in scored.attrs["notes"]
    assert scored["prediction_set"].notna().all()


def test_a_live_time_does_not_ask_for_a_statistic_that_the_candidates_lack():
    noise = pd.DataFrame({"stat": [1, 2, 3], "p_astro": [0.1, 0.2, 0.3]})
    scored = cpcore.predict(pd.DataFrame({"p_astro": [0.25]}), background=noise, live_time_s=100)
    assert scored["p_noise"].tolist() == [2 / 4]


@pytest.mark.parametrize("label", ["noise", "signal"])
def test_a_column_that_one_label_mostly_lacks_enters_no_contest(label):
    rng = np.random.default_rng(0)
    table = triggers(rng, snr=rng.normal(8, size=600))
    table["snr"] = table["snr"].mask((table["label"] == label) & (rng.random(600) < 0.9))
    assert TriggerTuning(
        PipelineStudy(triggers=trigger_table(table))
    ).contest.ranked.index.tolist() == ["stat"]


def test_a_fitted_combination_picks_lone_loud_events_and_loses_no_signals():
    gains = []
    for seed in range(0, 10, 2):
        known, new = simulate_challenge(seed), simulate_challenge(seed + 1)
        times = new["gps"].max() + 100 * np.arange(1, 5)
        lone = pd.DataFrame({"pipeline": [*"ABCD"], "gps": times, "far_hz": 1e-20})
        new = pd.concat([new, lone], ignore_index=True)
        picked = cpcore.catalogue(new, known, combine="meta", purity=0.95)
        assert picked["gps"].isin(times).sum() == 4
        events = EventList.match(known, 0.1)
        fitting = np.random.default_rng(seed).random(events.count) < 0.5
        model = fit_meta(events, fitting, "far")
        logistic = MetaModel(model.score, model.intercept, model.terms)
        found = [signals_found(own.log_odds(events), events, ~fitting) for own in (model, logistic)]
        gains.append(found[0] - found[1])
    assert np.mean(gains) >= -3 * stats.sem(gains)


def signals_found(scores, events, tests):
    """The most signals in a list of the loudest test events that is 95% pure."""
    real = np.cumsum(events.labels[tests][np.argsort(-scores[tests])] == 1)
    return real[real >= 0.95 * np.arange(1, len(real) + 1)].max()


@pytest.mark.parametrize("line", [PREDICT, "evaluate k.csv", "calibrate k.csv -o k.cpcal"])
def test_a_score_that_runs_the_wrong_way_is_refused(run, line):
    table = triggers(np.random.default_rng(0), 5, 8).eval("stat = -stat")
    assert "--direction" in run(line, 2, k=table, c=table[::2]).said
    assert "Warning" not in run(f"{line} --direction smaller").said


def test_a_score_that_tells_nothing_is_not_doubted():
    for rng in map(np.random.default_rng, range(10)):
        known = triggers(rng).assign(stat=rng.normal(size=600))
        assert not cpcore.predict(pd.DataFrame({"stat": [0]}), known).attrs["warnings"]


def test_a_column_that_runs_the_wrong_way_is_no_cut():
    rng = np.random.default_rng(0)
    known, new = (triggers(rng, 5, 8) for _ in range(2))
    known, new = (as_far(table).assign(stat=-table["stat"]) for table in (known, new))
    assert cpcore.predict(hidden(new), known)["prediction_set"].notna().all()


def test_pipelines_may_differ_in_direction(run):
    rng = np.random.default_rng(0)
    a, b = triggers(rng, 5, 8, pipeline="A"), triggers(rng, 5, 8, pipeline="B").eval("stat = -stat")
    line = "predict c.csv --calibration a.csv --calibration b.csv --for b.csv --direction smaller"
    assert "Warning" not in run(line, a=a, b=b, c=a[::2]).said


def test_a_table_in_both_roles_is_tested_on_half_of_its_rows():
    table = trigger_table(triggers(np.random.default_rng(0)))
    study = PipelineStudy(
        files=TriggerFiles([Input(r, r, table) for r in ("calibration", "candidates")])
    )
    assert study.results["unnamed"].evaluation.sizes.sum() == 300


def test_a_classifier_that_is_sure_and_never_wrong_is_not_doubted():
    rng = np.random.default_rng(0)
    truth = rng.integers(3, size=600)
    p = special.softmax(8 * np.eye(3)[truth] + rng.random((600, 3)), axis=1)
    table = pd.DataFrame(p, columns=["p_a", "p_b", "p_c"]).assign(label=np.take([*"abc"], truth))
    assert not cpcore.predict(table[400:], table[:400]).attrs["warnings"]
