"""Each public name takes what it took, and gives what it gave, when it was released."""

import inspect

import numpy as np
import pytest

import cpcore
from cpcore.studies import DetectorStudy, PipelineStudy
from dashboard import notebook
from tests.released.pins import Pins

PINS = Pins("python")
FUNCTIONS = [
    *(cpcore.calibrate, cpcore.confidence, cpcore.credibility, cpcore.coverage_curve),
    *(cpcore.select, cpcore.read_triggers, notebook.plots),
    *(cpcore.Calibration.p_values, cpcore.Calibration.predict_sets, cpcore.Calibration.threshold),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_s_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    found = [[p.name, p.kind.name, repr(p.default)] for p in parameters]
    released = PINS.released(function.__name__, lambda: found)
    assert found[: len(released)] == released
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
    results = {
        "p": p,
        "tied": calibration.p_values(tests.round(1), weights=own, tie_seed=1),
        "sets": calibration.predict_sets(tests, 0.3),
        "threshold": calibration.threshold(0.3),
        **{name: getattr(calibration, name) for name in ("sizes", "effective_sizes", "floors")},
        "confidence": cpcore.confidence(p),
        "credibility": cpcore.credibility(p),
        "coverage": cpcore.coverage_curve(p, labels, [0.1, 0.5]),
        **{m: cpcore.select(p[:, 0] ** 4, 0.8, method=m) for m in ("bh", "storey")},
    }
    PINS.check(f"arrays {mondrian} {weights}", results)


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
    PINS.check("read", {"odd": table, "known": cpcore.read_triggers(inputs / "known.csv")})


@pytest.mark.parametrize("settings", [{}, {"score": "far", "lambda_c": 30, "alpha": 0.2}])
def test_the_detector(settings):
    study = DetectorStudy(**settings)
    names = ("minutes", "confidence_map", "curves", "summary")
    PINS.check(f"detector {settings}", {name: getattr(study, name) for name in names})


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        (None, {"fault_size": 0, "seed": 2, "alpha": 0.2}),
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
    tables = {"table": study.table}
    for name, result in study.results.items():
        tables |= {f"{name} curves": result.curves, f"{name} purity": result.purity}
        tables[f"{name} summary"] = study.summaries[name]
    PINS.check(f"pipelines {file} {settings}", tables)


@pytest.mark.parametrize(("kind", "view"), [(DetectorStudy, None), (PipelineStudy, "events")])
def test_the_notebook_s_plots(kind, view):
    names = list(notebook.plots(kind(), view))
    assert set(PINS.released(f"plots {view}", lambda: names)) <= set(names)
