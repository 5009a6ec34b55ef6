"""Read a teacher's own lesson, and run each step once to find mistakes before a class does."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from string import Formatter

from dashboard.pages.answer import Request
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.steps import (
    QUANTITIES,
    RECALIBRATE,
    change_of,
    curves_of,
    set_up,
    step_measure,
    step_plot,
    step_reading,
    step_study,
    tab_shown,
)
from dashboard.state.settings import SIMULATED
from dashboard.state.teaching_texts import Lesson, Step, read_lesson

CONTROLS = (
    *("alpha", "lambda_b", "lambda_c", "lambda_r", "score", "far_threshold", "mondrian"),
    *("assumed_lambda_b", "n_calibration", RECALIBRATE, "fault_size", "purity"),
)


@lru_cache(maxsize=1)
def own_lesson(path: Path) -> Lesson:
    """Read the file once for all visitors. A ValueError has a line for each step with a mistake."""
    lesson, request, mistakes = read_lesson(path), Request({}), []
    for number, step in enumerate(lesson.steps, 1):
        try:
            settings = set_up(step)
            request = replace(request, settings=settings)
            _check_controls(step, request)
            _check_quantities(step, request)
            _check_plot(step, request)
            for text in (step.text, step.question, step.moral, step_reading(step, request)):
                prose(text, lesson.terms)
            for moment in change_of(step):
                step_measure(step, replace(request, settings=settings | moment))
        except ValueError as error:
            mistakes.append(f"{lesson.place(number)}: {error}")
    if mistakes:
        raise ValueError("\n".join(mistakes))
    return lesson


def _check_controls(step: Step, request: Request) -> None:
    if request.settings["data"] != SIMULATED or "data" in step.change:
        raise ValueError("A lesson shows only simulated data, so it cannot set “data”.")
    for name in step.controls:
        if name not in CONTROLS:
            raise ValueError(f"“{name}” is not a control. Choose from: {', '.join(CONTROLS)}.")
    view = tab_shown(request.settings)
    for name in (*step.controls, *change_of(step)[1]):
        if ("runs" if name == RECALIBRATE else name) not in view.settings:
            raise ValueError(f"“{name}” has no effect on the view {view.name}.")


def _check_quantities(step: Step, request: Request) -> None:
    try:
        quoted = [name for _, name, _, _ in Formatter().parse(step.reading) if name is not None]
    except ValueError:
        raise ValueError("In reading, a brace is unmatched. To show one, write {{ or }}.") from None
    for key, name in (("measure", step.measure), *(("reading", name) for name in quoted)):
        if name not in QUANTITIES:
            raise ValueError(
                f"In {key}, “{name}” is not a known quantity. Choose from: {', '.join(QUANTITIES)}."
            )
        try:
            QUANTITIES[name].read(step_study(request))
        except (AttributeError, KeyError):
            view = request.settings["view"]
            raise ValueError(f"In {key}, “{name}” cannot be measured in the view {view}.") from None


def _check_plot(step: Step, request: Request) -> None:
    labels = [curve.label for curve in curves_of(step_plot(step, request, revealed=True))]
    for label in step.hidden:
        if label not in labels:
            known = ", ".join(f"“{label}”" for label in labels) or "none"
            raise ValueError(f"In hidden, “{label}” is not a curve of the plot; it has {known}.")
