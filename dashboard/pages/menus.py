"""The controls that several pages have."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpcore.studies.candidates import CandidateStudy
from cpcore.studies.triggers import TriggerStudy
from dashboard.controls import Controls
from dashboard.plots.pipelines import short

_MOST = 500

TRIGGER_SCORES = {
    "auto": "FAR, else p_astro, else statistic",
    "far": "False alarm rate (the paper's)",
    "p_astro": "p_astro",
    "stat": "Ranking statistic",
}
_WEIGHT_KINDS = {
    "unknown": "Choose…",
    "count": "Counts of triggers",
    "relative": "Relative weights",
}
# By URL parameter, the settings that every study of triggers has.
DATA_SETTINGS = {
    "trigger_score": "score",
    **{name: name for name in ("weight_kind", "observing_time", "signal_rate")},
    **{name: name for name in ("injection_window_s", "window_s", "split_seed")},
}
_METHODS = {
    "auto": "On average, as the data allow",
    "bh": "On average (Benjamini-Hochberg)",
    "storey": "On average, and more (Storey)",
    "certain": "With 95% certainty",
    "rate": "On average (the rate rule)",
}
_COMBINING = {"best": "Its loudest trigger's", "meta": "The meta-pipeline's (fitted)"}


def alpha_slider(add: Controls) -> Any:
    """For a study's `alpha`."""
    unit = "share of wrong sets"
    return add.slider("alpha", "Allowed error rate", unit, (0.01, 0.99, 0.01), "α")


def purity_slider(add: Controls) -> Any:
    """For its `purity`."""
    return add.slider("purity", "Purity asked", "share of signals", (0.5, 0.99, 0.01))


def fault_slider(add: Controls) -> Any:
    """For its `fault_size`."""
    return add.slider("fault_size", "Size of the faults", "0 is none, 1 as stated", (0, 2, 0.05))


def data_controls(add: Controls) -> dict[str, Any]:
    """Make the controls for what a table does not say itself, by the name of their setting."""
    return {
        "weight_kind": add.choice("weight_kind", "The weights are", _WEIGHT_KINDS),
        "observing_time": add.text(
            "observing_time", "Observing time", "such as 30d, or 30d; A=25d"
        ),
        "signal_rate": add.number(
            "signal_rate", "Real signal rate", "per day, detected or not", empty="none"
        ),
    }


def idle_data_controls(study: TriggerStudy) -> set[str]:
    """Name those of `data_controls` that the study's data have no use for."""
    used = {
        "weight_kind": study.needs_weight_kind,
        "observing_time": not study.is_simulation,
        "signal_rate": study.counts_injections,
    }
    return {name for name, in_use in used.items() if not in_use}


class ListMenus:
    """The controls of a catalogue and of a split calibration, by the name of their setting."""

    def __init__(self, controls: Controls) -> None:
        self._controls = add = controls
        self._offered: dict[str, Mapping[int, str]] = {}
        self.widgets: dict[str, Any] = {
            "purity": purity_slider(add),
            "method": add.choice("method", "Promise it", _METHODS),
            "only": add.choice("only", "List", {0: "Events"}),
            "combine": add.choice("combine", "An event's score is", _COMBINING),
            "split_by": add.choice("split_by", "Calibrate apart by", {0: "No column"}),
            "bins": add.number("bins", "Bin edges", "for numbers, such as 5, 20"),
        }

    def offer(self, pipelines: Sequence[str], columns: Sequence[str]) -> None:
        """A menu goes by place, so that no link holds a user's words."""
        lists = {n: f"{n}. {short(name)}, alone" for n, name in enumerate(pipelines[:_MOST], 1)}
        splits = {n: f"{n}. {short(name)}" for n, name in enumerate(columns[:_MOST], 1)}
        for name, options in (
            ("only", {0: "Events of all pipelines", **lists}),
            ("split_by", {0: "No column", **splits}),
        ):
            if options != self._offered.get(name):
                self._offered[name] = options
                self._controls.offer(self.widgets[name], name, options)


def idle_menus(study: CandidateStudy) -> set[str]:
    """Name those of `ListMenus` that have nothing to choose."""
    idle = set() if study.split_by else {"bins"}
    if len(study.pipelines) < 2:
        idle.add("only")
    if len(study.pipelines) < 2 or study.pipeline or not study.labelled_files:
        idle.add("combine")
    return idle
