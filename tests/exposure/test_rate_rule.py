"""The rate rule and its columns, against closed forms and the real list."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpcore
from cpcore.messages.catalogue import ReportedFarPromise
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from tests.exact_csv import read_csv

YEAR, DAY = 31_557_600, 86_400
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_fap_and_sigma(run):
    fars = [0, 1e-30, 1e-3, math.log(2), 50, math.inf]
    table = run("catalogue c.csv --observing-time 1 --all", c=pd.DataFrame({"far_hz": fars})).table
    assert table["expected_noise"].tolist() == fars
    assert table["fap"].tolist() == pytest.approx(
        [0, 1e-30, 0.00099950016662, 0.5, 1, 1], rel=1e-10, abs=0
    )
    sigmas = [math.inf, stats.norm.isf(1e-30), 3.0904, 0, math.nan, math.nan]
    np.testing.assert_allclose(table["sigma"], sigmas, atol=1e-4)


def events(start, *pipelines):
    """Ten of each pipeline, which is enough to show the pipelines that ran."""
    names = 10 * pipelines
    return pd.DataFrame(
        {"pipeline": names, "gps": start + 7 * np.arange(len(names)), "far_hz": 1e-9}
    )


FILES = {
    "a1": events(1, "A"),
    "a2": events(1000, "A"),
    "b": events(2000, "B"),
    "ab": events(3000, "A", "B"),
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
        # B ran beside A, so it is taken to have observed where it found nothing.
        ("a1.csv ab.csv --for a1.csv --observing-time 1 --for ab.csv --observing-time 4", 10),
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
        ("ab.csv --observing-time 5 --method bh", "give them with --background or --calibration"),
        ("ab.csv --observing-time 5 --score stat", "have no stat"),
        ("s.csv --observing-time 5", "give them with --background or --calibration"),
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
    line = "catalogue c.csv --observing-time 1d"
    none, one = (run(line, c=f"far_hz\n{rows}").table for rows in ("", "1e-9\n"))
    assert (len(none), list(none)) == (0, list(one))


def test_a_cut_on_another_column_counts_the_rows_that_lack_the_score(run):
    rows = "far_per_yr,p_astro\n.01,.9\n.02,.9\n50,.1\n"
    line = "catalogue c.csv --observing-time 1yr"
    assert "far_per_yr ≤ 0.02 or p_astro ≥ 0.9 keeps 2" in run(line, c=rows).said
    assert "far_per_yr ≤ 0.02 keeps 2" in run(line, c=rows + ",.99\n").said


def test_a_short_list_must_name_the_pipelines_that_ran(run):
    line = "catalogue c.csv --observing-time"
    assert "Name each one that ran" in run(f"{line} 50", 2, c=FILES["a1"][:9]).said
    assert run(f"{line} A=50").table["expected_noise"].tolist() == [1e-9 * 50] * 9


def search(signals, seed=0):
    """100 days of noise with true FARs, and signals whose count thins out by the decade of FAR."""
    rng = np.random.default_rng(seed)
    far = np.append(rng.random(300) * 300, 10 ** (2 - 8 * rng.pareto(3, signals))) / (100 * DAY)
    return pd.DataFrame({"gps": rng.random(len(far)) * 100 * DAY, "far_hz": far})


@pytest.mark.parametrize("signals", [0, 300])
def test_the_right_time_gives_the_promise(run, signals):
    said = run("catalogue c.csv --observing-time 100d", c=search(signals)).said
    assert (str(ReportedFarPromise(0.9, automatic=True)) in said, "Warning" in said) == (
        True,
        False,
    )


@pytest.mark.parametrize(
    ("time", "cause"),
    [("100", "Give it with its unit"), ("30d", "The FARs or the observing time are too small")],
)
def test_too_short_a_time_is_refused(run, time, cause):
    assert cause in run(f"catalogue c.csv --observing-time {time}", 2, c=search(30)).said


def test_too_long_a_time_is_only_cautious_and_is_noted(run):
    said = run("catalogue c.csv --observing-time 100yr --verbose", c=search(30)).said
    assert ("far above the 99" in said, "Warning" in said) == (True, False)


def test_right_fars_are_rarely_doubted_even_in_a_short_list():
    lists = (search(seed % 4 * 100, seed).nsmallest(20 + 5 * seed, "far_hz") for seed in range(100))
    assert not any(cpcore.catalogue(t, observing_time_s="100d").attrs["warnings"] for t in lists)


@pytest.mark.parametrize("pile", [12, 50])
def test_a_pile_at_a_floor_of_far_is_not_taken_for_noise(run, pile):
    floored = pd.DataFrame({"far_per_yr": [1e-5] * pile + [0.01, 0.2]})
    result = run("catalogue c.csv --observing-time 1yr", c=floored)
    assert (len(result.table), "Warning" in result.said) == (pile + 2, False)


def test_nor_is_a_list_that_is_louder_than_all_the_background(run):
    loud, noise = (pd.DataFrame({"stat": own}) for own in (range(200, 212), range(100)))
    line = "catalogue c.csv --background b.csv --live-time 100 --observing-time 1"
    assert run(line, c=loud, b=noise).table["expected_noise"].tolist() == [0.01] * 12


def test_fars_need_no_more_than_the_list_that_p_astro_chose(run):
    table = search(30).nsmallest(30, "far_hz").assign(p_astro=np.linspace(1, 0.4, 30))
    chosen = table.query("p_astro > 0.5")
    result = run("catalogue c.csv --observing-time 100d --all", c=chosen)
    np.testing.assert_allclose(result.table["expected_noise"], chosen["far_hz"] * 100 * DAY)
    assert "Warning" not in result.said


def test_nothing_is_picked_below_a_background_s_stricter_cut(run):
    rng, line = np.random.default_rng(0), "catalogue c.csv --background b.csv --method rate --all"
    noise = pd.DataFrame({"stat": rng.exponential(size=20_000)})
    line += " --live-time 100 --observing-time 1"
    assert "Warning" not in run(line, c=noise[:200], b=noise[200:]).said
    assert "observing time is too short" in run(line.replace("100", "3000"), 2).said
    stricter = noise[200:].query("stat > 3")
    table = run(line, b=stricter).table
    assert table["expected_noise"].isna().equals(table["stat"] < stricter["stat"].min())
    assert not table["picked"].any()


def test_the_band_is_poisson_s(real_data):
    study = PipelineStudy(triggers=cpcore.read_triggers(real_data / "gwtc_triggers.csv"))
    study.observing_time = "142d"
    noise, steps = CutStudy(study).curves["far"].noise, CutStudy(study).curves["far"].counts
    band = stats.poisson.ppf([0.025, 0.975], noise[["expected"]])
    np.testing.assert_array_equal(noise[["low", "high"]], band)
    # GstLAL has two names in this file.
    np.testing.assert_allclose(noise["expected"] * noise["ifar_yr"], 5 * 142 * DAY / YEAR)
    best = np.sort(CatalogueStudy(study).outcome.every_row()["expected_noise"])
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
