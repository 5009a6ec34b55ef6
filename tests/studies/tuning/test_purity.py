"""The promise of a catalogue, over seeded runs."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpcore
from cpcore.conformal.certainty import CertainCuts
from cpcore.conformal.splits import TEST
from cpcore.studies import PipelineStudy
from cpcore.triggers.catalogue.lists import event_lists
from cpcore.triggers.catalogue.meta import Fitted, fit_meta
from cpcore.triggers.catalogue.thresholds import rank_events
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.data import combine
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input
from cpcore.triggers.reference import assemble
from cpcore.triggers.scores import calibrate_loudness, score_loudness
from cpcore.triggers.table import trigger_table

PURITY, ALLOWED = 0.9, 0.1
FAINTEST = 1.5
SHARES = [0.01, 0.1, 0.5]
METHODS = ("bh", "storey")


def keeps_promise(picks):
    """`picks` has each run's truth among what it picked."""
    false = np.array([(truth == 0).sum() / max(len(truth), 1) for truth in picks])
    return false.mean() <= ALLOWED + 3 * stats.sem(false)


def check_rules(runs):
    """Each of `runs` has, by rule, the truth among what it picked."""
    for method in METHODS:
        picks = [run[method] for run in runs]
        assert keeps_promise(picks)
        assert sum(map(len, picks)) > len(runs), "Picking nothing would keep any promise."
    assert not keeps_promise([run["paper"] for run in runs])


def toy(seed, share, step):
    """Unit normal noise. Most signals are faint and a few loud, as real ones are."""
    rng = np.random.default_rng(seed)
    labels = (rng.random(16_000) < share).astype(int)
    loud = rng.normal(labels * FAINTEST * (1 + rng.pareto(3, 16_000)))
    return np.round(loud / step) * step if step else loud, labels


def by_p_values(loud, labels):
    calibration = calibrate_loudness(loud[:12_000], labels[:12_000], None, False)
    p, truth = calibration.p_values(score_loudness(loud[12_000:])), labels[12_000:]
    picks = {method: truth[cpcore.select(p[:, 0], PURITY, method=method)] for method in METHODS}
    return picks | {"paper": truth[p[:, 1] > ALLOWED]}


@pytest.mark.parametrize("step", [0, 0.5], ids=["distinct", "ties"])
@pytest.mark.parametrize("share", SHARES)
def test_the_false_share_keeps_its_target_and_the_paper_s_rule_does_not(share, step):
    check_rules([by_p_values(*toy(seed, share, step)) for seed in range(400)])


@cache
def challenge(seed, tied):
    table = simulate_challenge(seed)
    if tied:
        table["far_hz"] = 10 ** ((4 * np.log10(table["far_hz"])).round() / 4)
    return EventList.match(table, 0.1)


def by_event(seed, variant):
    """One challenge fits and three calibrate. The candidates' signals are thinned to each share."""
    events, fitting, *known = (challenge((seed + n) % 60, variant == "ties") for n in range(5))
    assert len(events.rows) == 4
    in_turn = [run.triggers.eval(f"gps = gps + {50 * n * DAY_S}") for n, run in enumerate(known)]
    table = pd.concat(in_turn, ignore_index=True)
    reference, fitted = assemble([Input(CALIBRATION, "k.csv", table)], 0.5, None), None
    if variant == "meta":
        fitted = Fitted(fit_meta(fitting, fitting.labels >= 0, "far"), np.zeros(len(table), bool))
    noise, signals = np.bincount(events.labels)
    dice = np.random.default_rng(seed).random(events.count)
    for share in SHARES:
        kept = (events.labels == 0) | (dice < share / (1 - share) * noise / signals)
        rows = events.triggers[kept[events.of]].reset_index(drop=True)
        data, picks = combine([Input(CANDIDATES, "c.csv", rows)], reference, {}, 0.1), {}
        for method in METHODS:
            found = rank_events(event_lists(data, "far", method, None, True), fitted=fitted)
            picks[method] = found.labels[: found.size(PURITY)]
        yield picks | {"paper": found.labels[found.p[:, 1] > ALLOWED]}


@pytest.mark.parametrize(
    "variant", ["best", *(pytest.param(own, marks=pytest.mark.slow) for own in ("ties", "meta"))]
)
def test_so_it_does_by_event_over_four_pipelines(variant):
    for runs in zip(*(by_event(seed, variant) for seed in range(60)), strict=True):
        check_rules(runs)


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_the_certain_cut_is_pure_in_the_population_95_times_in_100(share):
    cuts = []
    for seed in range(300):
        loud, labels = toy(seed, share, 0)
        if (cut := CertainCuts(loud[:12_000], labels[:12_000] == 0).cut(PURITY)) is not None:
            cuts.append(cut)
    strengths = FAINTEST / np.cbrt((np.arange(2000) + 0.5) / 2000)
    signals = share * stats.norm.sf(np.c_[cuts], strengths).mean(axis=1)
    noise = (1 - share) * stats.norm.sf(cuts)
    assert len(cuts) > 250
    assert (signals / (signals + noise) < PURITY).sum() <= stats.binom.ppf(0.999, 300, 0.05)


def test_the_rules_equal_a_plain_count_of_the_test_events():
    study = PipelineStudy(injection_rate=20, purity=0.8, far_cut_per_yr=30)
    split = PipelineStudy(injection_rate=20)
    tests = split.candidates.assign(event=split.events)[~split.calibrates]
    events = tests.groupby("event").agg({"p_astro": "max", "far_hz": "min", "label": "max"})
    known = split.candidates.assign(event=split.events)[split.calibrates]
    pools = known.groupby("event").agg({"far_hz": "min", "label": "max"}).groupby("label")
    noise, signal = (pools.get_group(k)["far_hz"].to_numpy()[:, None] for k in ("noise", "signal"))
    far = events["far_hz"].to_numpy()
    p_noise = (1 + (noise <= far).sum(0)) / (1 + len(noise))
    p_signal = (1 + (signal >= far).sum(0)) / (1 + len(signal))
    # Both sides are kept above the faintest of either, and the halves are equally long.
    cut, louder = min(far.max(), noise.max()), 1 + (noise <= far).sum(0)
    ranks = (far[:, None] <= far).sum(0)
    by_share = (far <= cut).sum() * louder / (1 + (noise <= cut).sum())
    by_rate = louder * len(far) / (split.event_count - len(far))
    expected = {
        "p_astro": events["p_astro"] > 0.5,
        "far": far * 31_557_600 < 30,
        "in_set": p_signal > 0.2,
        "alone": (p_signal > 0.2) & (p_noise <= 0.2),
        "asked": far <= far[by_share <= 0.2 * ranks].max(),
        "rate": far <= far[by_rate <= 0.2 * ranks].max(),
    }
    first = study.rule_outcomes.query("split == 0").set_index("rule")
    for rule, picked in expected.items():
        truth = events["label"][picked] == "signal"
        assert first.loc[rule, ["size", "signals"]].tolist() == [len(truth), truth.sum()]
    table = study.catalogue.rows
    assert sorted(table["far_hz"]) == sorted(far[expected["rate"]])
    assert (table["q_value"] <= 0.2).all()


def test_empty_catalogues_are_counted_apart():
    study = PipelineStudy(injection_rate=3)
    own = study.rule_outcomes.query("rule == 'asked'")
    full = own[own["size"] > 0]
    summary = study.rule_summary.loc["asked"]
    assert 0 < len(full) < len(own) == 100
    assert summary["empty"] == pytest.approx(1 - len(full) / 100)
    assert summary["rest"] == pytest.approx((full["signals"] / full["size"]).mean())
    at_90 = study.rule_curves.set_index("purity").loc[0.9]
    expected = summary["empty"] + (1 - summary["empty"]) * summary["rest"]
    assert [summary["mean_purity"], at_90["asked"]] == pytest.approx([expected] * 2)


def test_a_cut_at_a_real_purity_does_not_part_ties():
    stat = [3] * 40 + [2] * 40 + [2] * 40 + [1] * 40
    labels = ["signal"] * 80 + ["noise"] * 80
    table = {"pipeline": ["A", "B"] * 80, "gps": range(160), "stat": stat, "label": labels}
    study = PipelineStudy(triggers=trigger_table(table), purity=0.99)
    loudest = ((study.table["stat"] == 3) & (study.roles[study.listed.of] == TEST)).sum()
    assert study.rival_summary.loc["best", "at_equal"] == loudest
