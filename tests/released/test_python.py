"""Each public name takes what it took when it was released, and gives what its docs said."""

import inspect

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.studies import DetectorStudy, PipelineStudy
from tests.released.pins import Pins

PINS = Pins("python")
FUNCTIONS = [
    *(cpcore.calibrate, cpcore.confidence, cpcore.credibility, cpcore.coverage_curve),
    *(cpcore.select, cpcore.read_triggers, cpcore.predict, cpcore.catalogue),
    *(cpcore.Calibration.p_values, cpcore.Calibration.predict_sets, cpcore.Calibration.threshold),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_s_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    found = [[p.name, p.kind.name, repr(p.default)] for p in parameters]
    released = PINS.released(function.__name__, lambda: found)
    in_order = [own for own in released if own[1] != "KEYWORD_ONLY"]
    assert found[: len(in_order)] == in_order
    assert [own for own in released if own not in found] == []
    assert all(p.default is not p.empty for p in list(parameters)[len(released) :])


@pytest.mark.parametrize("kind", [DetectorStudy, PipelineStudy])
def test_a_study_s_parameters(kind):
    found = {
        name: [p.default, list(getattr(p, "bounds", None) or getattr(p, "objects", ()))]
        for name, p in kind.param.objects().items()
    }
    assert PINS.released(kind.__name__, lambda: found).items() <= found.items()


@pytest.mark.parametrize("weights", ["none", "count", "relative"])
@pytest.mark.parametrize("mondrian", [True, False])
def test_the_arrays(mondrian, weights):
    rng = np.random.default_rng(0)
    scores, tests, labels = rng.random((90, 3)), rng.random((90, 3)), rng.integers(0, 3, 90)
    own = None if weights == "none" else rng.integers(1, 4, 90)
    calibration = cpcore.calibrate(
        scores, labels, [0, 1, 2], mondrian, own, relative_weights=weights == "relative"
    )
    assert isinstance(calibration, cpcore.Calibration)
    assert (calibration.classes, calibration.mondrian) == ((0, 1, 2), mondrian)
    p = calibration.p_values(tests)
    by_row = [p, calibration.p_values(tests, weights=own, tie_seed=1)]
    assert {table.shape for table in by_row} == {(90, 3)}
    assert (calibration.predict_sets(tests, 0.3) == (p > 0.3)).all()
    assert calibration.threshold(0.3).shape == (3,)
    assert calibration.sizes.tolist() == (np.bincount(labels).tolist() if mondrian else [90] * 3)
    assert (calibration.effective_sizes <= calibration.sizes).all()
    assert (calibration.floors <= p).all()
    assert cpcore.credibility(p).tolist() == p.max(axis=1).tolist()
    assert cpcore.confidence(p).tolist() == pytest.approx(1 - np.median(p, axis=1))
    coverage = cpcore.coverage_curve(p, labels, [0.1, 0.5])
    assert coverage.shape == (2, 4)
    assert coverage[1, 0] == pytest.approx((p[range(90), labels] > 0.5).mean())


def test_the_example_of_arrays():
    calibration = cpcore.calibrate([1, 2, 3, 10, 20, 30], ["noise"] * 3 + ["signal"] * 3)
    p = calibration.p_values([[0, 25], [9, 5]])
    assert p.tolist() == [[1, 0.5], [0.25, 1]]
    assert calibration.predict_sets([[9, 5]], alpha=0.25).tolist() == [[False, True]]
    assert cpcore.confidence(p).tolist() == [0.5, 0.75]
    assert cpcore.select([0.01, 0.5, 0.04], purity=0.9).tolist() == [True, False, True]


def test_the_example_of_tables():
    loud = pd.DataFrame({"id": ["a", "b", "c"], "far_per_yr": [0.001, 30, 0.15]})
    picked = cpcore.catalogue(loud, purity=0.9, observing_time_s="1yr")
    assert picked["id"].to_dict() == {0: "a", 1: "c"}
    assert picked["sigma"][0] == pytest.approx(3.09, abs=0.005)
    assert picked.attrs["notes"]
    assert not picked.attrs["warnings"]
    known = pd.DataFrame({"stat": [1, 2, 3, 7, 8, 9], "label": [0, 0, 0, 1, 1, 1]})
    scored = cpcore.predict(pd.DataFrame({"stat": [0, 8.5]}), known, alpha=0.25)
    assert scored["prediction_set"].tolist() == ["noise", "signal"]


def test_reading(inputs):
    table = cpcore.read_triggers(
        inputs / "odd.csv",
        columns={"gps": "when", "stat": "chi", "label": "is"},
        far_unit="per-year",
        direction="smaller",
        labels={"ok": "signal", "x": "noise"},
        pipeline="mine",
    )
    assert table.attrs["notes"]
    assert table["far_hz"].tolist() == pytest.approx([3 / 31_557_600, 4 / 31_557_600])
    assert table[["pipeline", "gps", "stat", "label"]].to_numpy().tolist() == [
        ["mine", 1.5, -5, "signal"],
        ["mine", 2.5, -6, "noise"],
    ]


CONFIDENCES = {"p_noise", "p_signal", "confidence", "signed_confidence"}
POOLS = ("all", "noise", "signal")
SUMMARY = {"alpha", "kept", "purity_kept", "alone", "purity_alone"}
SUMMARY |= {f"coverage_{pool}" for pool in POOLS}
SUMMARY |= {f"share_{name}" for name in ("empty", "noise", "signal", "both")}
CURVES = SUMMARY | {f"{end}_{pool}" for end in ("low", "high") for pool in POOLS}


def check_curves(curves, summary, alpha):
    assert {*curves} >= CURVES
    assert np.diff(np.sort(curves["alpha"])) == pytest.approx(0.005)
    assert {*summary} >= SUMMARY
    assert summary["alpha"].tolist() == [alpha]


@pytest.mark.parametrize("settings", [{}, {"score": "far", "lambda_c": 30, "alpha": 0.2}])
def test_the_detector(settings):
    study = DetectorStudy(**settings)
    assert {*study.minutes} >= {"minute", "count", "ray", "set", *CONFIDENCES}
    assert {*study.confidence_map} >= {"count", *CONFIDENCES}
    check_curves(curves := study.curves, study.summary, study.alpha)
    study.alpha = 0.3
    assert study.curves is curves


def test_a_score_of_one_s_own():
    def distance(counts, lambda_b, lambda_c):
        return abs(counts - lambda_b), abs(counts - lambda_b - lambda_c)

    own = DetectorStudy(score=distance, n_test=10_000, random_ties=True)
    assert own.summary["coverage_all"].round(1).item() == 0.9
    own.score = lambda counts: (counts % 7, counts % 5)
    assert own.summary["coverage_all"].round(1).item() == 0.9
    assert own.summary["share_both"].item() > 0.7


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        (None, {"fault_size": 0, "seed": 2, "alpha": 0.2}),
        (None, {"signal_rate": 1}),
        ("gappy", {"split_seed": 3}),
        ("weighted", {"weight_kind": "count", "score": "stat"}),
        ("weighted", {"weight_kind": "relative"}),
        ("candidates", {}),
        ("found", {"score": "far"}),
    ],
)
def test_the_pipelines(inputs, file, settings):
    triggers = cpcore.read_triggers(inputs / f"{file}.csv") if file else None
    study = PipelineStudy(triggers=triggers, **settings)
    assert list(study.results) == sorted(study.table["pipeline"].unique())
    for name, result in study.results.items():
        check_curves(result.curves, study.summaries[name], study.alpha)
        assert {*result.purity} >= {"threshold", "triggers", "actual", "estimated"}
        if "signal_rate" in settings:
            assert "sky" in result.purity
            assert {*result.curves} & {*study.summaries[name]} >= {"sky_kept", "detections_per_day"}
