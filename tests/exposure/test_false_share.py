"""The mean share of noise in a catalogue, over seeded runs whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import trigger_table

ALLOWED, TIME_S, RUNS = 0.1, 1e7, 200
SIGNALS = [0, 5, 40, 300]
pytestmark = pytest.mark.slow


def false_shares(make, runs=RUNS, **settings):
    """`make` gives one run's files. Its signals have an SNR, and its noise has none."""
    shares, sizes = [], []
    for seed in range(runs):
        study = CandidateStudy(files=make(np.random.default_rng(seed)), **settings)
        catalogue = study.catalogue
        picked = catalogue.members[: catalogue.size(1 - ALLOWED, study.method_used)]
        events = catalogue.events
        noise = np.isnan(events.largest(events.triggers["snr"].to_numpy())[picked])
        shares.append(noise.sum() / max(len(picked), 1))
        sizes.append(len(picked))
    return np.mean(shares), stats.sem(shares), np.mean(sizes)


def check_promise(make, signals, **settings):
    mean, error, size = false_shares(make, **settings)
    assert mean <= ALLOWED + 3 * error
    assert signals < 40 or size > signals / 3, "Picking nothing would keep any promise."


def file(role, name="", attrs=(), **columns):
    table = trigger_table(columns)
    table.attrs = dict(attrs)
    return Input(role, name or role, table)


def candidates(rng, signals, *noise):
    """Noise falls off exponentially, and signals as a power law."""
    loud = 4 * (1 + rng.pareto(3, signals)) - 1
    stat = np.concatenate([loud, *noise])
    return file("candidates", stat=stat, snr=np.where(np.arange(len(stat)) < signals, 9, np.nan))


def noise(rng, count, scale=1.0):
    return rng.exponential(scale, rng.poisson(count))


@pytest.mark.parametrize("slides", [1, 10, 1000])
@pytest.mark.parametrize("signals", SIGNALS)
def test_the_rate_rule_on_a_background(signals, slides):
    def make(rng):
        times = {"recorded_times_s": {"": [TIME_S, slides * TIME_S]}}
        background = file("background", attrs=times, stat=noise(rng, 20 * slides))
        return [candidates(rng, signals, noise(rng, 20)), background]

    check_promise(make, signals, method="rate")


def four_pipelines(rng, signals, shared, time_s=TIME_S):
    """Each has true FARs and 30 noise triggers a run, of which a share is common to all four."""
    runs, parts = time_s / TIME_S, []
    common, sky = noise(rng, 30 * shared * runs), 4 * (1 + rng.pareto(3, signals))
    times = rng.random(signals + len(common)) * time_s
    for name in "ABCD":
        own = noise(rng, 30 * (1 - shared) * runs)
        stat = np.concatenate([sky + rng.normal(0, 0.5, signals), common, own])
        gps = np.append(times, rng.random(len(own)) * time_s)
        snr = np.where(np.arange(len(stat)) < signals, 9, np.nan)
        parts.append({"pipeline": np.full(len(stat), name), "gps": gps, "stat": stat, "snr": snr})
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return columns | {"far_hz": 30 * np.exp(-columns["stat"]) / TIME_S}


@pytest.mark.parametrize("shared", [0, 1], ids=["separate", "shared"])
@pytest.mark.parametrize("signals", SIGNALS)
def test_the_rate_rule_on_the_fars_of_four_pipelines(signals, shared):
    def make(rng):
        return [file("candidates", **four_pipelines(rng, signals, shared))]

    check_promise(make, signals, observing_time=str(TIME_S))


@pytest.mark.parametrize("slides", [1, 30])
@pytest.mark.parametrize("shared", [0, 1], ids=["separate", "shared"])
@pytest.mark.parametrize("signals", SIGNALS)
def test_the_rate_rule_on_the_backgrounds_of_four_pipelines(signals, shared, slides):
    def make(rng):
        times = {"recorded_times_s": {"": [TIME_S, slides * TIME_S]}}
        background = four_pipelines(rng, 0, shared, slides * TIME_S)
        return [
            file("candidates", **four_pipelines(rng, signals, shared)),
            file("background", attrs=times, **background),
        ]

    check_promise(make, signals, method="rate")


def two_stretches(signals, timed):
    """The second has louder noise, and a thirtieth of the slides."""

    def make(rng):
        files = [candidates(rng, signals, noise(rng, 25), noise(rng, 25, 1.6))]
        for slides, scale in ((300, 1.0), (10, 1.6)):
            times = {"recorded_times_s": {"": [TIME_S if timed else None, slides * TIME_S]}}
            stat = noise(rng, 25 * slides, scale)
            files.append(file("background", f"{slides}.csv", times, stat=stat))
        return files

    return make


@pytest.mark.parametrize("method", ["bh", "rate"])
@pytest.mark.parametrize("signals", [0, 5, 40, 200])
def test_two_unequal_backgrounds(signals, method):
    mean, error, size = false_shares(two_stretches(signals, True), method=method)
    assert mean <= ALLOWED + 3 * error
    assert signals < 200 or size > signals / 3


@pytest.mark.parametrize("signals", [0, 5])
def test_pooling_them_by_rows_fails_and_is_warned_of(signals):
    """With more signals, Benjamini-Hochberg has room to spare, which hides part of the fault."""
    make = two_stretches(signals, False)
    mean, error, _ = false_shares(make, method="bh")
    assert mean > ALLOWED + 3 * error
    verdict = CandidateStudy(files=make(np.random.default_rng(0))).verdict
    assert "300.csv and 10.csv cannot be of one stretch" in verdict.warnings[0]
    assert verdict.promises[0].startswith("Cannot tell")


@pytest.mark.parametrize("method", ["bh", "rate"])
def test_two_pipelines_whose_backgrounds_differ_in_depth(method):
    def make(rng):
        rows = [noise(rng, 25), noise(rng, 25, 1.6)]
        files = [candidates(rng, 0, *rows)]
        files[0].table["pipeline"] = np.repeat(["A", "B"], list(map(len, rows)))
        for name, slides, scale in (("A", 300, 1.0), ("B", 10, 1.6)):
            times = {"recorded_times_s": {"": [TIME_S, slides * TIME_S]}}
            stat = noise(rng, 25 * slides, scale)
            files.append(file("background", name, times, pipeline=name, stat=stat))
        return files

    check_promise(make, 0, method=method)
