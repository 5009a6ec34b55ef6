"""A step's settings, plot and numbers, without any widget: for the live page and the course."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from string import Formatter
from typing import Any

import numpy as np

from cpcore.detector.experiments import MOST_RUNS
from cpcore.settings import apply_setting, as_text, settings_of
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.pipelines import ComparisonStudy
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import figure, percent
from dashboard.pages.answer import Request, Tab, Values
from dashboard.pages.catalogues.page import CataloguesPage
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.plots.layers import Line
from dashboard.plots.plot import Plot
from dashboard.state.address import expand_view_alias, parse_link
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
_SLIDERS = {"assumed_lambda_b": (88, 112, 1), "n_calibration": (20, 5000, 20)}
# The count whose confidences the lesson follows.
_EXAMPLE_COUNT = 120


@dataclass(frozen=True)
class Quantity:
    """A number that a lesson can quote or ask about: how to `read` it from a study and `write` it.

    If it changes by no more than `tolerance`, it counts as staying the same.
    """

    read: Callable[[Any], float]
    write: Callable[[float], str] = percent
    tolerance: float = 0.015


def _whole_number(read: Callable[[Any], float]) -> Quantity:
    return Quantity(read, "{:,.0f}".format, 0.5)


def _in_summary(column: str) -> Callable[[Any], float]:
    return lambda study: float(study.summary[column].iloc[0])


def _at_example_count(column: str) -> Quantity:
    return Quantity(
        lambda s: s.confidence_map.loc[s.confidence_map["count"] == _EXAMPLE_COUNT, column].max(),
        figure,
    )


QUANTITIES = {
    "overlap": Quantity(lambda s: WorkingsStudy(s).overlap),
    "missed": Quantity(lambda s: s.far_summary["miss_rate"].iloc[0]),
    "far_fires": Quantity(lambda s: s.far_summary["false_positive_rate"].iloc[0]),
    "conformal_fires": Quantity(lambda s: WorkingsStudy(s).wrong_model_now["conformal"].max()),
    "crossing": _whole_number(lambda s: WorkingsStudy(s).crossing),
    "pool": _whole_number(lambda s: len(WorkingsStudy(s).sorted_scores)),
    "rank": _whole_number(lambda s: WorkingsStudy(s).cut["rank"].max()),
    "singles": Quantity(lambda s: _in_summary("share_noise")(s) + _in_summary("share_signal")(s)),
    "doubles": Quantity(_in_summary("share_both")),
    "empties": Quantity(_in_summary("share_empty")),
    "coverage": Quantity(_in_summary("coverage_all")),
    "noise_coverage": Quantity(_in_summary("coverage_noise")),
    "ray_coverage": Quantity(_in_summary("coverage_signal")),
    "purity": Quantity(_in_summary("purity_kept")),
    "runs": _whole_number(lambda s: s.runs),
    "inside": _whole_number(lambda s: WorkingsStudy(s).rerun_summary["inside"]),
    "mean_coverage": Quantity(lambda s: WorkingsStudy(s).rerun_summary["mean"]),
    "scatter": Quantity(lambda s: WorkingsStudy(s).rerun_summary["scatter"], tolerance=0.003),
    "confidence": _at_example_count("confidence"),
    "conditional": _at_example_count("p_signal"),
    "not_noise": _at_example_count("not_noise_confidence"),
    "straddling": _whole_number(lambda s: len(ComparisonStudy(s).straddling)),
    "picked": _whole_number(lambda s: CatalogueStudy(s).outcome.count),
    "real_purity": Quantity(lambda s: CatalogueStudy(s).outcome.measures(s.rate_used)["purity"]),
}
_WHY_NO_VALUE = {
    "crossing": "No count above the background's mean fits a ray better than background.",
    "rank": "There are too few background scores for this α, so there is no cut.",
    "purity": "No set contains “cosmic ray”, so the list is empty.",
    "real_purity": "The catalogue is empty: that purity cannot be promised for these events.",
    **dict.fromkeys(("missed", "ray_coverage"), "None of these minutes has a cosmic ray."),
    **dict.fromkeys(
        ("far_fires", "conformal_fires", "noise_coverage"),
        "Every one of these minutes has a cosmic ray.",
    ),
}


def _fill_in(template: str, study: Any) -> str:
    """Fill in the quantities that `template` quotes. If one has no value, say why instead."""
    written = {}
    for _, name, _, _ in Formatter().parse(template):
        if name is None:
            continue
        if name not in QUANTITIES:
            raise ValueError(
                f"The lesson quotes {{{name}}}, which is not one of {', '.join(QUANTITIES)}."
            )
        if math.isnan(value := QUANTITIES[name].read(study)):
            return _WHY_NO_VALUE.get(name, "With these settings, there is nothing to measure.")
        written[name] = QUANTITIES[name].write(value)
    return template.format_map(written)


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


def step_plot(step: Step, request: Request, revealed: bool) -> Plot:
    """Return the step's plot. Its hidden curves have no values until they are `revealed`."""
    tab = tab_shown(request.settings)
    answer = tab.answer(replace(request, only_plot=step.plot))
    if step.plot not in answer.plots:
        others = ", ".join(answer.plots)
        raise ValueError(
            answer.refusal or f"The view {tab.name} has no plot “{step.plot}”. It has: {others}."
        )
    plot = replace(answer.plots[step.plot].without_clicks(), figure=None)
    if revealed or not step.hidden:
        return plot
    tables = dict(plot.tables)
    for curve in curves_of(plot):
        if curve.label in step.hidden:
            tables[curve.table] = tables[curve.table].assign(**{curve.y: np.nan})
    return replace(plot, tables=tables, caption=f"{plot.caption} {_HIDDEN_NOTE}".strip())


def step_reading(step: Step, request: Request) -> str:
    """Return the step's sentence with its numbers, as Markdown."""
    return _fill_in(step.reading, step_study(request))


def step_measure(step: Step, request: Request) -> float:
    """Return the number that the step asks to predict."""
    return float(QUANTITIES[step.measure].read(step_study(request)))


def curves_of(plot: Plot) -> list[Line]:
    """Return the curves that are named in a plot's legend. A step can hide only these."""
    return [layer for layer in plot.chart.layers if isinstance(layer, Line) and layer.label]
