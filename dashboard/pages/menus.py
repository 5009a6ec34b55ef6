"""The controls that several pages have."""

from collections.abc import Mapping, Sequence
from typing import Any

from dashboard.controls import Controls
from dashboard.plots.pipelines import short

_MOST = 500

TRIGGER_SCORES = {
    "auto": "FAR, else p_astro, else statistic",
    "far": "False alarm rate (the paper's)",
    "p_astro": "p_astro",
    "stat": "Ranking statistic",
}
WEIGHT_KINDS = {
    "unknown": "Choose…",
    "count": "Counts of triggers",
    "relative": "Relative weights",
}
_METHODS = {
    "bh": "On average (Benjamini-Hochberg)",
    "storey": "On average, and more (Storey)",
    "certain": "With 95% certainty",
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


def idle_menus(pipelines: int, only: int, split_by: int) -> set[str]:
    """Those that have nothing to choose."""
    idle = {"only", "combine"} if pipelines < 2 else {"combine"} if 0 < only <= pipelines else set()
    return idle | (set() if split_by else {"bins"})
