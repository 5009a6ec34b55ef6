"""A step's settings, plot and numbers, without any widget: for the live page and the course."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cpcore.detector.experiments import MOST_RUNS
from cpcore.settings import apply_setting, as_text, settings_of
from cpcore.studies.study import Study
from dashboard.pages.answer import Answer, Request, Tab, Values
from dashboard.pages.catalogues.page import CataloguesPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.learn.quantities import QUANTITIES, fill_in
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.plots.layers import Line
from dashboard.plots.plot import Plot
from dashboard.state.address import expand_view_alias, parse_link
from dashboard.state.data import built_in_data
from dashboard.state.settings import Settings
from dashboard.state.teaching_texts import Step

# The views that a link alone describes, and that a step or a hand-out can therefore show.
LINKED_TABS = {
    tab.name: tab for page in (DetectorPage, PipelinesPage, CataloguesPage) for tab in page.tabs
}
# The one control that is a button. It raises the setting `runs` bit by bit.
RECALIBRATE, RECALIBRATE_WORDS = "recalibrate", f"Recalibrate {MOST_RUNS} times"
_HIDDEN_NOTE = "Make your prediction to see the rest of this plot."
# Settings that have a slider only in the lesson, with its start, end and step.
_SLIDERS = {
    "assumed_lambda_b": (88, 112, 1),
    "n_calibration": (20, 5000, 20),
    "signal_rate": (1, 125, 1),
}


def lesson_settings() -> Settings:
    """Return new settings at their defaults, with the sliders that only the lesson has."""
    settings = Settings(list(LINKED_TABS))
    for name, (start, end, step) in _SLIDERS.items():
        parameter: Any = settings.param[name]
        parameter.softbounds, parameter.step = (start, end), step
    return settings


def set_up(step: Step) -> dict[str, Any]:
    """Return every setting's value as a step opens."""
    return _parse_settings("settings", expand_view_alias(parse_link(step.settings)))


def change_of(step: Step) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings that a step's question changes: their values before, and after."""

    def at(moment: int) -> dict[str, Any]:
        values = _parse_settings(
            "change", {k: as_text(pair[moment]) for k, pair in step.change.items()}
        )
        return {name: values[name] for name in step.change}

    return at(0), at(1)


def _parse_settings(key: str, texts: Mapping[str, str]) -> dict[str, Any]:
    settings = lesson_settings()
    known = settings_of(settings)
    for name, text in texts.items():
        if name not in known:
            raise ValueError(f"In {key}, “{name}” is not a setting.")
        apply_setting(settings, name, text, f"In {key}, {name}")
    return settings_of(settings)


def tab_shown(settings: Values) -> Tab:
    """Return the tab whose plot a step with these settings shows."""
    return LINKED_TABS[settings["view"]].under(settings)


def step_study(request: Request) -> Any:
    """Return the study behind the plot that a step shows."""
    return request.study(tab_shown(request.settings).study)


def step_request(settings: Values, studies: dict[type[Study], Any] | None = None) -> Request:
    """Return the request for a step's settings, on its own data, which may have to be fetched."""
    return Request(
        settings, built_in_data(settings["data"]), studies={} if studies is None else studies
    )


def step_answer(step: Step, request: Request, revealed: bool) -> Answer:
    """Return the step's plot, named "lesson", and where its data come from.

    Its hidden curves have no values until they are `revealed`.
    """
    tab = tab_shown(request.settings)
    answer = tab.answer(replace(request, only_plot=step.plot))
    if step.plot not in answer.plots:
        others = ", ".join(answer.plots)
        raise ValueError(
            answer.refusal or f"The view {tab.name} has no plot “{step.plot}”. It has: {others}."
        )
    plot = replace(answer.plots[step.plot].without_clicks(), figure=None)
    if step.hidden and not revealed:
        tables = dict(plot.tables)
        for curve in curves_of(plot):
            if curve.label in step.hidden:
                tables[curve.table] = tables[curve.table].assign(**{curve.y: np.nan})
        plot = replace(plot, tables=tables, caption=f"{plot.caption} {_HIDDEN_NOTE}".strip())
    return Answer("", plots={"lesson": plot}, simulated=answer.simulated, source=answer.source)


def step_reading(step: Step, request: Request) -> str:
    """Return the step's sentence with its numbers, as Markdown."""
    return fill_in(step.reading, step_study(request))


def step_measure(step: Step, request: Request) -> float:
    """Return the number that the step asks to predict; NaN if it asks nothing."""
    return float(QUANTITIES[step.measure].read(step_study(request))) if step.question else math.nan


def curves_of(plot: Plot) -> list[Line]:
    """Return the curves that are named in a plot's legend. A step can hide only these."""
    return [layer for layer in plot.chart.layers if isinstance(layer, Line) and layer.label]
