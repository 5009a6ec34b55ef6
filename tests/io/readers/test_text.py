import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpcore
from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.interpretation import interpret_times
from cpcore.io.source import TIMES, Source
from cpcore.io.writers import csv_chunks, guard, unguard
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.table import trigger_table
from tests.io.readers.parsing import parse_triggers

HEADER = "pipeline,id,gps,far_hz,p_astro,stat,snr,label,weight\n"
CLEAN = (
    HEADER
    + "new,007,1300000000.125,1e-8,,9.5,10,signal,1\nother,é,1300000003.25,1e-4,0,5,7,noise,1\n"
)


def read(text, encoding="utf-8"):
    return parse_triggers(text if isinstance(text, bytes) else text.encode(encoding), "t.csv")


def written(table):
    return b"".join(csv_chunks(table)).decode()


@pytest.fixture(scope="module")
def clean():
    return read(CLEAN)


def test_values_are_kept_exactly_and_missing_is_not_zero():
    table = read(CLEAN)
    assert table["pipeline"].tolist() == ["new", "other"]
    assert table["id"].tolist() == ["007", "é"]
    assert table["gps"].tolist() == [1300000000.125, 1300000003.25]
    np.testing.assert_array_equal(table["p_astro"], [np.nan, 0])


VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal-commas": CLEAN.replace(",", ";").replace(".", ","),
    "mixed-marks": CLEAN.replace(",", ";").replace("9.5", "9,5"),
    "row-of-dashes": CLEAN.replace(HEADER, HEADER + ",,-,,-,-,-,,\n"),
    "title": "Triggers ranked by\nstat\n# run 3, 2 pipelines\n\n" + CLEAN,
    "commented-header": "# " + CLEAN,
    "header-case": CLEAN.replace(
        HEADER, "Pipeline, ID ,GPS time,FAR (Hz),P astro,Stat,SNR,Label,Weight\n"
    ),
    "empty-rows": CLEAN.replace("1\n", "1\n\n,,,,,,,,\n"),
    "trailing-commas": CLEAN.replace("\n", ",,\n"),
    "two-files-joined": CLEAN.replace("other", HEADER + "# second\nother"),
    "missing-marks": CLEAN.replace(",,", ",--,"),
    "sep-line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces-after-commas": CLEAN.replace(",", ", "),
    "all-quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1300000000.125", '"1,300,000,000.125"'),
    "thousands-points": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("1300000000", "1.300.000.000"),
    "fortran": CLEAN.replace("1e-8", "1.0D-08"),
    "typed-power": CLEAN.replace("1e-8", "1×10^−8"),
    "percent": CLEAN.replace(",0,", ",0%,"),
    "coloured-header": CLEAN.replace("label", "\x1b[32mlabel\x1b[0m"),
    "padded-cells": CLEAN.replace(",", " , "),
    "total-row": CLEAN + "Total,,,,,14.5,17,,2\n",
    "remark-row": CLEAN + ",,,,,,,,\nExported on Monday,,,,,,,,\n",
    "markdown": "|"
    + CLEAN.replace(HEADER, HEADER + "---," * 8 + "---\n")
    .replace(",", " | ")
    .replace("\n", " |\n|")[:-1],
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "   ").replace("far_hz", "FAR (Hz)"),
    "aligned-with-a-blank": "".join(
        "".join(cell.ljust(16) for cell in line.split(",")) + "\n" for line in CLEAN.splitlines()
    ),
    "limit": CLEAN.replace("1e-8", "<1E-08"),
    "labels-as-digits": CLEAN.replace("signal", "1").replace("noise", "0"),
    "labels-as-words": CLEAN.replace("signal", "INJ").replace("noise", " bkg"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(name, clean):
    if name == "limit":
        clean = clean.assign(far_is_upper_limit=clean["far_hz"] == 1e-8)
    pd.testing.assert_frame_equal(read(VARIANTS[name]), clean, check_exact=True)


def test_what_was_passed_over_or_assumed_is_reported():
    notes = " ".join(read("title\nifar_yr\n>100\n\n").attrs["notes"])
    for part in (
        "above the header, skipped: 1",
        "Empty rows, skipped: 1",
        "Limits",
        "converted",
    ):
        assert part in notes


@pytest.mark.parametrize(
    ("header", "value", "far_hz"),
    [
        ("ifar_yr", "100", 3.168808781402895e-10),
        ("FAR (1/yr)", "2", 6.33761756280579e-08),
        ("far [yr^-1]", "2", 6.33761756280579e-08),
        ("far_per_day", "2", 2 / 86_400),
        ("IFAR [days]", "1", 1 / 86_400),
        ("far_hz", "1e-8", 1e-8),
        ("ifar_yr", "inf", 0),
        ("ifar_yr", "1e40", 3.168808781402895e-48),
        ("ifar_yr", "0", np.inf),
    ],
)
def test_far_units(header, value, far_hz):
    table = read(f"{header}\n{value}\n")
    assert table["far_hz"][0] == pytest.approx(far_hz, rel=1e-15, abs=0)
    assert read(written(table))["far_hz"][0] == table["far_hz"][0]


def test_a_doubtful_comma_follows_the_files_other_numbers():
    assert read('gps,stat\n"1,300,000,000.5","1,234"\n')["stat"][0] == 1234
    assert read("stat\n1,5\n2,5\n")["stat"].tolist() == [1.5, 2.5]
    assert read("gps;stat;m\n1300000000,5;1,234;2,5\n").loc[0, ["stat", "m"]].tolist() == [
        1.234,
        "2.5",
    ]


def test_a_header_alone_gives_no_rows_and_the_usual_types():
    empty, full = read(HEADER), read(CLEAN)
    assert list(empty) == HEADER.strip().split(",")
    for tables in ([empty, full], [full, empty]):
        pd.testing.assert_frame_equal(pd.concat(tables), full)


def test_a_source_class_is_a_signal_and_other_columns_are_carried_as_typed():
    table = read("stat,label,mass\n1,bbh,1.50\n2,Terrestrial,NA\n3,,\n")
    table = table.select_dtypes(exclude="number").fillna("?")
    assert table["label"].tolist() == ["signal", "noise", "?"]
    assert table["source_class"].tolist() == ["BBH", "?", "?"]
    assert table["mass"].tolist() == ["1.50", "NA", "?"]
    assert set(table["pipeline"]) == {"unnamed"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv is empty"),
        ("a,b\n1,2\n", "no score column"),
        (b"\x89HDF\r\n", "starts as HDF5, but is cut short"),
        (b"abc\0\1\2", "binary data"),
        ("far,label\n1,noise\n", "far of t.csv does not give its unit"),
        ("far_yr,stat\n1,1\n", "far_yr of t.csv does not give its unit"),
        (
            "\np_astro\n0.5\n1.7\n",
            r"Row 2 of t.csv \(line 4\): p_astro is 1.7; it must lie between",
        ),
        ("far_hz\n-1\n", "must not be negative"),
        ("stat,weight\n1,inf\n", "weight is inf"),
        ("stat\n1_000\n", "stat is 1_000; it must be a plain number"),
        ("stat,label\n1,maybe\n", "label is maybe"),
        ("stat;label\n1,234;noise\n", "decimals or thousands"),
        ("stat;snr\n1,5;2.500\n", "snr is 2.500; .* decimals or thousands"),
        ("stat,snr,label\n1,2,noise\n1,2", "Line 3 of t.csv has 2 cells but the header has 3"),
        ("stat,label\n1,5,noise\n", "Line 2 of t.csv has 3 cells"),
        ('stat,id\n1,"a\n2,b\n', "Line 2 of t.csv opens a quote"),
        ('stat,id\n1,"a', "Line 2 of t.csv opens a quote"),
        ("gps stat label\n1 2 noise\n3 4\n", "Line 3 of t.csv has 2 cells"),
        ("gps   stat  label\n1     2     noise\n3     4", "Line 3 of t.csv has 2 cells"),
        ("gps;stat\n1.238.205.078.695;1\n", "must be a plain number"),
        ("stat,label\n1,noise\n\ngps,stat,label\n1,2,noise\n", "Line 4 of t.csv has 3 cells"),
        ("1.5 2\n2.5 3\n", "no score column .* “column_1”, “column_2”"),
        ("a,b,c\nx,NA,y\nx,1,z\n", "no score column .* among “b”"),
        ("stat,stat\n1,2\n", "two columns named stat"),
        ("ifar_yr,far_per_yr\n1,1\n", "both give far_hz"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!", "#NAME?"])
@pytest.mark.parametrize("rows", ["stat\n1\n{}\n3\n", "stat snr\n1 5\n{} 6\n3 7\n"])
def test_a_spreadsheet_s_error_is_no_comment(error, rows):
    with pytest.raises(ValueError, match=r"Row 2 .* stat is #.*; it must be a plain number"):
        read(rows.format(error))
    marked, missing = read(rows.format("#N/A")), read(rows.format("NA"))
    pd.testing.assert_frame_equal(marked, missing)
    assert marked.attrs["notes"] == missing.attrs["notes"]
    assert read(rows.format("#NOTE"))["stat"].tolist() == [1, 3]


def test_a_missing_file_is_a_value_error(tmp_path):
    with pytest.raises(ValueError, match=r"Cannot read .*absent\.csv"):
        cpcore.read_triggers(tmp_path / "absent.csv")


def test_the_simulated_challenge_survives_a_round_trip():
    table = simulate_challenge(0)
    pd.testing.assert_frame_equal(read(written(table)), table, check_exact=True)


def test_floats_are_written_with_a_point_or_an_exponent_and_few_leading_zeros():
    table = pd.DataFrame({"stat": [2.0, 1e-4, 1e-5, -1.25e-6, 1e-7, 0.1 + 0.2]})
    cells = ["2.0", "0.0001", "1e-05", "-1.25e-06", "1e-7", "0.30000000000000004"]
    assert written(table).split() == ["stat", *cells]


def test_formulas_are_written_as_text_and_numbers_as_numbers():
    table = trigger_table({"id": ["=1+1", "@x", "-5"], "stat": [-1.0, 0, 1], "+note": "-a"})
    text = written(table)
    for cell in (",'=1+1,", ",'@x,", ",-5,", ",-1.0,", ",'+note", ",'-a"):
        assert cell in text
    pd.testing.assert_frame_equal(read(text), table)


@given(st.text("'=+-@1a \t"))
def test_a_guard_comes_off_again(text):
    assert unguard(guard(pd.Series([text], dtype="str")))[0] == text


@pytest.mark.parametrize(
    "above",
    [
        *("# injected times", "#injected times", "% injected times", "# GPS times", "# times"),
        *("# times, in seconds", "# tc of each event\n# made on Monday", "# far, snr cut"),
        *("# injection time; id", "# times of run 3\n", "Injected times", "# event time (s)"),
    ],
)
@pytest.mark.parametrize("count", [1, 3])
def test_a_comment_over_a_list_of_times_is_a_comment(above, count):
    times, stream = 1400000100.25 + np.arange(count), io.BytesIO()
    np.savetxt(stream, times, header=above, comments="")
    sheet = read_sheet(Source("t", stream.getvalue()), purpose=TIMES)
    assert interpret_times(sheet, Corrections())["gps"].tolist() == times.tolist()


@pytest.mark.parametrize(
    "name", ["sum-of-spins", "sum_snr", "mean.v2", "Total mass", "count rate", "sum", "median/2"]
)
@pytest.mark.parametrize("earlier", [True, False])
def test_a_last_trigger_whose_name_starts_like_a_total_is_kept(name, earlier):
    names = ["A", name if earlier else "A", name]
    gps = [1400000100.25, 1400000200.5, 1400000300.75]
    rows = pd.DataFrame({"pipeline": names, "gps": gps, "stat": 1.5, "snr": [9, 8, None]})
    assert read(rows.to_csv(index=False))["pipeline"].tolist() == names


def test_a_last_trigger_without_a_time_is_told_from_a_total_by_its_name_or_label():
    for last in ("mean,3,,", "sum-of-spins,3,,", "total,3,,noise"):
        assert len(read(f"pipeline,stat,snr,label\nmean,1,5,\nA,2,6,\n{last}\n")) == 3


@pytest.mark.parametrize(
    "last",
    [
        "Total,,3,",
        "Sum:,2800000300,3,",
        "Mean,1400000150,1.5,",
        "Total of all runs,,3,",
        "Total,2800000300,3,11",
        "Mean,1400000150,1.5,5.5",
    ],
)
def test_a_total_is_still_passed_over(last):
    table = read(f"pipeline,gps,stat,snr\nA,1400000100,1,5\nA,1400000200,2,6\n{last}\n")
    assert table["stat"].tolist() == [1, 2]
    assert "under the table, skipped: 1." in " ".join(table.attrs["notes"])


def test_a_repeated_header_of_the_users_own_is_numbered():
    table = read("stat,m,m,m_2,m\n1,a,b,c,d\n")
    assert table.iloc[0, 9:].to_dict() == {"m": "a", "m_3": "b", "m_2": "c", "m_4": "d"}
    assert "renamed: “m_3”, “m_4”" in " ".join(table.attrs["notes"])
    for header in ("time", "p_blip"):
        with pytest.raises(ValueError, match=f"two columns named {header}"):
            read(f"stat,{header},{header}\n1,0.5,0.25\n")


def test_a_full_last_row_is_a_total_only_if_it_adds_up():
    assert len(read("id,stat\na,1\nb,2\nTotal,3\n")) == 2
    assert len(read("id,stat\na,1\nb,2\nTotal,4\n")) == 3


def test_a_stray_time_in_milliseconds_gets_a_note():
    table = read("gps,stat\n1400000100250,1\n1400000100.25,1\n")
    assert "too large to be GPS seconds: 1" in table.attrs["notes"][0]
    assert not read("gps,stat\n1400000100.25,1\n").attrs["notes"]


def test_commas_between_spaces_are_separators_and_no_columns():
    table = read("gps , stat , snr\n1.5 , 2 , 3\n")
    assert table.dropna(axis=1).iloc[0].tolist() == ["unnamed", 1.5, 2, 3]
