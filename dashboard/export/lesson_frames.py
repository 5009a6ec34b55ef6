"""A lesson's steps as scenes, for a page with no server; see lesson.js."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cpcore.detector.experiments import MOST_RUNS
from cpcore.io.datasets import UnavailableError
from dashboard.components.appearance import Appearance
from dashboard.components.chart_card import heading
from dashboard.components.markup import action_button, paragraphs
from dashboard.export.frames import (
    Control,
    Frame,
    FrameStore,
    combinations,
    control_of,
    positions,
    scene,
)
from dashboard.pages.answer import Request
from dashboard.pages.learn.lesson import GUESSES, moved_since, question, story, verdict
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.steps import (
    RECALIBRATE,
    RECALIBRATE_WORDS,
    change_of,
    lesson_settings,
    set_up,
    step_answer,
    step_measure,
    step_reading,
    step_request,
)
from dashboard.state.teaching_texts import Lesson, Step

_MOST_FRAMES = 1_000
_RUNS = (1, *range(10, MOST_RUNS + 1, 10))
# Not a setting: whether the prediction has been made, so that a step's hidden curves show.
_REVEALED = "revealed"
# These simulate nothing anew, so they change fastest from frame to frame.
_CHEAP = ("alpha", "purity", "runs", "example_count")
_NOT_FETCHED = "This step's public data could not be fetched when the course was written."


def lesson_frames(
    lesson: Lesson, appearances: Sequence[Appearance], warn: Callable[[str], None]
) -> dict[str, Any]:
    """Work out every step at every position of its controls, with each guess's verdict.

    A step whose public list cannot be fetched keeps only its words, and `warn` is told why.
    """
    every = [_controls(step) for step in lesson.steps]
    for number, controls in enumerate(every, 1):
        if (count := math.prod(len(control.values) for control in controls)) > _MOST_FRAMES:
            raise ValueError(
                f"{lesson.place(number)}: its controls can be set in {count:,} ways, and a course "
                f"holds at most {_MOST_FRAMES:,} for a step. Give it fewer controls."
            )
    store, asked, scenes = FrameStore(appearances), Request({}), []
    for number, (step, controls) in enumerate(zip(lesson.steps, every, strict=True), 1):
        try:
            asked = step_request(set_up(step), asked.studies)
            shown = _scene(lesson, step, controls, asked, store)
        except UnavailableError as error:
            warn(f"{lesson.place(number)} has no plot. {error}")
            frame = store.frame(paragraphs([_NOT_FETCHED], "warning"), {})
            shown = scene([], {}, [frame]) | {"question": ""}
        scenes.append(shown | {"story": story(lesson, number)})
    return {"scenes": scenes, **store.packed()}


def _controls(step: Step) -> list[Control]:
    """Return a step's own controls, and unseen ones for all else that its prediction changes."""
    parameters, states = lesson_settings().param, (set_up(step), *change_of(step))

    def needed(name: str) -> list[Any]:
        return list(dict.fromkeys(state[name] for state in states if name in state))

    controls = {name: Control(name, needed(name)) for name in step.change}
    for name in step.controls:
        if name == RECALIBRATE:
            button = action_button(RECALIBRATE_WORDS, "play", "runs")
            controls["runs"] = Control("runs", sorted({*_RUNS, *needed("runs")}), html=button)
        else:
            controls[name] = control_of(parameters[name], needed(name))
    unseen = [Control(_REVEALED, [False, True])] if step.hidden else []
    return [*sorted(controls.values(), key=lambda control: control.name in _CHEAP), *unseen]


def _scene(
    lesson: Lesson, step: Step, controls: list[Control], asked: Request, store: FrameStore
) -> dict[str, Any]:
    first, (before, after) = {**asked.settings, _REVEALED: False}, change_of(step)
    states, frames, measures = combinations(controls), [], {}
    for state in states:
        frame, measures[tuple(state.values())] = _frame(
            lesson, step, replace(asked, settings=first | state), store
        )
        frames.append(frame)
    for state, frame in zip(states, frames, strict=True) if step.question else ():
        trial = [measures[tuple((state | moment).values())] for moment in (before, after)]
        frame["moved"] = store.add(moved_since(step, measures[tuple(state.values())]))
        frame["verdicts"] = {guess: store.add(verdict(step, guess, *trial)) for guess in GUESSES}
    return {
        **scene(controls, first, frames),
        "after": positions(controls, after | {_REVEALED: True}),
        "question": question(step, lesson.terms, ""),
        "moral": prose(step.moral, lesson.terms),
    }


def _frame(lesson: Lesson, step: Step, request: Request, store: FrameStore) -> tuple[Frame, float]:
    """Return what a step shows under these settings, and the number that it asks about."""
    try:
        answer = step_answer(step, request, request.settings[_REVEALED])
        sentence = prose(step_reading(step, request), lesson.terms)
        measure = step_measure(step, request)
        plots = {n: (heading(p, answer.simulated, False), p) for n, p in answer.plots.items()}
    except ValueError as error:
        sentence, plots, measure = paragraphs([str(error)], "warning"), {}, math.nan
    return store.frame(sentence, plots), measure
