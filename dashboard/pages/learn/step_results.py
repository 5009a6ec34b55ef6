"""A step's settings, plot and numbers, without any widget: for the live page and the course."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cpcore.studies.settings import apply_setting, as_text, settings_of
from cpcore.studies.workings import MOST_RUNS
from dashboard.pages.answer import Request
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.facts import FACTS, reading
from dashboard.pages.page import Page, Values
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.pages.tune.page import TunePage
from dashboard.pages.view import View
from dashboard.pages.workspace import Workspace
from dashboard.plots.layers import Line
from dashboard.plots.plot import Plot
from dashboard.state.address import parse_link, spelled_out
from dashboard.state.settings import Settings
from dashboard.state.teaching_texts import Step

SHOWN_PAGES = (DetectorPage, PipelinesPage, TunePage)
# The one control that is a button. It steps the setting `runs`.
RECALIBRATE, RECALIBRATE_WORDS = "recalibrate", f"Recalibrate {MOST_RUNS} times"
_HIDDEN = "Predict first: then the rest is drawn."
# Settings that elsewhere are typed, with the start, end and step of their sliders here.
_SLIDERS = {"assumed_lambda_b": (88, 112, 1), "n_calibration": (20, 5000, 20)}


def lesson_settings() -> Settings:
    """Return new settings at their defaults, with the sliders that only the lesson has."""
    settings = Settings([view.name for page in SHOWN_PAGES for view in page.view_types])
    for name, (start, end, step) in _SLIDERS.items():
        parameter: Any = settings.param[name]
        parameter.softbounds, parameter.step = (start, end), step
    settings.param.assumed_lambda_b.label = "Assumed background"
    return settings


def set_up(step: Step) -> dict[str, Any]:
    """Return every setting's value as a step opens."""
    return _values("settings", spelled_out(parse_link(step.settings)))


def change_of(step: Step) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings that a step's trial changes, before it and after it."""

    def at(moment: int) -> dict[str, Any]:
        values = _values("change", {k: as_text(pair[moment]) for k, pair in step.change.items()})
        return {name: values[name] for name in step.change}

    return at(0), at(1)


def _values(key: str, texts: Mapping[str, str]) -> dict[str, Any]:
    settings = lesson_settings()
    known = settings_of(settings)
    for name, text in texts.items():
        if name not in known:
            raise ValueError(f"In {key}, “{name}” is not a setting.")
        apply_setting(settings, name, text, f"In {key}, {name}")
    return settings_of(settings)


class StepResults:
    """Computes what a step shows under any settings, on simulated data, with studies of its own."""

    def __init__(self) -> None:
        self._workspace = Workspace(SHOWN_PAGES)

    def shown_by(self, settings: Values) -> tuple[Page[Any], View[Any]]:
        """Return the page and the view whose plot a step with these settings shows."""
        page = self._workspace.page_of(settings["view"])
        return page, page.views[settings["view"]]

    def study(self, settings: Values) -> Any:
        """Return the study of the settings' view."""
        page, view = self.shown_by(settings)
        return page.study(view, Request(settings))

    def plot(self, step: Step, settings: Values, revealed: bool) -> Plot:
        """Return the step's plot. Its hidden curves have no values until they are `revealed`."""
        _, view = self.shown_by(settings)
        plot = view.plot(self.study(settings), Request(settings), step.plot).without_clicks()
        plot = replace(plot, figure=None)
        if revealed or not step.hidden:
            return plot
        tables = dict(plot.tables)
        for curve in curves_of(plot):
            if curve.label in step.hidden:
                tables[curve.table] = tables[curve.table].assign(**{curve.y: np.nan})
        return replace(plot, tables=tables, caption=f"{plot.caption} {_HIDDEN}".strip())

    def reading(self, step: Step, settings: Values) -> str:
        """Return the step's sentence with its numbers, as Markdown."""
        return reading(step.reading, self.study(settings))

    def measure(self, step: Step, settings: Values) -> float:
        """Return the number that the step asks to predict."""
        return float(FACTS[step.measure].read(self.study(settings)))


def curves_of(plot: Plot) -> list[Line]:
    """Return the curves that a plot's key names, which are those that a step can hide."""
    return [layer for layer in plot.chart.layers if isinstance(layer, Line) and layer.label]
