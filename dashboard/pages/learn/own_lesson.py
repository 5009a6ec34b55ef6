"""Read a teacher's own lesson, and run each step once to find mistakes before a class does."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from string import Formatter

from cpcore.io.datasets import UnavailableError
from dashboard.pages.answer import Request, Values
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.quantities import QUANTITIES
from dashboard.pages.learn.steps import (
    RECALIBRATE,
    change_of,
    curves_of,
    set_up,
    step_answer,
    step_measure,
    step_reading,
    step_request,
    step_study,
    tab_shown,
)
from dashboard.state.settings import FILE, UPLOAD
from dashboard.state.teaching_texts import Lesson, Step, read_lesson

CONTROLS = (
    *("alpha", "lambda_b", "lambda_c", "lambda_r", "score", "far_threshold", "mondrian"),
    *("assumed_lambda_b", "n_calibration", RECALIBRATE, "drops", "example_count", "drift"),
    *("event", "template_mass", "hidden_snr", "fault_size", "signal_rate", "far_cut_per_yr"),
    "purity",
)


@lru_cache(maxsize=1)
def own_lesson(path: Path) -> Lesson:
    """Read the file once for all visitors. A ValueError has a line for each step with a mistake."""
    lesson, request, mistakes = read_lesson(path), Request({}), []
    for number, step in enumerate(lesson.steps, 1):
        try:
            settings = set_up(step)
            _check_controls(step, settings)
            request = step_request(settings, request.studies)
            _check_quantities(step, request)
            _check_plot(step, request)
            for text in (step.text, step.question, step.moral, step_reading(step, request)):
                prose(text, lesson.terms)
            for moment in change_of(step):
                step_measure(step, replace(request, settings=settings | moment))
        except UnavailableError:
            # That is no mistake of the teacher's. The step says how to get its public list.
            continue
        except ValueError as error:
            mistakes.append(f"{lesson.place(number)}: {error}")
    if mistakes:
        raise ValueError("\n".join(mistakes))
    return lesson


def _check_controls(step: Step, settings: Values) -> None:
    if settings["data"] in (FILE, UPLOAD) or "data" in step.change:
        raise ValueError("A step shows simulated data or one public list, and none of your files.")
    for name in step.controls:
        if name not in CONTROLS:
            raise ValueError(f"“{name}” is not a control. Choose from: {', '.join(CONTROLS)}.")
    view = tab_shown(settings)
    for name in (*step.controls, *change_of(step)[1]):
        if ("runs" if name == RECALIBRATE else name) not in view.settings:
            raise ValueError(f"“{name}” has no effect on the view {view.name}.")


def _check_quantities(step: Step, request: Request) -> None:
    try:
        quoted = [name for _, name, _, _ in Formatter().parse(step.reading) if name is not None]
    except ValueError:
        raise ValueError("In reading, a brace is unmatched. To show one, write {{ or }}.") from None
    measured = [("measure", step.measure)] if step.question else []
    for key, name in (*measured, *(("reading", name) for name in quoted)):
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
    plot = step_answer(step, request, revealed=True).plots["lesson"]
    labels = [curve.label for curve in curves_of(plot)]
    for label in step.hidden:
        if label not in labels:
            known = ", ".join(f"“{label}”" for label in labels) or "none"
            raise ValueError(f"In hidden, “{label}” is not a curve of the plot; it has {known}.")
