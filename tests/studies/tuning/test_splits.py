"""Splits by blocks of time."""

import numpy as np
import pytest
from scipy import stats

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.triggers.table import trigger_table

DAY_S = 86_400


def run_of(seed, days=40, rows=3000):
    """Noise whose days differ in length of observing."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(0.2, 1, days)
    day, signal = rng.choice(days, rows, p=lengths / lengths.sum()), rng.random(rows) < 0.03
    return trigger_table(
        {
            "gps": DAY_S * (day + rng.random(rows)),
            "stat": rng.normal(size=rows) + 4 * signal,
            "label": np.where(signal, "signal", "noise"),
        }
    )


def days_of(table, rows):
    return set(table["gps"][rows] // DAY_S)


def test_a_day_has_one_role_and_every_analysis_uses_the_same_halves():
    table = run_of(0).sort_values("gps", ignore_index=True)
    settings = {"triggers": table, "split": "blocks", "split_seed": 3}
    tune, calibrates = PipelineStudy(**settings), PipelineStudy(**settings).calibrates
    of = tune.listed.of
    assert [len(days_of(table, tune.roles[of] == role)) for role in range(3)] == [10, 10, 20]
    assert calibrates.tolist() == (tune.roles[of] < 2).tolist()
    assert calibrates.tolist() == (~tune.thresholds.listed[of]).tolist()
    tune.split_seed = 4
    assert (~tune.thresholds.listed[of] != calibrates).any()
    tune.split = "random"
    assert len(days_of(table, tune.thresholds.listed[of])) == 40


def test_a_fit_takes_whole_days_and_the_rest_stand_for_the_time_that_they_span():
    study = PipelineStudy(split="blocks", combine="meta", method="rate")
    table, days = study.thresholds, study.listed.gps // DAY_S
    fitting = ~table.listed & ~table.calibrating
    parts = [set(days[part]) for part in (fitting, table.calibrating, table.listed)]
    assert sum(map(len, parts)) == len(set(days))
    noise = table.model.log_odds(study.listed)[table.calibrating & (study.listed.labels == 0)]
    louder = (noise[:, None] >= table.loud).sum(axis=0)
    expected = (1 + louder) * len(parts[2]) / len(parts[1])
    np.testing.assert_allclose(table.expected, np.where(table.loud < noise.min(), np.nan, expected))


def test_real_triggers_with_times_are_split_by_blocks_unless_asked(real_data):
    assert {PipelineStudy(triggers=own.load()).split_used for own in DATASETS.values()} == {
        "blocks"
    }
    assert PipelineStudy(triggers=DATASETS["o3b"].load(), split="random").split_used == "random"
    assert PipelineStudy(triggers=run_of(0).assign(gps=np.nan)).split_used == "random"
    assert PipelineStudy().split_used == "random"


def test_the_commands_and_python_split_by_blocks_and_say_so(run):
    table = run_of(0)
    result = run("catalogue --calibration t.csv --split blocks --all --verbose", t=table)
    assert len(days_of(result.table, slice(None))) == 20
    assert "whole blocks of time (40, of 24 hours each)" in result.said
    ours = cpcore.catalogue(None, table, split="blocks", all_candidates=True)
    assert ours["gps"].tolist() == result.table["gps"].tolist()
    report = run("evaluate t.csv --split blocks --verbose")
    tested = (table["gps"] // DAY_S).isin(days_of(ours, slice(None)))
    assert report.table[["test_noise", "test_signal"]].sum(axis=None) == tested.sum()
    assert "whole blocks" in report.said
    assert "whole blocks" not in run("evaluate t.csv --split random --verbose").said


def test_events_without_a_time_are_dealt_out_singly_and_counted(run):
    table = run_of(0)
    some, none = table.assign(gps=table["gps"].mask(table.index < 7)), table.drop(columns="gps")
    assert "dealt out singly: 7" in run("evaluate t.csv --split blocks --verbose", t=some).said
    result = run("evaluate t.csv --split blocks --verbose", t=none)
    assert "they are split at random" in result.said
    assert result.out == run("evaluate t.csv").out


@pytest.mark.slow
def test_by_whole_days_the_o3b_searches_keep_their_promise(real_data):
    study = PipelineStudy(triggers=DATASETS["o3b"].load(), purity=0.5)
    for study.only in range(1, 5):
        found = study.rule_outcomes.query("rule == 'asked'")
        false = 1 - found["purity"].fillna(1)
        assert false.mean() <= 0.5 + 3 * stats.sem(false)
        assert found["signals"].mean() > 1
