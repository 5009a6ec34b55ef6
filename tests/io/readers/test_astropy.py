"""What astropy's formats say of their columns counts, and astropy fetches nothing."""

import base64
import gzip
import io
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits, votable
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils import data, iers
from astropy.utils.masked import Masked

import cpcore
from cpcore.io import source
from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.interpretation import interpret, interpret_times
from cpcore.io.source import MB, Limits, Source
from tests.io.readers.files import hdf5, read
from tests.io.readers.parsing import notes
from tests.io.readers.writers import ASTROPY, ASTROPY_WITH_UNITS, by_astropy, saved

YEAR_S = 31_557_600
ECSV = ASTROPY["ecsv"]
WITH_MIXINS = ["ecsv", "fits", "astropy-hdf5", "astropy-parquet"]


def corrected(content, **said):
    return interpret(read_sheet(Source("t", content), said.get("table")), Corrections(**said))


def one_column(header, unit):
    return ECSV(Table({header: [2.0]}, units={header: unit}))


def as_fits(*parts):
    return saved(fits.HDUList([fits.PrimaryHDU(), *parts]).writeto)


def as_votable(fields, rows, table=""):
    inner = f"<TABLE {table}>{fields}<DATA>{rows}</DATA></TABLE>"
    return f"<VOTABLE><RESOURCE>{inner}</RESOURCE></VOTABLE>"


@pytest.mark.parametrize("kind", ASTROPY)
def test_a_masked_far_is_not_picked(kind, run, tmp_path):
    far = MaskedColumn([1e-10, 0.0, 5.005e-5], mask=[0, 1, 0], unit="Hz")
    (tmp_path / "m").write_bytes(ASTROPY[kind](Table({"id": ["a", "b", "c"], "far": far})))
    known = "far_hz,label\n" + "".join(f"{k}e-7,noise\n" for k in range(1, 1000))
    picked = run("catalogue m --calibration known.csv --far-unit hz", known=known).table
    assert picked[["id", "p_noise"]].to_numpy().tolist() == [["a", 0.001]]


@pytest.mark.parametrize("kind", WITH_MIXINS)
def test_times_positions_and_masked_quantities_are_read(kind):
    table = QTable(
        {
            "time": Time(["2017-08-17T12:41:04.5", "2015-09-14T09:50:45.25"]),
            "far": Masked([2.0, 0.0] / u.day, mask=[False, True]),
            "sky": SkyCoord([10, 20], [-5, 5], unit="deg"),
        }
    )
    back = read(ASTROPY[kind](table))
    np.testing.assert_allclose(back["gps"], [1187008882.5, 1126259462.25], atol=1e-6, rtol=0)
    np.testing.assert_array_equal(back["far_hz"], [2 / 86_400, np.nan])
    assert back[["sky.ra", "sky.dec"]].to_numpy().tolist() == [[10, -5], [20, 5]]
    assert "times in time (UTC) were read as GPS seconds" in notes(back)


@pytest.mark.parametrize("kind", [*ASTROPY_WITH_UNITS, "astropy-hdf5-bare"])
def test_gaps_in_whole_numbers_stay_gaps_and_a_column_of_arrays_is_named(kind):
    key = MaskedColumn([2**62 + 1, 0], mask=[0, 1])
    back = read(ASTROPY[kind](Table({"stat": [1.0, 2], "key": key, "series": np.ones((2, 3))})))
    assert back["key"].tolist() == [2**62 + 1, pd.NA]
    assert "left out: “series”" in notes(back)


@pytest.mark.parametrize("kind", ASTROPY)
def test_a_table_may_be_gzipped_or_have_no_rows(kind):
    table = Table(
        {"id": ["7", "8"], "stat": [1.5, 2.5], "note": MaskedColumn(["a", "b"], mask=True)}
    )
    assert read(gzip.compress(ASTROPY[kind](table)))["stat"].tolist() == [1.5, 2.5]
    # astropy cannot write those without rows.
    assert kind.startswith("fixed-width") or read(ASTROPY[kind](table[:0])).empty


@pytest.mark.parametrize(
    ("header", "unit", "far_hz"),
    [
        ("far", "Hz", 2),
        ("far", "1/s", 2),
        ("FAR", "1/yr", 2 / YEAR_S),
        ("far", "nHz", 2e-9),
        ("far", "1/min", 2 / 60),
        ("far", "1/Myr", 2e-6 / YEAR_S),
        ("far", "per month", 24 / YEAR_S),
        ("ifar", "yr", 0.5 / YEAR_S),
        ("ifar", "days", 0.5 / 86_400),
        ("ifar", "kyr", 0.5e-3 / YEAR_S),
    ],
)
def test_a_stated_unit_is_used(header, unit, far_hz):
    assert read(one_column(header, unit))["far_hz"][0] == pytest.approx(far_hz, rel=1e-14, abs=0)


def test_a_unit_stored_by_h5py_or_arrow_counts_too():
    arrays = hdf5({"far": [2.0]}, lambda file: file["far"].attrs.update(units="1/yr"))
    schema = pa.schema([pa.field("far", pa.float64(), metadata={"unit": "1/yr"})])
    columns = saved(
        lambda path: pyarrow.parquet.write_table(pa.table([[2.0]], schema=schema), path)
    )
    assert read(arrays)["far_hz"].tolist() == read(columns)["far_hz"].tolist() == [2 / YEAR_S]


def test_voparquet_has_its_units_and_gaps():
    write = by_astropy("parquet.votable", metadata={"far": {"unit": "yr-1"}})
    table = read(write(Table({"far": MaskedColumn([2.0, 0.0], mask=[0, 1])})))
    np.testing.assert_array_equal(table["far_hz"], [2 / YEAR_S, np.nan])


def test_a_unit_holds_for_a_column_that_the_user_names():
    table = corrected(one_column("rarity", "d"), columns={"far": "rarity"})
    assert table["far_hz"].tolist() == [0.5 / 86_400]


@pytest.mark.parametrize("kind", ASTROPY_WITH_UNITS)
def test_a_flag_that_contradicts_the_file_is_never_passed_in_silence(kind):
    content = ASTROPY[kind](Table({"far": [2.0]}, units={"far": "1/yr"}))
    ignored = corrected(content, far_unit="hz")
    assert ignored["far_hz"].tolist() == [2 / YEAR_S]
    assert "hz, was not used" in notes(ignored)
    obeyed = corrected(content, far_unit="hz", columns={"far": "far"})
    assert obeyed["far_hz"].tolist() == [2]
    assert "unit of far as 1 / yr, but it was read as hz" in notes(obeyed)
    agreed = corrected(content, far_unit="per-year", columns={"far": "far"})
    assert "unit of far" not in notes(agreed)


def test_nor_is_one_that_contradicts_a_header():
    table = corrected(b"far_per_yr\n2\n", far_unit="hz", columns={"far": "far_per_yr"})
    assert "as per-year, but it was read as hz" in notes(table)


def test_a_unit_that_contradicts_the_name_is_noted_or_asked_about():
    table = read(one_column("far_hz", "1/yr"))
    assert table["far_hz"].tolist() == [2 / YEAR_S]
    assert "unit of far_hz as 1 / yr" in notes(table)
    for header, unit in [("far", "yr"), ("ifar", "Hz"), ("far_hz", "m"), ("far", "dex(Hz)")]:
        with pytest.raises(ValueError, match=r"has the unit .* does not fit its name.*--far-unit"):
            read(one_column(header, unit))
    assert "as yr, but" in notes(corrected(one_column("far", "yr"), far_unit="per-year"))


@pytest.mark.parametrize("kind", ASTROPY_WITH_UNITS)
def test_times_become_seconds_and_percentages_shares(kind):
    units = {"gps": "ms", "p_astro": "%"}
    content = ASTROPY[kind](Table({"gps": [1400000000500], "p_astro": [0.5]}, units=units))
    table = read(content)
    assert table[["gps", "p_astro"]].to_numpy().tolist() == [[1400000000.5, 0.005]]
    assert "converted to gps from ms" in notes(table)
    times = interpret_times(read_sheet(Source("t", content)), Corrections())
    assert times["gps"].tolist() == [1400000000.5]


def test_a_time_in_a_unit_that_is_no_time_is_noted():
    assert "unit m, which does not fit gps" in notes(
        read(ECSV(Table({"gps": [1] * u.m, "stat": [1]})))
    )


def test_fits_gaps_that_astropy_would_fill_stay_gaps():
    scaled = fits.Column("snr", "I", null=-1, array=[16, -1, 20])
    labels = fits.Column("label", "L", array=np.array([b"T", b"", b"F"]))
    part = fits.BinTableHDU.from_columns(
        [fits.Column("stat", "D", array=[1, 2, 3]), scaled, labels]
    )
    part.header["TSCAL2"] = 0.5
    table = read(as_fits(part))
    assert table["label"].fillna("").tolist() == ["signal", "", "noise"]
    np.testing.assert_array_equal(table["snr"], [8, np.nan, 10])

    columns = [
        fits.Column("far_hz", "F8.2", array=[1.25, 7.75]),
        fits.Column("n", "I4", array=[1234, 2]),
    ]
    text = as_fits(fits.TableHDU.from_columns(columns))
    table = read(text.replace(b"7.75", b"    ").replace(b"1234", b"    "))
    np.testing.assert_array_equal(table["far_hz"], [1.25, np.nan])
    assert table["n"].tolist() == [pd.NA, 2]


@pytest.mark.parametrize("kind", ["fits", "votable"])
def test_one_of_several_tables_is_chosen_aloud_or_by_the_user(kind):
    def file(**tables):
        if kind == "fits":
            return as_fits(*(fits.BinTableHDU(Table(t), name=name) for name, t in tables.items()))
        whole, stream = votable.tree.VOTableFile(), io.BytesIO()
        whole.resources.append(votable.tree.Resource())
        for name, columns in tables.items():
            own = votable.tree.TableElement.from_table(whole, Table(columns, meta={"name": name}))
            whole.resources[0].tables.append(own)
        whole.to_xml(stream)
        return stream.getvalue()

    table = read(file(GTI={"start": [0]}, RUN={"stat": [1.5]}))
    assert table["stat"].tolist() == [1.5]
    assert "Other tables, not read: “GTI”" in notes(table)
    both = file(A={"stat": [1.5]}, B={"stat": [2.5]})
    with pytest.raises(ValueError, match="“A”, “B” with --table"):
        read(both)
    assert corrected(both, table="B")["stat"].tolist() == [2.5]


STAT = '<FIELD name="stat" datatype="double"/>'
ONE_ROW = "<TABLEDATA><TR><TD>1</TD></TR></TABLEDATA>"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_fits(fits.ImageHDU(np.ones((2, 2)))), "holds no table"),
        (as_votable(STAT * 2, ONE_ROW), "Row 1 of t has 1 cell but the table has 2"),
        (as_votable(STAT, ONE_ROW, 'nrows="2"'), "nrows=2, but table contains 1"),
        (as_votable(STAT, ONE_ROW.replace("1", "loud")), "loud"),
        (as_votable(STAT, ONE_ROW, 'nrows="99999999999"'), "limit of 10,000,000 rows"),
        (as_votable('<FIELD name="a" datatype="char" arraysize="9999999999"/>', ONE_ROW), "limit"),
        ('<!DOCTYPE VOTABLE [<!ENTITY a "1">]>' + as_votable(STAT, ONE_ROW), "XML entities"),
        (ECSV(Table({"stat": [1.5]})).replace(b"1.5", b"loud"), "starts as ECSV.*loud"),
        (ECSV(Table({"stat": [1.5], "snr": [2]}))[:-3], "starts as ECSV, but is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and "<" not in value else "",
)
def test_a_wrong_file_is_refused_with_its_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("kind", [kind for kind in ASTROPY_WITH_UNITS if "ecsv" not in kind])
def test_a_file_that_is_cut_short_is_refused(kind):
    content = ASTROPY[kind](Table({"stat": np.arange(5_000.0)}))
    with pytest.raises(ValueError, match="is cut short or damaged"):
        read(content[: len(content) * 3 // 4])


@pytest.mark.parametrize("kind", ASTROPY)
def test_the_limits_hold(kind):
    content = ASTROPY[kind](Table({"stat": [1.5] * 11, "snr": [2.5] * 11}))
    assert len(read_sheet(Source("t", content, Limits(MB, rows=11))).cells) == 11
    with pytest.raises(ValueError, match="more than the limit of 10 rows"):
        read_sheet(Source("t", content, Limits(MB, rows=10)))
    # One long text, which astropy would give every row the room for.
    swelling = ASTROPY[kind](Table({"id": ["x" * 20_000] + ["y"] * 99, "stat": np.ones(100)}))
    if kind != "astropy-csv":
        with pytest.raises(ValueError, match="limit of 1 MB"):
            read_sheet(Source("t", swelling, Limits(MB, rows=100)))


@pytest.mark.parametrize("kind", ASTROPY)
def test_the_limit_on_columns_holds(kind, monkeypatch):
    # astropy takes a minute to write the 2,001 columns of the real limit.
    monkeypatch.setattr(source, "MOST_COLUMNS", 4)
    with pytest.raises(ValueError, match="limit of 4 columns"):
        read(ASTROPY[kind](Table(np.ones((1, 5)))))


def test_a_votable_s_stream_may_vary_in_length_but_not_end_within_a_row():
    ids = MaskedColumn(["a", "long one", "c"], mask=[0, 0, 1], dtype=object)
    content = ASTROPY["votable-binary2"](Table({"id": ids, "stat": [1.0, 2, 3]}))
    assert b'arraysize="*"' in content
    assert read(content)["id"].fillna("").tolist() == ["a", "long one", ""]
    stream = base64.b64encode(np.array([1.5, 2.5], ">f8").tobytes()).decode()
    binary = as_votable(STAT, '<BINARY><STREAM encoding="base64">{}</STREAM></BINARY>')
    assert read(binary.format(stream))["stat"].tolist() == [1.5, 2.5]
    with pytest.raises(ValueError, match="cut short"):
        read(binary.format(stream[:16]))


@pytest.mark.parametrize("holder", ["BINARY", "BINARY2", "FITS", "PARQUET"])
def test_rows_that_a_votable_keeps_elsewhere_are_not_fetched(holder, file_server, tmp_path):
    (tmp_path / "rows").write_bytes(np.ones(1, ">f8").tobytes())
    for address in (f"{file_server.url}/rows", (tmp_path / "rows").as_uri()):
        with pytest.raises(ValueError, match="in another file, which is never fetched"):
            read(as_votable(STAT, f'<{holder}><STREAM href="{address}"/></{holder}>'))
    described = f'<!DOCTYPE VOTABLE SYSTEM "{file_server.url}/dtd">{as_votable(STAT, ONE_ROW)}'
    assert read(described)["stat"].tolist() == [1]
    assert not file_server.requests


def test_the_earth_s_rotation_is_not_fetched_for_a_time_that_needs_it(file_server):
    def read_day(mjd):
        return read(ECSV(Table({"time": Time([mjd], format="mjd", scale="ut1"), "stat": [1]})))

    with (
        iers.conf.set_temp("iers_auto_url", f"{file_server.url}/finals"),
        iers.conf.set_temp("iers_auto_url_mirror", f"{file_server.url}/mirror"),
        iers.conf.set_temp("auto_max_age", 11),
    ):
        # 2020-01-01, when UT1 was 0.177 s behind UTC.
        assert read_day(58_849)["gps"][0] == pytest.approx(1261872018.177, abs=1e-3)
        # For a time to come astropy wants fresh predictions, and refuses it if its own are old.
        with suppress(ValueError):
            read_day(Time.now().mjd + 30)
    assert not file_server.requests


def test_the_user_s_own_astropy_settings_are_left_as_they_were():
    with data.conf.set_temp("allow_internet", True), iers.conf.set_temp("auto_download", True):
        read(one_column("far", "Hz"))
        assert data.conf.allow_internet
        assert iers.conf.auto_download


def test_a_format_s_module_and_astropy_are_loaded_only_when_needed(tmp_path):
    pd.DataFrame({"stat": [1]}).to_csv(tmp_path / "a")
    pd.DataFrame({"stat": [1]}).to_parquet(tmp_path / "b")
    pd.DataFrame({"stat": [1]}).to_hdf(tmp_path / "c", key="t")
    (tmp_path / "d").write_bytes(one_column("far", "Hz"))
    code = """
import sys, cpcore
for path in sys.argv[1:]:
    cpcore.read_triggers(path)
    print(*(m in sys.modules for m in ("cpcore.io.formats.parquet", "h5py", "astropy")))
"""
    said = subprocess.check_output([sys.executable, "-c", code, *sorted(tmp_path.iterdir())])
    assert [line.count(b"True") for line in said.splitlines()] == [0, 1, 2, 3]
    assert said.split()[2::3] == [b"False", b"False", b"False", b"True"]


@pytest.mark.parametrize("kind", ["ecsv", "ecsv-masks"])
def test_an_ecsv_row_that_starts_with_a_hash_is_a_row(kind):
    ids = ["#7", "# 8", '#"', "9"]
    content = ASTROPY[kind](
        Table({"id": ids, "stat": MaskedColumn([1, 2, 3, 4], mask=[0, 0, 0, 1])})
    )
    table = read(content + b"#checked\n")
    assert table["id"].tolist() == ids
    assert "Comment lines, skipped: 1" in notes(table)


def test_an_ecsv_file_may_be_lined_up_and_commented_by_hand():
    content = ECSV(Table({"stat": [1, 2], "snr": [3, 4]}))
    table = read(content.replace(b"1 3\n", b"  1   3\n# checked\n"))
    assert table[["stat", "snr"]].to_numpy().tolist() == [[1, 3], [2, 4]]
    assert "Comment lines, skipped: 1" in notes(table)


def test_fixed_width_keeps_text_as_typed_and_places_a_bad_value():
    table = Table({"id": ["007", "a|é"], "p_astro": [0.5, 1.0]}, meta={"comments": ["a run"]})
    content = by_astropy("ascii.fixed_width")(table)
    assert read(content)["id"].tolist() == ["007", "a|é"]
    with pytest.raises(ValueError, match=r"Row 2 of t \(line 4\): p_astro is 1.7"):
        read(content.replace(b"1.0", b"1.7"))


def test_fixed_width_may_have_a_row_of_units():
    write = by_astropy("ascii.fixed_width", header_rows=["name", "unit"])
    table = read(
        write(Table({"id": ["a"], "far": [2.0], "m": [30]}, units=[None, "1/yr", "solMass"]))
    )
    assert table[["id", "far_hz", "m"]].to_numpy().tolist() == [["a", 2 / YEAR_S, "30"]]
    # The id is no unit, although s is one.
    assert len(read(ASTROPY["fixed-width"](Table({"id": ["s", "7"], "stat": [1, 2]})))) == 2


def test_bars_that_do_not_line_up_still_part_the_cells():
    table = read("| id | stat |\n|---|---|\n| a long one | 12.5 |\n| b | 2 |\n")
    assert table[["id", "stat"]].to_numpy().tolist() == [["a long one", 12.5], ["b", 2]]


def test_a_column_that_only_looks_like_a_mask_is_kept():
    table = read("stat,stat.mask\n1,3\n2,0\n")
    assert table["stat"].tolist() == [1, 2]
    assert table["stat.mask"].tolist() == ["3", "0"]


GPS = [1400000100.25, 1400000200.5, 1400000300.75, 1400000400.125]
FAR_HZ = [1e-10, 2e-5, 4e-9, 8e-5]
MASKED = {"far_hz": [1e-10, np.nan, 5.005e-5, 8.005e-5]}
PER_YEAR = {"far_hz": np.array([0.01, 500, 0.25, 2000]) / YEAR_S}
IDS, LABELS = ["ev1", "ev2", "ev3", "ev4"], {"label": ["signal", "noise"] * 2}
SNRS = {"snr": [14.5, 7.25, 11, 6.5]}
SAMPLES = {
    **{f"masked.{ending}": MASKED for ending in ("hdf5", "ecsv", "parquet", "fits")},
    "pandas_categorical.h5": LABELS | SNRS | {"id": [np.nan] * 4},
    "pandas_blocks.h5": LABELS | SNRS,
    "pandas_fixed_index.h5": SNRS,
    "pandas_unnamed_index.parquet": LABELS | SNRS,
    "pandas_named_index.parquet": LABELS | SNRS,
    "fixed_width.txt": LABELS,
    "unit_per_year.ecsv": PER_YEAR,
    "unit_per_year.hdf5": PER_YEAR,
    "unit_hz.ecsv": {},
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_right_result(name, real_data):
    table = cpcore.read_triggers(real_data.parent / "samples" / name)
    expected = pd.DataFrame({"id": IDS, "gps": GPS, "far_hz": FAR_HZ} | SAMPLES[name])
    pd.testing.assert_frame_equal(
        table[list(expected)], expected, check_dtype=False, rtol=1e-14, atol=0
    )


@pytest.mark.parametrize("masks", ["data_mask", "null_value"])
def test_a_blank_line_or_cell_in_ecsv_never_becomes_a_far_of_zero(masks):
    far = MaskedColumn([1e-8, 0.0], mask=[False, True], unit="Hz")
    stream = io.StringIO()
    Table({"id": ["a", "b"], "far": far}).write(stream, format="ascii.ecsv", serialize_method=masks)
    text = stream.getvalue()
    for spaces in (" ", "  ", "  \n"):
        np.testing.assert_array_equal(read(text + spaces)["far_hz"], [1e-8, np.nan])
    assert read(text.replace("1e-08", '""'))["far_hz"].isna().all()
