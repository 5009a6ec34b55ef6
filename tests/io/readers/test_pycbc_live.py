"""PyCBC Live's rolling background, of which each file holds a whole copy."""

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.triggers.repeats import without_repeats
from tests.io.readers.files import as_input, hdf5

STATS = (5 + np.random.default_rng(0).exponential(size=400_000)).astype("f4")
CANDIDATES = "gps,stat\n1400000000,30\n1400000100,6\n"


def buffer(stats, live_s=1e6):
    datasets = {"background/stat": stats, "background/time": [live_s]}
    return hdf5(datasets, lambda file: file.attrs.update(num_live_detectors=2))


def pairs(arrays):
    def add_times(file):
        for name, (_, live_s) in arrays.items():
            file[name].attrs["background_time"] = live_s

    return hdf5({name: stats for name, (stats, _) in arrays.items()}, add_times)


def kept(*contents, **corrections):
    return kept_inputs([as_input("background", content, **corrections) for content in contents])


def kept_inputs(files):
    distinct = without_repeats(files)
    assert not distinct.faults
    return [file in distinct.files for file in files]


@pytest.mark.parametrize("size", [200, 5000, 200_000])
@pytest.mark.parametrize("shift", [0.01, 0.5, 0.8, 1])
def test_buffers_count_once_if_they_overlap(size, shift):
    later = STATS[int(shift * size) :][:size]
    assert kept(buffer(STATS[:size]), buffer(later)) == [True, shift == 1]


def test_a_buffer_that_is_still_filling_or_loses_rows_anywhere_overlaps():
    assert kept(buffer(STATS[:100], 2e4), buffer(STATS[:5000])) == [False, True]
    survivors = np.random.default_rng(1).permutation(STATS[:5000])[:500]
    assert kept(buffer(STATS[:5000]), buffer(np.append(survivors, STATS[-4500:]))) == [True, False]


def test_of_a_run_of_buffers_those_that_do_not_overlap_are_kept():
    run = [buffer(STATS[start : start + 1000]) for start in range(0, 2500, 500)]
    assert kept(*run) == [True, False, True, False, True]


@pytest.mark.parametrize("digits", [0, 1, 2, 4])
@pytest.mark.parametrize("size", [3, 100, 20_000])
def test_scores_that_are_equal_by_rounding_are_no_overlap(digits, size):
    stats = STATS.round(digits)
    first = as_input("background", buffer(stats[:20_000]))
    for start in range(20_000, 220_000, 20_000):
        later = as_input("background", buffer(stats[start : start + size]))
        assert kept_inputs([first, later]) == [True, True]


def test_converted_buffers_overlap_too_unless_their_pipelines_differ():
    def text(start, pipeline):
        table = pd.DataFrame({"stat": STATS[start : start + 500], "pipeline": pipeline})
        return table.to_csv(index=False).encode()

    assert kept(text(0, "a"), text(100, "a"), live_time_s=1e6) == [True, False]
    assert kept(text(0, "a"), text(100, "b"), live_time_s=1e6) == [True, True]


@pytest.mark.parametrize(("step", "depths"), [(2, 1), (300, 1), (1000, 3)])
def test_the_depth_of_several_buffers_in_a_command(run, tmp_path, step, depths):
    for k in range(3):
        (tmp_path / f"{k}.hdf").write_bytes(buffer(STATS[k * step :][:1000]))
    flags = " ".join(f"--background {k}.hdf" for k in range(3))
    done = run(f"catalogue c.csv {flags} --observing-time 1000 --all", c=CANDIDATES)
    assert done.table["expected_noise"][0] == pytest.approx(1e-3 / depths)
    assert ("count once: “1.hdf”, “2.hdf”." in done.said) == (depths == 1)


PAIRS = {"H1,L1": ([5.0, 7, 7, 9], 4000.0), "V1,H1": ([5.0, 8], 1000.0), "L1,V1": ([], 0.0)}


def test_the_pairs_are_one_background_with_the_least_live_time():
    noise = as_input("background", pairs(PAIRS))
    assert noise.table["detector_combination"].tolist() == ["H1L1"] * 4 + ["H1V1"] * 2
    assert noise.table["weight"].tolist() == [0.25, 0.25, 0.25, 1, 1, 1]
    assert (noise.recorded_times_s, noise.weight_kind) == ({"H1L1+H1V1": [None, 1000]}, "count")
    assert "H1L1 a live time of 4000 s" in " ".join(noise.notes)


def test_the_pairs_rates_add_up(run, tmp_path):
    (tmp_path / "b.hdf").write_bytes(pairs(PAIRS))
    done = run("catalogue c.csv --background b.hdf --observing-time 100 --all", c=CANDIDATES)
    # Beyond every row there is one row of the shallower pair, and the loudest counts as one too.
    expected = [100 / 1000, 3 * 100 / 1000 + 2 * 100 / 4000]
    assert done.table["expected_noise"].tolist() == pytest.approx(expected)
    assert "but not their times" not in done.said


@pytest.mark.parametrize(
    ("stats", "message"), [([5.0], "H1,L1 has a background but no"), ([], "no background yet")]
)
def test_pairs_without_a_live_time_are_refused(stats, message):
    with pytest.raises(ValueError, match=message):
        as_input("background", pairs({"H1,L1": (stats, 0.0)}))


def test_files_of_pairs_overlap_as_other_buffers_do():
    def at(start):
        return pairs(
            {"H1,L1": (STATS[start:][:900], 1e6 + start), "H1,V1": (STATS[::-1][start:][:300], 5e5)}
        )

    assert kept(at(0), at(100), at(1000)) == [True, False, True]


def test_the_samples_have_the_depth_of_one_buffer_in_python(samples):
    folder = samples / "pycbc"
    noise = [cpcore.read_triggers(folder / f"live0{k}.hdf", table="background") for k in range(4)]
    candidates = cpcore.read_triggers(folder / "live_candidates.csv", observing_time_s="30d")
    with pytest.warns(UserWarning, match="its time slides count once"):
        table = cpcore.catalogue(candidates, noise, all_candidates=True)
    assert table["expected_noise"][0] == pytest.approx(8e-4)


def test_the_sample_of_pairs(samples):
    table = cpcore.read_triggers(samples / "pycbc" / "live_background.hdf")
    counts = table["detector_combination"].value_counts().to_dict()
    assert counts == {"H1L1": 5000, "L1V1": 1000, "H1V1": 900}
    assert table.attrs["recorded_times_s"] == {"H1L1+H1V1+L1V1": [None, 3.24e9]}
