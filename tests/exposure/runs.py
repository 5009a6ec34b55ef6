"""Seeded runs whose truth is known, and the share of noise in their catalogues."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import cpcore

DAY_S, START = 86_400.0, 1.3e9
DAYS, NOISE_A_DAY, ALLOWED = 100, 5, 0.1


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


def measure(make, runs):
    """Return the mean false share with its standard error, and the mean number of signals."""
    shares, found = [], []
    for seed in range(runs):
        table = picked(**make(np.random.default_rng(seed)))
        weights, real = table["weight"].fillna(1), table["real"] == 1
        shares.append(weights[~real].sum() / max(weights.sum(), 1))
        found.append(real.sum())
    return np.mean(shares), stats.sem(shares), np.mean(found)


def check_promise(make, least_found, runs=60):
    """Picking nothing would keep any promise, so at least `least_found` signals must be picked."""
    share, error, found = measure(make, runs)
    print(f"false share {share:.3f} ± {error:.3f}, signals found {found:.1f}")
    assert share <= ALLOWED + 3 * error
    assert found >= least_found
