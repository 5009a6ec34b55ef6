"""Frames as pandas saves them: nothing is lost without a note, and no pickle is run."""

import datetime
import pickle

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpcore
from cpcore.io.formats import read_sheet
from cpcore.io.formats.hdf5.pandas_frames import Unbuilt, plain_values
from cpcore.io.source import MB, Limits, Source
from tests.io.readers.files import read
from tests.io.readers.parsing import notes
from tests.io.readers.writers import PANDAS, by_pandas, saved

HDF5 = ["hdf5-fixed", "hdf5-table", "hdf5-columns"]
BINARY = [*HDF5, "parquet"]
FRAME = pd.DataFrame({"stat": [1.5, 2.5, 3.5]})


def own(table):
    return {header: cells.tolist() for header, cells in table.iloc[:, 9:].items()}


class Trap:
    """Makes a file if its pickle is run."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("kind", BINARY)
@pytest.mark.parametrize(
    ("index", "kept"),
    [
        (pd.RangeIndex(3), {}),
        (pd.Index([0, 1, 2]), {}),
        (pd.Index([4, 9, 2]), {"index": [4, 9, 2]}),
        (pd.RangeIndex(10, 16, 2), {"index": [10, 12, 14]}),
        (pd.RangeIndex(3, name="row"), {"row": [0, 1, 2]}),
        (pd.Index([1.5, 2.5, 3.5], name="stat"), {}),
    ],
)
def test_an_index_is_kept_unless_it_holds_nothing(kind, index, kept):
    assert own(read(PANDAS[kind](FRAME.set_axis(index)))) == kept


@pytest.mark.parametrize("kind", [*BINARY, "json-columns", "json-split"])
def test_an_unnamed_index_of_text_is_the_id_unless_a_column_is(kind):
    frame = FRAME.set_axis(["a", "b", "c"])
    table = read(PANDAS[kind](frame))
    assert table["id"].tolist() == ["a", "b", "c"]
    assert "index is kept as id" in notes(table)
    table = read(PANDAS[kind](frame.assign(name=["x", "y", "z"])))
    assert table[["id", "index"]].to_numpy().T.tolist() == [["x", "y", "z"], ["a", "b", "c"]]


@pytest.mark.parametrize("kind", ["hdf5-fixed", "hdf5-table", "parquet"])
def test_an_index_named_as_a_column_is_kept_beside_it(kind):
    table = read(PANDAS[kind](FRAME.set_axis(pd.Index([7, 8, 9], name="stat"))))
    assert table["stat"].tolist() == [1.5, 2.5, 3.5]
    assert own(table) == {"input_stat": [7, 8, 9]}


def test_a_frame_given_in_python_keeps_its_index_too_but_not_row_numbers():
    loud = pd.DataFrame({"far_per_yr": [0.001, 30, 0.002]}, index=["a", "b", "c"])
    assert cpcore.catalogue(loud, observing_time_s="1yr")["id"].tolist() == ["a", "c"]
    assert "index" not in cpcore.catalogue(loud.set_axis([5, 3, 9]), observing_time_s="1yr")


def test_a_parquet_index_that_no_longer_fits_its_rows_is_not_used():
    whole = pa.table(FRAME.set_axis(pd.RangeIndex(10, 13)))
    assert own(read(saved(lambda path: pyarrow.parquet.write_table(whole[1:], path)))) == {}


@pytest.mark.parametrize("kind", HDF5)
def test_truths_times_and_text_come_back_as_they_were(kind):
    days = ["2020-01-01", None, "2021-06-01"]
    frame = FRAME.assign(
        label=[True, False, True],
        word=["é", None, "N."],
        day=pd.to_datetime(days).as_unit("s").tz_localize("UTC"),
    ).set_axis(pd.date_range("2020", periods=3, tz="UTC", name="when", unit="s"))
    table = read(PANDAS[kind](frame))
    assert table["label"].tolist() == ["signal", "noise", "signal"]
    assert table["word"].fillna("").tolist() == ["é", "", "N."]
    assert table["day"].fillna("").tolist() == ["2020-01-01T00:00:00", "", "2021-06-01T00:00:00"]
    assert table["when"][2] == "2020-01-03T00:00:00"


@pytest.mark.parametrize("kind", HDF5)
def test_a_series_and_numbered_columns_are_read(kind):
    series = FRAME["stat"].set_axis(["a", "b", "c"])
    assert read(PANDAS[kind](series))[["id", "stat"]].to_numpy().tolist()[2] == ["c", 3.5]
    if kind != "hdf5-columns":
        sheet = read_sheet(Source("t", PANDAS[kind](pd.DataFrame([[1.5, 2]]))))
        assert sheet.cells.to_dict("list") == {"0": [1.5], "1": [2]}


@pytest.mark.parametrize("kind", BINARY)
@pytest.mark.parametrize("text", ["str", "string", object])
def test_a_gap_in_text_of_any_type_is_a_gap(kind, text):
    table = read(PANDAS[kind](FRAME.assign(id=pd.Series(["a", None, "c"], dtype=text))))
    assert table["id"].fillna("").tolist() == ["a", "", "c"]


def test_a_frame_without_rows_has_none():
    assert read(PANDAS["hdf5-fixed"](FRAME[:0].assign(id="a"))).empty


@pytest.mark.parametrize("kind", ["hdf5-table", "hdf5-columns"])
@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["b", "a", "b"]),
        pytest.param(
            pd.CategoricalIndex(["b", "a", "b"], ["b", "a"]),
            marks=pytest.mark.skipif(
                pd.__version__.startswith("3.0."), reason="pandas 3.0 cannot write this index."
            ),
        ),
    ],
)
def test_categories_of_numbers_of_nothing_and_of_an_index(kind, index):
    frame = FRAME.assign(
        label=pd.Categorical([1, 0, None], [1, 0]), empty=pd.Categorical([None] * 3)
    ).set_axis(index.rename("pipeline"))
    table = read(PANDAS[kind](frame))
    assert table["label"].fillna("").tolist() == ["signal", "noise", ""]
    assert table["pipeline"].tolist() == ["b", "a", "b"]
    assert table["empty"].isna().all()


def test_a_table_s_own_word_for_a_gap_and_its_encoding_count():
    write = by_pandas("hdf", key="t", format="table", nan_rep="gap", encoding="latin-1")
    assert read(write(FRAME.assign(id=["é", None, "nan"])))["id"].fillna("").tolist() == [
        "é",
        "",
        "nan",
    ]


def test_what_else_the_file_holds_is_named_or_offered():
    def write(path, *keys):
        for key in keys:
            FRAME.assign(c=pd.Categorical([*"aba"])).to_hdf(path, key=key, format="table")
        with h5py.File(path, "a") as file:
            file["extra/snr"] = [1, 2, 3]

    assert notes(read(saved(lambda path: write(path, "a")))).endswith("left out: “extra/snr”.")
    with pytest.raises(ValueError, match="one of “a”, “b” with --table"):
        read(saved(lambda path: write(path, "a", "b")))


def test_a_compression_that_cannot_be_unpacked_is_named():
    write = by_pandas("hdf", key="t", format="table", complib="blosc", complevel=5)
    with pytest.raises(ValueError, match=r"compressed with blosc.*save it with zlib"):
        read(write(FRAME))


@pytest.mark.parametrize("kind", HDF5)
def test_the_limits_hold(kind):
    with pytest.raises(ValueError, match="more than the limit of 2 rows"):
        read_sheet(Source("t", PANDAS[kind](FRAME), Limits(10 * MB, rows=2)))
    long = "x" * 20_000
    ids = (
        np.array([long] * 1_000, object) if kind == "hdf5-fixed" else pd.Categorical([long] * 1_000)
    )
    content = PANDAS[kind](pd.DataFrame({"id": pd.Series(ids, dtype=ids.dtype)}))
    assert len(content) < 10 * MB
    with pytest.raises(ValueError, match="limit of 10 MB"):
        read_sheet(Source("t", content, Limits(10 * MB, rows=1_000)))


def test_a_column_of_objects_is_left_out_with_a_note_and_never_built(tmp_path):
    frame = FRAME.assign(thing=[Trap(tmp_path / "ran")] * 3, mixed=["a", 1, None])
    table = read(PANDAS["hdf5-fixed"](frame.assign(day=datetime.date(2020, 1, 1))))
    assert table["mixed"].fillna("").tolist() == ["a", "1", ""]
    assert "never run, left out: “thing”, “day”" in notes(table)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["info", "non_index_axes", "values_cols", "encoding", "levels"])
def test_a_pickle_in_an_attribute_is_never_run(name, tmp_path):
    def write(path):
        FRAME.to_hdf(path, key="t", format="table")
        with h5py.File(path, "a") as file:
            file["t"].attrs[name] = np.bytes_(pickle.dumps(Trap(tmp_path / "ran"), 0))

    if name in ("encoding", "levels"):
        assert len(read(saved(write))) == 3
    else:
        with pytest.raises(ValueError, match="damaged"):
            read(saved(write))
    assert not (tmp_path / "ran").exists()


PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@settings(max_examples=50)
@given(PLAIN, st.integers(0, pickle.HIGHEST_PROTOCOL))
def test_a_pickle_s_plain_values_are_those_that_were_pickled(value, protocol):
    first, other, again = plain_values(pickle.dumps((value, Trap("a"), value), protocol))
    assert first == again == value
    assert isinstance(other, Unbuilt)
