import math
from fractions import Fraction
from itertools import accumulate, combinations

import numpy as np
import pytest
from scipy import stats

from cpcore.conformal.calibration import calibrate
from cpcore.conformal.coverage import coverage_band


@pytest.mark.parametrize(
    ("kind", "ends"), [("beta-binomial", [873, 925]), ("binomial", [881, 918])]
)
def test_the_reference_bands(kind, ends):
    assert (1000 * coverage_band(1000, 1000, np.array([0.1]), kind)).round().tolist() == [ends]


@pytest.mark.parametrize(
    ("n", "m"), [(1, 7), (9, 31), (30, 5003), (99, 3001), (4000, 800), (2999, 9001)]
)
def test_the_band_equals_scipys_distribution(n, m):
    per_mille = np.array([1, 10, 100, 500, 700, 990, 999])
    ranks = -(-(n + 1) * (1000 - per_mille) // 1000)
    band = coverage_band(n, m, per_mille / 1000)
    for k, ends in zip(ranks, band, strict=True):
        expected = [m, m]
        if k <= n:
            cdf = stats.betabinom.pmf(np.arange(m + 1), m, k, n + 1 - k).cumsum()
            expected = np.searchsorted(cdf, [0.025, 0.975]).tolist()
        assert (m * ends).round().tolist() == expected


def test_the_band_holds_95_percent_of_runs_and_the_papers_does_not():
    rng = np.random.default_rng(0)
    thresholds = np.sort(rng.random((4000, 1000)), axis=1)[:, 900]
    coverage = rng.binomial(1000, thresholds) / 1000
    for kind, expected in (("beta-binomial", 0.95), ("binomial", 0.84)):
        low, high = coverage_band(1000, 1000, np.array([0.1]), kind)[0]
        assert np.mean((low <= coverage) & (coverage <= high)) == pytest.approx(expected, abs=0.02)


def test_the_ends():
    assert coverage_band(10, 5, np.array([0.0, 1.0])).tolist() == [[1, 1], [0, 0]]
    assert coverage_band(0, 5, np.array([0.5])).tolist() == [[1, 1]]
    assert np.isnan(coverage_band(10, 0, np.array([0.5]))).all()


def every_order(n, m, per_cent):
    """The exact chance of each number covered, over every order of pool and test scores."""
    total = np.zeros(m + 1, dtype=object)
    for places in combinations(range(n + m), m):
        chances = np.array([1], dtype=object)
        for earlier, place in enumerate(places):
            above = n - (place - earlier)
            # The chance that (above + U) / (n + 1) > alpha, in per cent to keep the sums whole.
            kept = min(max(100 * (above + 1) - per_cent * (n + 1), 0), 100)
            chances = np.convolve(chances, np.array([100 - kept, kept], dtype=object))
        total += chances
    return total * Fraction(1, 100**m * math.comb(n + m, m))


@pytest.mark.parametrize(("n", "m"), [(0, 9), (1, 19), (2, 11), (3, 8), (7, 4), (12, 1)])
def test_with_random_ties_the_band_equals_that_of_every_order_of_the_scores(n, m):
    per_cents = (1, 3, *range(0, 101, 5), 97, 99)
    band = coverage_band(n, m, np.array(per_cents) / 100, random_ties=True)
    for per_cent, ends in zip(per_cents, band, strict=True):
        cdf = list(accumulate(every_order(n, m, per_cent)))
        expected = [sum(c < Fraction(level, 40) for c in cdf) for level in (1, 39)]
        assert (m * ends).round().tolist() == expected, per_cent


@pytest.mark.parametrize(("n", "m"), [(5, 150), (30, 300), (400, 300)])
def test_with_random_ties_the_band_equals_a_sum_over_scipys_distributions(n, m):
    alphas = np.array([0.0007, 0.03, 0.1, 0.47, 0.9, 0.9993])
    band, counts = coverage_band(n, m, alphas, random_ties=True), np.arange(m + 1)
    for alpha, ends in zip(alphas, band, strict=True):
        sure, kept = divmod((n + 1) * (1 - alpha), 1)
        pmf = np.zeros(m + 1)
        for in_gap, chance in enumerate(stats.betabinom.pmf(counts, m, 1, n)):
            rest = m - in_gap
            below = counts[: rest + 1] == (rest if sure else 0)
            if 0 < sure < n:
                below = stats.betabinom.pmf(counts[: rest + 1], rest, sure, n - sure)
            pmf += chance * np.convolve(below, stats.binom.pmf(counts[: in_gap + 1], in_gap, kept))
        assert (m * ends).round().tolist() == pmf.cumsum().searchsorted([0.025, 0.975]).tolist()


@pytest.mark.parametrize(("n", "m"), [(9, 31), (99, 3001), (2999, 9001)])
def test_random_ties_change_no_band_at_an_alpha_that_the_pool_can_reach(n, m):
    alphas = np.arange(11) / 10
    broken = coverage_band(n, m, alphas, random_ties=True)
    np.testing.assert_array_equal(broken, coverage_band(n, m, alphas))


@pytest.mark.parametrize("mean", [None, 0.3, 100])
def test_the_band_holds_the_engines_runs_with_random_ties(mean):
    rng, alphas, n, m = np.random.default_rng(0), np.array([0.01, 0.03, 0.05, 0.5, 0.99]), 30, 1000
    low, high = coverage_band(n, m, alphas, random_ties=True).T
    inside = []
    for run in range(1500):
        scores = rng.poisson(mean, n + m) if mean else rng.random(n + m)
        p = calibrate(scores[:n], np.zeros(n, int)).p_values(scores[n:, None], tie_seed=run)
        coverage = (p > alphas).mean(axis=0)
        inside.append((low <= coverage) & (coverage <= high))
    shares = np.mean(inside, axis=0)
    assert shares.min() > 0.93
    # Tied scores scatter less, and a band that reaches 0 or 1 cuts off only one tail.
    assert mean or shares[(low > 0) & (high < 1)].max() < 0.97
