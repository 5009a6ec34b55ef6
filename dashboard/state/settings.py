"""A visitor's settings. Each is a URL parameter, and the controls are made from them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import param

from cpcore.detector.scores import SCORES
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.studies.choices import checked_text
from cpcore.studies.held_out import PIPELINES_PER_PAGE
from cpcore.studies.study import Study
from cpcore.studies.triggers import TriggerStudy
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from cpcore.studies.workings import WorkingsStudy
from cpcore.triggers.catalogue.cut import DEFAULT_COUNT
from cpcore.units import RATE_UNITS
from dashboard.plots.counts import COLOURINGS
from dashboard.state.pin import Pin
from dashboard.state.teaching_texts import steps

SIMULATED, FILE, UPLOAD = "simulated", "file", "upload"
# The setting `plot` has the enlarged plot's name, or its figure's, as in "fig12". This value shows
# all of them, even on a projector.
ALL_PLOTS = "all"
# By a trigger study's parameter, the setting that has another name because the detector has one.
_OF_TRIGGERS = {"score": "trigger_score", "seed": "challenge_seed", "page": "pipeline_page"}
_detector, _pipelines, _tune = WorkingsStudy.param, PipelineStudy.param, TuneStudy.param


def _check_plot_name(text: str) -> None:
    if not re.fullmatch("([a-z][a-z0-9_]{0,39})?", text):
        raise ValueError(f"{text} is no plot's name.")


def _number(
    source: Any, label: str, unit: str = "", slider: Sequence[float] = (), **metadata: Any
) -> Any:
    """Make a setting with the default and bounds of a study's parameter.

    `slider` is a slider's start, end and step; without it, the number can only be typed.
    """
    return type(source)(
        default=source.default,
        bounds=source.bounds,
        doc=source.doc,
        label=label,
        softbounds=tuple(slider[:2]) or None,
        step=slider[2] if slider else None,
        metadata={"unit": unit, **metadata},
    )


def _menu(source: Any, label: str, options: Mapping[Any, str]) -> Any:
    """Make a setting with the choices of a study's parameter. `options` has each one's words."""
    choices = {"objects": list(source.objects)} if isinstance(source, param.Selector) else {}
    return type(source)(
        default=source.default,
        doc=source.doc,
        label=label,
        metadata={"options": options},
        **choices,
    )


def _text(source: Any, label: str, **metadata: str) -> Any:
    """Make a setting that takes the same text as a study's parameter."""
    return type(source)(default=source.default, doc=source.doc, label=label, metadata=metadata)


class Settings(param.Parameterized):
    """Everything that a link describes. Links leave most defaults out, so they must not change.

    A control shows the setting's `label`, and these keys of its `metadata`: `unit` and `symbol`
    beside a number, `empty` in an empty box, and `options`, the words for each value of a menu.
    A number with `softbounds` and a `step` gets a slider. One with `zero`, the words for 0, gets a
    menu whose other options come from the data, and in which a choice `resets` any settings that
    described the last one. One with `unit_from` is shown in the unit that this other setting
    chooses from its `units`, each of which has its words and its factor.
    """

    view: Any = param.Selector(check_on_set=True, doc="The open view.")
    alpha = _number(
        _detector.alpha, "Allowed error rate", "share of wrong sets", (0.01, 0.99, 0.01), symbol="α"
    )
    band = _menu(
        _detector.band,
        "Band around coverage",
        {
            "beta-binomial": "Beta-binomial (exact)",
            "binomial": "Binomial (the paper's; too narrow)",
        },
    )

    # The detector
    lambda_b = _number(
        _detector.lambda_b, "Background rate", "counts per minute", (0, 200, 1), symbol="λ_b"
    )
    lambda_c = _number(
        _detector.lambda_c, "Ray brightness", "extra counts per ray", (0, 100, 1), symbol="λ_c"
    )
    score = _menu(
        _detector.score,
        "Score: how badly a label fits",
        {name: score.title for name, score in SCORES.items()},
    )
    seed = _number(_detector.seed, "Seed", "picks the simulated sample")
    lambda_r = _number(
        _detector.lambda_r, "Ray rate", "rays per minute", (0, 2, 0.01), symbol="λ_r"
    )
    assumed_lambda_b = _number(
        _detector.assumed_lambda_b,
        "Score assumes",
        "counts per minute",
        symbol="λ_b",
        empty="the truth",
    )
    assumed_lambda_c = _number(
        _detector.assumed_lambda_c,
        "Score assumes",
        "extra counts per ray",
        symbol="λ_c",
        empty="the truth",
    )
    n_calibration = _number(_detector.n_calibration, "Calibration size", "minutes")
    n_test = _number(_detector.n_test, "Test size", "minutes")
    mondrian = _menu(
        _detector.mondrian,
        "Calibration",
        {True: "Mondrian: each label apart", False: "Standard: one pool"},
    )
    random_ties = _menu(
        _detector.random_ties, "Tied scores", {False: "Keep the label", True: "Break at random"}
    )
    far_threshold = _number(
        _detector.far_threshold, "FAR threshold", "false alarms per minute", (0.005, 0.5, 0.005)
    )
    cross_count = _number(
        _detector.cross_count,
        "Count at the cross",
        "per minute; empty is a ray's mean",
        empty="mean",
    )
    runs = _number(_detector.runs, "Fresh calibrations", "in “How does it work?”")
    colour: Any = param.Selector(
        objects=list(COLOURINGS), label="Colour the minutes by", metadata={"options": COLOURINGS}
    )
    pinned = Pin(default="", doc="“defaults”, or settings such as “score:far,mondrian:false”")

    # Tables of triggers
    data: Any = param.Selector(objects=[SIMULATED, *DATASETS, FILE, UPLOAD], label="Triggers")
    trigger_score = _menu(
        _tune.score,
        "Rank by",
        {
            "auto": "FAR, else p_astro, else statistic",
            "far": "False alarm rate (the paper's)",
            "p_astro": "p_astro",
            "stat": "Ranking statistic",
        },
    )
    far_unit: Any = param.Selector(
        objects=list(RATE_UNITS),
        label="Show FARs",
        metadata={
            "options": {name: unit.rate for name, unit in RATE_UNITS.items()} | {"hz": "in Hz"}
        },
    )
    weight_kind = _menu(
        _tune.weight_kind,
        "The weights are",
        {"unknown": "Choose…", "count": "Counts of triggers", "relative": "Relative weights"},
    )
    observing_time = _text(
        _tune.observing_time, "Observing time", empty="such as 30d, or 30d; A=25d"
    )
    signal_rate = _number(
        _tune.signal_rate, "Real signal rate", "per day, detected or not", empty="none"
    )
    injection_window_s = _number(
        _tune.injection_window_s, "Injection window", "seconds, either side"
    )
    window_s = _number(_tune.window_s, "Matching window", "seconds between triggers")
    split = _menu(
        _tune.split,
        "Split the events",
        {"auto": "As suits the data", "random": "At random", "blocks": "By blocks of time"},
    )
    split_seed = _number(_tune.split_seed, "Split seed", "picks the calibration half")
    challenge_seed = _number(_tune.seed, "Seed", "picks the simulated sample")
    injection_rate = _number(_tune.injection_rate, "Injection rate", "signals per day", (0, 400, 5))
    fault_size = _number(
        _tune.fault_size, "Size of the faults", "0 is none, 1 as stated", (0, 2, 0.05)
    )
    pipeline_page = _number(_pipelines.page, "Page of pipelines", f"{PIPELINES_PER_PAGE} to a page")
    # These four go by place, so that no link holds a user's words. The data give their options.
    pair_first = _number(_pipelines.pair_first, "Compare", zero="each")
    pair_second = _number(_pipelines.pair_second, "with", zero="each")
    only = _number(_tune.only, "Pipelines", zero="Events of all pipelines")
    split_by = _number(
        _tune.split_by, "Calibrate separately by", zero="No column", resets=("bins",)
    )
    bins = _text(_tune.bins, "Bin edges", unit="for numbers, such as 5, 20")

    # Tuning
    subject: Any = param.Selector(
        objects=["triggers", "detector"],
        label="Work on",
        metadata={"options": {"triggers": "The triggers", "detector": "The simulated detector"}},
    )
    purity = _number(_tune.purity, "Purity asked", "share of signals", (0.5, 0.99, 0.01))
    method = _menu(
        _tune.method,
        "Method",
        {
            "auto": "Rate rule, if times are known",
            "bh": "On average (Benjamini-Hochberg)",
            "storey": "On average, and more (Storey)",
            "certain": "With 95% certainty",
            "rate": "On average (the rate rule)",
        },
    )
    combine = _menu(
        _tune.combine,
        "Event score",
        {
            "best": "Its loudest trigger's",
            "mean": "The mean over pipelines",
            "meta": "The meta-pipeline's (fitted)",
        },
    )
    cut_on = _menu(
        _tune.cut_on,
        "Cut on",
        {
            "auto": "FAR, else p_astro, else statistic",
            "far": "False alarm rate",
            "p_astro": "p_astro",
            "stat": "Ranking statistic",
            "purity": "Purity",
        },
    )
    far_cut_per_yr = _number(
        _tune.far_cut_per_yr,
        "FAR below",
        "per year",
        (1e-3, 1e3, 0.05),
        inverse=True,
        unit_from="far_unit",
        units={name: (unit.rate, unit.years) for name, unit in RATE_UNITS.items()},
    )
    p_astro_cut = _number(_tune.p_astro_cut, "p_astro above", "probability", (0, 1, 0.01))
    stat_cut = _number(
        _tune.stat_cut,
        "Statistic from",
        "in its own units",
        (0, 20, 0.1),
        empty=f"top {DEFAULT_COUNT}",
    )
    pinned_cut = _text(_tune.pinned_cut, "Pinned cut")
    objective = _menu(
        _tune.objective,
        "Aim for",
        {
            "signals": "Most signals found",
            "singles": "Most single labels",
            "doubles": "Fewest double labels",
        },
    )
    noise_drift = _number(
        _tune.noise_drift, "Drift of the noise", "growth of its spread by the end", (0, 3, 0.1)
    )
    half_life = _number(
        _tune.half_life, "Half-life of a weight", "share of the whole run", (0.01, 0.5, 0.01)
    )
    drift = _number(
        DetectorTuning.param.drift,
        "Drift of the background",
        "relative change by the end",
        (-0.2, 0.2, 0.01),
    )

    # The lesson, the game and the room
    step = param.Integer(default=1, bounds=(1, len(steps())), doc="The lesson's open step.")
    kiosk = param.Integer(
        default=0, bounds=(0, 3600), doc="Idle seconds until the game resets; 0 is no kiosk."
    )
    theme: Any = param.Selector(objects=["light", "dark"])
    projector = param.Boolean(default=False, doc="One plot at a time, in large type.")
    plot = checked_text(_check_plot_name, "empty, “all”, or a plot's name such as “coverage”")

    def __init__(self, views: Sequence[str], **values: Any) -> None:
        """`views` names the views that can be opened. The first is the default."""
        super().__init__(**values)
        self.param.view.objects = list(views)
        self.view = views[0]

    def restore(self, names: Sequence[str]) -> None:
        """Put these settings back to their defaults."""
        self.param.update({name: self.param[name].default for name in names})


def settings_used_by(study_type: type[Study]) -> dict[str, str]:
    """Map each parameter of a study that a setting sets to the name of that setting."""
    renamed = _OF_TRIGGERS if issubclass(study_type, TriggerStudy) else {}
    names = {name: renamed.get(name, name) for name in study_type.param if name != "name"}
    return {name: setting for name, setting in names.items() if setting in Settings.param}


def settings_named_in(message: str) -> frozenset[str]:
    """Return the settings whose labels a message quotes."""
    return frozenset(n for n in Settings.param if f"“{Settings.param[n].label}”" in message)
