import numpy as np
import pytest
from scipy import stats

from cpcore.messages.purity import PAstroCalibrated, PAstroUncertain
from cpcore.triggers.comparison.pipelines import reliability


def alone(p_astro, signal, weights=None):
    return reliability(np.asarray(p_astro), np.asarray(signal), weights, np.arange(len(signal)))


def test_without_weights_each_bin_has_scipys_exact_interval():
    rng = np.random.default_rng(0)
    p_astro = np.append(rng.random(150).round(2), [0, 0.3, 0.7, 1])
    signal = rng.random(len(p_astro)) < p_astro
    bins = alone(p_astro, signal).bins
    assert bins["triggers"].sum() == len(p_astro)
    assert {0.0, 1.0} & set(bins["share"])
    for row in bins.itertuples():
        inside = (p_astro >= row.start) & ((p_astro < row.end) | (row.end == 1))
        exact = stats.binomtest(int(signal[inside].sum()), int(inside.sum()))
        found = row.triggers, row.claimed, row.share, row.low, row.high
        expected = inside.sum(), p_astro[inside].mean(), exact.statistic, *exact.proportion_ci()
        assert found == pytest.approx(expected, abs=1e-9)


def test_only_the_ratios_of_weights_matter_and_a_row_of_no_weight_is_no_row():
    p_astro, signal = [0.55, 0.55, 0.55, 0.95], [True, False, False, True]
    bins, scaled = (alone(p_astro, signal, np.array([6, 1, 1, 0]) * k).bins for k in (1, 1e-200))
    assert bins[["triggers", "share"]].to_numpy().tolist() == [[3, pytest.approx(0.75)]]
    np.testing.assert_allclose(bins, scaled)


def held(rng, draw, truth, runs=400):
    """How often the one bin's interval holds the true share."""
    found = (reliability(*draw(rng)).bins for _ in range(runs))
    return np.mean([b["low"][0] <= truth <= b["high"][0] for b in found if len(b)])


def test_the_interval_holds_where_a_few_signals_meet_many_time_slides():
    def draw(rng):
        signals, noise = rng.poisson(4), rng.poisson(2000)
        signal = np.arange(signals + noise) < signals
        return np.full(len(signal), 0.15), signal, np.where(signal, 1, 0.01), np.arange(len(signal))

    assert 0.94 < held(np.random.default_rng(1), draw, 4 / 24) < 1


def test_it_holds_where_noise_comes_in_bursts_but_only_with_their_blocks():
    def draw(rng, blocked):
        signals, noise = rng.poisson(5, 100), 10 * rng.poisson(0.5, 100)
        blocks = np.repeat(np.tile(np.arange(100), 2), [*signals, *noise])
        signal = np.arange(len(blocks)) < signals.sum()
        return (
            np.full(len(blocks), 0.5),
            signal,
            None,
            blocks if blocked else np.arange(len(blocks)),
        )

    assert 0.92 < held(np.random.default_rng(2), lambda rng: draw(rng, True), 0.5) < 0.99
    assert held(np.random.default_rng(2), lambda rng: draw(rng, False), 0.5) < 0.7


def verdicts(rows, odds, runs):
    rng = np.random.default_rng(3)
    for _ in range(runs):
        p_astro = rng.random(rows)
        truth = odds * p_astro / (odds * p_astro + 1 - p_astro)
        yield alone(p_astro, rng.random(rows) < truth).verdict


def test_the_verdict_goes_each_way_and_seldom_condemns_a_true_probability():
    assert np.mean([isinstance(v, PAstroCalibrated) for v in verdicts(2000, 1, 300)]) > 0.94
    assert all(v.too_low > 5 and not v.too_high for v in verdicts(2000, 3, 10))
    assert all(v.too_high > 5 and not v.too_low for v in verdicts(2000, 1 / 3, 10))
    assert np.mean([isinstance(v, PAstroUncertain) for v in verdicts(30, 1, 50)]) > 0.9
