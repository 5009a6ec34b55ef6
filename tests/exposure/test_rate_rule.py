"""The rate rule and its columns, against exact fractions, closed forms and the real list."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cpcore
from cpcore.studies.tuning import TuneStudy
from tests.exact_csv import read_csv

YEAR, DAY = 31_557_600, 86_400
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def by_the_book(expected, purity):
    """Which are picked, and each one's q-value."""
    rising = sorted(expected)
    passing = [e for k, e in enumerate(rising, 1) if e <= (1 - Fraction(str(purity))) * k]
    q = [min(1, *(f / k for k, f in enumerate(rising, 1) if f >= e)) for e in expected]
    return [bool(passing) and e <= passing[-1] for e in expected], list(map(float, q))


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=12),
    st.lists(st.integers(0, 8), min_size=1, max_size=12),
    st.sampled_from([1, 10, 49, 100]),
    st.sampled_from([0.5, 0.7, 0.9]),
)
def test_a_background_gives_the_exact_rule_with_its_ties(loud, noise, slides, purity):
    table = cpcore.catalogue(
        pd.DataFrame({"stat": loud}),
        background=pd.DataFrame({"stat": noise}),
        live_time_s=1000 * slides,
        observing_time_s=1000,
        purity=purity,
        method="rate",
        all_candidates=True,
    )
    expected = [Fraction(1 + sum(n >= x for n in noise), slides) for x in loud]
    picked, q = by_the_book(expected, purity)
    assert table["expected_noise"].tolist() == list(map(float, expected))
    assert table["picked"].tolist() == picked
    assert table["q_value"].tolist() == pytest.approx(q)


def test_fap_and_sigma(run):
    fars = [0, 1e-30, 1e-3, math.log(2), 50, math.inf]
    table = run("catalogue c.csv --observing-time 1 --all", c=pd.DataFrame({"far_hz": fars})).table
    assert table["expected_noise"].tolist() == fars
    assert table["fap"].tolist() == pytest.approx(
        [0, 1e-30, 0.00099950016662, 0.5, 1, 1], rel=1e-10, abs=0
    )
    sigmas = [math.inf, stats.norm.isf(1e-30), 3.0904, 0, stats.norm.ppf(math.exp(-50)), -math.inf]
    assert table["sigma"].tolist() == pytest.approx(sigmas, abs=1e-4)


FILES = {
    "a1": "pipeline,gps,far_hz\nA,1,1e-9\n",
    "a2": "pipeline,gps,far_hz\nA,1000,1e-9\n",
    "b": "pipeline,gps,far_hz\nB,2000,1e-9\n",
    "ab": "pipeline,gps,far_hz\nA,3000,1e-9\nB,4000,1e-9\n",
    "none": "far_hz\n",
}


@pytest.mark.parametrize(
    ("line", "seconds"),
    [
        ("a1.csv a2.csv --observing-time 50", 50),
        ("a1.csv a2.csv --for a1.csv --observing-time 10 --for a2.csv --observing-time 30", 40),
        ("a1.csv none.csv --for a1.csv --observing-time 10 --for none.csv --observing-time 5", 15),
        ("a1.csv a2.csv --observing-time 50 --for a1.csv --observing-time 10", 50),
        ("ab.csv --observing-time 50", 100),
        ("ab.csv --observing-time 50 --observing-time B=20", 70),
        ("ab.csv --observing-time 50 --observing-time B=20 --only B", 20),
        ("a1.csv --observing-time 50 --observing-time B=20", 70),
        ("a1.csv --observing-time 50 --observing-time B=20 --only A", 50),
        ("a1.csv b.csv --observing-time 50 --for b.csv --observing-time 20", 70),
        ("a1.csv ab.csv --for a1.csv --observing-time A=1;B=2 --for ab.csv --observing-time 4", 11),
    ],
)
def test_time_adds_up_over_stretches_and_pipelines(run, line, seconds):
    result = run(f"catalogue {line}", **FILES)
    assert set(result.table["expected_noise"]) == {1e-9 * seconds}
    assert "Warning" not in result.said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ab.csv", "Give the observing time, such as 142d, with --observing-time"),
        ("ab.csv --observing-time A=5", "Give the observing time of “B”"),
        ("a1.csv a2.csv --for a1.csv --observing-time 10", "Give the observing time"),
        ("ab.csv --observing-time a=5", "observing time for “a”, but the pipeline is called “A”"),
        ("a1.csv a2.csv --observing-time 5 --for a1.csv --observing-time 9", "leaves none for a2"),
        ("ab.csv --observing-time soon", "--observing-time is “soon”"),
        ("ab.csv --observing-time 5 --method bh", "Give triggers to calibrate on"),
        ("ab.csv --observing-time 5 --score stat", "have no stat"),
        ("s.csv --observing-time 5", "no FARs, so the rate rule needs a background"),
        ("s.csv --background s.csv --live-time 9 --method rate", "Give the observing time"),
        ("s.csv --background s.csv --for background:s.csv --observing-time 9", "its live time too"),
    ],
)
def test_what_is_missing_is_named(run, line, message):
    assert message in run(f"catalogue {line}", 2, s="stat\n1\n", **FILES).said


def test_a_tie_with_the_level_survives_a_change_of_unit(run):
    assert (
        len(run("catalogue c.csv --observing-time 3yr", c="far_per_yr\n0\n0.05\n0.1\n").table) == 3
    )


def test_a_list_without_rows_gives_a_header(run):
    assert run("catalogue c.csv --observing-time 1d", c="far_hz\n").table.columns[-1] == "sigma"


def test_a_cut_on_another_column_counts_the_rows_that_lack_the_score(run):
    rows = "far_per_yr,p_astro\n.01,.9\n.02,.9\n50,.1\n"
    line = "catalogue c.csv --observing-time 1yr"
    assert "far_per_yr ≤ 0.02 or p_astro ≥ 0.9 keeps 2" in run(line, c=rows).said
    assert "far_per_yr ≤ 0.02 keeps 2" in run(line, c=rows + ",.99\n").said


def test_a_stretch_in_which_a_pipeline_found_nothing_is_asked_about(run):
    line = "catalogue a1.csv ab.csv --for a1.csv --observing-time 1 --for ab.csv --observing-time 4"
    assert "a1.csv has no trigger of pipeline “B”" in run(line, **FILES).said


def search(signals, seed=0):
    """100 days of noise with true FARs, and signals whose count thins out by the decade of FAR."""
    rng = np.random.default_rng(seed)
    far = np.append(rng.random(300) * 300, 10 ** (2 - 8 * rng.pareto(3, signals))) / (100 * DAY)
    return pd.DataFrame({"gps": rng.random(len(far)) * 100 * DAY, "far_hz": far})


@pytest.mark.parametrize(
    ("signals", "time", "warning"),
    [
        (0, "100d", None),
        (300, "100d", None),
        (30, "100", "The FARs or the observing time are too small"),
        (30, "30d", "The FARs or the observing time are too small"),
        (30, "100yr", "far above the 99"),
    ],
)
def test_a_wrong_time_is_warned_of_and_takes_the_promise_away(run, signals, time, warning):
    said = run(f"catalogue c.csv --observing-time {time}", c=search(signals)).said
    assert (warning or "The rate rule gives at least 90%") in said
    assert ("Warning" in said, "Cannot tell whether the catalogue" in said) == (bool(warning),) * 2


def test_right_fars_are_rarely_doubted_even_in_a_short_list():
    lists = (search(seed % 4 * 100, seed).nsmallest(20 + 5 * seed, "far_hz") for seed in range(100))
    assert not any(cpcore.catalogue(t, observing_time_s="100d").attrs["warnings"] for t in lists)


def test_a_pile_at_a_floor_of_far_is_not_taken_for_noise(run):
    floored = pd.DataFrame({"far_per_yr": [1e-5] * 50 + [0.01, 0.2]})
    assert "Warning" not in run("catalogue c.csv --observing-time 1yr", c=floored).said


def test_a_list_that_was_chosen_by_p_astro_is_warned_of(run):
    line = "catalogue c.csv --observing-time 100d"
    table = search(30).nsmallest(30, "far_hz").assign(p_astro=np.linspace(1, 0.4, 30))
    assert "chosen by p_astro" not in run(line, c=table).said
    assert "chosen by p_astro" in run(line, c=table.query("p_astro > 0.5")).said


def test_a_background_with_a_stricter_cut_is_warned_of(run):
    rng, line = np.random.default_rng(0), "catalogue c.csv --background b.csv --method rate"
    noise = pd.DataFrame({"stat": rng.exponential(size=20_000)})
    line += " --live-time 100 --observing-time 1"
    assert "Warning" not in run(line, c=noise[:200], b=noise[200:]).said
    assert "observing time is too short" in run(line.replace("100", "3000")).said
    assert "fainter than all of the background" in run(line, b=noise[200:].query("stat > 3")).said


def test_the_band_is_poisson_s(real_data):
    study = TuneStudy(triggers=cpcore.read_triggers(real_data / "gwtc_triggers.csv"))
    study.observing_time = "142d"
    noise, steps = study.counts.noise, study.counts.candidates
    band = stats.poisson.ppf([0.025, 0.975], noise[["expected"]])
    np.testing.assert_array_equal(noise[["low", "high"]], band)
    # GstLAL has two names in this file.
    np.testing.assert_allclose(noise["expected"] * noise["ifar_yr"], 5 * 142 * DAY / YEAR)
    best = np.sort(study.catalogue.table(0.9, "rate", False)["expected_noise"])
    assert (best[steps["count"][1::2] - 1] <= steps["expected"][1::2]).all()
    assert steps["count"].iloc[[0, -1]].tolist() == [1, len(best)]


@pytest.fixture
def gwtc3(real_data):
    return read_csv(real_data / "gwtc_triggers.csv").query("catalogue == 'GWTC-3'")


@pytest.mark.parametrize(
    ("purity", "events", "last_far", "named", "alone"),
    [
        (0.8, 40, "4.827", None, None),
        (0.9, 31, "1.3711", 25, [30, 19, 20, 24]),
        (0.95, 26, "0.4580", 24, [26, 18, 18, 20]),
        (0.99, 21, "0.1293", 21, [23, 13, 14, 15]),
    ],
)
def test_the_catalogues_of_gwtc_3(run, gwtc3, real_data, purity, events, last_far, named, alone):
    line = f"catalogue c.csv --observing-time 142d --purity {purity}"
    result = run(line, c=gwtc3)
    assert (len(result.table), "Warning" in result.said) == (events, False)
    assert f"{result.table['far_hz'].max() * YEAR:.{len(last_far) - 2}f}" == last_far
    if named:
        versions = cpcore.read_triggers(real_data / "gwosc_v2_event-versions.csv")
        known = versions["gps"][versions["catalog"] == "GWTC-3-confident"].to_numpy()
        gaps = np.abs(result.table[["gps"]].to_numpy() - known).min(axis=1)
        assert (len(known), (gaps < 0.5).sum()) == (35, named)
        names = sorted(set(gwtc3["pipeline"]))
        assert [len(run(f"{line} --only {name}").table) for name in names] == alone
