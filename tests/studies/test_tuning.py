"""Choosing a score, and following a drift."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from cpcore import calibrate
from cpcore.conformal.drift import FALSE_ALARM_RATE, drift_p_values, periods_of
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.conformal.tuning import ScoreEvaluation, measure
from cpcore.detector.experiments import reweighted_p_values
from cpcore.detector.simulation import Minutes
from cpcore.studies import DetectorStudy, PipelineStudy, tuning
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.labelled import CombinationStudy, LabelledStudy
from cpcore.studies.tuning import DetectorTuning, TriggerTuning
from cpcore.triggers.events import EventList
from cpcore.triggers.table import trigger_table

# The meta-pipeline and the tuned scores: what they gain, and which rows they have seen.


def scrambled(study, *roles):
    """The study, with other scores and labels for the events of these roles."""
    labelled = LabelledStudy(study)
    table, rng = labelled.events.triggers.copy(), np.random.default_rng(0)
    rows = np.isin(labelled.roles[labelled.events.event_of], roles)
    for column in ("far_hz", "p_astro", "stat", "snr", "label"):
        table.loc[rows, column] = rng.permutation(table.loc[rows, column].to_numpy())
    table.loc[rows, ["far_hz", "stat"]] *= 1.7
    return PipelineStudy(triggers=table, combine="meta")


def fits(study):
    model, tuned = CatalogueStudy(study).thresholds.model, TriggerTuning(study)
    return model, tuned.blend, tuned.contest.ranked["tuning"].to_dict()


def test_nothing_fitted_has_seen_a_calibration_or_test_row():
    study = PipelineStudy(combine="meta")
    assert fits(scrambled(study, CALIBRATE, TEST)) == fits(study)
    for other, own in zip(fits(scrambled(study, FIT)), fits(study), strict=True):
        assert other != own


def test_the_rows_that_fitted_neither_calibrate_nor_test():
    study = PipelineStudy(combine="meta")
    table, roles = CatalogueStudy(study).thresholds, LabelledStudy(study).roles
    assert table.calibration.sizes.sum() == (roles == CALIBRATE).sum()
    assert sorted(table.members) == np.flatnonzero(roles == TEST).tolist()
    # A single column has no fit, so its test results must not move with the fit's rows.
    before, after = (
        TriggerTuning(s).contest.ranked.loc["far"].drop("tuning")
        for s in (study, scrambled(study, FIT))
    )
    assert before.equals(after)


def test_the_detector_s_rates_are_tuned_on_minutes_of_their_own(monkeypatch):
    draw = tuning.draw_uniforms

    def tuned(changed):
        def altered(*arguments):
            uniforms = draw(*arguments)
            uniforms[changed] = np.random.default_rng(1).random(uniforms[changed].shape)
            return uniforms

        monkeypatch.setattr(tuning, "draw_uniforms", altered)
        study = DetectorTuning(DetectorStudy(objective="singles"))
        return study.rate_grid, study.contest.ranked.loc["poisson", "singles"]

    (grid, tested), later, first = (
        tuned(slice(*ends)) for ends in ((0, 0), (5000, None), (0, 5000))
    )
    assert (later[0].equals(grid), later[1] == tested) == (True, False)
    assert (first[0].equals(grid), first[1] == tested) == (False, True)


def test_the_meta_pipeline_beats_each_pipeline_and_the_best_far():
    runs = [CombinationStudy(PipelineStudy(seed=seed, purity=0.95)).summary for seed in range(20)]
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
    model = CatalogueStudy(study).thresholds.model
    found = [model.intercept, model.terms["0"].slope, model.terms["1"].seen, model.terms["1"].slope]
    assert found == pytest.approx([-3, 0.5, 1, 0.8], abs=0.15)
    odds, first = (
        model.log_odds(LabelledStudy(study).events),
        (stat * seen).max(axis=0) > model.loudest_noise,
    )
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
            assert ScoreEvaluation(scores, labels, counts).at(alpha) == expected


@pytest.mark.parametrize("objective", ["signals", "singles", "doubles"])
def test_a_blend_finds_what_no_column_shows(objective):
    rng = np.random.default_rng(0)
    real, shared = rng.random(8000) < 0.5, rng.normal(0, 3, 8000)
    columns = {"stat": rng.normal(2 * real) + shared, "snr": -shared}
    table = trigger_table({**columns, "label": np.where(real, "signal", "noise")})
    ranked = TriggerTuning(PipelineStudy(triggers=table, objective=objective)).contest.ranked
    assert ranked.index.tolist() == ["blend", "stat", "snr"]
    # Their sum has a separation of 2, which finds 76% of signals at a false-positive rate of 10%.
    assert ranked.loc["blend", "signals"] == pytest.approx(0.76, abs=0.05)


def test_the_detector_s_scores_rank_as_theory_says():
    study = DetectorStudy(objective="singles", lambda_r=np.log(2))
    ranked = DetectorTuning(study).contest.ranked["singles"]
    assert ranked[["likelihood_ratio", "poisson"]].tolist() == pytest.approx([0.81, 0.59], abs=0.03)
    assert ranked["tuned"] > ranked["poisson"] + 0.1
    assert ranked.index[-1] == "broken"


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
    return [DetectorTuning(DetectorStudy(seed=seed, drift=drift)).timeline for seed in range(40)]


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
    timelines = [TriggerTuning(PipelineStudy(seed=seed)).timeline for seed in range(10)]
    plain, repaired = (coverage(timelines, which, 0)[0] for which in ("plain", "repaired"))
    assert plain < 0.87
    assert 0.9 - repaired < (0.9 - plain) / 2
    assert all(timeline.alarm for timeline in timelines)
    assert TriggerTuning(PipelineStudy(noise_drift=0)).timeline.alarm is None


def test_a_period_is_calibrated_on_the_past_alone_by_age():
    rng = np.random.default_rng(0)
    table = trigger_table({"gps": np.arange(30.0), "stat": rng.random(30), "label": "noise"})
    timeline = TriggerTuning(PipelineStudy(triggers=table[::-1], half_life=5 / 29)).timeline
    stat, weights = table["stat"].to_numpy(), 0.5 ** ((28 - np.arange(28)) / 5)
    expected = [(1 + weights[stat[:28] >= x].sum()) / (1 + weights.sum()) for x in stat[28:]]
    assert timeline.repaired[-2:, 0] == pytest.approx(expected)
    assert timeline.plain[-1, 0] == (1 + (stat[:10] >= stat[-1]).sum()) / 11
