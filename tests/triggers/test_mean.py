"""The mean over pipelines: against exact products, on real searches, and as a valid score."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import CombinationStudy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = "ABC"


def triggers(rng, events, start=0, seen=0.6):
    """Few distinct values, so that there are ties."""
    rows = [
        (name, start + 10 * event, int(rng.integers(1, 12)))
        for event in range(events)
        for name in NAMES
        if rng.random() < seen
    ]
    return pd.DataFrame(rows, columns=["pipeline", "gps", "stat"])


def by_event(table, column="stat"):
    return [dict(zip(t["pipeline"], t[column], strict=True)) for _, t in table.groupby("gps")]


def rank_product(event, noise):
    return math.prod(
        1 + sum(other[name] >= event.get(name, -math.inf) for other in noise if name in other)
        for name in NAMES
    )


def scored(candidates, background, **settings):
    asked = {"combine": "mean", "all_candidates": True} | settings
    return cpcore.catalogue(candidates, background=background, **asked).sort_values("gps")


@pytest.mark.parametrize("seed", range(5))
def test_ranks_give_the_scores_and_p_values_of_whole_number_products(seed):
    rng = np.random.default_rng(seed)
    background, candidates = triggers(rng, 40), triggers(rng, 30, start=1000)
    noise, found = by_event(background), scored(candidates, background)
    ours = [rank_product(event, noise) for event in by_event(candidates)]
    theirs = [rank_product(event, noise[:n] + noise[n + 1 :]) for n, event in enumerate(noise)]
    np.testing.assert_allclose(10 ** (-3 * found["mean_score"]), ours, rtol=1e-9)
    p = [Fraction(1 + sum(other <= own for other in theirs), 1 + len(noise)) for own in ours]
    np.testing.assert_allclose(found["p_noise"], np.array(p, dtype=float), rtol=1e-12)


def test_fars_give_their_geometric_mean_with_the_faintest_for_a_miss():
    background = pd.DataFrame(
        {"pipeline": list("AABB"), "gps": [0, 10, 10, 20], "far_per_yr": [100, 10, 1000, 1e4]}
    )
    rows = [("A", 100, 0.01), ("B", 100, 1), ("A", 110, 1), ("B", 120, 1), ("A", 130, 1e6)]
    found = scored(pd.DataFrame(rows, columns=background.columns), background)
    # The last is fainter than all of A's noise, and counts for no less than a miss.
    np.testing.assert_allclose(10 ** -found["mean_score"], [0.1, 100, 10, 1000])
    # The noise events have the means 1000, 100 and 1000.
    assert found["p_noise"].tolist() == [1 / 4, 2 / 4, 1 / 4, 1]


def test_fars_of_zero_and_infinity_keep_their_order():
    background = pd.DataFrame({"pipeline": list("AB"), "gps": 0, "far_hz": np.inf})
    rows = [("A", 10, 0), ("B", 10, 0), ("A", 20, 0), ("B", 20, np.inf), ("A", 30, np.inf)]
    scores = scored(pd.DataFrame(rows, columns=background.columns), background)["mean_score"]
    assert np.isfinite(scores).all()
    assert (np.diff(scores) < 0).all()


def test_a_count_weighs_as_much_as_so_many_copies():
    rng = np.random.default_rng(0)
    background, candidates = triggers(rng, 30), triggers(rng, 30, start=5000)
    tripled = background["gps"] < 100
    copies = [background[tripled].eval(f"gps = gps + {shift}") for shift in (1000, 2000)]
    weighted = background.assign(weight=np.where(tripled, 3, 1))
    columns = ["mean_score", "p_noise"]
    np.testing.assert_allclose(
        scored(candidates, weighted, weight_kind="count")[columns],
        scored(candidates, pd.concat([background, *copies], ignore_index=True))[columns],
    )


def test_the_least_p_values_of_noise_are_no_more_common_than_they_say():
    """Were a noise row counted in its own rank, the first share would be near 4 / 41."""
    rng, p = np.random.default_rng(0), []

    def noise(events, start):
        columns = {"pipeline": rng.choice(list("ABCD"), events), "stat": rng.random(events)}
        return pd.DataFrame({"gps": start + 10.0 * np.arange(events), **columns})

    for _ in range(40):
        p += scored(noise(200, 1000), noise(40, 0))["p_noise"].tolist()
    for level in (1 / 41, 5 / 41, 10 / 41):
        # Three standard errors of the mean of 40 calibrations.
        assert np.mean(np.array(p) <= level) <= level + 3 * math.sqrt(level / 41 / 40)
    assert np.mean(np.array(p) <= 10 / 41) > 5 / 41


@pytest.mark.parametrize(("combine", "expected"), [("mean", [6, 11, 13]), ("best", [2, 6, 11])])
def test_the_known_events_above_o3bs_first_false_ones(real_data, combine, expected):
    leads = CombinationStudy(
        PipelineStudy(triggers=DATASETS["o3b"].load(), window_s=0.1)
    ).signals_in_all_events
    assert leads.loc[combine].tolist() == expected
    alone = leads.filter(like="own", axis=0)[5]
    assert (len(alone), alone.min(), alone.max()) == (4, 5, 8)


def test_on_the_simulator_the_mean_lies_between_the_best_far_and_the_fit():
    runs = [CombinationStudy(PipelineStudy(seed=seed, purity=0.95)).summary for seed in range(5)]
    mean = pd.concat(runs).groupby(level=0).mean()
    assert mean["at_equal"]["best"] < mean["at_equal"]["mean"] < mean["at_equal"]["meta"]
    assert mean["real"]["mean"] >= 0.95


def test_the_command_gives_pythons_table_and_names_the_cut(run):
    rng = np.random.default_rng(0)
    background = triggers(rng, 200)
    candidates = triggers(rng, 20, start=5000, seen=1).eval("stat = stat + 8")
    line = "catalogue c.csv --background b.csv --combine mean --purity 0.8"
    result = run(line, b=background, c=candidates)
    expected = cpcore.catalogue(candidates, background=background, combine="mean", purity=0.8)
    assert result.table["mean_score"].tolist() == expected["mean_score"].tolist() != []
    assert "The cut: mean_score ≥" in result.said
    run("calibrate --background b.csv -o b.cpcal")
    assert run(line.replace("--background b.csv", "--calibration b.cpcal")).out == result.out


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("catalogue c.csv --observing-time 1d", "no FAR of its own"),
        ("catalogue c.csv --background one.csv", "2 pipelines or more"),
        ("catalogue c.csv --background c.csv --only A", "nothing to --combine"),
        ("calibrate --background c.csv -o c.cpcal", "give --combine mean to cpcore catalogue"),
    ],
)
def test_a_mean_that_cannot_be_taken_is_refused(run, line, reason):
    files = {"c": "pipeline,gps,far_hz\nA,1,1\nB,1,2\n", "one": "pipeline,gps,far_hz\nA,5,1\n"}
    assert reason in run(f"{line} --combine mean", status=2, **files).said


def test_noise_from_separate_time_slides_is_refused_only_for_the_mean():
    rng = np.random.default_rng(0)
    background = triggers(rng, 600, seen=1).assign(gps=lambda t: 10.0 * np.arange(len(t)))
    candidates = triggers(rng, 60, start=50_000, seen=1)
    times = {"method": "rate", "live_time_s": 6000, "observing_time_s": 600}
    assert scored(candidates, background, combine="best", **times)["expected_noise"].notna().all()
    with pytest.raises(ValueError, match="separate for each pipeline"):
        scored(candidates, background, **times)
