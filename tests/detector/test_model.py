from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import optimize, stats

from cpcore.detector.far_test import far_test
from cpcore.detector.scores import SCORES, score_counts
from cpcore.detector.simulation import draw_uniforms, inverse_cdf, log_tail, simulate_minutes


def scores(name, counts, lambda_b=100, lambda_c=20):
    counts = np.atleast_1d(counts)
    return score_counts(name, counts, np.full(len(counts), 0.97), lambda_b, lambda_c)


@pytest.mark.parametrize("mean", [0, 0.001, 3, 100, 1000])
def test_the_inverse_cdf_equals_scipys(mean):
    uniforms = np.random.default_rng(0).random(2000)
    np.testing.assert_array_equal(inverse_cdf(uniforms, mean), stats.poisson.ppf(uniforms, mean))


@pytest.mark.parametrize("mean", [0.001, np.log(2), 3, 100])
def test_the_inverse_cdf_steps_exactly_where_the_cdf_does(mean):
    steps = stats.poisson.cdf(np.arange(400), mean)
    marks = np.r_[steps, np.arange(2**13) / 2**13]
    uniforms = np.r_[np.nextafter(marks, 0), marks, np.nextafter(marks, 1)]
    uniforms = uniforms[uniforms < 1]
    expected = (steps <= uniforms[:, None]).sum(axis=1)
    np.testing.assert_array_equal(inverse_cdf(uniforms, mean), expected)


@pytest.mark.parametrize("mean", [0.001, 100, 700])
def test_the_tail_equals_a_sum_in_400_digits(mean):
    counts = [0, 1, 50, 100, 101, 118, 701, 1500]
    with localcontext(prec=400):
        terms = [(-Decimal(mean)).exp()]
        for count in range(1, 2500):
            terms.append(terms[-1] * Decimal(mean) / count)
        exact = [0.0] + [float(sum(terms[count:]).ln()) for count in counts[1:]]
    np.testing.assert_allclose(log_tail(np.array(counts), mean), exact, rtol=1e-9)


def test_minutes_follow_the_model():
    minutes = simulate_minutes(draw_uniforms(0, 1, 200_000), 100, 20, 0.2)
    assert minutes.labels.mean() == pytest.approx(1 - np.exp(-0.2), abs=0.003)
    for label, mean in enumerate([100, 120]):
        counts = minutes.counts[minutes.labels == label]
        assert counts.mean() == pytest.approx(mean, abs=0.2)
        assert counts.var() == pytest.approx(mean, rel=0.03)


def test_points_glide_when_a_rate_moves():
    uniforms = draw_uniforms(0, 1, 1000)
    before, after = (simulate_minutes(uniforms, rate, 20, 0.2) for rate in (100, 101))
    assert set(after.counts - before.counts) <= {0, 1, 2}
    np.testing.assert_array_equal(after.labels, before.labels)


def test_the_poisson_scores_cross_at_109_70():
    crossing = optimize.brentq(lambda x: np.diff(scores("poisson", x))[0, 0], 100, 120)
    assert crossing == pytest.approx(109.70, abs=0.005)


def test_a_far_of_one_in_20_minutes_keeps_counts_from_118():
    test = far_test(1 / 20, 100, 100, 20)
    assert test.lowest_count == 118
    assert test.false_positive_rate == pytest.approx(0.04284, abs=5e-6)
    assert test.true_positive_rate == pytest.approx(0.5846, abs=5e-5)
    assert np.exp(log_tail(np.array([117]), 100)) == pytest.approx(0.05222, abs=5e-6)


@pytest.mark.parametrize("name", SCORES)
def test_a_score_ranks_as_its_plain_formula_does_across_both_labels(name):
    counts = np.arange(71, 150, 2)
    background, ray = stats.poisson.pmf(counts, 100.5), stats.poisson.pmf(counts, 120.7)
    far = stats.poisson.sf(counts - 1, 100.5)
    plain = {
        "poisson": [1 - background, 1 - ray],
        "likelihood-ratio": [np.log(ray / background), np.log(background / ray)],
        "far": [1 / far, far],
        "broken": [1 - background, np.full(len(counts), 0.97)],
    }[name]
    ours = scores(name, counts, 100.5, 20.2)
    np.testing.assert_array_equal(stats.rankdata(ours), stats.rankdata(np.column_stack(plain)))


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("lambda_b", [0.001, 100, 700])
def test_no_score_rounds_bright_counts_to_a_tie(name, lambda_b):
    counts = np.arange(int(lambda_b) + 1, 2500)
    assert (np.diff(scores(name, counts, lambda_b)[:, 0]) > 0).all()
