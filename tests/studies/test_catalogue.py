"""Cuts and catalogues."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cpcore
from cpcore.conformal.selection import LearnThenTest
from cpcore.conformal.splits import TEST
from cpcore.io.datasets import DATASETS
from cpcore.settings import CUT_VALUES
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.files import TriggerFiles
from cpcore.studies.labelled import CombinationStudy, LabelledStudy, RuleStudy
from cpcore.triggers.catalogue.event_lists import event_lists
from cpcore.triggers.catalogue.event_scores import MetaFit, fit_meta
from cpcore.triggers.catalogue.summary import describe_intervals, interval_notes
from cpcore.triggers.catalogue.thresholds import rank_events
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.data import build_trigger_data
from cpcore.triggers.events import EventList
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input
from cpcore.triggers.reference import build_reference
from cpcore.triggers.table import calibrate_loudness, score_loudness, trigger_table
from cpcore.units import DAY_S, YEAR_S

# A cut's numbers against counts made here, straight from the triggers.


def cut(study, kind, value):
    study.param.update(cut_on=kind, **{CUT_VALUES[kind]: value})
    return CutStudy(study).report


def listed(role="candidates", **columns):
    return Input(role, f"{role}.csv", trigger_table(columns))


@pytest.fixture(scope="module")
def gwtc3(real_data):
    return TriggerFiles([Input.alone("gwtc3.csv", DATASETS["gwtc3"].load())])


@pytest.mark.parametrize(
    ("kind", "value", "count"),
    [
        *(("far", 1, 26), ("far", 2, 31), ("p_astro", 0.5, 32)),
        *(("purity", 0.8, 40), ("purity", 0.9, 31), ("purity", 0.95, 26), ("purity", 0.99, 21)),
    ],
)
def test_the_reference_counts_of_gwtc_3(gwtc3, kind, value, count):
    report = cut(PipelineStudy(files=gwtc3), kind, value)
    assert (report.outcome.count, len(report.outcome.rows)) == (count, count)
    assert report.equivalent_cuts["far"].count == count
    assert report.equivalent_cuts["p_astro"].count >= count


def test_from_two_a_year_to_p_astro_on_gwtc_3(gwtc3):
    report = cut(PipelineStudy(files=gwtc3, pinned_cut="far:2"), "p_astro", 0.5)
    rows = report.all_events.triggers.groupby(report.all_events.event_of).agg(
        {"far_hz": "min", "p_astro": "max"}
    )
    arrive, leave = (rows[own] for own in report.changes)
    assert (len(arrive), len(leave)) == (7, 6)
    assert (arrive["p_astro"] > 0.5).all()
    assert (arrive["far_hz"] > 2 / YEAR_S).all()
    assert (leave["p_astro"] <= 0.5).all()
    assert report.pinned.noise == pytest.approx(2 * 4 * 142 * DAY_S / YEAR_S)
    assert report.outcome.noise == pytest.approx((1 - report.outcome.rows["p_astro"]).sum())


TRIGGER = st.tuples(
    st.sampled_from("AB"),
    st.integers(0, 12),
    st.sampled_from([0, 0.5, 1, 2, 3, 12, math.inf, math.nan]),
    st.sampled_from([0, 0.2, 0.5, 0.9, 1, math.nan]),
    st.sampled_from([-3, 0, 7.5, 8, 9]),
)


@given(
    st.lists(TRIGGER, min_size=1, max_size=20, unique_by=lambda row: row[:2]),
    st.sampled_from([("far", 2), ("far", 0.7), ("p_astro", 0.5), ("stat", 8), ("stat", 0)]),
)
def test_ties_gaps_and_several_pipelines(rows, asked):
    pipeline, second, far, p_astro, stat = map(list, zip(*rows, strict=True))
    file = listed(
        pipeline=pipeline, gps=second, far_hz=np.divide(far, YEAR_S), p_astro=p_astro, stat=stat
    )
    passes = {
        "far": lambda row, at: row[2] < at or row[2] == at == 0,
        "p_astro": lambda row, at: row[3] > at,
        "stat": lambda row, at: row[4] >= at,
    }
    report = cut(PipelineStudy(files=TriggerFiles([file])), *asked)
    for kind, outcome in report.equivalent_cuts.items():
        if math.isfinite(outcome.cut.value):
            seconds = {row[1] for row in rows if passes[kind](row, outcome.cut.value)}
            assert sorted(outcome.rows["gps"]) == sorted(seconds)
            assert outcome.count >= min(report.outcome.count, len(outcome.table.sorted_loudness))


@pytest.mark.parametrize("only", [0, 2])
def test_purity_and_efficiency_count_the_missed_injections(only):
    study = PipelineStudy(only=only, injection_rate=40)
    table, made = study.table, study.inputs.in_use[0].injected
    table = table.iloc[study.data.events.positions].assign(event=study.data.events.event_of)
    if only:
        table = table[table["pipeline"] == study.pipeline]
    events = table.groupby("event").agg(far=("far_hz", "min"), label=("label", "max"))
    kept = events[events["far"] < 500 / YEAR_S]
    signals = (kept["label"] == "signal").sum()
    report = cut(study, "far", 500)
    assert 0 < signals < len(kept) == report.outcome.count
    measured = report.outcome.measures(3)
    assert measured["purity"] == pytest.approx(signals / len(kept))
    assert measured["efficiency"] == pytest.approx(signals / made)
    curve = CutStudy(study).truth_by_pipeline[study.pipeline].curve
    assert curve["efficiency"].iloc[-1] == pytest.approx((events["label"] == "signal").sum() / made)

    detected, noise = 3 * 40 * signals / made, len(kept) - signals
    assert measured["sky"] == pytest.approx(detected / (detected + noise + 1))


@pytest.fixture(scope="module")
def two_runs():
    return [PipelineStudy(seed=seed, injection_rate=60).inputs.in_use[0].table for seed in (0, 1)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("combine", ["best", "mean", "meta"])
@pytest.mark.parametrize("method", ["bh", "storey", "certain", "rate"])
def test_a_cut_by_purity_keeps_what_the_catalogue_does(two_runs, method, combine):
    known, new = two_runs
    files = [Input("calibration", "k.csv", known), Input("candidates", "c.csv", new)]
    study = PipelineStudy(files=TriggerFiles(files), method=method, combine=combine)
    report = cut(study, "purity", 0.8)
    picked = cpcore.catalogue(new, known, purity=0.8, method=method, combine=combine)
    assert len(picked) > 50
    assert report.outcome.rows["id"].tolist() == picked["id"].tolist()
    low, high = report.count_interval
    assert low < report.outcome.count < high
    assert (report.threshold_interval is None) == (method == "certain")


def test_the_noise_of_a_background_counts_the_candidate_as_a_row():
    slides = listed("background", stat=np.arange(100.0))
    slides.table.attrs["live_time_s"] = 50 * DAY_S
    study = PipelineStudy(
        files=TriggerFiles([listed(stat=[200.0, 95.5, 3]), slides]), observing_time="5d"
    )
    report = cut(study, "stat", 90)
    assert (report.outcome.count, report.outcome.noise) == (2, pytest.approx((10 + 1) / 10))
    assert " 1.1" in CutStudy(study).verdict.result


def test_a_bare_list_of_fars_is_cut_and_told_what_would_give_more():
    study = PipelineStudy(files=TriggerFiles([listed(far_hz=np.array([0.1, 1, 5, 50]) / YEAR_S)]))
    assert CutStudy(study).verdict.result == "FAR < 2 per year keeps 2 of 4 triggers."
    assert "Give the observing time" in CutStudy(study).verdict.basis
    assert "without a GPS time" in interval_notes(CutStudy(study).report)[0]
    assert describe_intervals(CutStudy(study).report, "per-year").startswith("Cannot tell")
    with pytest.raises(ValueError, match="Give the observing time"):
        cut(study, "purity", 0.9)
    study.observing_time = "1yr"
    assert CutStudy(study).outcome.count == 1


# A run of 60 days. Noise is louder than x with the chance exp(-x), and comes in bursts of like
# triggers, further apart than one event's. Signals have a statistic between 0 and 20.
DAYS, BURSTS, SIGNALS = 60, 400, 150


def simulated_run(random, burst, slides=1):
    count = random.poisson(BURSTS * slides)
    starts = random.uniform(0, DAYS * slides, count) * DAY_S
    gps = np.repeat(starts, burst) + np.tile(2 * np.arange(burst), count)
    return gps, np.repeat(random.exponential(size=count), burst) + random.normal(0, 1e-6, len(gps))


def expected_counts(stat, burst):
    return burst * BURSTS * np.exp(-stat), SIGNALS * (1 - stat / 20)


def simulated_study(seed, burst, background, with_times):
    random = np.random.default_rng(seed)
    gps, stat = simulated_run(random, burst)
    count = random.poisson(SIGNALS)
    gps = np.append(gps, random.uniform(0, DAYS * DAY_S, count))
    stat = np.append(stat, random.uniform(0, 20, count))
    columns = {"stat": stat, "gps": gps if with_times else np.nan}
    if background:
        noise_gps, noise_stat = simulated_run(random, burst, slides=3)
        files = [listed(**columns), listed("background", stat=noise_stat, gps=noise_gps)]
        files[1].table.attrs["live_time_s"] = 3 * DAYS * DAY_S
    else:
        files = [listed(**columns, far_hz=expected_counts(stat, burst)[0] / DAYS / DAY_S)]
    return PipelineStudy(files=TriggerFiles(files), observing_time=f"{DAYS}d")


@cache
def true_values(burst, method):
    """A fixed cut's mean count, a purity's cut, and its count."""
    grid = np.linspace(0, 19, 190_001)
    noise, signals = expected_counts(grid, burst)
    # The truth is where the rule cuts the mean counts, with its allowance for one burst.
    # Benjamini-Hochberg takes every candidate for noise, and so cuts higher than the purity needs.
    caution = (noise[0] + signals[0]) / noise[0] if method == "bh" else 1
    true = np.flatnonzero((caution * noise + burst - 1) / (noise + signals) <= 0.2)[0]
    return sum(expected_counts(2, burst)), grid[true], noise[true] + signals[true]


def held(runs, burst, background, with_times=True):
    """How often the intervals hold the `true_values`, with a column for each method."""
    hits = {method: [] for method in (("rate", "bh") if background else ("auto",))}
    for seed in range(runs):
        study = simulated_study(seed, burst, background, with_times)
        for study.method, own in hits.items():
            fixed = cut(study, "stat", 2).count_interval
            report = cut(study, "purity", 0.8)
            ends = np.array(report.threshold_interval)
            if not background:
                ends = np.log(burst * BURSTS / (ends * DAYS * DAY_S / YEAR_S))
            truths = true_values(burst, study.method)
            ranges = (fixed, sorted(ends), report.count_interval)
            own.append([low <= at <= high for at, (low, high) in zip(truths, ranges, strict=True)])
    shares = {method: np.mean(own, axis=0) for method, own in hits.items()}
    return pd.DataFrame(shares, ["fixed count", "threshold", "count"])


def within_chance_of_90_per_cent(shares, runs):
    # Three standard errors of a share.
    return shares >= 0.9 - 3 * math.sqrt(0.9 * 0.1 / runs)


@pytest.mark.parametrize(
    ("runs", "burst", "background"),
    [
        (60, 6, False),
        *(
            pytest.param(200, burst, background, marks=pytest.mark.slow)
            for burst in (1, 6)
            for background in (False, True)
        ),
    ],
)
def test_how_often_the_intervals_hold(runs, burst, background):
    shares = held(runs, burst, background)
    assert within_chance_of_90_per_cent(shares, runs).all(axis=None), shares
    # Nor are they needlessly wide.
    assert (shares.loc["fixed count"] < 0.99).all()


def test_without_times_bursts_make_the_intervals_too_narrow():
    shares = held(60, 6, background=False, with_times=False)
    assert not within_chance_of_90_per_cent(shares.loc["fixed count", "auto"], 60)


# The promise of a catalogue, over seeded runs.


PURITY, ALLOWED = 0.9, 0.1
FAINTEST = 1.5
SHARES = [0.01, 0.1, 0.5]
METHODS = ("bh", "storey")


def keeps_promise(picks):
    """`picks` has each run's truth among what it picked."""
    false = np.array([(truth == 0).sum() / max(len(truth), 1) for truth in picks])
    return false.mean() <= ALLOWED + 3 * stats.sem(false)


def check_rules(runs):
    """Each of `runs` has, by rule, the truth among what it picked."""
    for method in METHODS:
        picks = [run[method] for run in runs]
        assert keeps_promise(picks)
        assert sum(map(len, picks)) > len(runs), "Picking nothing would keep any promise."
    assert not keeps_promise([run["paper"] for run in runs])


def toy(seed, share, step):
    """Unit normal noise. Most signals are faint and a few loud, as real ones are."""
    rng = np.random.default_rng(seed)
    labels = (rng.random(16_000) < share).astype(int)
    loud = rng.normal(labels * FAINTEST * (1 + rng.pareto(3, 16_000)))
    return np.round(loud / step) * step if step else loud, labels


def by_p_values(loud, labels):
    calibration = calibrate_loudness(loud[:12_000], labels[:12_000], None, False)
    p, truth = calibration.p_values(score_loudness(loud[12_000:])), labels[12_000:]
    picks = {method: truth[cpcore.select(p[:, 0], PURITY, method=method)] for method in METHODS}
    return picks | {"paper": truth[p[:, 1] > ALLOWED]}


@pytest.mark.parametrize("step", [0, 0.5], ids=["distinct", "ties"])
@pytest.mark.parametrize("share", SHARES)
def test_the_false_share_keeps_its_target_and_the_paper_s_rule_does_not(share, step):
    check_rules([by_p_values(*toy(seed, share, step)) for seed in range(400)])


@cache
def challenge(seed, tied):
    if not tied:
        return EventList.match(simulate_challenge(seed), 0.1)
    table = challenge(seed, False).triggers
    table = table.assign(far_hz=10 ** ((4 * np.log10(table["far_hz"])).round() / 4))
    return EventList.match(table, 0.1)


def by_event(seed, variant):
    """One challenge fits and three calibrate. The candidates' signals are thinned to each share."""
    events, fitting, *known = (challenge((seed + n) % 60, variant == "ties") for n in range(5))
    assert len(events.rows) == 4
    in_turn = [
        run.triggers.assign(gps=run.triggers["gps"] + 50 * n * DAY_S) for n, run in enumerate(known)
    ]
    table = pd.concat(in_turn, ignore_index=True)
    reference, fitted = build_reference([Input(CALIBRATION, "k.csv", table)], 0.5, None), None
    if variant == "meta":
        fitted = MetaFit(fit_meta(fitting, fitting.labels >= 0, "far"), np.zeros(len(table), bool))
    noise, signals = np.bincount(events.labels)
    dice = np.random.default_rng(seed).random(events.count)
    for share in SHARES:
        kept = (events.labels == 0) | (dice < share / (1 - share) * noise / signals)
        rows = events.triggers[kept[events.event_of]].reset_index(drop=True)
        data, picks = build_trigger_data([Input(CANDIDATES, "c.csv", rows)], reference, {}, 0.1), {}
        for method in METHODS:
            found = rank_events(event_lists(data, "far", method, None, True), fitted=fitted)
            picks[method] = found.labels[: found.size(PURITY)]
        yield picks | {"paper": found.labels[found.p[:, 1] > ALLOWED]}


@pytest.mark.parametrize(
    "variant", ["best", *(pytest.param(own, marks=pytest.mark.slow) for own in ("ties", "meta"))]
)
def test_so_it_does_by_event_over_four_pipelines(variant):
    for runs in zip(*(by_event(seed, variant) for seed in range(60)), strict=True):
        check_rules(runs)


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_the_certain_cut_is_pure_in_the_population_95_times_in_100(share):
    cuts = []
    for seed in range(300):
        loud, labels = toy(seed, share, 0)
        if (cut := LearnThenTest(loud[:12_000], labels[:12_000] == 0).cut(PURITY)) is not None:
            cuts.append(cut)
    strengths = FAINTEST / np.cbrt((np.arange(2000) + 0.5) / 2000)
    signals = share * stats.norm.sf(np.c_[cuts], strengths).mean(axis=1)
    noise = (1 - share) * stats.norm.sf(cuts)
    assert len(cuts) > 250
    assert (signals / (signals + noise) < PURITY).sum() <= stats.binom.ppf(0.999, 300, 0.05)


def test_the_rules_equal_a_plain_count_of_the_test_events():
    study = PipelineStudy(injection_rate=20, purity=0.8, far_cut_per_yr=30)
    split = PipelineStudy(injection_rate=20)
    tests = split.candidates.assign(event=split.events)[~split.calibrates]
    events = tests.groupby("event").agg({"p_astro": "max", "far_hz": "min", "label": "max"})
    known = split.candidates.assign(event=split.events)[split.calibrates]
    pools = known.groupby("event").agg({"far_hz": "min", "label": "max"}).groupby("label")
    noise, signal = (pools.get_group(k)["far_hz"].to_numpy()[:, None] for k in ("noise", "signal"))
    far = events["far_hz"].to_numpy()
    p_noise = (1 + (noise <= far).sum(0)) / (1 + len(noise))
    p_signal = (1 + (signal >= far).sum(0)) / (1 + len(signal))
    # Both sides are kept above the faintest of either, and the halves are equally long.
    cut, louder = min(far.max(), noise.max()), 1 + (noise <= far).sum(0)
    ranks = (far[:, None] <= far).sum(0)
    by_share = (far <= cut).sum() * louder / (1 + (noise <= cut).sum())
    by_rate = louder * len(far) / (split.event_count - len(far))
    expected = {
        "p_astro": events["p_astro"] > 0.5,
        "far": far * 31_557_600 < 30,
        "in_set": p_signal > 0.2,
        "alone": (p_signal > 0.2) & (p_noise <= 0.2),
        "asked": far <= far[by_share <= 0.2 * ranks].max(),
        "rate": far <= far[by_rate <= 0.2 * ranks].max(),
    }
    first = RuleStudy(study).outcomes.query("split == 0").set_index("rule")
    for rule, picked in expected.items():
        truth = events["label"][picked] == "signal"
        assert first.loc[rule, ["size", "signals"]].tolist() == [len(truth), truth.sum()]
    table = CatalogueStudy(study).outcome.rows
    assert sorted(table["far_hz"]) == sorted(far[expected["rate"]])
    assert (table["q_value"] <= 0.2).all()


def test_empty_catalogues_are_counted_apart():
    study = PipelineStudy(injection_rate=3)
    own = RuleStudy(study).outcomes.query("rule == 'asked'")
    full = own[own["size"] > 0]
    summary = RuleStudy(study).summary.loc["asked"]
    assert 0 < len(full) < len(own) == 100
    assert summary["empty"] == pytest.approx(1 - len(full) / 100)
    assert summary["rest"] == pytest.approx((full["signals"] / full["size"]).mean())
    at_90 = RuleStudy(study).curves.set_index("purity").loc[0.9]
    expected = summary["empty"] + (1 - summary["empty"]) * summary["rest"]
    assert [summary["mean_purity"], at_90["asked"]] == pytest.approx([expected] * 2)


def test_a_cut_at_a_real_purity_does_not_part_ties():
    stat = [3] * 40 + [2] * 40 + [2] * 40 + [1] * 40
    labels = ["signal"] * 80 + ["noise"] * 80
    table = {"pipeline": ["A", "B"] * 80, "gps": range(160), "stat": stat, "label": labels}
    study = PipelineStudy(triggers=trigger_table(table), purity=0.99)
    labelled = LabelledStudy(study)
    loudest = (
        (study.table["stat"] == 3) & (labelled.roles[labelled.events.event_of] == TEST)
    ).sum()
    assert CombinationStudy(study).summary.loc["best", "at_equal"] == loudest
