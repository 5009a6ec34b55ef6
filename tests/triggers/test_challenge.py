import numpy as np
import pandas as pd
import pytest

from cpcore.triggers.challenge import DURATION_S, draw_sky, simulate_challenge
from cpcore.triggers.events import match_events
from cpcore.triggers.purity import purity_curve
from cpcore.triggers.table import empirical_far, label_codes, numbers


def pooled(seeds, **settings):
    tables = pd.concat(simulate_challenge(seed, **settings) for seed in range(seeds))
    return tables[tables["kind"] == "mock"]


def purity_gaps(table):
    """Actual minus estimated purity, by pipeline, at p_astro 0, 0.25, 0.5 and 0.75."""
    curves = [
        purity_curve(numbers(rows, "p_astro"), label_codes(rows), "p_astro")
        for _, rows in table.groupby("pipeline")
    ]
    return np.array([(c["actual"] - c["estimated"])[[0, 50, 100, 150]] for c in curves])


@pytest.fixture(scope="module")
def triggers():
    return simulate_challenge(0)


def test_the_challenge_is_seeded(triggers):
    assert triggers.equals(simulate_challenge(0))
    assert not triggers.equals(simulate_challenge(1))


def test_the_challenge_has_the_real_ones_outline(triggers):
    assert 9000 < len(triggers) < 11_000
    assert 0.6 < (triggers["label"] == "signal").mean() < 0.9
    assert set(triggers["pipeline"]) == set("ABCD")
    assert 39.9 < np.ptp(triggers["gps"]) / 86_400 < 40.001
    assert 0.99 / 3600 < triggers["far_hz"].max() <= 1 / 3600
    assert 0.01 < triggers["p_astro"].isna().mean() < 0.1
    assert 20 < (triggers["kind"] == "early-warning").sum() < 300
    assert triggers["id"].is_unique
    assert triggers["id"].str.startswith("simulated").all()


def test_class_probabilities_add_up_to_p_astro_and_are_imperfect(triggers):
    known = triggers.dropna(subset=["p_astro", "source_class"])
    p = known[["p_bns", "p_nsbh", "p_bbh"]]
    np.testing.assert_allclose(p.sum(axis=1), known["p_astro"])
    assert 0.75 < (p.idxmax(axis=1) == "p_" + known["source_class"].str.lower()).mean() < 0.97


def test_snr_falls_as_the_fourth_power():
    snr = draw_sky(0, 1000).snr
    assert [np.mean(snr > 8), np.mean(snr > 16)] == pytest.approx([1 / 8, 1 / 64], rel=0.1)


def test_pipelines_share_most_signals_and_some_noise(triggers):
    table = triggers[triggers["kind"] == "mock"]
    events = table.groupby(match_events(table))["label"].agg(["first", "size"])
    shared = (events["size"] > 1).groupby(events["first"]).mean()
    assert shared["signal"] > 0.7
    assert 0.02 < shared["noise"] < 0.3


def test_without_faults_estimated_purity_meets_actual_purity():
    assert np.abs(purity_gaps(pooled(20, fault_size=0))).max() < 0.01


def test_without_faults_noise_comes_at_its_far():
    table = pooled(20, fault_size=0)
    for _, noise in table[table["label"] == "noise"].groupby("pipeline"):
        for far_hz, tolerance in ((1 / 3600, 0.04), (1 / 86_400, 0.15)):
            found = (noise["far_hz"] <= far_hz).sum()
            assert found == pytest.approx(20 * DURATION_S * far_hz, rel=tolerance)


def test_with_faults_every_pipeline_underestimates_its_purity_by_its_own_amount():
    gaps = purity_gaps(pooled(10))
    assert (gaps > 0.01).all()
    assert gaps[:, 0].max() > 2 * gaps[:, 0].min()


def test_without_injections_all_is_noise():
    challenge = simulate_challenge(0, injections_per_day=0)
    assert challenge.attrs["injected"] == 0
    assert set(challenge["label"]) == {"noise"}
    assert challenge["p_astro"].max() == 0


def test_empirical_far_counts_ties_and_weights_and_marks_upper_limits():
    far, is_limit = empirical_far(
        np.array([0.0, 2, 2.5, 9]), np.array([3.0, 1, 2]), np.array([2.0, 100, 10]), 1000
    )
    assert far.tolist() == [0.112, 0.012, 0.002, 0.001]
    assert is_limit.tolist() == [False, False, False, True]
