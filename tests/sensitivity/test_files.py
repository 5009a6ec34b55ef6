"""Each kind of injection file, through the command and Python."""

import copy
import io
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import cpcore
from tests.io.readers.files import read
from tests.sensitivity.made_up import YEAR_S, injections, pycbc_file, release_file

MADE = injections(np.random.default_rng(0), 3000).assign(mass1=8.0, mass2=2.0, inclination=0.5)
SEEN = MADE.query("far_per_yr < 1e4")[["gps", "far_per_yr"]]
LISTED = MADE.drop(columns="far_per_yr")
FOUND = (MADE["far_per_yr"] < 1).sum()


@pytest.fixture
def files(run):
    Path("found.hdf").write_bytes(pycbc_file(MADE, YEAR_S))


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "listed",
    [
        LISTED,
        LISTED.rename(columns={"distance": "Luminosity distance (Mpc)"}),
        LISTED.drop(columns="distance").assign(distance_gpc=LISTED["distance"] / 1000),
        pd.concat([LISTED.assign(weight=1), LISTED.assign(weight=0, gps=LISTED["gps"] + 9)]),
    ],
    ids=["plain", "spelt out", "Gpc", "with unanalysed ones"],
)
def test_triggers_and_a_list_give_what_the_search_s_own_file_gives(run, listed):
    own = run("sensitivity found.hdf --at far:1").table
    line = "sensitivity seen.csv --injections listed.csv --at far:1"
    table = run(f"{line} --observing-time 1yr", seen=SEEN, listed=listed).table
    pd.testing.assert_frame_equal(table, own)
    assert (own["found"][0], own["injected"][0]) == (FOUND, 3000)
    untimed = run(line)
    assert untimed.table["vt_gpc3_yr"].isna().all()
    assert untimed.table["volume_gpc3"][0] == pytest.approx(own["vt_gpc3_yr"][0])
    assert "--observing-time" in untimed.said


@pytest.mark.parametrize(
    "flags", ["--injections times.csv", "--injections listed.csv --injected 6000"]
)
def test_without_every_distance_there_is_an_efficiency_and_no_volume(run, flags):
    line = f"sensitivity seen.csv {flags} --observing-time 1yr --at far:1"
    result = run(line, seen=SEEN, listed=LISTED, times=LISTED[["gps"]])
    row, total = result.table.iloc[0], 6000 if "6000" in flags else 3000
    share = FOUND / total
    assert row["efficiency"] == pytest.approx(share)
    assert row["efficiency_error"] == pytest.approx(np.sqrt(share * (1 - share) / total))
    assert np.isnan(row["vt_gpc3_yr"])
    assert "Cannot tell the sensitive volume" in result.said


def test_a_list_s_own_weights_come_before_shells(run):
    listed = LISTED.assign(weight=LISTED["distance"] ** 2)
    line = "sensitivity seen.csv --injections listed.csv --at far:1"
    row = run(line, seen=SEEN, listed=listed).table.iloc[0]
    share = listed["weight"][MADE["far_per_yr"] < 1].sum() / listed["weight"].sum()
    assert row["efficiency"] == pytest.approx(share)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("source", ["found.hdf", "seen.csv --injections listed.csv"])
def test_the_found_injections_have_what_a_population_analysis_needs(run, source):
    line = f"sensitivity {source} --observing-time 1yr --at far:1"
    row = run(line, seen=SEEN, listed=LISTED).table.iloc[0]
    found = run(f"{line} --show found").table.sort_values("gps")
    weights = found["sensitivity_weight_gpc3_yr"]
    np.testing.assert_allclose(found["distance"], MADE.query("far_per_yr < 1")["distance"])
    assert set(found) >= {"mass1", "mass2", "inclination"}
    assert weights.sum() == pytest.approx(row["vt_gpc3_yr"])
    totals = found[["injected", "analysed_time_s", "effective_size"]].drop_duplicates()
    expected = [3000, YEAR_S, weights.sum() ** 2 / (weights**2).sum()]
    assert totals.to_numpy().ravel() == pytest.approx(expected)


@pytest.mark.parametrize("surveyed", [{}, {"N_exp/R(z=0)": 80.0}])
def test_a_release_has_a_volume_time_only_if_it_states_what_it_surveyed(surveyed):
    columns = {"time_geocenter": 1.37e9 + 99 * np.arange(4), "weights": [0.5, 2, 1, 1]}
    columns |= {"a_far": [0.1, 0.2, 5, np.inf], "b_far": [np.inf, 0.2, 0.3, 0.4]}
    file = release_file(columns, total_generated=40, total_analysis_time=1e6, **surveyed)
    table = cpcore.sensitivity(read(file), at="far:1")
    assert table[["pipeline", "found", "injected"]].to_numpy().tolist() == [
        ["a", 2, 40],
        ["b", 3, 40],
    ]
    assert table["efficiency"].tolist() == pytest.approx([2.5 / 40, 4 / 40])
    expected = [5, 8] if surveyed else [np.nan] * 2
    assert table["vt_gpc3_yr"].tolist() == pytest.approx(expected, nan_ok=True)


def three_runs(made=30, gps=(1.17e9, 1.24e9, 1.38e9)):
    """Each run has ten injections, of which its pipeline finds half. The first has no pipeline."""
    run, half = np.repeat(range(3), 10), np.tile([0.1, np.inf], 15)
    columns = {"time_geocenter": np.array(gps)[run] + 99 * np.arange(30), "weights": 1.0 + run}
    columns |= {f"{n}_x_far": np.where(run == k, half, np.inf) for k, n in ((1, "o3"), (2, "o4a"))}
    return release_file(columns, total_generated=made, total_analysis_time=3e6)


@pytest.mark.parametrize("flags", ["", "--column far=o4a_x_far"])
def test_a_run_s_pipeline_is_judged_on_that_run_alone(run, flags):
    Path("runs.hdf").write_bytes(three_runs())
    table = run(f"sensitivity runs.hdf --at far:1 {flags}").table
    assert set(zip(table["injected"], table["efficiency"], strict=True)) == {(10, 0.5)}
    assert table["analysed_time_s"].isna().all()
    noise = "pipeline,far_per_yr\no3_x,5\no4a_x,5\n"
    said = run("cut --found runs.hdf --background noise.csv --at far:1 -o o.csv", noise=noise).said
    assert "finds 50.0% of the injections" in said


@pytest.mark.parametrize("file", [three_runs(made=300), three_runs(gps=[1.37e9] * 3)])
def test_a_file_that_cannot_tell_a_run_s_share_gives_no_efficiency(run, file):
    Path("runs.hdf").write_bytes(file)
    assert "run's share" in run("sensitivity runs.hdf --at far:1", status=2).said
    noise = "pipeline,far_per_yr\no3_x,5\no4a_x,5\n"
    said = run("cut --found runs.hdf --background noise.csv --at far:1 -o o.csv", noise=noise).said
    assert "of the injections" not in said


def test_two_configurations_are_compared_on_the_same_injections(run):
    better = MADE.assign(far_per_yr=MADE["far_per_yr"] / 10)
    for name, made in (("old", MADE), ("same", MADE), ("new", better)):
        Path(f"{name}.hdf").write_bytes(pycbc_file(made, YEAR_S))
    line = "sensitivity old.hdf {0}.hdf --at far:1 --for old.hdf --pipeline old --for {0}.hdf "
    line += "--pipeline {0} --show {1}"
    volumes = run(line.format("new", "pipelines")).table.set_index("pipeline")
    assert set(volumes["injected"]) == {3000}
    pair = run(line.format("new", "pairs")).table.iloc[0]
    assert pair["ratio"] == pytest.approx(
        volumes["vt_gpc3_yr"]["new"] / volumes["vt_gpc3_yr"]["old"]
    )
    assert pair["ratio_low"] < 10 ** (3 / 20) < pair["ratio_high"]
    assert (pair["better"], pair["only_second"]) == ("new", 0)
    unshared = run(line.format("new", "unshared")).table
    assert sorted(unshared["gps"]) == MADE.query("1 <= far_per_yr < 10")["gps"].tolist()
    assert set(zip(unshared["pipeline"], unshared["missed_by"], strict=True)) == {("new", "old")}
    assert run(line.format("same", "pairs")).table["better"].tolist() == ["cannot tell"]


PAIR = "sensitivity found.hdf new.hdf --at far:1 --show pairs --for new.hdf --pipeline new"


@pytest.mark.usefixtures("files")
def test_rounding_does_not_hide_that_two_files_have_the_same_injections(run):
    rounded = MADE.assign(distance=MADE["distance"].astype("f4"), gps=MADE["gps"].round(3))
    Path("new.hdf").write_bytes(pycbc_file(rounded, YEAR_S))
    pair = run(PAIR).table.iloc[0]
    assert pair[["only_first", "only_second", "better"]].tolist() == [0, 0, "cannot tell"]


@pytest.mark.usefixtures("files")
def test_searches_of_different_injections_have_no_winner(run):
    Path("new.hdf").write_bytes(pycbc_file(MADE.assign(gps=MADE["gps"] + 1e6), 2 * YEAR_S))
    result = run(PAIR)
    assert result.table["better"].tolist() == ["cannot tell"]
    assert "different injections" in result.said


@pytest.mark.usefixtures("files")
def test_two_results_for_one_pipeline_s_injections_are_refused_unless_the_masses_differ(run):
    other, line = MADE.assign(far_per_yr=MADE["far_per_yr"] / 9), "found.hdf new.hdf --at far:1"
    Path("new.hdf").write_bytes(pycbc_file(other, YEAR_S))
    assert "name each file's pipeline" in run(f"sensitivity {line}", status=2).said
    Path("new.hdf").write_bytes(pycbc_file(other.assign(mass1=16.0), YEAR_S))
    result = run(f"sensitivity {line}")
    row = result.table.iloc[0]
    assert (row["found"], row["injected"]) == (FOUND + (other["far_per_yr"] < 1).sum(), 6000)
    assert "a chirp mass of 3.3 to 4.5 solar masses" in result.said


def test_a_chunk_with_nothing_found_counts_however_its_empty_arrays_are_typed(run, files):
    Path("none.hdf").write_bytes(pycbc_file(MADE.assign(gps=MADE["gps"] + 1e6, far_per_yr=1e9)))
    with h5py.File("none.hdf", "r+") as file:
        del file["found_after_vetoes/injection_index"]
        file["found_after_vetoes/injection_index"] = np.array([])
    row = run("sensitivity found.hdf none.hdf --at far:1").table.iloc[0]
    assert (row["found"], row["injected"]) == (FOUND, 6000)


def test_the_overlapping_times_of_detector_combinations_are_not_added_up(run, files):
    with h5py.File("found.hdf", "r+") as file:
        for name in ("H1L1", "H1L1V1"):
            file.create_group(name).attrs.update(file.attrs)
        file.attrs.clear()
    result = run("sensitivity found.hdf --at far:1")
    assert result.table["vt_gpc3_yr"].isna().all()
    assert "--observing-time" in result.said


def test_known_events_are_compared_above_the_fifth_of_the_other_triggers(run):
    gps = 1.3e9 + 100 * np.arange(16)
    stats = {"a": [*[20] * 6, *range(10)], "b": [*[4.5] * 6, *range(10)]}
    seen = pd.concat(pd.DataFrame({"gps": gps, "stat": s, "pipeline": n}) for n, s in stats.items())
    line = "sensitivity seen.csv --known-events known.csv --show pairs"
    pair = run(line, seen=seen, known=pd.DataFrame({"gps": gps[:6]})).table.iloc[0]
    assert pair[["found_first", "found_second", "sign_test_p"]].tolist() == [6, 0, 2 / 64]


@pytest.mark.usefixtures("files")
def test_a_pin_gives_the_cost_of_the_move_beside_its_noise(run):
    curve = run("sensitivity found.hdf").table.set_index("far_per_yr")["vt_gpc3_yr"]
    said = run("sensitivity found.hdf --at far:0.25 --pin far:10").said
    assert f"loses {1 - curve[0.25] / curve[10]:.1%}" in said
    assert "go from 10 to 0.25" in said
    paragraph = run("sensitivity found.hdf --at far:0.25 --pin far:10 --paragraph").out
    assert f"with FAR < 10 per year is {curve[0.25] / curve[10]:.3f} ±" in paragraph
    assert "gains" in run("sensitivity found.hdf --at far:10 --pin far:0.25").said


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("show", ["pipelines", "curve", "found", "efficiency"])
def test_python_equals_the_command_which_may_replace_its_own_file(run, show):
    for _ in range(2):
        run(f"sensitivity found.hdf --at far:1 --show {show} -o out.parquet")
    ours = cpcore.sensitivity(cpcore.read_triggers("found.hdf"), at="far:1", show=show)
    pd.testing.assert_frame_equal(ours, pd.read_parquet("out.parquet"), check_dtype=False)


@pytest.mark.usefixtures("files")
def test_tables_keep_their_injections_through_a_copy_and_parquet():
    table = cpcore.read_triggers("found.hdf")
    result = cpcore.sensitivity(table, at="far:1")
    for again in (copy.deepcopy(table), pd.read_parquet(io.BytesIO(table.to_parquet()))):
        pd.testing.assert_frame_equal(cpcore.sensitivity(again, at="far:1"), result)
    assert (
        pd.read_parquet(io.BytesIO(result.to_parquet())).attrs["method"] == result.attrs["method"]
    )


@pytest.mark.usefixtures("files")
def test_a_purity_is_cut_on_the_candidates_and_costed_on_the_injections(run):
    candidates = "far_per_yr\n0.001\n0.01\n0.25\n300\n"
    line = "sensitivity found.hdf --candidates c.csv --observing-time 1yr --at purity:0.9"
    assert run(line, c=candidates).table["found"][0] == (MADE["far_per_yr"] <= 0.25).sum()


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Name the files of injections"),
        ("seen.csv --at far:1", "these triggers have none"),
        ("--found seen.csv --at far:1", "--injected"),
        ("found.hdf --at p_astro:0.5", "no p_astro"),
        ("found.hdf --at purity:0.9", "no purity"),
        ("found.hdf --at far:-1", "--at is “far:-1”"),
        ("found.hdf --pin far:1", "--pin needs --at"),
        ("found.hdf --at far:1 --pin p_astro:0.5", "The pinned cut cannot be made"),
        ("found.hdf --show found", "needs a cut"),
        ("found.hdf --show pairs", "needs two pipelines"),
        ("found.hdf --at far:1 --show efficiency --distance-bins 5", "two edges or more"),
        ("found.hdf --at far:1 --show found -o out.tex", "no LaTeX form"),
    ],
)
def test_a_refusal_names_its_cause(run, line, cause):
    assert cause in run(f"sensitivity {line}", status=2, seen=SEEN).said


def test_a_cut_that_finds_nothing_has_no_volume_and_no_plan(run, files):
    result = run("sensitivity found.hdf --at stat:1e9 --pin far:1")
    assert result.table.loc[0, ["found", "vt_gpc3_yr", "effective_size"]].tolist() == [0, 0, 0]
    assert "Cannot tell how many injections" in result.said
    assert "cannot tell the ratio" in result.said
