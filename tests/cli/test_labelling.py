from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.messages.inputs import RelabelledAsSignal
from cpcore.messages.prediction import UnscoredRows
from cpcore.triggers.labelling import nearest_within
from tests.io.readers.files import hdf5

T = 1_300_000_001
EIGHTHS = st.lists(st.integers(0, 80).map(lambda n: T + n / 8), max_size=12)


@given(EIGHTHS, EIGHTHS, st.sampled_from([0, 0.125, 0.5, 3]))
def test_matching_equals_brute_force(triggers, injections, window):
    times = sorted(set(injections))
    found = nearest_within(np.array(triggers), np.array(times), window)
    for gps, place in zip(triggers, found, strict=True):
        gap, nearest = min(((abs(t - gps), i) for i, t in enumerate(times)), default=(99, -1))
        assert place == (nearest if gap <= window else -1)


TRIGGERS = f"gps,stat\n{T},1\n{T + 10.5},2\n{T + 20.625},3\n,4\n{T + 40},5\n"
INJECTED = f"tc\n{T + 10}\n{T + 20}\n{T + 30}\n{T + 10}\n"


def labels(result):
    return "".join(result.table["label"].fillna("-").str[0])


def test_injections_and_known_events_label_by_time(run):
    result = run("convert t.csv --injections i.csv", t=TRIGGERS, i=INJECTED)
    assert labels(result) == "nsn-n"
    for part in ("found 1 of 3 injections", "repeat a time, counted once: 1", "be matched: 1"):
        assert part in result.said
    assert labels(run("convert t.csv --injections i.csv --injection-window 0.625")) == "nss-n"
    known = f"name,GPS\nreal,{T + 40.25}\n"
    assert labels(run("convert t.csv --injections i.csv --known-events k.csv", k=known)) == "nsn-s"
    assert labels(run("convert t.csv --known-events k.csv")) == "----s"


def test_a_known_event_overrides_a_noise_label_and_says_so(run):
    triggers = f"gps,stat,label\n{T},9,noise\n{T + 5},1,noise\n"
    result = run("convert t.csv --known-events k.csv", t=triggers, k=f"{T}\n")
    assert labels(result) == "sn"
    assert str(RelabelledAsSignal(1)) in result.said


def test_background_and_found_files_equal_a_label_column(run):
    files = {"c": "stat\n2.5\n7\n", "b": "stat\n1\n2\n3\n", "f": "stat\n4\n8\n"}
    apart = run("predict c.csv --background b.csv --found f.csv", **files)
    together = run("predict c.csv --calibration l.csv", l="stat,label\n1,0\n2,0\n3,0\n4,1\n8,1\n")
    assert apart.out == together.out
    assert apart.table[["p_noise", "p_signal"]].to_numpy().tolist() == [
        [2 / 4, 1 / 3],
        [1 / 4, 2 / 3],
    ]


def test_noise_alone_gives_what_it_allows_and_says_what_is_missing(run):
    result = run("predict c.csv --background b.csv", c="stat\n2.5\n", b="stat\n1\n2\n3\n")
    row = result.table.iloc[0]
    assert (row["p_noise"], row["not_noise_confidence"]) == (0.5, 0.5)
    assert row[["p_signal", "prediction_set", "confidence", "credibility"]].isna().all()
    assert "need signal rows too" in result.said


def test_empirical_fars_equal_brute_force(run):
    rng = np.random.default_rng(0)
    noise = pd.DataFrame({"stat": rng.integers(0, 9, 40), "weight": rng.integers(1, 50, 40)})
    asked = [-1, *range(9), 4.5, 20]
    line = "predict c.csv --background b.csv --live-time 1000 --weight-kind count"
    table = run(line, c=pd.DataFrame({"stat": asked}), b=noise).table
    louder = [sum(w for s, w in noise.to_numpy().tolist() if s >= stat) for stat in asked]
    assert table["far_hz"].tolist() == [float(Fraction(max(n, 1), 1000)) for n in louder]
    assert table["far_is_upper_limit"].tolist() == [n == 0 for n in louder]
    total = int(noise["weight"].sum())
    assert table["p_noise"].tolist() == [float(Fraction(n + 1, total + 1)) for n in louder]


def test_live_times_add_up_within_a_pipeline_only(run):
    files = {n: f"pipeline,stat\n{n[0]},{i}\n" for i, n in enumerate(["a1", "a2", "b1"], 1)}
    line = "predict c.csv --background a1.csv --background a2.csv --background b1.csv"
    times = "--for a1.csv --live-time 10 --for a2.csv --live-time 30 --for b1.csv --live-time 8"
    table = run(f"{line} {times}", c="pipeline,stat,far_hz\na,0,5\nb,0,6\n", **files).table
    assert table["far_hz"].tolist() == [2 / 40, 1 / 8]
    assert table["input_far_hz"].tolist() == [5, 6]
    assert "needs a live time too" in run(f"{line} --for a1.csv --live-time 10", 2).said


def test_a_format_s_counts_stand_beside_a_user_s_relative_weights(run, tmp_path):
    background = {"stat": [1.0, 3.0], "ifar": [1.0, 2.0], "decimation_factor": [30.0, 10.0]}
    (tmp_path / "b.hdf").write_bytes(
        hdf5({f"background_exc/{k}": v for k, v in background.items()})
    )
    line = "predict c.csv --background b.hdf --found f.csv --weight-kind relative"
    table = run(line, c="stat\n2\n", f="stat,weight\n1,0.001\n4,0.003\n").table
    assert table["p_noise"].tolist() == [11 / 41]
    assert table["p_signal"].tolist() == [pytest.approx((3 + 1) / (3 + 4), rel=1e-15)]


@pytest.mark.parametrize("cut", [1e-4, 1e-3, 1e-5])
def test_only_candidates_beyond_the_calibration_s_far_cut_get_no_results(run, cut):
    rng = np.random.default_rng(0)
    noise, candidates = (pd.DataFrame({"far_hz": top * rng.random(200)}) for top in (1e-4, cut))
    table = run("predict c.csv --background b.csv", c=candidates, b=noise).table
    beyond = (candidates["far_hz"] > noise["far_hz"].max()) & (cut > 1e-4)
    assert table["p_noise"].isna().tolist() == beyond.tolist()


@pytest.mark.parametrize("calibration", ["l.csv --for l.csv --direction smaller", "l.cpcal"])
def test_a_direction_that_only_the_calibration_has_is_refused(run, calibration):
    run("calibrate l.csv --direction smaller -o l.cpcal", l="stat,label\n1,1\n9,0\n", c="stat\n9\n")
    line = f"predict c.csv --calibration {calibration}"
    assert "louder in “l.csv”, and a larger one in “c.csv”" in run(line, 2).said
    assert "same direction" not in run(f"{line} --for c.csv --direction smaller").said


def test_a_score_that_most_rows_lack_is_used_only_if_asked_for(run):
    files = {"c": "far_hz,stat\n1,1\n", "l": "far_hz,stat,label\n1,1,1\n,1,0\n,2,0\n"}
    assert "Score: stat" in run("predict c.csv --calibration l.csv", **files).said
    assert (
        str(UnscoredRows(2, "far_hz")) in run("predict c.csv --calibration l.csv --score far").said
    )


COARSE = "gps,stat\n1300000000,1\n1300000128,2\n1300000512,3\n"


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        ("t.csv --injections i.csv", {"t": COARSE}, "single precision"),
        ("t.csv --injections i.csv", {"i": "tc\n5\n9\n"}, "do not overlap"),
        ("t.csv --injections i.csv", {"t": "stat\n1\n"}, "no GPS times"),
        ("t.csv --injections i.csv", {"i": "mass,spin\n1,2\n"}, "--column gps=HEADER"),
        ("t.csv --injections i.csv", {"i": "tc\n"}, "lists no times"),
        ("--background t.csv --injections i.csv", {}, "none were given"),
        ("--background t.csv", {"t": "stat,label\n1,0\n2,1\n"}, "labelled signal, from row 2"),
        ("--found t.csv --live-time 5", {}, "no noise rows"),
        (
            "--background t.csv --live-time 5 --weight-kind relative",
            {"t": "stat,weight\n1,2\n"},
            "declared as counts",
        ),
    ],
)
def test_labels_that_cannot_be_trusted_are_refused(run, options, files, message):
    assert message in run(f"convert {options}", 2, **{"t": TRIGGERS, "i": INJECTED} | files).said
