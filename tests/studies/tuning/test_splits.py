"""Splits by blocks of time, the check for bursts, and the spread that each kind of split gives."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.comparison import spread
from cpcore.triggers.table import trigger_table

DAY_S = 86_400


def run_of(seed, burst=0.0, days=40, rows=3000):
    """Noise whose days differ in length of observing. On every tenth day, it is `burst` louder."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(0.2, 1, days)
    day, signal = rng.choice(days, rows, p=lengths / lengths.sum()), rng.random(rows) < 0.03
    return trigger_table(
        {
            "gps": DAY_S * (day + rng.random(rows)),
            "stat": rng.normal(size=rows) + np.where(signal, 4, burst * (day % 10 == 0)),
            "label": np.where(signal, "signal", "noise"),
        }
    )


def days_of(table, rows):
    return set(table["gps"][rows] // DAY_S)


def test_a_day_has_one_role_and_every_analysis_uses_the_same_halves():
    table = run_of(0).sort_values("gps", ignore_index=True)
    settings = {"triggers": table, "split": "blocks", "split_seed": 3}
    tune, calibrates = TuneStudy(**settings), PipelineStudy(**settings).calibrates
    assert [len(days_of(table, tune.roles == role)) for role in range(3)] == [10, 10, 20]
    assert calibrates.tolist() == (tune.roles < 2).tolist() == (~tune.catalogue.testing).tolist()
    tune.split_seed = 4
    assert (~tune.catalogue.testing != calibrates).any()
    tune.split = "auto"
    assert len(days_of(table, tune.catalogue.testing)) == 40


def test_a_fit_takes_whole_days_and_the_rest_stand_for_the_time_that_they_span():
    study = TuneStudy(split="blocks", combine="meta", method="rate")
    catalogue, days = study.catalogue, study.listed.gps // DAY_S
    fitting = ~catalogue.testing & ~catalogue.calibrating
    parts = [set(days[part]) for part in (fitting, catalogue.calibrating, catalogue.testing)]
    assert sum(map(len, parts)) == len(set(days))
    noise = catalogue.known_loud[catalogue.calibrating & (study.listed.labels == 0)]
    louder = (noise[:, None] >= catalogue.loud).sum(axis=0)
    untested = len(parts[0]) + len(parts[1])
    np.testing.assert_allclose(catalogue.expected, (1 + louder) * untested / len(parts[1]))


def test_only_o3b_is_split_by_blocks_unless_asked(real_data):
    used = {key: TuneStudy(triggers=own.load()).split_used for key, own in DATASETS.items()}
    assert used == {"gwtc3": "random", "mlgwsc1": "random", "o3b": "blocks"}
    assert TuneStudy(triggers=DATASETS["o3b"].load(), split="random").split_used == "random"


def test_the_commands_and_python_split_by_blocks_and_say_so(run):
    table = run_of(0)
    result = run("catalogue --calibration t.csv --split blocks --all", t=table)
    assert len(days_of(result.table, slice(None))) == 20
    assert "whole blocks of time (40, of 24 hours each)" in result.said
    ours = cpcore.catalogue(None, table, split="blocks", all_candidates=True)
    assert ours["gps"].tolist() == result.table["gps"].tolist()
    report = run("evaluate t.csv --split blocks")
    assert report.table[["test_noise", "test_signal"]].sum(axis=None) == len(ours)
    assert "whole blocks" in report.said
    assert "whole blocks" not in run("evaluate t.csv").said


def test_events_without_a_time_are_dealt_out_singly_and_counted(run):
    table = run_of(0)
    some, none = table.assign(gps=table["gps"].mask(table.index < 7)), table.drop(columns="gps")
    assert "dealt out singly: 7" in run("evaluate t.csv --split blocks", t=some).said
    result = run("evaluate t.csv --split blocks", t=none)
    assert "they are split at random" in result.said
    assert result.out == run("evaluate t.csv").out


def test_the_check_finds_bursts_and_seldom_takes_uneven_days_for_them():
    def verdicts(burst, runs):
        studies = (TuneStudy(triggers=run_of(seed, burst)) for seed in range(runs))
        return [study.bursts.verdict.reason for study in studies]

    assert verdicts(1.0, 5) == ["bursts"] * 5
    assert verdicts(0.0, 50).count("no_bursts") >= 50 - stats.binom.ppf(0.999, 50, 0.01)
    assert TuneStudy(triggers=run_of(0, 3, rows=100)).bursts.verdict.reason == "bursts_unknown"


def test_the_ratio_is_pearsons_statistic_over_its_degrees_of_freedom():
    table = run_of(0, burst=1)
    noise = table[table["label"] == "noise"]
    counts = pd.crosstab(noise["gps"] // DAY_S, noise["stat"].rank(ascending=False) <= 200)
    bursts, test = TuneStudy(triggers=table).bursts, stats.chi2_contingency(counts)
    assert bursts.blocks["loud"].tolist() == counts[True].tolist()
    np.testing.assert_allclose(bursts.blocks["expected"], test.expected_freq[:, 1])
    assert bursts.verdict.facts["ratio"] == pytest.approx(test.statistic / test.dof, rel=0.03)


def test_the_summary_is_of_the_catalogues_that_each_seed_gives():
    table = run_of(0, burst=2, rows=600)
    study = TuneStudy(triggers=table, purity=0.613, alpha=0.123, split_seed=5)
    for kind, found in study.spread_summary.to_dict("index").items():
        one, rows = TuneStudy(triggers=table, split=kind), []
        for one.split_seed in range(5, 105):
            every = one.catalogue.table(0.613, "bh", picked_only=False)
            noise = every[every["label"] == "noise"]
            size = every["picked"].sum()
            false = noise["picked"].sum() / max(size, 1)
            rows.append((size, false, (noise["p_noise"] > 0.123).mean()))
        sizes, false, covered = np.transpose(rows)
        low, high = np.quantile(covered, [0.05, 0.95])
        expected = {"median": np.median(sizes), "largest": sizes.max(), "low": low, "high": high}
        expected |= {"false_share": false.mean(), "empty": np.mean(sizes == 0)}
        assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_step_of_either_slider_splits_nothing_again():
    study = TuneStudy(triggers=run_of(0, rows=300))
    splits = study.splits
    study.param.update(purity=0.57, alpha=0.29)
    assert study.splits is splits


@pytest.mark.slow
def test_by_whole_days_o3b_keeps_its_false_share_but_some_catalogues_are_long(real_data):
    """Each search alone: false shares of 0.45 to 0.54, and 8% over 100 rows against none."""
    study, seeds, half = TuneStudy(triggers=DATASETS["o3b"].load()), range(200), np.array([0.5])
    assert study.bursts.verdict.reason == "bursts"
    long = {"random": [], "blocks": []}
    for study.only in range(1, 5):
        splits = spread.try_splits(
            study.labelled_lists, study.rival_basis, "best", "bh", seeds, half, half
        )
        false = np.nan_to_num(splits["blocks"].false_shares)
        assert 0.45 - 2 * stats.sem(false, None) < false.mean() < 0.54 + 2 * stats.sem(false, None)
        for kind, own in splits.items():
            long[kind] += list(own.sizes[:, 0] > 100)
    assert not any(long["random"])
    # The searches share their bursts, so the error is that of one search's 200 splits.
    assert np.mean(long["blocks"]) == pytest.approx(0.08, abs=2 * np.sqrt(0.08 * 0.92 / 200))
