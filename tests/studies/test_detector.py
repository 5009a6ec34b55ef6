import itertools

import numpy as np
import pytest

from cpcore.conformal import arrays, sets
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
