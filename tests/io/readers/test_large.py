"""A background past the limits is used whole, or thinned with weights."""

import re
import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

import cpcore
from cpcore.cli import reading
from cpcore.io import sheet, source, thinning
from cpcore.io.thinning import Schedule, thin_rows
from tests.io.readers.files import WRITERS, hdf5

LOUDEST, PIECE = 200, 7000


@pytest.fixture
def small(monkeypatch):
    """A few thousand rows are then a large file."""
    monkeypatch.setattr(thinning, "LOUDEST_KEPT", LOUDEST)
    monkeypatch.setattr(thinning, "FEWEST_KEPT", LOUDEST // 2)
    monkeypatch.setattr(sheet, "_PIECE_ROWS", PIECE)


def thinned(tmp_path, content, **corrections):
    (tmp_path / "b").write_bytes(content)
    return cpcore.read_triggers(tmp_path / "b", large="thin", **corrections)


def at_least(table, column, cuts):
    weights, values = table["weight"].fillna(1).to_numpy(), table[column].to_numpy()
    return np.array([weights[values >= cut].sum() for cut in cuts])


@given(
    st.lists(st.floats() | st.sampled_from([1, 1 + 2e-16, 1 + 5e-16, -1, -1 - 2e-16]), max_size=40)
)
def test_a_kept_row_is_the_loudest_of_those_that_it_stands_for(values):
    loud = np.array(values, dtype=float)
    rows, weights, _ = thin_rows([loud], None, Schedule(3, 2))
    assert weights.sum() == len(loud)
    falling, firsts = -np.sort(-loud), (weights.cumsum() - weights).astype(int)
    np.testing.assert_array_equal(loud[rows], falling[firsts])
    assert (weights[:3] == 1).all() or np.isnan(falling[:3]).any()


@pytest.mark.parametrize("weighted", [False, True])
def test_thinning_keeps_the_loud_rows_and_never_understates_the_noise(
    weighted, monkeypatch, tmp_path
):
    monkeypatch.setattr(thinning, "LOUDEST_KEPT", LOUDEST)
    monkeypatch.setattr(thinning, "FEWEST_KEPT", LOUDEST)
    rng, rows = np.random.default_rng(0), 40_000
    columns = {
        "pipeline": rng.choice(["A", "B"], rows, p=[0.9, 0.1]),
        "id": np.arange(rows),
        "p_astro": np.where(rng.random(rows) < 0.1, np.nan, rng.random(rows)),
        "stat": rng.exponential(size=rows),
        "label": np.where(np.arange(rows) % 50, "noise", "signal"),
        "weight": rng.integers(1, 4, rows) if weighted else np.nan,
    }
    table = pd.DataFrame(columns)
    kept = thinned(tmp_path, table.to_parquet())
    assert len(kept) < rows / 7
    assert kept["id"].astype(int).is_monotonic_increasing
    assert (kept["label"] == "signal").sum() == rows / 50
    assert kept.attrs["weight_kind"] == (None if weighted else "count")
    for name in "AB":
        before, after = (
            t.query(f"pipeline == '{name}' and label == 'noise'") for t in (table, kept)
        )
        assert after["weight"].sum() == before["weight"].fillna(1).sum()
        for column in ("p_astro", "stat"):
            ordered = before[column].dropna().sort_values(ascending=False).to_numpy()
            ratio = at_least(after, column, ordered[::20]) / at_least(before, column, ordered[::20])
            assert (ratio[: LOUDEST // 20] == 1).all()
            if column == "p_astro":
                assert 1 <= ratio.min() <= ratio.max() <= 1 + 4 / LOUDEST
            else:
                # By another score the kept rows are a sample, good to about 1 / sqrt(LOUDEST).
                assert np.abs(ratio - 1).max() < 3 / np.sqrt(LOUDEST)


def test_the_flags_that_the_refusal_names_give_the_p_values_of_the_whole(run, monkeypatch):
    monkeypatch.setattr(source, "ON_DISK", replace(source.ON_DISK, rows=1000))
    rows, stats = 300_000, [10.5, 150_000.5, 299_990.5]
    noise = pd.DataFrame({"stat": np.random.default_rng(0).permutation(rows)})
    line = "predict c.csv --background b.csv --found f.csv"
    refusal = run(line, 2, b=noise, c=pd.DataFrame({"stat": stats}), f="stat\n1e6\n").said
    whole, thin = (run(f"{line} {flag}") for flag in re.findall(r"--large \w+", refusal))
    exact = [(rows - np.ceil(stat) + 1) / (rows + 1) for stat in stats]
    np.testing.assert_allclose(whole.table["p_noise"], exact, rtol=1e-12)
    np.testing.assert_allclose(thin.table["p_noise"], exact, rtol=2e-5)
    assert "300,000 noise rows were thinned to 175,002" in thin.said
    with pytest.raises(ValueError, match="limit of 1,000 rows"):
        cpcore.read_triggers("b.csv")
    assert len(cpcore.read_triggers("b.csv", large="whole")) == rows
    table = cpcore.read_triggers("b.csv", large="thin")
    assert (len(table), table["weight"].sum(), table.attrs["weight_kind"]) == (
        175_002,
        rows,
        "count",
    )
    assert "must be one of whole, thin" in run(f"{line} --large yes", 2).said


def test_candidates_are_never_thinned(run):
    many = pd.DataFrame({"stat": np.arange(110_000), "label": "noise"})
    done = run("predict c.csv --calibration k.csv --large thin", c=many, k=many[:50])
    assert len(done.table) == len(many)


STAT = 5 + np.random.default_rng(1).exponential(size=3 * PIECE + 11)
NOISE = pd.DataFrame({"gps": 1.3e9 + np.arange(len(STAT)), "stat": STAT})


def saved_by(write):
    def content(table, path):
        write(table, path)
        return path.read_bytes()

    return content


def in_pandas(layout, **more):
    return saved_by(lambda t, path: t.assign(**more).to_hdf(path, key="slides", format=layout))


LARGE_FORMATS = {
    **{
        name: lambda table, path, name=name: WRITERS[name](table)
        for name in ("csv", "parquet", "hdf5-arrays", "hdf5-records")
    },
    "short row groups": lambda t, path: t.to_parquet(row_group_size=3000, index=True),
    "a longer array beside": lambda t, path: hdf5({**t, "psd": np.zeros(5 * PIECE)}),
    "pandas fixed": in_pandas("fixed"),
    "pandas table": in_pandas("table", passed=True),
    "pandas pickled text": in_pandas("fixed", ifo="H1"),
    "astropy": saved_by(lambda t, path: Table.from_pandas(t).write(path, format="parquet")),
}


@pytest.mark.parametrize("name", LARGE_FORMATS)
def test_a_file_in_pieces_gives_whole_rows_that_count_all_the_noise(name, small, tmp_path):
    kept = thinned(tmp_path, LARGE_FORMATS[name](NOISE, tmp_path / "written"))
    assert len(kept) < 5 * LOUDEST
    assert "index" not in kept
    np.testing.assert_array_equal(kept["stat"], STAT[(kept["gps"] - 1.3e9).astype(int)])
    cuts = np.sort(STAT)[::-1]
    ranks = np.r_[:LOUDEST, LOUDEST : len(STAT) : 50, len(STAT) - 1]
    ratio = at_least(kept, "stat", cuts[ranks]) / (ranks + 1)
    assert (ratio[:LOUDEST] == 1).all()
    assert ratio.min() == 1
    assert (kept["stat"].min(), kept["weight"].sum()) == (STAT.min(), len(STAT))


@pytest.mark.parametrize("piece", [100_000, 500_000])
@pytest.mark.parametrize("order", ["random", "rising"])
def test_pieces_overstate_the_noise_by_under_a_thousandth(order, piece, monkeypatch, tmp_path):
    monkeypatch.setattr(sheet, "_PIECE_ROWS", piece)
    rising = np.arange(2e6)
    stat = rising if order == "rising" else np.random.default_rng(0).permutation(rising)
    kept = thinned(tmp_path, hdf5({"stat": stat})).sort_values("stat", ascending=False)
    # A cut at a kept row is the worst, as it counts all that the row stands for.
    ratio = kept["weight"].cumsum() / (len(stat) - kept["stat"])
    assert (ratio[:100_000] == 1).all()
    assert 1 <= ratio.min() <= ratio.max() < 1.001


@pytest.mark.parametrize(
    ("header", "values", "corrections"),
    [
        ("far_hz", 1 / STAT, {}),
        ("ifar_yr", STAT, {}),
        ("chisq", -STAT, {"columns": {"stat": "chisq"}, "direction": "smaller"}),
    ],
)
def test_the_loud_end_stays_whichever_way_the_score_runs(
    header, values, corrections, small, tmp_path
):
    content = NOISE[["gps"]].assign(**{header: values}).to_parquet()
    kept = thinned(tmp_path, content, **corrections)
    assert set(kept["gps"]) >= set(NOISE.nlargest(LOUDEST, "stat")["gps"])


@pytest.mark.parametrize("name", ["csv", "parquet", "hdf5-arrays"])
@pytest.mark.parametrize(("column", "value"), [("far_hz", -1.0), ("gps", np.inf), ("label", 7.0)])
def test_a_bad_value_in_a_later_piece_is_refused_by_its_row(name, column, value, small, tmp_path):
    table = NOISE.assign(far_hz=1 / STAT, label=0.0)
    table.loc[2 * PIECE + 4, column] = value
    line = r" \(line 14006\)" if name == "csv" else ""
    with pytest.raises(ValueError, match=f"Row 14005 of b{line}: {column} is"):
        thinned(tmp_path, WRITERS[name](table))


@pytest.mark.parametrize("name", ["parquet", "hdf5-arrays"])
def test_only_a_few_pieces_are_in_memory(name, small, tmp_path):
    stat = np.random.default_rng(2).normal(size=30 * PIECE)
    content = WRITERS[name](pd.DataFrame({"stat": stat, **dict.fromkeys("abcdefgh", stat)}))
    thinned(tmp_path, WRITERS[name](NOISE[:9]))
    tracemalloc.start()
    thinned(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 9 * stat.nbytes / 3


def test_what_is_left_of_the_pieces_does_not_pile_up(small, tmp_path, monkeypatch):
    joined = []

    def join(pieces):
        joined.append(sum(len(piece.cells) for piece in pieces))
        return sheet.joined_pieces(pieces)

    monkeypatch.setattr(thinning, "joined_pieces", join)
    stat = np.random.default_rng(2).normal(size=60 * PIECE)
    kept = thinned(tmp_path, hdf5({"stat": stat, "decimation_factor": np.full(len(stat), 3)}))
    assert max(joined) < PIECE
    assert kept["weight"].sum() == 3 * len(stat)
    assert (kept.nlargest(LOUDEST, "stat")["weight"] == 3).all()


@pytest.mark.parametrize("singles", [20, 2 * PIECE])
def test_pycbc_s_combinations_keep_their_own_weight_and_times(singles, small, tmp_path):
    rows, slid = len(STAT), np.arange(len(STAT)) < len(STAT) - singles
    with_l1 = np.arange(rows) % 3 > 0
    columns = {
        "stat": STAT,
        "decimation_factor": np.where(STAT < 6, 10.0, 1.0),
        "timeslide_id": slid.astype(int),
        "H1/time": NOISE["gps"],
        "L1/time": NOISE["gps"].where(slid & with_l1, -1),
        "V1/time": NOISE["gps"].where(slid & ~with_l1, -1),
    }

    def add_times(file: h5py.File):
        file.attrs["foreground_time"] = 1e5
        for name, live_s in (("H1L1", 1e9), ("H1V1", 1e8), ("H1", 1e5)):
            file.create_group(name).attrs.update(foreground_time=1e5, background_time=live_s)

    content = hdf5({f"background/{name}": cells for name, cells in columns.items()}, add_times)
    kept, whole = thinned(tmp_path, content), cpcore.read_triggers(tmp_path / "b")
    assert len(kept) < len(whole) / 3
    assert kept.attrs["recorded_times_s"] == whole.attrs["recorded_times_s"]
    assert set(kept.attrs["notes"]) > set(whole.attrs["notes"])
    totals = (table.groupby("detector_combination")["weight"].sum() for table in (kept, whole))
    pd.testing.assert_series_equal(*totals)


@pytest.mark.parametrize("digits", [2, 3, 15])
def test_many_files_share_the_rows_that_stay_and_each_keeps_its_times(digits, run, monkeypatch):
    monkeypatch.setattr(thinning, "LOUDEST_KEPT", 4000)
    stats = (5 + np.random.default_rng(3).exponential(size=(4, 50_000))).round(digits)
    for number, stat in enumerate(stats):
        pd.DataFrame({"stat": stat}).to_parquet(f"b{number}")
    line = "catalogue c.csv --all --background b0 b1 b2 b3 --observing-time 4d --large thin"
    line += "".join(f" --for b{n} --observing-time 1d --live-time {1 + n}000d" for n in range(4))
    done = run(line, c=pd.DataFrame({"stat": (cuts := np.array([30, 12, 9, 7, 5.1]))}))
    assert re.search(r"4 files \(200,000 rows, thinned to 1\d,\d+\)", done.said)
    assert "count once" not in done.said
    exact = 1e-3 + (stats[:, :, None] >= cuts).sum(axis=1).T @ (1e-3 / np.arange(1, 5))
    ratio = done.table["expected_noise"] / exact
    assert ratio[:3].tolist() == pytest.approx([1, 1, 1])
    assert ratio.between(1 - 1e-12, 1.002).all()


def test_thinned_files_that_repeat_count_once_and_those_that_overlap_are_refused(run, small):
    NOISE.to_parquet("again")
    line = "predict c.csv --large thin --background a.csv"
    assert "again is left out" in run(f"{line} again", a=NOISE, c="stat\n9\n").said
    assert "cannot be counted once after thinning" in run(f"{line} b.csv", 2, b=NOISE[9000:]).said


def test_files_that_are_too_long_together_are_refused(run, monkeypatch):
    monkeypatch.setattr(reading, "MOST_ROWS_IN_ALL", 15)
    said = run("convert a.csv b.csv", 2, a=NOISE[:9], b=NOISE[9:18]).said
    assert "limit of 15 rows in all. Use --large whole" in said
    assert len(run("convert a.csv b.csv --large whole").table) == 18


@pytest.mark.parametrize("header", ["stat", "far_hz", "ifar_yr"])
def test_a_lone_column_is_thinned_as_one_with_company(header, small, tmp_path):
    lone = {header: STAT.astype("f4")}
    found = [
        thinned(tmp_path, hdf5(columns))[["stat", "far_hz", "weight"]]
        for columns in (lone, lone | {"gps": NOISE["gps"]})
    ]
    alone, beside = (table.sort_values(list(table), ignore_index=True) for table in found)
    pd.testing.assert_frame_equal(alone, beside)
    assert len(alone) < alone["weight"].sum() == len(STAT)


def bursts():
    """Noise in 300 bursts of 20 triggers, and 50 signals apart from them."""
    rng = np.random.default_rng(4)
    event = np.r_[np.arange(300).repeat(20), 300:350]
    table = {
        "gps": 1.3e9 + 100 * event + rng.uniform(0, 0.3, len(event)),
        "event_name": [f"E{number}" for number in event],
        "stat": np.r_[5 + rng.exponential(0.5, 6000), rng.uniform(6, 14, 50)],
        "label": np.where(event < 300, "noise", "signal"),
    }
    return pd.DataFrame(table)


@pytest.mark.parametrize("unused", ["gps", "event_name"])
def test_noise_that_is_matched_into_events_stays_whole(unused, run, small):
    known = bursts().drop(columns=unused)
    loudest = bursts().query("label == 'noise'").groupby("event_name")["stat"].max()
    line = "cut --calibration k.csv --at stat:6.5 --large thin -o cut.csv"
    assert f"Labelled as noise: {(loudest >= 6.5).sum()}." in run(line, k=known).said
    run("convert k.csv --large thin -o converted.csv")
    line, candidates = "catalogue c.csv --all --calibration", "stat\n5.5\n6.5\n7.5\n"
    whole = run(f"{line} k.csv", c=candidates).table["p_noise"]
    for rest in ("k.csv --large thin", "converted.csv"):
        assert run(f"{line} {rest}").table["p_noise"].tolist() == whole.tolist()
    assert len(cpcore.read_triggers("k.csv", large="thin")) == len(known)


@pytest.mark.parametrize(
    ("flags", "columns", "is_thinned"),
    [
        ("--background b.csv", {}, True),
        ("--background b.csv", {"pipeline": np.arange(len(NOISE)) // PIECE}, False),
        ("--background b.csv --live-time 9yr", {"pipeline": np.arange(len(NOISE)) % 2}, True),
        ("b.csv", {}, False),
        ("b.csv", {"time_slide": True}, True),
        ("b.csv --live-time 9yr", {}, True),
        ("b.csv --column gps=", {}, True),
    ],
)
def test_noise_is_thinned_where_each_row_is_an_event(flags, columns, is_thinned, run, small):
    table = run(f"convert {flags} --large thin", b=NOISE.assign(label="noise", **columns)).table
    assert (len(table) < len(NOISE), table["weight"].sum()) == (is_thinned, len(NOISE))


def test_too_much_noise_to_match_is_refused_with_the_cause(run, small, monkeypatch):
    monkeypatch.setattr(thinning, "ON_DISK", replace(source.ON_DISK, rows=1000))
    said = run("cut --calibration k.csv --at stat:7 --large thin", 2, k=bursts()).said
    assert "k.csv has 6,050 rows, and cannot be thinned: its noise triggers are matched" in said


def test_a_thinned_repeat_is_counted_by_the_rows_of_its_file(run, small):
    said = run("convert --background b1.csv b2.csv --large thin", b1=NOISE, b2=NOISE).said
    assert f"all of its rows ({len(NOISE):,})" in said


def test_a_reader_s_notes_count_the_rows_of_the_file(small, tmp_path):
    rows = np.arange(len(NOISE))
    table = NOISE.assign(
        kind=np.array([None, "mock", "vetoed"])[rows % 3],
        pipeline=np.where(rows % 2, "A", None),
        decimation_factor=5,
    )
    kept = thinned(tmp_path, table.drop(columns="gps").to_parquet())
    whole = cpcore.read_triggers(tmp_path / "b")
    assert len(kept) < len(whole) / 2
    assert "7,004 simulated" in " ".join(kept.attrs["notes"])
    assert set(kept.attrs["notes"]) > set(whole.attrs["notes"])
