"""Seeded runs whose truth is known, and the share of noise in their catalogues."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

import cpcore
from cpcore.triggers import INJECTION_WINDOW_S
from cpcore.triggers.calibration.score_choice import choose_score
from cpcore.triggers.catalogue.cut import PURITY, Cut, CutResult
from cpcore.triggers.catalogue.event_lists import event_lists
from cpcore.triggers.catalogue.thresholds import rank_split
from cpcore.triggers.data import build_trigger_data
from cpcore.triggers.inputs import BACKGROUND, CALIBRATION, CANDIDATES, Input, carried_times
from cpcore.triggers.reference import build_reference
from cpcore.triggers.table import trigger_table
from cpcore.triggers.weights import weights_or_ones
from cpcore.units import to_seconds_by_pipeline

DAY_S, START = 86_400.0, 1.3e9
DAYS, NOISE_A_DAY, ALLOWED = 100, 5, 0.1
RUNS_BOTH_WAYS = 2


def noise(rng, days=DAYS, slides=1, start=0, scale=1.0, a_day=NOISE_A_DAY):
    count = rng.poisson(a_day * days * slides)
    gps = START + (start + days * rng.random(count)) * DAY_S
    return pd.DataFrame({"gps": gps, "stat": 5 + rng.exponential(scale, count), "real": 0})


def signals(rng, count):
    gps = START + DAYS * DAY_S * rng.random(count)
    return pd.DataFrame({"gps": gps, "stat": 8 * rng.random(count) ** (-1 / 3), "real": 1})


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def one_run(rng, count):
    return joined(noise(rng), signals(rng, count))


def timed(table, days=DAYS, slides=20, name="slides"):
    """Give a background its times, in the columns that `read_triggers` writes."""
    times = {"stretch_observing_s": days * DAY_S, "stretch_live_s": slides * days * DAY_S}
    return table.assign(stretch=name, **times)


def picked(candidates, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return cpcore.catalogue(candidates, **settings)


def trigger_data(candidates, calibration=(), background=(), **settings):
    """Return the data that `picked` analyses, without the time that reading takes."""

    def inputs(role, given):
        for number, frame in enumerate([given] if isinstance(given, pd.DataFrame) else given or ()):
            table = trigger_table(frame)
            if "label" in frame:
                table["label"] = frame["label"].replace({0: "noise", 1: "signal"}).astype("str")
            table.attrs["recorded_times_s"] = carried_times(table)
            yield Input(role, f"{role} {number}", table)

    labelled = [*inputs(CALIBRATION, calibration), *inputs(BACKGROUND, background)]
    reference = build_reference(labelled, INJECTION_WINDOW_S, settings.get("weight_kind"))
    return build_trigger_data(
        [*inputs(CANDIDATES, candidates)],
        replace(reference, split_by_blocks=True),
        to_seconds_by_pipeline(settings.get("observing_time_s"), "The observing time"),
        labelled=labelled,
    )


def analysed(data, method, score="auto", combine="best"):
    """Return the rows that `picked` does, without the time that wording takes."""
    lists = event_lists(data, choose_score(data, score), method or "auto", None, for_purity=True)
    table = rank_split(lists, 0, combine)
    assert not table.refusals
    kept = CutResult.of(table, Cut(PURITY, 1 - ALLOWED)).kept
    return table.events.triggers.iloc[np.sort(table.loudest_triggers[kept])]


def measure(make, runs, methods=(None,)):
    """Return, by method, each run's false share and each run's number of signals.

    The first runs also go through `cpcore.catalogue`, whose defaults must pick the same events.
    """
    measured = {method: ([], []) for method in methods}
    for seed in range(runs):
        asked = make(np.random.default_rng(seed))
        data = trigger_data(**asked)
        ranking = {name: asked[name] for name in ("score", "combine") if name in asked}
        for method, (shares, found) in measured.items():
            table = analysed(data, method, **ranking)
            if seed < RUNS_BOTH_WAYS:
                columns, whole = ["gps", "stat", "real"], picked(**asked, method=method)
                np.testing.assert_array_equal(table[columns], whole[columns])
            weights, real = weights_or_ones(table), table["real"].to_numpy() == 1
            shares.append(weights[~real].sum() / max(weights.sum(), 1))
            found.append(real.sum())
    return measured


def check_promise(make, least_found, runs=60, methods=(None,)):
    """Picking nothing would keep any promise, so at least `least_found` signals must be picked."""
    for method, (shares, found) in measure(make, runs, methods).items():
        assert np.mean(shares) <= ALLOWED + 3 * stats.sem(shares), method
        assert np.mean(found) >= least_found, method
