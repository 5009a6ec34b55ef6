"""`cpcore.predict` and `cpcore.catalogue`, on frames as users have them."""

import doctest

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore import dataframes
from cpcore.messages.inputs import ScoredAgainstItself

KNOWN = pd.DataFrame({"stat": range(40), "label": ["noise"] * 30 + ["signal"] * 10})


def test_the_examples_run():
    results = doctest.testmod(dataframes, extraglobs={"pd": pd})
    assert (results.failed, results.attempted) == (0, 14)


@pytest.mark.parametrize(
    "known",
    [
        KNOWN.astype({"label": "category"}),
        KNOWN.convert_dtypes(),
        KNOWN.convert_dtypes(dtype_backend="pyarrow"),
        KNOWN.astype(object),
        KNOWN.assign(label=KNOWN["label"] == "signal").rename(columns=str.upper),
        KNOWN.sample(frac=1, random_state=0),
        [KNOWN[::2], KNOWN[1::2]],
    ],
)
def test_a_frame_s_types_and_index_do_not_matter(known):
    candidates = pd.DataFrame({"stat": pd.array([28, None, 35], "Int64"), "note": "'=1"})
    candidates.index = pd.Index(["a", "b", "c"], name="id")
    before = candidates.copy()
    scored = cpcore.predict(candidates, known)
    np.testing.assert_array_equal(scored["p_noise"], [3 / 31, np.nan, 1 / 31])
    assert scored[["id", "note"]].to_numpy().tolist() == [[name, "'=1"] for name in "abc"]
    pd.testing.assert_frame_equal(candidates, before)


def test_a_candidate_without_the_score_keeps_its_place():
    candidates = pd.DataFrame({"stat": [np.nan, 35, 0]})
    table = cpcore.catalogue(candidates, KNOWN, purity=0.8, all_candidates=True)
    assert table["picked"].tolist() == [False, True, False]
    assert table["q_value"].isna().tolist() == [True, False, False]


def read(path, columns, **times):
    pd.DataFrame(columns).to_csv(path, index=False)
    return cpcore.read_triggers(path, **times)


@pytest.mark.parametrize("join", [list, pd.concat])
@pytest.mark.parametrize(("second", "years"), [("1yr", 2), ("3yr", 4)])
def test_the_times_of_joined_candidates_add_up(tmp_path, join, second, years):
    tables = [
        read(tmp_path / "run.csv", {"gps": [gps], "far_per_yr": [0.08]}, observing_time_s=time)
        for gps, time in ((1.0, "1yr"), (4e7, second))
    ]
    both = cpcore.catalogue(join(tables), all_candidates=True)
    assert both["expected_noise"].tolist() == pytest.approx([0.08 * years] * 2)


@pytest.mark.parametrize("join", [list, pd.concat])
def test_joined_backgrounds_keep_their_own_depths_and_cuts(tmp_path, join):
    """A row stands for 0.1 and 0.05 candidates, and the second was cut at 11."""
    path = tmp_path / "slides.csv"
    tables = [
        read(path, {"stat": np.arange(5, 15)}, observing_time_s="10d", live_time_s="100d"),
        read(path, {"stat": np.arange(11, 16, 0.5)}, observing_time_s="90d", live_time_s="1800d"),
    ]
    candidates = pd.DataFrame({"stat": [20, 19, 13.2, 10.5]})
    table = cpcore.catalogue(
        candidates, background=join(tables), observing_time_s="100d", all_candidates=True
    )
    np.testing.assert_allclose(table["expected_noise"], [0.1, 0.1, 0.1 + 0.1 + 0.25, np.nan])
    assert table["picked"].tolist() == [True, True, False, False]


def test_a_join_that_loses_the_injections_made_is_refused(tmp_path):
    found = read(tmp_path / "found.csv", {"stat": [35, 36]}, injected=10)
    with pytest.raises(ValueError, match="Pass the tables as a list"):
        cpcore.catalogue(KNOWN[["stat"]], background=KNOWN[:30], found=pd.concat([found, found]))


def test_a_foreground_given_as_background_is_refused(samples):
    foreground = cpcore.read_triggers(samples / "statmap_noise.hdf")
    with pytest.raises(ValueError, match="Read the table background_exc instead"):
        cpcore.catalogue(foreground[::2], background=foreground)


def test_warnings_are_issued_and_kept():
    with pytest.warns(UserWarning, match="candidates") as issued:
        scored = cpcore.predict(KNOWN, KNOWN)
    expected = str(ScoredAgainstItself("candidates"))
    assert (str(issued[0].message), scored.attrs["warnings"][0]) == (expected, expected)


def test_a_saved_calibration_brings_its_alpha(run):
    run("calibrate k.csv --alpha 0.01 -o k.cpcal", k=KNOWN)
    with pytest.warns(UserWarning, match="Too few calibration rows for α = 0.01"):
        assert cpcore.predict(KNOWN[:1], "k.cpcal")["prediction_set"].item() == "both"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"candidates": [1e-9]}, r"candidates\[0\] must be a pandas DataFrame"),
        ({"candidates": []}, "empty list"),
        ({"candidates": None}, "no labelled triggers to split"),
        ({"candidates": pd.DataFrame({"far": [1.0]})}, "does not give its unit"),
        ({"candidates": pd.DataFrame({"p_astro": [1.7]})}, "Row 1 of candidates: p_astro is 1.7"),
        ({"observing_time_s": None}, "Give the observing time"),
        ({"observing_time_s": -1}, "observing_time_s is “-1”"),
        ({"observing_time_s": {"Unnamed": 1}}, "the pipeline is called “unnamed”"),
        ({"purity": 90}, "purity is “90”"),
        ({"method": "best"}, "method is “best”"),
        ({"only": "B"}, "only is “B”"),
        ({"calibration": __file__}, "no saved calibration"),
    ],
)
def test_bad_input_raises_a_value_error(arguments, message):
    usual = {"candidates": pd.DataFrame({"far_hz": [1e-9]}), "observing_time_s": 1e6}
    with pytest.raises(ValueError, match=message):
        cpcore.catalogue(**usual | arguments)
