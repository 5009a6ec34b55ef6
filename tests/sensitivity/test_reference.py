"""The values that real files are known to give: in Python, in the command and on the page."""

import os
import re

import h5py
import pandas as pd
import pytest

import cpcore
from cpcore.io.datasets import DATASETS
from dashboard.notebook import plots
from tests.conftest import shared_folder
from tests.dashboard.pages.reading import findings
from tests.dashboard.states import answer_to
from tests.shell import words_of

# By FAR per year: the found injections, their volume-time by shells, and that by PyCBC.
VALUES = {
    10: (4280, 0.01612, 0.01609),
    2: (4151, 0.01485, 0.01484),
    1: (4095, 0.01438, 0.01439),
    0.25: (3985, 0.01346, 0.01348),
}
EDGES, EFFICIENCIES = "40,80,120,200,300,500", [0.686, 0.427, 0.167, 0.033, 0.001]


@pytest.fixture
def paths(monkeypatch):
    folder = shared_folder("injections")
    monkeypatch.setenv("CPCORE_DATA", str(folder), prepend=os.pathsep)
    return sorted(folder.glob("*.hdf"))


def test_the_command_and_python(run, paths):
    curve = run(["sensitivity", *paths]).table.set_index("far_per_yr")
    for far, (found, by_shells, by_pycbc) in VALUES.items():
        row = curve.loc[far]
        assert (row["found"], row["injected"]) == (found, 30_206)
        assert row["vt_gpc3_yr"] == pytest.approx(by_shells, abs=5e-6)
        assert row["vt_gpc3_yr"] == pytest.approx(by_pycbc, 0.003)
    tables = [cpcore.read_triggers(path) for path in paths]
    ours = cpcore.sensitivity(tables, at="far:1")
    assert ours.iloc[0].to_dict() == pytest.approx(curve.loc[1].to_dict())
    assert ours["analysed_time_s"][0] / 86_400 == pytest.approx(87.784, abs=5e-4)
    # The reference was itself resampled, and so is good to a few per cent.
    assert ours["vt_error_gpc3_yr"][0] == pytest.approx(0.00065, 0.06)
    assert "only 2,539 different" in " ".join(ours.attrs["notes"])
    drawn = plots(ours)
    assert list(drawn) == ["sky_far", "by_distance", "by_mass"]
    assert drawn["sky_far"].Scatter.I.dimension_values(1)[0] == ours["vt_gpc3_yr"][0]


def test_a_cut_beyond_the_background_s_depth_is_not_taken_for_lost_sky(run, paths):
    def at(far):
        return run(["sensitivity", *paths, "--at", f"far:{far}", "--pin", "far:1"])

    deep, within = at(1e-4), at(1e-3)
    assert [result.table["is_lower_limit"][0] for result in (deep, within)] == [True, False]
    assert "cannot tell the ratio, as the background is too shallow" in deep.said
    assert "this cut loses" in within.said
    assert 1e-4 < run(["sensitivity", *paths]).table["far_per_yr"].min() <= 1e-3


def test_the_page_and_the_command_that_it_gives(run, paths):
    link = "view=sensitivity&data=injections"
    for far, (found, by_shells, _) in VALUES.items():
        said = findings(answer_to(f"{link}&far_cut_per_yr={far}"))
        assert f"{by_shells} ± 0.000" in said
        assert f"{found:,} of 30,206" in said
    assert "0.835 ± 0.015" in findings(answer_to(f"{link}&far_cut_per_yr=0.25&pinned_cut=far:10"))
    answer = answer_to(f"{link}&far_cut_per_yr=1&distance_bins={EDGES}")
    assert (
        answer.plots["by_distance"].tables["bins"]["efficiency"].round(3).tolist() == EFFICIENCIES
    )
    text = b"".join(answer.downloads["found.csv"].chunks()).decode()
    words = words_of(re.search("Command, in .*?: (.*)", text)[1])
    run([paths[0].with_name(word) if word.endswith(".hdf") else word for word in words])
    with open("page.csv", "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write(text)
    ours, theirs = (pd.read_csv(name, comment="#") for name in ("page.csv", "found.csv"))
    # The built-in list numbers its injections through all the chunks.
    pd.testing.assert_frame_equal(*(t.drop(columns="injection_index") for t in (ours, theirs)))


def test_two_searches_of_o3b_cannot_be_told_apart(real_data):
    table = cpcore.sensitivity(DATASETS["o3b"].load(), show="pairs", only=["R3", "R4"])
    columns = ["found_first", "found_second", "sign_test_p", "better"]
    assert table[columns].to_numpy().tolist() == [[8, 5, 0.25, "cannot tell"]]


def test_pycbc_s_own_file_and_one_of_three_runs(run, samples):
    result = run(["sensitivity", samples / "pycbc/combined_injections.hdf", "--at", "far:10"])
    assert result.table.loc[0, ["found", "injected", "is_lower_limit"]].tolist() == [
        783,
        3024,
        True,
    ]
    table = run(
        ["sensitivity", samples / "tables/injections_three_runs.hdf", "--at", "far:1"]
    ).table
    assert table["efficiency"].tolist() == [0.5, 0.5]


def test_gwtc_3_as_a_paper_cuts_it(real_data):
    triggers = DATASETS["gwtc3"].load()
    assert len(cpcore.cut(triggers, at=["far:1", "p_astro:0.5"])) == 24
    table = cpcore.cut(triggers, at="far:2")
    last = table[["p_astro", "best_p_astro"]].max(axis=1).tail(5).mean()
    assert (len(table), round(last, 1)) == (31, 0.2)
    assert (
        f"52% pure by the expected noise, and have a mean p_astro of {last:.2f}"
        in table.attrs["method"]
    )


def test_every_event_that_gwosc_names_has_its_name(real_data):
    triggers, named = (
        DATASETS["gwtc3"].load(),
        pd.read_csv(real_data / "gwosc_v2_event-versions.csv"),
    )
    pairs = triggers.merge(named[["name", "gps"]], how="cross").query("abs(gps_x - gps_y) < 0.5")
    assert (pairs["id"] == pairs["name"]).all()
    assert set(pairs["id"]) == {name for name in triggers["id"] if "_" in name}
    assert "GW200105_162426" in set(pairs["id"])


def test_pycbc_s_events_that_are_louder_than_all_the_background_have_a_limit(samples):
    with h5py.File(samples / "pycbc/combined.hdf") as file:
        loudest = file["background/stat"][:].max()
    events = cpcore.read_triggers(samples / "pycbc/combined.hdf")
    assert (events["stat"] > loudest).sum() == 6
    assert events["far_is_upper_limit"].tolist() == (events["stat"] > loudest).tolist()
