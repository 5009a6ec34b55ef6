"""The meta-pipeline and the tuned scores: what they gain, and which rows they have seen."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from cpcore import calibrate
from cpcore.conformal.objectives import Trial, measure
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.studies import DetectorStudy
from cpcore.studies.pipelines import PipelineStudy
from cpcore.studies.tuning import detector
from cpcore.triggers.event_list import EventList
from cpcore.triggers.table import trigger_table


def scrambled(study, *roles):
    """The study, with other scores and labels for the events of these roles."""
    table, rng = study.listed.triggers.copy(), np.random.default_rng(0)
    rows = np.isin(study.roles[study.listed.of], roles)
    for column in ("far_hz", "p_astro", "stat", "snr", "label"):
        table.loc[rows, column] = rng.permutation(table.loc[rows, column].to_numpy())
    table.loc[rows, ["far_hz", "stat"]] *= 1.7
    return PipelineStudy(triggers=table, combine="meta")


def fits(study):
    return study.thresholds.model, study.blend, study.contest.ranked["tuning"].to_dict()


def test_nothing_fitted_has_seen_a_calibration_or_test_row():
    study = PipelineStudy(combine="meta")
    assert fits(scrambled(study, CALIBRATE, TEST)) == fits(study)
    for other, own in zip(fits(scrambled(study, FIT)), fits(study), strict=True):
        assert other != own


def test_the_rows_that_fitted_neither_calibrate_nor_test():
    study = PipelineStudy(combine="meta")
    assert study.thresholds.calibration.sizes.sum() == (study.roles == CALIBRATE).sum()
    assert sorted(study.thresholds.members) == np.flatnonzero(study.roles == TEST).tolist()
    # A single column has no fit, so its test results must not move with the fit's rows.
    before, after = (
        s.contest.ranked.loc["far"].drop("tuning") for s in (study, scrambled(study, FIT))
    )
    assert before.equals(after)


def test_the_detector_s_rates_are_tuned_on_minutes_of_their_own(monkeypatch):
    draw = detector.draw_uniforms

    def tuned(changed):
        def altered(*arguments):
            uniforms = draw(*arguments)
            uniforms[changed] = np.random.default_rng(1).random(uniforms[changed].shape)
            return uniforms

        monkeypatch.setattr(detector, "draw_uniforms", altered)
        study = DetectorStudy(objective="singles")
        return study.rate_grid, study.contest.ranked.loc["poisson", "singles"]

    (grid, tested), later, first = (
        tuned(slice(*ends)) for ends in ((0, 0), (5000, None), (0, 5000))
    )
    assert (later[0].equals(grid), later[1] == tested) == (True, False)
    assert (first[0].equals(grid), first[1] == tested) == (False, True)


def test_the_meta_pipeline_beats_each_pipeline_and_the_best_far():
    runs = [PipelineStudy(seed=seed, purity=0.95).rival_summary for seed in range(20)]
    means = pd.concat(runs).groupby(level=0).mean()
    for found in (means["at_equal"], means["signals"]):
        assert found["meta"] >= 1.1 * found.drop(["meta", "best"]).max()
        assert found["meta"] >= found["best"]


def test_the_model_s_plain_numbers_recover_a_known_law():
    rng, count = np.random.default_rng(0), 80_000
    stat = rng.uniform(0, 4, (2, count))
    seen = np.array([np.ones(count, bool), rng.random(count) < 0.5])
    truth = -3 + 0.5 * stat[0] + seen[1] * (1 + 0.8 * stat[1])
    label = np.where(rng.random(count) < special.expit(truth), "signal", "noise")
    pipeline, event = np.nonzero(seen)
    columns = {"pipeline": pipeline, "gps": event, "stat": stat[seen], "label": label[event]}
    study = PipelineStudy(triggers=trigger_table(columns), combine="meta")
    model = study.thresholds.model
    found = [model.intercept, model.terms["0"].slope, model.terms["1"].seen, model.terms["1"].slope]
    assert found == pytest.approx([-3, 0.5, 1, 0.8], abs=0.15)
    odds, first = model.log_odds(study.listed), (stat * seen).max(axis=0) > model.loudest_noise
    assert np.abs(odds - truth)[~first].max() < 0.25
    # No statistic of the table exceeds 4.
    lone = EventList.match(trigger_table({"pipeline": ["0"], "stat": [5]}), 1)
    assert min([*odds[first], *model.log_odds(lone)]) > odds[~first].max()


def test_the_objectives_count_sets():
    p = np.array([[0.9, 0.9], [0.1, 0.9], [0.1, 0.1], [0.9, 0.05], [0.05, 0.5]])
    found = measure(p > 0.1, np.array([1, 1, 1, 0, 0]) == 1, np.array([1.0, 2, 1, 3, 3]))
    assert found == {"signals": 3 / 4, "singles": 8 / 10, "doubles": 1 / 10}


@pytest.mark.parametrize("weighted", [False, True])
def test_a_trial_s_thresholds_give_the_sets_of_p_values(weighted):
    rng = np.random.default_rng(0)
    for rows in (2, 9, 19, 60):
        scores, labels = rng.choice([-np.inf, 0, 1, 2, 3, np.inf], (rows, 2)), np.arange(rows) % 2
        counts = rng.integers(1, 4, rows).astype(float) if weighted else None
        p = calibrate(scores, labels, weights=counts).p_values(scores)
        for alpha in {*np.arange(1, 100) / 100, *p[p < 1]}:
            expected = measure(p > alpha, labels == 1, counts)
            assert Trial(scores, labels, counts).at(alpha) == expected


@pytest.mark.parametrize("objective", ["signals", "singles", "doubles"])
def test_a_blend_finds_what_no_column_shows(objective):
    rng = np.random.default_rng(0)
    real, shared = rng.random(8000) < 0.5, rng.normal(0, 3, 8000)
    columns = {"stat": rng.normal(2 * real) + shared, "snr": -shared}
    table = trigger_table({**columns, "label": np.where(real, "signal", "noise")})
    ranked = PipelineStudy(triggers=table, objective=objective).contest.ranked
    assert ranked.index.tolist() == ["blend", "stat", "snr"]
    # Their sum has a separation of 2, which finds 76% of signals at a false-positive rate of 10%.
    assert ranked.loc["blend", "signals"] == pytest.approx(0.76, abs=0.05)


def test_the_detector_s_scores_rank_as_theory_says():
    ranked = DetectorStudy(objective="singles", lambda_r=np.log(2)).contest.ranked["singles"]
    assert ranked[["likelihood_ratio", "poisson"]].tolist() == pytest.approx([0.81, 0.59], abs=0.03)
    assert ranked["tuned"] > ranked["poisson"] + 0.1
    assert ranked.index[-1] == "broken"
