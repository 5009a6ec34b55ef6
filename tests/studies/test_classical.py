"""The FAR test, the scores in their plain form, and the two side by side."""

import numpy as np
import pytest
from scipy.stats import poisson
from sklearn.metrics import confusion_matrix, precision_score, recall_score

from cpcore.detector.far_test import RULES
from cpcore.detector.scores import SCORES
from cpcore.studies import DetectorStudy


@pytest.mark.parametrize(
    "settings",
    [{}, {"far_threshold": 0.3, "lambda_b": 3, "lambda_c": 2}, {"assumed_lambda_b": 60}],
)
def test_the_measured_rates_equal_scikit_learns(settings):
    study = DetectorStudy(**settings)
    counts, rays = study.minutes["count"], study.minutes["ray"]
    called = poisson.sf(counts - 1, study.assumed_rates[0]) < study.far_threshold
    np.testing.assert_array_equal(study.far_minutes["called"], called)
    now = study.far_summary.iloc[0]
    outcomes = ["true_negatives", "false_positives", "false_negatives", "true_positives"]
    assert now[outcomes].tolist() == confusion_matrix(rays, called).ravel().tolist()
    curves = study.far_curves
    for _, row in curves.iloc[::9].iterrows():
        calls = counts >= row["lowest_count"]
        found = recall_score(rays, calls)
        expected = [found, 1 - found, 1 - recall_score(rays, calls, pos_label=0)]
        expected.append(precision_score(rays, calls, zero_division=np.nan))
        columns = ["true_positive_rate", "miss_rate", "false_positive_rate", "precision"]
        np.testing.assert_allclose(row[columns], expected, atol=1e-15)
    assert curves["far"].iloc[0] > 0.9999 > 0.0001 > curves["far"].iloc[-1]
    assert curves["true_positive_rate"].iloc[[0, -1]].tolist() == [1, 0]


def test_the_closed_forms_and_the_measurements_around_them():
    study = DetectorStudy(n_test=10_000)
    curves, rays = study.far_curves, 1 - np.exp(-0.2)
    wrong, right = (poisson.sf(curves["lowest_count"] - 1, mean) for mean in (100, 120))
    expected = {
        "false_positive_rate": wrong,
        "true_positive_rate": right,
        "miss_rate": poisson.cdf(curves["lowest_count"] - 1, 120),
        "precision": rays * right / (rays * right + (1 - rays) * wrong),
    }
    well_filled = curves["true_positives"] > 500
    for name, values in expected.items():
        np.testing.assert_allclose(curves[f"exact_{name}"], values, rtol=1e-9)
        # Over three standard errors of a share of 1,800 rays.
        np.testing.assert_allclose(curves[name][well_filled], values[well_filled], atol=0.04)
    assert curves[["exact_precision", "exact_miss_rate"]].iloc[-1].min() > 0.999


@pytest.mark.parametrize("settings", [{"lambda_r": 0}, {"lambda_b": 0.001, "lambda_c": 1000}])
def test_the_closed_forms_hold_up_at_the_corners(settings):
    exact = DetectorStudy(**settings).far_curves.filter(like="exact").to_numpy()
    assert ((exact >= 0) & (exact <= 1)).all()


def test_the_plain_scores_are_the_documented_formulas():
    study = DetectorStudy()
    counts = study.score_curves["count"]
    background, ray = poisson.pmf(counts, 100), poisson.pmf(counts, 120)
    far = np.log10(poisson.sf(counts - 1, 100))
    formulas = {
        "poisson": (1 - background, 1 - ray),
        "likelihood-ratio": (np.log(ray / background), np.log(background / ray)),
        "far": (-far, far),
    }
    for study.score, expected in formulas.items():
        np.testing.assert_allclose(study.score_curves.iloc[:, 1:].T, expected, atol=1e-10)


@pytest.mark.parametrize("mondrian", [True, False])
@pytest.mark.parametrize("score", SCORES)
def test_the_thresholds_and_the_ranges_give_the_sets(score, mondrian):
    study = DetectorStudy(score=score, mondrian=mondrian, alpha=0.2)
    counts = study.score_curves["count"].to_numpy()
    kept = study.score_curves.to_numpy()[:, 1:] <= study.score_thresholds.to_numpy()
    np.testing.assert_array_equal(kept, study.confidence_map[["p_noise", "p_signal"]] > 0.2)
    answers = np.zeros((len(RULES), len(counts)))
    for rule, answer, first, last in study.count_rules.ranges.to_numpy():
        answers[rule, (first <= counts) & (counts <= last)] += answer
    noise, signal = kept.T
    np.testing.assert_array_equal(
        answers, [1 + (counts >= 118), noise, 2 * signal, noise + 2 * signal]
    )


def test_with_the_far_as_score_backgrounds_threshold_is_the_far_threshold():
    study = DetectorStudy(score="far", alpha=0.047, far_threshold=0.047, n_calibration=100_000)
    cuts = study.count_rules.thresholds.iloc[0]
    assert cuts["lowest_called"] == cuts["highest_noise"] + 1 == 118
    assert cuts["lowest_signal"] == poisson.ppf(0.047, 120)
    assert cuts[["lowest_noise", "highest_signal"]].isna().all()


def test_a_pool_that_is_too_small_has_no_threshold():
    thresholds = DetectorStudy(n_calibration=20).score_thresholds.iloc[0]
    assert thresholds.isna().tolist() == [False, True]
