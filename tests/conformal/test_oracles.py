"""The engine against brute force in exact fractions, and against crepes."""

import math
from fractions import Fraction

import numpy as np
import pytest
from crepes import ConformalClassifier
from hypothesis import given
from hypothesis import strategies as st

import cpcore
from cpcore.conformal.calibration import rows_needed, threshold_of, threshold_ranks

SCORES = st.sampled_from([-np.inf, -1.0, 0.0, 1e-30, 1e-20, 0.5, 1.0, 2.0, np.inf])
PERCENTS = st.integers(0, 100)


@st.composite
def problems(draw):
    classes = draw(st.integers(1, 4))
    row = st.tuples(SCORES, st.integers(0, classes - 1), st.integers(0, 5))
    tests = st.lists(st.lists(SCORES, min_size=classes, max_size=classes), min_size=1, max_size=5)
    return classes, draw(st.lists(row, max_size=25)), draw(tests), draw(st.booleans())


def calibrated(classes, rows, mondrian, weighted):
    scores, labels, weights = ([row[i] for row in rows] for i in range(3))
    return cpcore.calibrate(scores, labels, range(classes), mondrian, weights if weighted else None)


def exact_p(rows, label, score, mondrian, weighted, own=1):
    pool = [(s, w if weighted else 1) for s, y, w in rows if y == label or not mondrian]
    return Fraction(own + sum(w for s, w in pool if s >= score), own + sum(w for _, w in pool))


@given(problems(), st.booleans(), PERCENTS)
def test_p_values_sets_and_thresholds_equal_brute_force(problem, weighted, percent):
    classes, rows, tests, mondrian = problem
    calibration = calibrated(classes, rows, mondrian, weighted)
    exact = [[exact_p(rows, k, s, mondrian, weighted) for k, s in enumerate(t)] for t in tests]
    assert calibration.p_values(tests).tolist() == [[float(p) for p in row] for row in exact]
    sets = [[p > Fraction(percent, 100) for p in row] for row in exact]
    assert calibration.predict_sets(tests, percent / 100).tolist() == sets
    if percent < 100:
        assert (np.array(tests) <= calibration.threshold(percent / 100)).tolist() == sets


@given(st.lists(SCORES, max_size=25), PERCENTS)
def test_a_threshold_without_a_sort_is_the_score_of_the_exact_rank(scores, percent):
    rank = math.ceil((len(scores) + 1) * (1 - Fraction(percent, 100)))
    expected = [-np.inf, *sorted(scores), np.inf][rank]
    assert threshold_of(np.array(scores), percent / 100) == expected


@given(problems(), st.integers(1, 7))
def test_a_test_rows_weight_enters_the_formula(problem, own):
    classes, rows, tests, mondrian = problem
    p = calibrated(classes, rows, mondrian, True).p_values(tests, weights=[own] * len(tests))
    assert p.tolist() == [
        [float(exact_p(rows, k, s, mondrian, True, own)) for k, s in enumerate(t)] for t in tests
    ]


@pytest.mark.parametrize("mondrian", [True, False])
@pytest.mark.parametrize("tests", [50, 5000])
def test_p_values_equal_crepes(mondrian, tests):
    rng = np.random.default_rng(1)
    scores, labels = rng.normal(size=400).round(1), rng.integers(3, size=400)
    test_scores = rng.normal(size=(tests, 3)).round(1)
    peer = ConformalClassifier().fit(scores, bins=labels if mondrian else None)
    theirs = [
        peer.predict_p(test_scores, bins=np.full(tests, k) if mondrian else None, smoothing=False)
        for k in range(3)
    ]
    ours = cpcore.calibrate(scores, labels, mondrian=mondrian).p_values(test_scores)
    np.testing.assert_array_equal(ours, np.column_stack([theirs[k][:, k] for k in range(3)]))


def test_the_rank_is_the_exact_ceiling_for_every_common_pair():
    percents = np.arange(101)
    for n in range(1001):
        exact = -(-(n + 1) * (100 - percents) // 100)
        np.testing.assert_array_equal(threshold_ranks(n, percents / 100), exact)


@pytest.mark.parametrize("alpha", [0.1, 0.05, 0.3, 1 / 3, 1 / 7, 0.0007, 0.5, 0.99])
def test_rows_needed_is_the_smallest_pool_with_a_finite_threshold(alpha):
    def threshold(n):
        return cpcore.calibrate(np.zeros(n), np.zeros(n, int), [0]).threshold(alpha)[0]

    assert threshold(rows_needed(alpha)) == 0
    assert threshold(rows_needed(alpha) - 1) == math.inf


def test_relative_weights_are_rescaled_in_each_pool():
    scores, labels = [1, 2, 3, 1, 2], [0, 0, 0, 1, 1]
    weights = np.array([1 / 8, 1 / 8, 1 / 2, 300, 100])
    calibration = cpcore.calibrate(scores, labels, weights=weights, relative_weights=True)
    assert calibration.p_values([[3, 2]]).tolist() == [
        [(4 + 4) / (4 + 6), pytest.approx((3 + 1) / (3 + 4))]
    ]
    assert calibration.p_values([[3, 2]], weights=[1 / 2])[0, 0] == (2 + 2) / 5
    assert calibration.effective_sizes == pytest.approx([2, 1.6])


def test_random_ties_are_seeded_and_uniform_between_the_two_ranks():
    calibration = cpcore.calibrate([1, 2, 2, 2, 3], [0] * 5)
    tests = np.full((20_000, 1), 2.0)
    p = calibration.p_values(tests, tie_seed=4)
    np.testing.assert_array_equal(p, calibration.p_values(tests, tie_seed=4))
    assert (p != calibration.p_values(tests, tie_seed=5)).any()
    # One score lies above, and three tie besides the row itself.
    assert 1 / 6 < p.min() < p.max() <= 5 / 6
    levels = np.linspace(0, 1, 11)
    np.testing.assert_allclose(np.quantile(p, levels), (1 + 4 * levels) / 6, atol=0.01)


@pytest.mark.parametrize("weighted", [False, True])
def test_more_queries_than_a_block_equal_a_plain_search(weighted):
    rng = np.random.default_rng(2)
    odd = [np.inf, -np.inf, 0.0, -0.0, 5e-324, 1 + 2e-16, 1.0, 1 - 1e-16]
    scores = np.append(rng.normal(size=50_000).round(3), odd)
    weights = rng.integers(1, 4, len(scores)) if weighted else np.ones(len(scores), int)
    tests = rng.permutation(np.append(rng.normal(size=2**20 + 999).round(3), odd * 3000))
    pool = np.sort(np.repeat(scores, weights))
    calibration = cpcore.calibrate(
        scores, np.zeros(len(scores), int), weights=weights if weighted else None
    )
    expected = (1 + len(pool) - pool.searchsorted(tests)) / (1 + len(pool))
    np.testing.assert_array_equal(calibration.p_values(tests[:, None])[:, 0], expected)
