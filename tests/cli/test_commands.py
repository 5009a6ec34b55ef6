import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cpcore
from cpcore.cli import main
from cpcore.messages import AboutPipeline
from cpcore.messages.prediction import NoSignalRows, UnscoredCandidates
from cpcore.studies import PipelineStudy
from tests.exact_csv import read_csv

# alpha: signals covered, noise covered, {signal}, {noise}, both, empty
REFERENCE = {
    0.05: [248, 4809, 393, 812, 4100, 0],
    0.1: [242, 4578, 638, 1617, 3050, 0],
    0.3: [179, 3516, 1058, 3574, 0, 673],
}
LABELLED = "pipeline,stat,label\nA,1,noise\nA,2,noise\nA,3,noise\nA,4,signal\nB,9,noise\nB,,noise\n"


def reference_row(labels, noise, signal):
    covered = [signal[labels == "signal"], noise[labels == "noise"]]
    sets = [signal & ~noise, noise & ~signal, signal & noise, ~signal & ~noise]
    return [rows.sum() for rows in covered + sets]


@pytest.fixture
def predict(tmp_path, capsys):
    def run(candidates, calibration, *options):
        paths = [tmp_path / "candidates.csv", tmp_path / "calibration.csv"]
        for path, text in zip(paths, (candidates, calibration), strict=True):
            path.write_text(text)
        status = main(["predict", str(paths[0]), "--calibration", str(paths[1]), *options])
        out, err = capsys.readouterr()
        return (
            status,
            read_csv(io.StringIO(out)) if out else None,
            err,
        )

    return run


@pytest.mark.parametrize("alpha", REFERENCE)
def test_the_engine_gives_the_reference_table(sage_halves, alpha):
    known, tests = map(cpcore.read_triggers, sage_halves)
    calibration = cpcore.calibrate(np.column_stack([known["stat"], -known["stat"]]), known["label"])
    assert calibration.sizes.tolist() == [5047, 258]
    sets = calibration.predict_sets(np.column_stack([tests["stat"], -tests["stat"]]), alpha)
    assert reference_row(tests["label"], *sets.T) == REFERENCE[alpha]


@pytest.mark.parametrize("alpha", REFERENCE)
def test_predict_gives_the_reference_table(sage_halves, predict, alpha):
    known, tests = (path.read_text() for path in sage_halves)
    status, table, _ = predict(tests, known, "--alpha", str(alpha))
    assert status == 0
    holds = (table["prediction_set"].isin([label, "both"]) for label in ("noise", "signal"))
    assert reference_row(table["label"], *holds) == REFERENCE[alpha]
    assert table["gps"].tolist() == cpcore.read_triggers(sage_halves[1])["gps"].tolist()


def test_candidates_keep_their_place_and_their_own_pipeline(predict):
    candidates = "pipeline,stat,confidence\nB,5,mine\nC,5,x\nA,,y\nA,5,z\n"
    status, table, notes = predict(candidates, LABELLED, "--alpha", "0.3", "--verbose")
    assert status == 0
    np.testing.assert_array_equal(table["p_noise"], [1, np.nan, np.nan, 1 / 4])
    assert table["prediction_set"].fillna("").tolist() == ["", "", "", "signal"]
    assert table["confidence_label"].fillna("").tolist() == ["", "", "", "signal"]
    columns = ["confidence", "signed_confidence", "credibility", "not_noise_confidence"]
    assert table[columns].iloc[3].tolist() == [0.75, 0.75, 1, 0.75]
    assert table["input_confidence"].tolist() == ["mine", "x", "y", "z"]
    for part in (
        "“C” has no calibration",
        str(UnscoredCandidates(1, "stat")),
        "needs 3",
        "at most 0.75",
        str(AboutPipeline("B", NoSignalRows())),
    ):
        assert part in notes


def test_weak_and_missed_injections_stay_in_the_calibration(predict):
    calibration = "far_hz,label\n1e-9,signal\n1e-2,signal\ninf,signal\n"
    assert predict("far_hz\n1e-3\n", calibration)[1]["p_signal"].tolist() == [3 / 4]


def test_the_default_score_is_the_first_that_both_tables_have(predict):
    calibration = "far_hz,p_astro,stat,label\n1,1e-30,9,noise\n1,1e-20,9,noise\n"
    _, table, notes = predict("p_astro,stat\n1e-25,1\n", calibration)
    assert "Score: p_astro" in notes
    assert table["p_noise"].tolist() == [2 / 3]
    assert predict("p_astro,stat\n1e-25,1\n", calibration, "--score", "stat")[1]["p_noise"][0] == 1


@pytest.mark.parametrize(("kind", "p"), [("count", 11 / 41), ("relative", 40 / 70)])
def test_weights(predict, kind, p):
    calibration = "stat,label,weight\n1,noise,30\n3,noise,10\n4,signal,\n"
    _, table, notes = predict("stat\n2\n", calibration, "--weight-kind", kind)
    assert table["p_noise"].tolist() == [pytest.approx(p, rel=1e-15)]
    assert "effective sizes 1.0 and 1.6" in notes


def test_no_candidates_give_a_header(predict):
    status, table, _ = predict("stat\n", LABELLED)
    assert (status, len(table)) == (0, 0)
    assert "prediction_set" in table


@pytest.mark.parametrize(
    ("candidates", "calibration", "options", "message"),
    [
        ("stat\n1\n", LABELLED, ["--alpha", "nan"], "--alpha is nan"),
        ("stat\n1\n", LABELLED, ["--alpha", "0"], "--alpha is 0"),
        ("stat\n1\n", "stat\n1\n", [], "no row labelled"),
        ("far_hz\n1\n", LABELLED, [], "share no score"),
        ("stat\n1\n", LABELLED, ["--score", "far"], "have no far_hz"),
        ("stat\n1\n", LABELLED, [], "from “unnamed”, and the calibration from “A”, “B”"),
        ("stat\nloud\n", LABELLED, [], "Row 1 of candidates.csv"),
        ("stat\n1\n", "stat,label,weight\n1,0,5\n", [], "--weight-kind"),
        (
            "stat\n1\n",
            "stat,label,weight\n1,0,5\n1,0,\n",
            ["--weight-kind", "count"],
            "1 of the 2 noise",
        ),
    ],
)
def test_bad_input_exits_2_with_a_message(predict, candidates, calibration, options, message):
    status, table, notes = predict(candidates, calibration, *options)
    assert (status, table) == (2, None)
    assert message in notes


def test_the_installed_command_simulates_what_the_page_shows(tmp_path):
    command = [Path(sys.executable).with_name("cpcore"), "simulate", "--seed", "3"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stderr.startswith(b"Simulated data")
    (tmp_path / "mdc.csv").write_bytes(done.stdout)
    loaded = PipelineStudy(triggers=cpcore.read_triggers(tmp_path / "mdc.csv"))
    assert loaded.simulated
    assert loaded.results["C"].curves.equals(PipelineStudy(seed=3).results["C"].curves)


def test_simulate_refuses_a_bad_setting(capsys):
    assert main(["simulate", "--injection-rate", "1e9"]) == 2
    assert (
        "--injection-rate is “1000000000”; it must be a number from 0 to 1000"
        in capsys.readouterr().err
    )
