import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from cpcore.studies import DetectorStudy
from cpcore.studies.examples import ExamplesStudy


def examples(**settings):
    return ExamplesStudy(DetectorStudy(**settings))


@pytest.mark.parametrize("lambda_b", [100, 0.1])
def test_every_gap_is_equally_likely_even_where_counts_tie(lambda_b):
    drops = sum(examples(seed=seed, lambda_b=lambda_b).tally["drops"] for seed in range(5))
    assert drops.sum() == 5000
    assert stats.chisquare(drops).pvalue > 0.001


def test_the_latest_dot_is_drawn_in_its_gap():
    for drops in range(1, 30):
        now, before = examples(drops=drops), examples(drops=drops - 1)
        nine, tenth, gap = now.last_round
        assert [-1, *nine][gap - 1] <= tenth <= [*nine, math.inf][gap - 1]
        assert list(now.tally["drops"] - before.tally["drops"]) == [g == gap for g in range(1, 11)]


@pytest.mark.parametrize("count", [70, 95, 101, 110, 130])
def test_one_minute_s_p_value_by_hand(count):
    def chance(k):
        return Fraction(100**k, math.factorial(k))

    found = examples(example_count=count)
    as_high = sum(chance(k) <= chance(count) for k in found.few_known["count"].tolist())
    assert (found.among_few.as_high, found.among_few.p_value) == (as_high, (as_high + 1) / 6)


def test_the_real_chance_of_a_ray_is_bayes_rule_and_what_the_simulation_gives():
    found = examples(n_calibration=100_000)
    ray, none = (1 - math.exp(-0.2)) * stats.poisson.pmf(120, 120), stats.poisson.pmf(120, 100)
    chance = found.at_example["chance"].item()
    assert chance == pytest.approx(ray / (ray + math.exp(-0.2) * none))
    minutes = found.study.calibration_minutes
    labels = minutes.labels[minutes.counts == 120]
    assert stats.binomtest(labels.sum(), len(labels), chance).pvalue > 0.001
    assert set(examples(lambda_r=0).chances["chance"]) == {0}


@pytest.mark.parametrize("alpha", [0.1, 0.3])
def test_intervals_miss_as_often_as_alpha_allows(alpha):
    tables = [examples(seed=seed, alpha=alpha).intervals for seed in range(100)]
    for table in tables[:5]:
        inside = table["brightness"].between(table["low"], table["high"])
        assert (len(table), list(table["missed"])) == (50, list(~inside))
    shares = [table["missed"].mean() for table in tables]
    assert np.mean(shares) == pytest.approx(alpha, abs=3 * stats.sem(shares))


def test_intervals_have_no_ends_if_alpha_is_too_small_for_the_known_rays():
    assert (examples(alpha=0.005).error_rank, examples(alpha=0.004).margin) == (199, math.inf)
