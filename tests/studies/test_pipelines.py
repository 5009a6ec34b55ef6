import numpy as np
import pytest

import cpcore
from cpcore.conformal import arrays
from cpcore.studies import PipelineStudy, triggers
from cpcore.triggers import events
from cpcore.triggers.comparison import held_out
from cpcore.triggers.table import SCORES, trigger_table


def table(rows=40, **columns):
    return trigger_table(
        {"stat": np.arange(rows), "label": ["noise", "signal"] * (rows // 2)} | columns
    )


def test_alpha_sorts_nothing_and_a_score_simulates_and_matches_nothing(monkeypatch):
    study = PipelineStudy()
    before = study.summaries["A"]
    monkeypatch.delattr(triggers, "simulate_challenge")
    monkeypatch.delattr(events, "match_events")
    monkeypatch.delattr(held_out, "split_events")
    with monkeypatch.context() as patch:
        patch.delattr(arrays.Tail, "__init__")
        study.alpha = 0.3
        assert study.summaries["A"]["kept"][0] < before["kept"][0]
    curves = study.results["A"].curves
    study.score = "p_astro"
    assert not study.results["A"].curves.equals(curves)


def test_events_are_split_evenly_and_stay_whole():
    study = PipelineStudy()
    sides = study.candidates.assign(side=study.calibrates).groupby(study.events)["side"]
    assert (sides.nunique() == 1).all()
    assert abs(2 * sides.first().sum() - study.event_count) <= 1
    assert study.candidates["pipeline"].groupby(study.events).nunique().max() == 4
    assert "early-warning" not in set(study.candidates["kind"])
    first = study.calibrates
    study.split_seed = 1
    assert (study.calibrates != first).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("score", SCORES)
def test_every_pipeline_keeps_its_coverage_whatever_its_fault(score):
    runs = []
    for seed in range(25):
        summaries = PipelineStudy(seed=seed, score=score, fault_size=2).summaries
        runs.append([s[["coverage_noise", "coverage_signal"]].iloc[0] for s in summaries.values()])
    excess, error = np.mean(runs, axis=0) - 0.9, np.std(runs, axis=0) / np.sqrt(len(runs))
    assert (excess > -3.5 * error).all()
    assert (excess < 0.02).all()


def test_the_default_score_is_the_first_that_the_table_has():
    assert PipelineStudy().score_used == "far"
    assert PipelineStudy(triggers=table(p_astro=0.5)).score_used == "p_astro"
    assert PipelineStudy(triggers=table(), score="far").score_used == "stat"


def test_rows_without_a_label_or_the_score_are_counted():
    triggers = table()
    triggers.loc[:2, "stat"] = np.nan
    triggers.loc[2:6, "label"] = None
    result = PipelineStudy(triggers=triggers).results["unnamed"]
    assert (result.unlabelled, result.unscored) == (5, 2)
    assert result.evaluation.sizes.sum() + result.evaluation.calibration.sizes.sum() == 33


def test_weights_need_a_meaning_and_take_away_the_band():
    study = PipelineStudy(triggers=table(weight=np.tile([10.0, 1.0], 20)))
    with pytest.raises(ValueError, match="count of triggers or a relative weight"):
        _ = study.results
    study.weight_kind = "count"
    result = study.results["unnamed"]
    noise_rows = result.evaluation.calibration.sizes[0]
    assert result.evaluation.calibration.floors[0] == 1 / (1 + 10 * noise_rows)
    assert result.purity["actual"][0] == pytest.approx(1 / 11)
    assert result.curves.filter(like="low_").isna().all().all()
    study.weight_kind = "relative"
    assert study.results["unnamed"].evaluation.calibration.floors[0] == 1 / (1 + noise_rows)


def test_many_pipelines_come_in_pages():
    study = PipelineStudy(triggers=table(pipeline=[f"p{row % 10}" for row in range(40)]), page=99)
    assert list(study.results) == ["p8", "p9"]


def test_the_real_search_keeps_coverage_but_is_not_pure(real_data):
    study = PipelineStudy(triggers=cpcore.read_triggers(real_data / "sage_labelled.csv"))
    result, now = study.results["unnamed"], study.summaries["unnamed"].iloc[0]
    assert result.purity_score == "stat"
    assert result.purity["actual"].iloc[[0, -1]].tolist() == [514 / 10_610, 90 / 133]
    assert now["coverage_signal"] > 0.83
    assert now["purity_kept"] < 0.1
