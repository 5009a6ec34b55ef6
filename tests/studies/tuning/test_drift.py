from functools import cache

import numpy as np
import pytest
from scipy import stats

from cpcore.conformal.drift import drift_p_values
from cpcore.detector.drift import reweighted_p_values
from cpcore.detector.simulation import Minutes
from cpcore.evaluation.timeline import FALSE_ALARM_RATE, periods_of
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.triggers.table import trigger_table


def warns(seed, rows, later_share, shift=0.0):
    rng = np.random.default_rng(seed)
    before, after = ((rng.random(rows) < share).astype(int) for share in (0.2, later_share))
    known, later = rng.normal(2 * before), rng.normal(2 * after + shift)
    return (
        drift_p_values(known, before, later, after, periods_of(rows), 10).min() <= FALSE_ALARM_RATE
    )


@pytest.mark.parametrize(("rows", "later_share"), [(40, 0.2), (900, 0.2), (900, 0.8)])
def test_the_check_keeps_its_false_alarm_rate_whatever_the_share_of_signals(rows, later_share):
    assert np.mean([warns(seed, rows, later_share) for seed in range(150)]) <= FALSE_ALARM_RATE


def test_the_check_catches_a_drift():
    assert all(warns(seed, 900, 0.2, shift=0.4) for seed in range(10))


def coverage(timelines, which, label):
    runs = [(getattr(t, which)[t.labels == label, label] > 0.1).mean() for t in timelines]
    return np.mean(runs), stats.sem(runs)


@cache
def drifted(drift):
    return [DetectorStudy(seed=seed, drift=drift).timeline for seed in range(40)]


@pytest.mark.parametrize("label", [0, 1])
@pytest.mark.parametrize("drift", [0.1, -0.08])
def test_exact_weights_bring_the_detector_s_coverage_back(drift, label):
    plain, _ = coverage(drifted(drift), "plain", label)
    repaired, error = coverage(drifted(drift), "repaired", label)
    assert plain < 0.88
    assert abs(repaired - 0.9) < 3 * error < 0.01
    assert all(timeline.alarm for timeline in drifted(drift))


def test_without_drift_the_detector_rarely_warns():
    assert np.mean([timeline.alarm is not None for timeline in drifted(0)]) <= FALSE_ALARM_RATE


def test_the_weights_are_ratios_of_poisson_probabilities():
    counts, labels = np.array([2, 5, 7, 9, 12]), np.array([0, 0, 0, 1, 1])
    known = Minutes(counts, labels, counts * 0.0), np.column_stack([counts, -counts]) * 1.0
    means = np.array([4.0, 9.0]), np.array([6.0, 11.0])
    p, _ = reweighted_p_values(known, np.array([6]), np.array([[6.0, -6.0]]), means, 0)
    dice = 1 - np.random.default_rng(0).random()
    for label, stranger in ((0, [7]), (1, [])):
        ratio = {
            x: stats.poisson.pmf(x, means[1][label]) / stats.poisson.pmf(x, means[0][label])
            for x in (*counts, 6)
        }
        total = sum(ratio[x] for x in counts[labels == label]) + ratio[6]
        assert p[0, label] == pytest.approx(
            (sum(map(ratio.get, stranger)) + dice * ratio[6]) / total
        )


def test_recency_mends_most_of_the_challenge_s_drift():
    timelines = [PipelineStudy(seed=seed).timeline for seed in range(10)]
    plain, repaired = (coverage(timelines, which, 0)[0] for which in ("plain", "repaired"))
    assert plain < 0.87
    assert 0.9 - repaired < (0.9 - plain) / 2
    assert all(timeline.alarm for timeline in timelines)
    assert PipelineStudy(noise_drift=0).timeline.alarm is None


def test_a_period_is_calibrated_on_the_past_alone_by_age():
    rng = np.random.default_rng(0)
    table = trigger_table({"gps": np.arange(30.0), "stat": rng.random(30), "label": "noise"})
    timeline = PipelineStudy(triggers=table[::-1], half_life=5 / 29).timeline
    stat, weights = table["stat"].to_numpy(), 0.5 ** ((28 - np.arange(28)) / 5)
    expected = [(1 + weights[stat[:28] >= x].sum()) / (1 + weights.sum()) for x in stat[28:]]
    assert timeline.repaired[-2:, 0] == pytest.approx(expected)
    assert timeline.plain[-1, 0] == (1 + (stat[:10] >= stat[-1]).sum()) / 11
