"""Tables as people have them give their right result, with a card's menus in place of flags."""

import html
import re

import pytest

from cpcore.units import YEAR_S
from tests.dashboard.visit import Visit

FARS_HZ = [0.02 / YEAR_S, 12.5 / YEAR_S]
JULIAN = {"Unit of the times": "Julian dates (MJD or JD)"}
AS_TRIGGERS = {"Role": "Candidates to score", "Ranking statistic": "snr"}


def choose(page, label, words):
    """Pick an option by its words, in the first menu that has this label."""
    menu = rf'<select [^>]*name="([^"]*)" aria-label="{label}, [^"]*">(.*?)</select>'
    name, options = re.search(menu, page.html).groups()
    value = re.search(rf'<option value="([^"]*)">{re.escape(html.escape(words))}<', options)[1]
    page.press("edit", f"{name}={value}")


def table_of(page):
    (upload,) = page.uploaded.current.present
    assert upload.trouble == ""
    return upload.file.table


def with_text(text):
    page = Visit("view=data")
    page.uploaded.receive("t.csv", text.encode())
    return page


@pytest.fixture
def visit(samples, monkeypatch):
    monkeypatch.chdir(samples / "tables")
    return lambda *names: Visit("view=data", *names)


def test_a_card_asks_whether_times_are_julian_dates():
    page = with_text("time,gps2,stat\n58849.5,1300000000,1\n58850.25,1300000009,2\n")
    assert not page.study.files.given
    choose(page, *next(iter(JULIAN.items())))
    # Noon on 1 January 2020, with 18 leap seconds.
    assert table_of(page)["gps"].tolist() == pytest.approx([1261915218, 1261980018], abs=1e-3)
    choose(page, "GPS time \\(s\\)", "gps2")
    assert table_of(page)["gps"].tolist() == [1300000000, 1300000009]
    assert "Unit of the times" not in page.html


def test_two_columns_of_times_ask_for_a_column_and_not_for_a_unit():
    page = with_text("gps_time,gpstime2,GPS (s),stat\n1300000000,1,1300000005,1\n")
    assert "Unit of the times" not in page.html
    choose(page, "GPS time \\(s\\)", "gps_time")
    assert table_of(page)["gps"].tolist() == [1300000000]


def test_a_card_names_the_columns_of_class_probabilities():
    page = with_text("true_class,out_cat,out_dog\ncat,0.9,0.6\ndog,0.1,0.3\n")
    assert not page.study.files.given
    assert 'name="0:classes"' in page.html
    page.press("edit", "0:classes=out_*")
    assert table_of(page)[["p_cat", "p_dog"]].to_numpy().tolist() == [[0.9, 0.6], [0.1, 0.3]]
    assert page.study.files.given[0].role == "calibration"
    assert "Extra columns" not in page.words
    page.press("edit", "0:classes=")
    assert not page.study.files.given


@pytest.mark.parametrize(
    ("name", "menus", "expected"),
    [
        ("utc.csv", {"GPS time \\(s\\)": "start"}, {"gps": [1261969463.5, 1267056018]}),
        ("titled_times.txt", {}, {"gps": [1300002237.116, 1300006666.884, 1300014015.698]}),
        (
            "gwosc_v2.json",
            {},
            {"far_hz": [2.5 / YEAR_S, 1e-5 / YEAR_S], "p_astro": [0.75, 0.99]},
        ),
        *((name, {}, {"far_hz": FARS_HZ}) for name in ("units_row.csv", "paper.mrt", "paper.tex")),
        ("omicron.xml", AS_TRIGGERS, {"gps": [1260000010.5, 1260000090.25], "stat": [7.5, 31]}),
        ("search.sqlite", {}, {"far_hz": [2e-10, 4e-6]}),
        ("glitch_scores.csv", {}, {"p_0": [0.8, 0.2, 0.3, 0.4], "p_2": [0.1, 0.1, 0.6, 0.1]}),
        ("big_endian.fits", {}, {"far_hz": [0.001 / YEAR_S, 30 / YEAR_S, 0.002 / YEAR_S]}),
    ],
)
def test_a_sample_gives_its_values(visit, name, menus, expected):
    page = visit(name)
    for label, words in menus.items():
        choose(page, label, words)
    for column, values in expected.items():
        assert table_of(page)[column].tolist() == pytest.approx(values, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mjd.csv", "look like Julian dates"),
        ("rounded.json", "may have been rounded to 0"),
        ("comma_times.txt", "is ambiguous"),
    ],
)
def test_an_ambiguous_sample_gives_no_result_and_names_the_cause(visit, name, cause):
    page = visit(name)
    assert cause in page.words
    assert cause in page.go("view=candidates").words
    assert not page.answer.downloads


def test_julian_dates_stay_four_events(visit):
    page = visit("mjd.csv")
    choose(page, *next(iter(JULIAN.items())))
    assert (table_of(page)["gps"].diff()[1::2] / 60).round().tolist() == [91, 86]
    assert len(page.go("view=cut").answer.rows.table) == 4


def test_a_burst_and_a_vetoed_event_reach_no_catalogue(visit):
    listed = visit("gracedb_external.json").go("view=cut").download("catalogue.csv")
    assert [name for name in ("E1", "G1", "G2") if f'"{name}"' in listed] == ["G1"]
