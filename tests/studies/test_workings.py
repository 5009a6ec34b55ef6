import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from cpcore.conformal import arrays
from cpcore.conformal.coverage import coverage_band
from cpcore.studies import DetectorStudy
from cpcore.studies.game import ALPHAS, ANSWERS, Game, tally
from cpcore.studies.tuning import DetectorTuning
from cpcore.studies.workings import WorkingsStudy


@pytest.mark.parametrize("alpha", ["0.1", "0.7", "0.005"])
def test_the_cut_has_the_formula_s_rank(alpha):
    study = DetectorStudy(alpha=float(alpha), n_calibration=99, mondrian=False, score="broken")
    rank = math.ceil(100 * (1 - Fraction(alpha)))
    assert WorkingsStudy(study).cut["rank"].tolist() == ([rank] if rank <= 99 else [])


def test_the_landmarks():
    study = DetectorStudy()
    assert WorkingsStudy(study).crossing == 110
    assert WorkingsStudy(study).overlap == pytest.approx(1 - 0.5846, abs=1e-4)
    assert (
        WorkingsStudy(study).histogram[["noise", "signal"]].sum().tolist()
        == study.calibration.sizes.tolist()
    )


def test_the_runs_scatter_as_the_beta_binomial_does():
    runs = [
        WorkingsStudy(DetectorStudy(seed=seed, n_calibration=99, n_test=200)).reruns
        for seed in range(8)
    ]
    coverage = np.concatenate([run["coverage"] for run in runs])
    law = stats.betabinom(200, 90, 10)
    assert coverage.mean() == pytest.approx(0.9, abs=3 * stats.sem(coverage))
    assert coverage.std() == pytest.approx(law.std() / 200, rel=0.1)
    assert np.mean([run["inside"] for run in runs]) == pytest.approx(0.955, abs=0.025)


def test_a_wrong_model_moves_the_far_test_alone():
    rates = WorkingsStudy(DetectorStudy(score="far", alpha=0.05, n_test=10_000)).wrong_model
    exact = stats.poisson.sf(stats.poisson.isf(0.05, rates["assumed"]), 100)
    np.testing.assert_allclose(rates["far_test"], exact, atol=0.015)
    assert rates["conformal"].nunique() == 1
    assert 0.035 < rates["conformal"].iloc[0] < 0.057


def test_a_new_alpha_sorts_nothing(monkeypatch):
    def read_all(study):
        shown = WorkingsStudy(study)
        return shown.cut, shown.reruns, shown.wrong_model, shown.wrong_model_now

    study = DetectorStudy(n_calibration=200, n_test=200)
    read_all(study)
    expected = read_all(DetectorStudy(n_calibration=200, n_test=200, alpha=0.3))
    monkeypatch.setattr(arrays.Tail, "__init__", lambda *_: pytest.fail("A sample was sorted."))
    study.alpha = 0.3
    for ours, fresh in zip(read_all(study), expected, strict=True):
        assert ours.equals(fresh)


def test_without_background_minutes_the_wrong_model_has_no_rows():
    assert WorkingsStudy(DetectorStudy(lambda_r=10, n_test=5)).wrong_model.empty


def test_a_more_careful_computer_dares_less_and_errs_less():
    game = Game(0)
    dared, wrong = np.transpose([game.long_run(level) for level in range(len(ALPHAS))])
    assert dared[0] == 100
    assert (np.diff(dared) < 0).all()
    assert (np.diff(wrong) < 0).all()
    assert (wrong <= 100 * np.array(ALPHAS)).all()
    assert {a for level in range(len(ALPHAS)) for a in game._all_answers(level)} == set(ANSWERS)


def test_playing_safe_is_neither_right_nor_wrong():
    total = tally(
        ["signal", "noise", "both", "noise"], ["signal", "signal", "noise", "noise", "noise"]
    )
    assert (total.right, total.wrong, total.dared) == (2, 1, 3)
    assert (total.covered, total.total, total.stars) == (3, 4, 8)
    assert [total.below_promise(alpha) for alpha in (0.2, 0.25, 0.3)] == [True, False, False]


def test_short_rounds_fall_on_both_sides_of_a_promise_that_the_long_run_keeps():
    game, rounds = Game(0), []
    for number in range(1000):
        game.round = number
        rounds.append(tally(game.computer(2), game.truths))
    assert {counts.below_promise(ALPHAS[2]) for counts in rounds} == {True, False}
    assert sum(counts.covered for counts in rounds) == game.long_tally(2).covered >= 9600


def test_every_band_beside_random_ties_is_the_one_for_random_ties():
    study = DetectorStudy(n_calibration=30, alpha=0.03, random_ties=True, mondrian=False)
    expected = coverage_band(30, 1000, np.array([0.03]), random_ties=True)[0].tolist()
    assert WorkingsStudy(study).rerun_summary["inside"] >= 90
    assert WorkingsStudy(study).reruns.loc[0, ["low", "high"]].tolist() == expected
    assert study.curves.set_index("alpha").loc[0.03, ["low_all", "high_all"]].tolist() == expected
    study.random_ties = False
    assert study.curves.set_index("alpha").loc[0.03, "low_all"] == 1
    # Nearly every minute has a ray, so the pool of background is too small for this alpha.
    timeline = DetectorTuning(DetectorStudy(lambda_r=5, drift=0)).timeline
    assert not timeline.can_reject(0.02)
    assert timeline.over_time(0.02, study.band)["low"].min() < 1
    assert timeline.curves(study.band)[0].set_index("alpha").loc[0.02, "low_noise"] < 1
