import numpy as np
import pytest

import cpcore
from tests.io.readers.files import hdf5

YEAR_S = 31_557_600


@pytest.fixture
def read(tmp_path):
    def run(content, **corrections):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cpcore.read_triggers(path, **corrections)

    return run


@pytest.mark.parametrize(
    ("header", "corrections", "far_hz"),
    [
        ("far", {"far_unit": "hz"}, 2),
        ("far", {"far_unit": "per-year"}, 2 / YEAR_S),
        ("far", {"far_unit": "1/yr"}, 2 / YEAR_S),
        ("far", {"far_unit": "yr"}, 2 / YEAR_S),
        ("ifar", {"far_unit": "yr"}, 1 / (2 * YEAR_S)),
        ("ifar", {"far_unit": "ifar-days"}, 1 / (2 * 86_400)),
        ("False alarm rate (per month)", {}, 24 / YEAR_S),
        ("Inverse FAR in years", {}, 1 / (2 * YEAR_S)),
        ("far_hz", {"far_unit": "per-year"}, 2),
        ("far_hz", {"far_unit": "per-year", "columns": {"far": "far_hz"}}, 2 / YEAR_S),
        ("rate", {"far_unit": "per-day", "columns": {"far_hz": "RATE"}}, 2 / 86_400),
    ],
)
def test_units(read, header, corrections, far_hz):
    table = read(f"id,{header}\na,2\n", **corrections)
    assert table["far_hz"][0] == pytest.approx(far_hz, rel=1e-15, abs=0)


def test_any_score_with_any_labels_will_do(read):
    table = read(
        "patient,chi2,outcome,stat\na,0.5,ill,x\nb,7,well,y\nc,,unsure,z\n",
        columns={"stat": "chi2", "label": "outcome"},
        direction="smaller",
        labels={"ILL": "signal", "well": "noise", "unsure": "none"},
        pipeline="clinic",
    )
    np.testing.assert_array_equal(table["stat"], [-0.5, -7, np.nan])
    assert table["label"].fillna("").tolist() == ["signal", "noise", ""]
    assert set(table["pipeline"]) == {"clinic"}
    assert list(table)[9:] == ["patient", "chi2", "outcome", "input_stat"]


def test_a_labels_usual_meaning_can_be_turned_round_and_a_column_switched_off(read):
    content = "pipeline,stat,label,weight\nA,1,0,60 kg\n,2,1,70 kg\n"
    table = read(
        content, labels={"0": "signal", "1": "noise"}, columns={"weight": ""}, pipeline="B"
    )
    assert table["label"].tolist() == ["signal", "noise"]
    assert table["pipeline"].tolist() == ["A", "B"]
    assert table["input_weight"].tolist() == ["60 kg", "70 kg"]


def test_a_loose_name_is_reported_and_gives_way(read):
    table = read("time,score\n5.5,2\n")
    assert table.loc[0, ["gps", "stat", "time"]].tolist() == [5.5, 2, "5.5"]
    assert "Column time was taken as gps." in table.attrs["notes"]
    assert read("time,gps,stat\n1,2,3\n")["gps"][0] == 2
    assert np.isnan(read("time,stat\n12:30,3\n")["gps"][0])


@pytest.mark.parametrize(
    ("content", "corrections", "message"),
    [
        ("ifar\n1\n", {"far_unit": "hz"}, "named as an inverse FAR"),
        ("x\n1\n", {"columns": {"far": "x"}, "far_unit": "yr"}, "does not give its unit"),
        ("far\n1\n", {"far_unit": "furlongs"}, "must be one of hz, per-hour"),
        ("stat\n1\n", {"columns": {"stat": "rho"}}, "no column “rho”"),
        ("stat\n1\n", {"columns": {"mass": "stat"}}, "The column to set is “mass”"),
        ("stat\n1\n", {"labels": {"a": "glitch"}}, "must be one of noise, signal, none"),
        ("p_astro\n1\n", {"direction": "smaller"}, "no ranking statistic"),
        ("stat\n1\n", {"table": "a"}, "holds one table"),
    ],
)
def test_a_correction_that_does_not_fit_is_refused(read, content, corrections, message):
    with pytest.raises(ValueError, match=message):
        read(content, **corrections)


@pytest.mark.parametrize(
    ("content", "coarse"),
    [
        (hdf5({"gps": np.float32([1300000000.1]), "stat": [1.0]}), True),
        ("gps,stat\n1300000128,1\n1300000256,1\n1300000896,1\n", True),
        ("gps,stat\n1.23821E+09,1\n1.23822E+09,1\n", True),
        ("gps,stat\n1.300000000125e+09,1\n1.300000003250e+09,1\n", False),
        ("gps,stat\n1300000000,1\n1300000100,1\n1300000200,1\n", False),
    ],
    ids=range(5),
)
def test_times_too_coarse_to_match_are_noticed(read, content, coarse):
    assert any("float32" in note for note in read(content).attrs["notes"]) == coarse
