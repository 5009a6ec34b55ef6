import numpy as np
import pytest
from scipy import stats

from cpcore.conformal.band import coverage_band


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
