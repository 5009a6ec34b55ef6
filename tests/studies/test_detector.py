"""The study of the cosmic-ray detector."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson
from sklearn.metrics import confusion_matrix, precision_score, recall_score

from cpcore.conformal import arrays, sets
from cpcore.conformal.sets import set_ranges
from cpcore.detector.far_test import RULES
from cpcore.detector.scores import SCORES
from cpcore.studies import DetectorStudy, detector

HALF = np.log(2)
SETS = ["share_empty", "share_noise", "share_signal", "share_both"]
COVERAGES = ["coverage_all", "coverage_noise", "coverage_signal"]


def read_all(study):
    return study.minutes, study.curves, study.summary, study.confidence_map, study.warnings


def over_seeds(seeds, **settings):
    study = DetectorStudy(**settings)
    rows = []
    for study.seed in range(seeds):
        rows.append(study.summary.iloc[0])
    return {name: np.array([row[name] for row in rows]) for name in rows[0].index}


@pytest.fixture
def work(monkeypatch):
    """The names of the costly steps that have run."""
    done = []

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: done.append(name) or real(*a, **k))

    for name in ("draw_uniforms", "simulate_minutes", "score_counts", "calibrate"):
        watch(detector, name)
    watch(arrays.Tail, "__init__")
    return done


def test_alpha_recomputes_nothing_upstream(work):
    study = DetectorStudy()
    minutes, curves, summary, *_ = read_all(study)
    assert {"simulate_minutes", "calibrate", "__init__"} <= set(work)
    work.clear()
    study.alpha = 0.3
    read_all(study)
    assert work == []
    assert study.curves is curves
    assert study.summary["coverage_all"][0] < summary["coverage_all"][0]
    assert (study.minutes["set"] != minutes["set"]).any()


def test_a_new_score_does_not_simulate_again(work):
    study = DetectorStudy()
    read_all(study)
    work.clear()
    study.score = "far"
    read_all(study)
    assert "calibrate" in work
    assert "simulate_minutes" not in work


def test_a_changed_study_equals_a_fresh_one():
    changes = {
        "alpha": 0.3,
        "band": "binomial",
        "seed": 5,
        "lambda_b": 40,
        "lambda_c": 9,
        "lambda_r": 1,
        "score": "broken",
        "assumed_lambda_b": 38,
        "assumed_lambda_c": 3,
        "n_calibration": 300,
        "n_test": 200,
        "mondrian": False,
        "random_ties": True,
        "far_threshold": 0.2,
        "cross_count": 50,
        "runs": 3,
        "drops": 4,
        "example_count": 45,
        "drift": 0.2,
        "objective": "singles",
    }
    study = DetectorStudy()
    assert set(changes) == set(study.param) - {"name"}
    so_far = {}
    for name, value in changes.items():
        read_all(study)
        setattr(study, name, value)
        so_far[name] = value
        fresh = DetectorStudy(**so_far)
        for ours, theirs in zip(read_all(study)[:4], read_all(fresh)[:4], strict=True):
            assert ours.equals(theirs), name
        for table in (
            "far_minutes",
            "far_curves",
            "far_summary",
            "score_curves",
            "score_thresholds",
        ):
            assert getattr(study, table).equals(getattr(fresh, table)), name


@pytest.mark.parametrize("random_ties", [False, True])
@pytest.mark.parametrize("mondrian", [True, False])
@pytest.mark.parametrize("score", SCORES)
def test_coverage_over_many_seeds(score, mondrian, random_ties):
    runs = over_seeds(
        150, score=score, mondrian=mondrian, random_ties=random_ties, n_calibration=500, n_test=500
    )
    for name in COVERAGES if mondrian else COVERAGES[:1]:
        excess, error = runs[name].mean() - 0.9, runs[name].std() / np.sqrt(150)
        assert excess > -3.5 * error, name
        # Kept ties add at most the share of one count; broken at random, they add nothing.
        assert excess < (3.5 * error if random_ties else 0.04), name


def test_ties_are_kept_where_the_papers_strict_rule_would_lose_coverage():
    runs = over_seeds(40, lambda_b=3, lambda_r=0)
    assert runs["coverage_noise"].mean() == pytest.approx(0.917, abs=0.006)


def test_a_wrong_model_breaks_the_far_test_but_not_coverage():
    settings = {"score": "far", "assumed_lambda_b": 95, "alpha": 0.05, "random_ties": True}
    assert DetectorStudy(**settings).far_test.false_positive_rate == pytest.approx(0.126, abs=5e-4)
    assert over_seeds(40, **settings)["coverage_noise"].mean() == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize(("share", "purity"), [(0.5, 0.68), (0.1, 0.19), (0.01, 0.02)])
def test_coverage_is_not_purity(share, purity):
    runs = over_seeds(10, lambda_r=-np.log1p(-share), n_calibration=50_000, n_test=10_000)
    assert runs["coverage_signal"].mean() == pytest.approx(0.91, abs=0.02)
    assert runs["purity_kept"].mean() == pytest.approx(purity, abs=0.012)


@pytest.mark.parametrize(("score", "singles"), [("likelihood-ratio", 0.81), ("poisson", 0.59)])
def test_the_share_of_single_labels(score, singles):
    runs = over_seeds(30, score=score, lambda_r=HALF)
    assert (runs["share_noise"] + runs["share_signal"]).mean() == pytest.approx(singles, abs=0.02)


def test_double_labels_first_appear_near_0_66():
    curves = DetectorStudy(n_calibration=100_000).curves
    assert curves["promised"][curves["share_both"] > 0].min() == pytest.approx(0.66, abs=0.02)


def test_the_broken_score_makes_the_four_sets_equally_common():
    minutes = DetectorStudy(score="broken", alpha=0.5, n_test=10_000).minutes
    shares = minutes["set"][minutes["ray"] == 0].value_counts(normalize=True)
    assert shares.tolist() == pytest.approx([0.25] * 4, abs=0.03)


@pytest.mark.parametrize(
    "rates", [(100, 20, None), (0.001, 1000, None), (700, 1, None), (1, 5, 700)]
)
def test_far_and_likelihood_ratio_agree_under_mondrian(rates):
    settings = dict(zip(("lambda_b", "lambda_c", "assumed_lambda_b"), rates, strict=True))
    far, ratio = (DetectorStudy(score=s, **settings).p_values for s in ("far", "likelihood-ratio"))
    np.testing.assert_array_equal(far, ratio)


def test_both_far_tails_are_unlike_either_label():
    by_count = DetectorStudy().confidence_map.set_index("count")
    assert by_count["favoured"][[55, 65, 90, 130, 175]].tolist() == [
        *[sets.UNLIKE_ANY] * 2,
        0,
        1,
        sets.UNLIKE_ANY,
    ]
    assert by_count["signed_confidence"][[65, 175]].isna().all()
    assert by_count["minutes"].sum() == 1000


def test_a_very_bright_ray_gets_the_empty_set():
    minutes = DetectorStudy(n_test=10_000).minutes
    assert set(minutes["set"][minutes["count"] > 150]) == {0}


def test_only_a_group_with_its_own_pool_has_a_band():
    for mondrian, banded in ((True, ["low_noise", "low_signal"]), (False, ["low_all"])):
        curves = DetectorStudy(mondrian=mondrian).curves
        assert list(curves.filter(like="low_").dropna(axis=1)) == banded


def test_a_small_pool_is_named_with_the_rows_that_it_needs():
    study = DetectorStudy(n_calibration=200, alpha=0.01)
    (warning,) = study.warnings
    assert "“cosmic ray” stays in every set" in warning
    assert "needs 99" in warning
    assert study.summary["kept"][0] == 1000


@pytest.mark.parametrize("score", SCORES)
def test_every_corner_of_the_settings(score):
    names = ("lambda_b", "lambda_c", "lambda_r", "alpha", "n_calibration", "n_test")
    bounds = [DetectorStudy.param[name].bounds for name in names[:4]]
    for corner in itertools.product(*bounds, (1, 50), (1, 50)):
        study = DetectorStudy(score=score, **dict(zip(names, corner, strict=True)))
        assert np.allclose(study.curves[SETS].sum(axis=1), 1), corner
        assert study.confidence_map["confidence"].between(0, 1).all(), corner


@pytest.mark.parametrize(
    "settings", [{"alpha": np.nan}, {"lambda_b": 0}, {"score": "x"}, {"lamda": 1}]
)
def test_a_bad_setting_is_refused(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        DetectorStudy(**settings)


# The FAR test, the scores in their plain form, and the two side by side.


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


# A user's function as the detector's score.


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
    known, minutes = study.calibration_minutes, study.minutes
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


# Why a minute gets its set.

TENTHS = st.integers(1, 10).map(lambda n: n / 10)


@given(TENTHS, TENTHS)
def test_the_ranges_tile_alpha_with_the_sets_that_it_gives(p_noise, p_signal):
    ranges = set_ranges(np.array([p_noise, p_signal]))
    for alpha in np.arange(20) / 20:
        codes = [code for code, low, high in ranges if low <= alpha < high]
        assert codes == [(p_noise > alpha) + 2 * (p_signal > alpha)]


@pytest.mark.parametrize("mondrian", [True, False])
@pytest.mark.parametrize("score", SCORES)
def test_a_minutes_ranks_give_its_p_values_and_set(score, mondrian):
    study = DetectorStudy(score=score, mondrian=mondrian, n_test=12, alpha=0.3)
    for row in study.minutes.itertuples():
        why = study.explain(row.minute)
        ranks = [(1 + s.as_high) / (1 + s.pool_size) for s in why.standings]
        assert ranks == [s.p_value for s in why.standings] == [row.p_noise, row.p_signal]
        assert (why.set_at(0.3), why.confidence) == (row.set, row.confidence)
        assert all((s.as_high > 0) == (s.score <= s.highest) for s in why.standings)
    with pytest.raises(ValueError, match="from 1 to 12"):
        study.explain(0)
