"""Read a teacher's own lesson, and try each of its steps before a class does."""

from functools import lru_cache
from pathlib import Path
from string import Formatter

from dashboard.pages.learn.facts import FACTS
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.step_results import (
    RECALIBRATE,
    StepResults,
    change_of,
    curves_of,
    set_up,
)
from dashboard.pages.page import Values
from dashboard.state.settings import SIMULATED
from dashboard.state.teaching_texts import Lesson, Step, read_lesson

CONTROLS = (
    *("alpha", "lambda_b", "lambda_c", "lambda_r", "score", "far_threshold", "mondrian"),
    *("assumed_lambda_b", "n_calibration", RECALIBRATE, "fault_size", "purity"),
)


@lru_cache(maxsize=1)
def own_lesson(path: Path) -> Lesson:
    """Read the file once for all visitors. A ValueError has a line for each step with a mistake."""
    lesson, results, mistakes = read_lesson(path), StepResults(), []
    for number, step in enumerate(lesson.steps, 1):
        try:
            settings = set_up(step)
            _check_controls(step, settings, results)
            _check_numbers(step, settings, results)
            _check_plot(step, settings, results)
            for text in (step.text, step.question, step.moral, results.reading(step, settings)):
                prose(text, lesson.terms)
            for moment in change_of(step):
                results.measure(step, settings | moment)
        except ValueError as error:
            mistakes.append(f"{lesson.place(number)}: {error}")
    if mistakes:
        raise ValueError("\n".join(mistakes))
    return lesson


def _check_controls(step: Step, settings: Values, results: StepResults) -> None:
    if settings["data"] != SIMULATED or "data" in step.change:
        raise ValueError("A lesson shows only simulated data, so it cannot set “data”.")
    for name in step.controls:
        if name not in CONTROLS:
            raise ValueError(f"“{name}” is not a control; there are {', '.join(CONTROLS)}.")
    page, view = results.shown_by(settings)
    used = page.setting_names(view, settings)
    for name in (*step.controls, *change_of(step)[1]):
        if ("runs" if name == RECALIBRATE else name) not in used:
            raise ValueError(f"“{name}” has no effect on the view {view.name}.")


def _check_numbers(step: Step, settings: Values, results: StepResults) -> None:
    try:
        quoted = [name for _, name, _, _ in Formatter().parse(step.reading) if name is not None]
    except ValueError:
        raise ValueError("In reading, a brace has no partner. Write {{ or }} for one.") from None
    for key, name in (("measure", step.measure), *(("reading", name) for name in quoted)):
        if name not in FACTS:
            raise ValueError(f"In {key}, “{name}” is not a number; there are {', '.join(FACTS)}.")
        try:
            FACTS[name].read(results.study(settings))
        except (AttributeError, KeyError):
            view = settings["view"]
            raise ValueError(f"In {key}, “{name}” is not a number of the view {view}.") from None


def _check_plot(step: Step, settings: Values, results: StepResults) -> None:
    labels = [curve.label for curve in curves_of(results.plot(step, settings, revealed=True))]
    for label in step.hidden:
        if label not in labels:
            known = ", ".join(f"“{label}”" for label in labels) or "none"
            raise ValueError(f"In hidden, “{label}” is not a curve of the plot; it has {known}.")
