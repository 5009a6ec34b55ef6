"""A user's function as the detector's score."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from cpcore.studies import DetectorStudy


def distance(counts, lambda_b, lambda_c):
    return abs(counts - lambda_b), abs(counts - lambda_b - lambda_c)


def in_place(counts):
    counts -= 100
    return abs(counts), abs(counts - 20)


@pytest.mark.parametrize(
    "score",
    [
        distance,
        in_place,
        partial(distance, lambda_c=20),
        lambda x, lambda_c, *, lambda_b, power=1: distance(x**power, lambda_b, lambda_c),
        lambda counts: abs(counts[:, None] - [100, 120]),
        lambda counts: [(abs(count - 100), abs(count - 120)) for count in counts],
        lambda counts: pd.DataFrame({"noise": abs(counts - 100), "ray": abs(counts - 120)}),
    ],
)
def test_the_p_values_are_the_ranks_of_the_function_s_scores(score):
    study = DetectorStudy(score=score, n_calibration=200, n_test=50)
    known, minutes = study._calibration_minutes, study.minutes
    assert minutes["count"].equals(DetectorStudy(n_test=50).minutes["count"])
    for label, (column, mean) in enumerate((("p_noise", 100), ("p_signal", 120))):
        pool = abs(known.counts[known.labels == label] - mean)
        ranks = [1 + sum(pool >= abs(count - mean)) for count in minutes["count"]]
        np.testing.assert_allclose(minutes[column], np.array(ranks) / (len(pool) + 1))


def test_the_function_gets_the_assumed_rates_and_runs_again_only_when_it_must():
    calls = []

    def score(counts, lambda_b, lambda_c):
        calls.append((lambda_b, lambda_c))
        return counts, -counts

    study = DetectorStudy(score=score, assumed_lambda_b=95, lambda_c=30)
    before = study.summary
    assert calls == [(95, 30)] * 2
    study.alpha = 0.2
    assert not study.summary.equals(before)
    assert len(calls) == 2
    study.score = "far"
    assert study.summary.equals(DetectorStudy(score="far", alpha=0.2, lambda_c=30).summary)


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda c: c, r"returned the shape \(5000,\).*or one array of shape \(5000, 2\)"),
        (lambda c: np.array([c, c]), r"returned the shape \(2, 5000\)"),
        (lambda c: (c, c, c), r"returned the shape \(3, 5000\)"),
        (lambda c: (c, 1), r"a pair with the shapes \(5000,\) and \(\)"),
        (lambda c: None, "returned None"),
        (lambda c: ("low", "high"), "must be an array of real numbers"),
        (lambda c: (c * 1j, c), "must be an array of real numbers"),
        (lambda c: (np.ma.masked_greater(c, 120), c), "is masked"),
        (lambda c: (c, np.where(c == 99, np.nan, c)), "for a cosmic ray is NaN at a count of 99"),
        (lambda c: (1, 0) if c > 110 else (0, 1), r"called once, with an array of shape \(5000,"),
    ],
)
def test_a_wrong_result_is_named_and_the_study_recovers(score, message):
    study = DetectorStudy(score=score)
    with pytest.raises(ValueError, match=message):
        _ = study.summary
    study.score = distance
    assert study.summary.equals(DetectorStudy(score=distance).summary)


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda: 0, r"The score takes \(\). It must take an array of counts"),
        (lambda count, label: 0, r"The score takes \(count, label\)"),
        ("distance", "must be a function of the counts, or one of poisson"),
        (np.zeros((5, 2)), "must be a function of the counts"),
        (None, "must be a function of the counts"),
    ],
)
def test_what_cannot_be_a_score_is_refused_at_once(score, message):
    with pytest.raises(ValueError, match=message):
        DetectorStudy(score=score)
