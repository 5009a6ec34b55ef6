"""A cut's numbers against counts made here, straight from the triggers."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.settings import CUT_VALUES
from cpcore.studies.pipelines import PipelineStudy
from cpcore.triggers.far import DAY_S, YEAR_S
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import trigger_table
from cpcore.wording.outcome import how_sure, interval_notes


def cut(study, kind, value):
    study.param.update(cut_on=kind, **{CUT_VALUES[kind]: value})
    return study.report


def listed(role="candidates", **columns):
    return Input(role, f"{role}.csv", trigger_table(columns))


@pytest.fixture(scope="module")
def gwtc3(real_data):
    return [Input.alone("gwtc3.csv", DATASETS["gwtc3"].load())]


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
    assert report.across["far"].count == count
    assert report.across["p_astro"].count >= count


def test_from_two_a_year_to_p_astro_on_gwtc_3(gwtc3):
    report = cut(PipelineStudy(files=gwtc3, pinned_cut="far:2"), "p_astro", 0.5)
    rows = report.every.triggers.groupby(report.every.of).agg({"far_hz": "min", "p_astro": "max"})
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
    report = cut(PipelineStudy(files=[file]), *asked)
    for kind, outcome in report.across.items():
        if math.isfinite(outcome.cut.value):
            seconds = {row[1] for row in rows if passes[kind](row, outcome.cut.value)}
            assert sorted(outcome.rows["gps"]) == sorted(seconds)
            assert outcome.count >= min(report.outcome.count, len(outcome.table.falling))


@pytest.mark.parametrize("only", [0, 2])
def test_purity_and_efficiency_count_the_missed_injections(only):
    study = PipelineStudy(only=only, injection_rate=40)
    table, made = study.table, study.sources[0].injected
    table = table.iloc[study.data.events.positions].assign(event=study.data.events.of)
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
    curve = study.rival_truths[study.pipeline].curve
    assert curve["efficiency"].iloc[-1] == pytest.approx((events["label"] == "signal").sum() / made)

    detected, noise = 3 * 40 * signals / made, len(kept) - signals
    assert measured["sky"] == pytest.approx(detected / (detected + noise + 1))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("combine", ["best", "mean", "meta"])
@pytest.mark.parametrize("method", ["bh", "storey", "certain", "rate"])
def test_a_cut_by_purity_keeps_what_the_catalogue_does(method, combine):
    known, new = (PipelineStudy(seed=seed, injection_rate=60).sources[0].table for seed in (0, 1))
    files = [Input("calibration", "k.csv", known), Input("candidates", "c.csv", new)]
    study = PipelineStudy(files=files, method=method, combine=combine)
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
    study = PipelineStudy(files=[listed(stat=[200.0, 95.5, 3]), slides], observing_time="5d")
    report = cut(study, "stat", 90)
    assert (report.outcome.count, report.outcome.noise) == (2, pytest.approx((10 + 1) / 10))
    assert "where noise would give 1.1" in study.verdict.result


def test_a_bare_list_of_fars_is_cut_and_told_what_would_give_more():
    study = PipelineStudy(files=[listed(far_hz=np.array([0.1, 1, 5, 50]) / YEAR_S)])
    assert study.verdict.result == "FAR < 2 per year keeps 2 of 4 triggers."
    assert "Give the observing time" in study.verdict.basis
    assert "without a GPS time" in interval_notes(study.report)[0]
    assert how_sure(study.report, "per-year").startswith("Cannot tell")
    with pytest.raises(ValueError, match="Give the observing time"):
        cut(study, "purity", 0.9)
    study.observing_time = "1yr"
    assert study.outcome.count == 1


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


def held(runs, burst, background, with_times=True):
    """How often the intervals hold a fixed cut's mean count, a purity's cut, and its count."""
    grid = np.linspace(0, 19, 190_001)
    noise, signals = expected_counts(grid, burst)
    # The truth is where the rule cuts the mean counts, with its allowance for one burst.
    # Benjamini-Hochberg takes every candidate for noise, and so cuts higher than the purity needs.
    caution = (noise[0] + signals[0]) / noise[0] if background == "bh" else 1
    true = np.flatnonzero((caution * noise + burst - 1) / (noise + signals) <= 0.2)[0]
    hits = []
    for seed in range(runs):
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
        study = PipelineStudy(files=files, observing_time=f"{DAYS}d", method=background or "auto")
        fixed = cut(study, "stat", 2).count_interval
        report = cut(study, "purity", 0.8)
        ends = np.array(report.threshold_interval)
        if not background:
            ends = np.log(burst * BURSTS / (ends * DAYS * DAY_S / YEAR_S))
        truths = (sum(expected_counts(2, burst)), grid[true], noise[true] + signals[true])
        ranges = (fixed, sorted(ends), report.count_interval)
        hits.append([low <= at <= high for at, (low, high) in zip(truths, ranges, strict=True)])
    return pd.Series(np.mean(hits, axis=0), ["fixed count", "threshold", "count"])


def within_chance_of_90_per_cent(shares, runs):
    # Three standard errors of a share.
    return shares >= 0.9 - 3 * math.sqrt(0.9 * 0.1 / runs)


@pytest.mark.parametrize(
    ("runs", "burst", "background"),
    [
        (60, 6, None),
        *(
            pytest.param(200, burst, background, marks=pytest.mark.slow)
            for burst in (1, 6)
            for background in (None, "rate", "bh")
        ),
    ],
)
def test_how_often_the_intervals_hold(runs, burst, background):
    shares = held(runs, burst, background)
    print(shares.to_dict())
    assert within_chance_of_90_per_cent(shares, runs).all()
    # Nor are they needlessly wide.
    assert shares["fixed count"] < 0.99


def test_without_times_bursts_make_the_intervals_too_narrow():
    assert not within_chance_of_90_per_cent(held(60, 6, None, with_times=False), 60)["fixed count"]
