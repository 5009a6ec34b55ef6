"""A visitor's settings: those of the studies, and those that only the dashboard has."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import param

from cpcore.io.datasets import DATASETS
from cpcore.settings import apply_setting, as_text, choice, number, text
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.chirp import ChirpStudy
from cpcore.studies.study import Study
from cpcore.units import RATE_UNITS
from dashboard.plots.detector import COLOURINGS
from dashboard.state.teaching_texts import steps

SIMULATED, FILE, UPLOAD = "simulated", "file", "upload"
# The value of the setting `plot` that shows every plot, even on a projector.
ALL_PLOTS = "all"
# The settings that change the detector's curves, and so can be pinned.
_PINNABLE = (
    *("seed", "lambda_b", "lambda_c", "lambda_r", "score", "assumed_lambda_b"),
    *("assumed_lambda_c", "n_calibration", "n_test", "mondrian", "random_ties"),
)
_NOTHING_CHANGED = "defaults"
_DECLARED = ("default", "label", "doc", "metadata", "objects", "bounds", "softbounds", "step")


@cache
def link_names(study_type: type[Study]) -> dict[str, str]:
    """Map each of a study's settings to its name in a link, and in `Settings`."""
    declared = {name: p.metadata for name, p in study_type.param.objects().items() if p.metadata}
    return {name: about.get("url", name) for name, about in declared.items()}


def link_values(study: Study) -> dict[str, Any]:
    """Return a study's settings under their names in a link."""
    return {key: getattr(study, name) for name, key in link_names(type(study)).items()}


def pin_text(settings: Any) -> str:
    """Write the detector's settings as a value of `pinned`, which `pinned_study` reads back."""
    changed = pinned_differences(settings, DetectorStudy())
    return ",".join(f"{name}:{value}" for name, value in changed.items()) or _NOTHING_CHANGED


def pinned_study(pin: str) -> DetectorStudy:
    """Return the study that a pin such as "score:far,seed:3" describes."""
    study = DetectorStudy()
    for item in pin.split(",") if pin != _NOTHING_CHANGED else ():
        name, _, value = item.partition(":")
        if name not in _PINNABLE:
            raise ValueError(f"{name} is not a setting that can be pinned.")
        apply_setting(study, name, value, name)
    return study


def pinned_differences(settings: Any, other: DetectorStudy) -> dict[str, str]:
    """Return, as text, those of the detector's `settings` in which `other` differs."""
    values = {name: getattr(settings, name) for name in _PINNABLE}
    return {name: as_text(value) for name, value in values.items() if value != getattr(other, name)}


def _check_plot_name(name: str) -> None:
    if not re.fullmatch("[a-z][a-z0-9_]{0,39}", name):
        raise ValueError(f"{name} is not the name of a plot.")


def _copied_from(*study_types: type[Study]) -> Any:
    """Make a class with the studies' settings, under their names in a link."""
    copies = {}
    for study_type in study_types:
        for name, in_link in link_names(study_type).items():
            parameter = study_type.param[name]
            declared = {
                key: getattr(parameter, key) for key in _DECLARED if hasattr(parameter, key)
            }
            if "objects" in declared:
                declared["objects"] = list(declared["objects"])
            copies[in_link] = type(parameter)(**declared)
    return param.parameterized_class("StudySettings", copies)


class Settings(_copied_from(DetectorStudy, ChirpStudy, PipelineStudy)):  # type: ignore[misc]
    """Everything that a link describes. Links leave most defaults out, so they must not change.

    `cpcore.settings` explains how a setting is declared.
    """

    view: Any = param.Selector(check_on_set=True, doc="The open view.")
    data: str = choice(
        "Triggers",
        {
            SIMULATED: "Simulated challenge",
            **{key: dataset.title for key, dataset in DATASETS.items()},
            FILE: "The file named at start-up",
            UPLOAD: "Your files",
        },
        "The triggers to analyse. The default is `file` if the server was started with one. A link "
        "never contains an uploaded file or its name.",
    )
    far_unit: str = choice(
        "Show false alarm rates",
        {name: unit.rate for name, unit in RATE_UNITS.items()} | {"hz": "in Hz"},
        "The unit in which false alarm rates (FARs) are shown.",
    )
    subject: str = choice(
        "Analyse",
        {"triggers": "The triggers", "detector": "The simulated detector"},
        "Whether the views `choose` and `drift` analyse the triggers or the simulated detector.",
    )
    colour: str = choice("Colour the minutes by", COLOURINGS, "What the colour of a minute shows.")
    pinned: str = text(
        "Pinned curves",
        pinned_study,
        "“defaults”, or settings such as “score:far,mondrian:false”",
        "The detector's pinned curves, given by those of their settings that are not the defaults.",
    )
    step: int = number(
        "Step", 1, (1, len(steps())), "The step of the lesson that is open.", whole=True
    )
    kiosk: int = number(
        "Kiosk",
        0,
        (0, 3600),
        "Restart the game after this many idle seconds, and hide the navigation. 0 turns this off.",
        whole=True,
    )
    theme: str = choice("Theme", {"light": "Light", "dark": "Dark"}, "The page's colours.")
    projector: bool = choice(
        "Projector",
        {False: "Off", True: "On"},
        "Whether to show one plot at a time, in large type.",
    )
    plot: str = text(
        "Enlarged plot",
        _check_plot_name,
        "empty, “all”, or a plot's name such as “coverage”",
        "The plot to enlarge: the name that its downloads have, or the paper's figure, such as "
        "`fig12`. With `projector`, `all` shows every plot.",
    )

    def __init__(self, views: Sequence[str], **values: Any) -> None:
        """`views` names the views that can be opened. The first is the default."""
        super().__init__(**values)
        self.param.view.objects = list(views)
        self.view = views[0]


# The FAR cut's box follows the unit in which FARs are shown.
Settings.param.far_cut_per_yr.metadata = Settings.param.far_cut_per_yr.metadata | {
    "unit_from": "far_unit",
    "units": {name: (unit.rate, unit.years) for name, unit in RATE_UNITS.items()},
}
DEFAULTS: dict[str, Any] = {
    name: parameter.default
    for name, parameter in Settings.param.objects().items()
    if name != "name"
}


def settings_named_in(message: str) -> frozenset[str]:
    """Return the settings whose labels a message quotes."""
    return frozenset(name for name in DEFAULTS if f"“{Settings.param[name].label}”" in message)
