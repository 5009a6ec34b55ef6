"""Times as people have them: UTC, Julian dates, and bare lists under a title."""

import io

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.time import Time

from cpcore.io.inputs import input_from_frame
from tests.io.readers.files import as_input, read, xlsx
from tests.io.readers.parsing import notes

MOMENTS = pd.to_datetime(["2020-01-02 03:04:05.5", "2020-03-01 00:00:00.0"])
GPS = [1261969463.5, 1267056018]
MJD = np.array([57023.25, 58850.1278, 58850.1911])
GPS_OF_MJD = Time(MJD, format="mjd", scale="utc").gps


def gps(content, role="candidates", **corrections):
    content = content if isinstance(content, bytes) else content.encode()
    return as_input(role, content, **corrections).table["gps"].tolist()


def csv(header, cells):
    return pd.DataFrame({header: cells, "stat": 9.5}).to_csv(index=False)


@pytest.mark.parametrize(
    "cells",
    [
        ["2020-01-02 03:04:05.5", "2020-03-01 00:00:00"],
        ["2020-01-02T03:04:05.500000000Z", "2020-03-01T00:00:00+00:00"],
        ["2020-01-02T04:04:05,5+0100", "2020-02-29 19:00:00 -05:00"],
        ["2020/01/02 03:04:05.5 UTC", "2020/3/1 0:00:00 GMT"],
    ],
)
@pytest.mark.parametrize("header", ["time", "UTC", "Time (UTC)", "gps", "start"])
def test_utc_times_become_gps_times(header, cells):
    columns = {"gps": header} if header == "start" else {}
    found = gps(csv(header, [*cells, "", "n/a"]), columns=columns)
    np.testing.assert_array_equal(found, [*GPS, np.nan, np.nan])


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Rome"])
def test_stored_dates_become_gps_times(zone):
    times = MOMENTS.tz_localize("UTC").tz_convert(zone)
    table = pd.DataFrame({"time": times, "stat": 9.5})
    assert gps(table.to_parquet()) == GPS
    assert gps(table.to_json(orient="records", date_format="iso")) == GPS
    assert input_from_frame("candidates", "t", table).table["gps"].tolist() == GPS
    assert gps(xlsx({"run": [["time", "stat"], *([t, 9] for t in MOMENTS.to_pydatetime())]})) == GPS


def test_utc_times_agree_with_astropy_around_every_leap_second():
    days = [f"{year}-{day}" for year in range(1981, 2025) for day in ("06-30", "12-31", "01-01")]
    cells = [f"{day}T23:59:59.25" for day in days] + ["2016-12-31T23:59:60.5"]
    assert gps(csv("utc", cells)) == pytest.approx(Time(cells).gps, abs=1e-5, rel=0)


@pytest.mark.parametrize(
    "cell", ["01/02/2020 03:04:05", "2020-01-02", "2020-01-02 03:04", "2020-02-30 03:04:05", "3:04"]
)
def test_a_date_that_is_ambiguous_or_too_coarse_is_refused(cell):
    with pytest.raises(ValueError, match=r"Row 1 .* year first and the time to a second"):
        gps(csv("start", [cell]), columns={"gps": "start"})


def test_such_dates_under_a_vague_header_are_only_carried_along():
    for header, cells in (("time", ["2020-01-02"]), ("mjd", [58850]), ("utc", ["1/2/20 3:04"])):
        table = read(csv(header, cells))
        assert table["gps"].isna().all()
        assert f"Column {header} is not used as the time" in notes(table)
    with pytest.raises(ValueError, match="whole days or single precision"):
        gps(csv("mjd", [58850, 58851]), columns={"gps": "mjd"})


@pytest.mark.parametrize("days", [MJD, MJD + 2_400_000.5])
def test_julian_dates_are_never_taken_for_seconds_unasked(days):
    for content, columns in ((csv("time", days), {}), (csv("t0", [*days, -1]), {"gps": "t0"})):
        with pytest.raises(ValueError, match=r"look like Julian dates.* --time-unit"):
            gps(content, columns=columns)
    with pytest.raises(ValueError, match="look like Julian dates"):
        gps("\n".join(map(str, days)), "injections")
    assert gps(csv("time", days), time_unit="seconds") == days.tolist()
    assert gps(csv("time (s)", days)) == gps(csv("gps", days)) == days.tolist()
    for found in (
        gps(csv("time", days), time_unit="mjd"),
        gps(csv("MJD", days)),
        gps(csv("time_jd", days)),
        gps(csv("time (d)", days)),
        gps("time,stat\nMJD,\n" + "".join(f"{day},1\n" for day in days)),
    ):
        assert found == pytest.approx(GPS_OF_MJD, abs=1e-4, rel=0)


def test_days_with_a_stored_unit_are_julian_dates_if_they_can_be():
    for days, expected in ((MJD, GPS_OF_MJD), ([0.5, 2.25], [43_200, 194_400])):
        table = Table({"time": days, "stat": days}, units={"time": "d"})
        table.write(stream := io.StringIO(), format="ascii.ecsv")
        assert gps(stream.getvalue()) == pytest.approx(expected, abs=1e-4, rel=0)


@pytest.mark.parametrize(
    "header",
    [
        *("timestamp", "datetime", "Date (UTC)", "event_time", "triggerTime", "DATE-OBS"),
        *("merger time (UTC)", "Time of event", "UTCTime"),
    ],
)
def test_dates_under_any_plain_name_for_the_time_are_used(header):
    assert gps(csv(header, MOMENTS)) == GPS


@pytest.mark.parametrize(
    "header",
    [
        "MJD (UTC)",
        "mjd_obs",
        "peak_mjd",
        "time [day]",
        "event_time_days",
        "Modified Julian Date",
        "Date (MJD)",
    ],
)
def test_julian_dates_under_any_plain_name_for_the_time_are_used(header):
    assert gps(csv(header, MJD)) == pytest.approx(GPS_OF_MJD, abs=1e-4, rel=0)


@pytest.mark.parametrize("header", ["trigger_time", "t_gps", "Merger time (GPS)", "mjd"])
def test_gps_times_under_any_plain_name_for_the_time_are_used(header):
    assert gps(csv(header, GPS)) == GPS


def test_two_pipelines_at_one_instant_give_one_event(run):
    rows = "pipeline,MJD (UTC),far_per_yr\nA,58850.1278,0.02\nB,58850.1278,0.05\n"
    run("cut a.csv --at far:1 -o kept.csv", a=rows)
    assert pd.read_csv("kept.csv", comment="#")["gps"].tolist() == pytest.approx(GPS_OF_MJD[1:2])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("start", MOMENTS), ("time (TAI)", MOMENTS), ("gps_end", GPS), ("t0", MJD)),
        *(("MJD_TT", MJD), ("timestamp", [1577934245.5]), ("date", [20200102])),
    ],
)
def test_a_column_that_may_be_the_times_is_named_and_not_used(header, cells):
    table = read(csv(header, cells))
    assert table["gps"].isna().all()
    assert f"times may be in “{header}”" in notes(table)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("created", MOMENTS), ("date_modified", MOMENTS), ("obs_time", [2.5]), ("template", MJD)],
)
def test_other_dates_and_durations_are_only_carried_along(header, cells):
    table = read(csv(header, cells))
    assert table["gps"].isna().all()
    assert not notes(table)


@pytest.mark.parametrize(
    ("header", "offset"),
    [
        *(("JD-2450000", 2_450_000), ("BJD - 2457000", 2_457_000), ("JD−2400000", 2_400_000)),
        *(("Time (HJD-2,450,000.5)", 2_450_000.5), ("MJD-58000", 2_458_000.5)),
        ("TJD (JD - 2440000.5)", 2_440_000.5),
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_a_stated_offset_is_added_to_julian_dates(header, offset, named):
    found = gps(csv(header, MJD + (2_400_000.5 - offset)), columns={"gps": header} if named else {})
    assert found == pytest.approx(GPS_OF_MJD, abs=1e-4, rel=0)


@pytest.mark.parametrize(
    ("header", "day"), [("TJD", 18850.1), ("RJD", 58850.6), ("BTJD", 1850.1), ("JD", 8850.1)]
)
def test_julian_dates_that_were_shortened_by_an_unknown_amount_give_no_times(header, day):
    with pytest.raises(ValueError, match=r"not full Julian dates.* JD-2450000"):
        gps(csv(header, [day]), columns={"gps": header})
    with pytest.raises(ValueError, match="not full Julian dates"):
        gps(csv("time", [8850.1]), time_unit="jd")
    table = read(csv(header, [day]))
    assert table["gps"].isna().all()
    assert f"Column {header} is not used as the time" in notes(table)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%m/%d/%y %H:%M:%S"),
        *("%d %b %Y %H:%M:%S", "%b. %d, %Y, %H:%M:%S UTC", "%Y-%b-%d %H:%M:%S.%f"),
        *("%a %b %d %H:%M:%S GMT %Y", "%A, %dth %B %Y at %H:%M:%S +0000", "%Y.%m.%d %H:%M:%S"),
    ],
)
def test_dates_in_other_spellings_are_read_if_they_have_one_reading(spelling):
    moments = ["2020-02-01 00:04:05", "2020-01-31 12:00:00", "2019-09-30 23:59:59"]
    cells, expected = [*pd.to_datetime(moments).strftime(spelling)], Time(moments).gps.round()
    np.testing.assert_array_equal(gps(csv("time", [*cells, ""])), [*expected, np.nan])
    np.testing.assert_array_equal(gps("\n".join(cells), "injections"), expected)


@pytest.mark.parametrize("dates", [1, 2, 3])
@pytest.mark.parametrize("other", ["43915.9993171296", "1264507218.5", "lost"])
@pytest.mark.parametrize("header", ["time", "event_time"])
def test_dates_among_other_cells_are_refused_in_any_share(header, other, dates):
    cells = ["2020-01-31 12:00:00.5"] * dates + [other] * (4 - dates)
    # A lone date among numbers of the size of Julian dates first raises the question of those.
    cause = "may be seconds" if (dates, other[0]) == (1, "4") else f"Row . .*{header} is"
    with pytest.raises(ValueError, match=cause):
        gps(csv(header, cells))


def test_a_column_that_is_named_as_the_time_is_never_dropped_in_silence():
    table = read(csv("event_time", ["1264507218.5", "lost", "lost"]).encode())
    assert "event_time is not used as the time" in notes(table)


def test_dates_whose_day_and_month_could_be_swapped_are_refused():
    with pytest.raises(ValueError, match=r"Row 2 .* day could be swapped with its month"):
        gps(csv("time", ["01/01/2020 03:04:05", "01/02/2020 03:04:05"]))
    with pytest.raises(ValueError, match="spelled like the others"):
        gps(csv("time", ["31/01/2020 03:04:05", "01/31/2020 03:04:05"]))
    late = gps(csv("time", [*["02/01/2020 03:04:05.5"] * 200, "31/01/2020 03:04:05"]))
    assert late[0] == GPS[0]


def test_the_flag_keeps_events_an_hour_apart_separate_and_leaves_gps_times_alone(run):
    files = {"a": csv("time", MJD), "b": csv("time", GPS)}
    assert "Julian dates" in run("cut a.csv b.csv --at stat:1", 2, **files).said
    run("cut a.csv b.csv --at stat:1 --time-unit mjd -o kept.csv")
    kept = pd.read_csv("kept.csv", comment="#")["gps"]
    assert sorted(kept) == pytest.approx(sorted([*GPS_OF_MJD, *GPS]), abs=1e-4, rel=0)


@pytest.mark.parametrize(("unit", "parts"), [("ms", 10**3), ("us", 10**6), ("ns", 10**9)])
def test_finer_units_are_not_taken_for_seconds(unit, parts):
    cells, named = [1_400_000_000 * parts + parts // 4], f"time [{unit}]"
    for header in ("gps", "time"):
        with pytest.raises(ValueError, match="look like milliseconds or finer"):
            gps(csv(header, cells))
    found = gps(csv(named, cells), columns={"gps": named})
    assert found == pytest.approx([1_400_000_000.25], abs=1e-6, rel=0)
    assert gps(csv("time", cells), time_unit="seconds") == [float(cells[0])]


def test_times_that_were_said_to_be_seconds_are_read_back():
    table = as_input("background", b"time,stat\n1400000000250,9\n", time_unit="seconds").table
    assert gps(table.to_parquet()) == [1400000000250]


def test_a_bad_first_cell_is_not_skipped_as_a_title():
    with pytest.raises(ValueError, match=r"Row 1 .* gps is about 13"):
        gps("gps\nabout 1300000000\n1300000100\n1300000200\n", "injections")


def test_seconds_since_the_start_need_no_flag():
    assert gps(csv("time", [12.5, 58850.5, 80_000])) == [12.5, 58850.5, 80_000]


TIMES = [1300002237.116, 1300006666.884, 1300014015.698]


@pytest.mark.parametrize(
    ("title", "row"),
    [
        ("# injection times", "{} 9.5"),
        ("# injection time", "{}\t9.5"),
        ("Injection times", "{} 9.5"),
        ("% event times", "{} 9.5"),
        *((title, "{} 9.5 3") for title in ("# injection times", "# GPS times", "# merger time")),
        *((title, "{} 9.5 3") for title in ("Injection times", "GPS times", "Times for run O3")),
        ("# O3, times", "{},9.5,3"),
        ("# my injections", "{} 9.5"),
        ("# list of times", "{} 9.5 1.4"),
        ("# times of injections", "7 {} 1.4"),
        ("# O3, times", "{},9.5"),
        ("# injection times", "{},9.5"),
        ("# injection times", "{}"),
        ("# injection time", "7 {}"),
        ("# snr gps", "9.5 {}"),
        ("", "{} 9.5"),
    ],
)
def test_a_title_is_no_header(title, row):
    assert gps("\n".join([title, *map(row.format, TIMES)]), "injections") == TIMES


def test_a_header_that_is_too_short_does_not_lose_its_weights():
    with pytest.raises(ValueError, match="has 3 cells but the header has 2"):
        gps("# gps weight\n1300002237.1 9.5 3\n", "injections")


@pytest.mark.parametrize("title", ["# snr values", "# ranking statistic", "# best stat"])
def test_a_title_names_no_score(title):
    rows = "1300002237.1 9.5\n" if "snr" in title else "9.5 1300002237.1\n"
    with pytest.raises(ValueError, match=r"no score column .*“column_1”"):
        read(f"{title}\n{rows * 3}")


@pytest.mark.parametrize(
    "text",
    [
        "# injection times\n100.5 9.5\n200.5 10.5\n",
        "# trigger times\n100.5 9.5\n200.5 10.5\n",
        "# injection time\n1300002237.1 1300002239.5\n",
    ],
)
def test_a_title_over_columns_that_may_each_be_the_times_is_refused(text):
    with pytest.raises(ValueError, match=r"no column of GPS times among “column_1”"):
        gps(text, "injections")
    assert gps("# snr time\n9.5 100.5\n10.5 200.5\n", "injections") == [100.5, 200.5]


@pytest.mark.parametrize("mark", [",", " "])
def test_whole_seconds_beside_whole_numbers_are_ambiguous(mark):
    rows = "\n".join(str(time).replace(".", mark) for time in TIMES)
    with pytest.raises(ValueError, match="ambiguous: 1300002237 and 116 may be two columns"):
        gps(rows, "injections")
    assert gps(rows, "injections", columns={"gps": "column_1"}) == [*map(int, TIMES)]


def test_decimal_commas_that_are_not_ambiguous():
    cells = [str(time).replace(".", ",") for time in TIMES]
    for top, row in (("gps", "{}"), ("# injection times", "{}"), ("", "{};9,5"), ("", "{} 9,5")):
        table = as_input("injections", "\n".join([top, *map(row.format, cells)]).encode()).table
        assert table["gps"].tolist() == TIMES
        assert "read as decimal marks" in notes(table)


@pytest.mark.parametrize("top", ["", "# my events\n", "when\n"])
@pytest.mark.parametrize("between", [" ", "T"])
def test_a_bare_list_of_utc_times_loses_none(top, between):
    lines = "\n".join(moment.isoformat(between) for moment in MOMENTS)
    assert gps(top + lines, "injections") == GPS


def test_the_time_at_which_a_file_was_written_is_no_row_of_it():
    assert read("2024-05-06 07:08:09\nstat\n5.5\n6.5\n")["stat"].tolist() == [5.5, 6.5]
