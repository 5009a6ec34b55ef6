"""One idea at a time: a few sentences, one plot, and a question to predict and then try."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from markupsafe import Markup

from dashboard.components.markup import action_button, grouped_menu
from dashboard.pages.answer import Answer, Request, Tab, Values, refusal
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.quantities import QUANTITIES
from dashboard.pages.learn.steps import (
    change_of,
    step_answer,
    step_measure,
    step_reading,
    step_request,
)
from dashboard.state.teaching_texts import Lesson, Step

GUESSES = {"falls": "It falls", "stays": "It stays", "rises": "It rises"}
_OPEN_IN_DASHBOARD = Markup('<p class="leave">{}</p>').format(
    action_button("Open this step in the full dashboard", "open-step")
)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A visitor's `guess` at a `step`. `tried` has all the settings after the step's change."""

    step: Step
    guess: str
    tried: Values

    @cached_property
    def measured(self) -> tuple[float, float]:
        """The step's measure before its change, and after it."""
        # A request of its own, so that the studies behind the plot keep their results.
        trial = step_request(self.tried)
        before, after = (
            step_measure(self.step, replace(trial, settings={**self.tried, **moment}))
            for moment in change_of(self.step)
        )
        return before, after


def lesson_view(request: Request) -> Answer:
    """Show the open step, with one plot of another page's view.

    The request's `progress` is the lesson, and the visitor's prediction if they have made one.
    """
    lesson, number = request.progress[0], request.settings["step"]
    try:
        answer = _step_view(request)
    except ValueError as error:
        # The step's words stay, and with them the way to the next step.
        answer = refusal(str(error))
    return replace(answer, preface=story(lesson, number), about=(lesson, number))


def _step_view(request: Request) -> Answer:
    (lesson, prediction), settings = request.progress, request.settings
    step, feedback = lesson.steps[settings["step"] - 1], Markup()
    request = step_request(settings, request.studies)
    if prediction and prediction.tried["step"] == settings["step"]:
        feedback = verdict(step, prediction.guess, *prediction.measured)
        if settings != prediction.tried:
            feedback += moved_since(step, step_measure(step, request))
        feedback += prose(step.moral, lesson.terms)
    return replace(
        step_answer(step, request, revealed=bool(feedback)),
        sentence=prose(step_reading(step, request), lesson.terms),
        notes=question(step, lesson.terms, feedback) + _OPEN_IN_DASHBOARD,
    )


LESSON = Tab(
    "lesson",
    "Guided lesson",
    lesson_view,
    layout="fill one-plot",
    activity="Preparing the step",
    stylesheet="learn.css",
)
SEMINAR = replace(LESSON, name="seminar", title="Ten-minute seminar")
LESSONS = {tab.name: tab for tab in (LESSON, SEMINAR)}


def story(lesson: Lesson, number: int) -> Markup:
    """Show the text of a step, counted from 1, under the buttons that lead to the others."""
    step, last = lesson.steps[number - 1], len(lesson.steps)
    options = {
        title: {n: f"{n}. {own.title}" for n, own in steps.items()}
        for title, steps in lesson.chapters.items()
    }
    chapter = next(title for title, steps in options.items() if number in steps)
    return Markup('<div class="pager">{}{}{}</div><h2>{} <small>{}</small></h2>{}').format(
        action_button("← Back", "step", "back", enabled=number > 1, repeats=True),
        grouped_menu("Step", "step", "to", options, number),
        action_button("Next →", "step", "next", enabled=number < last, repeats=True),
        step.title,
        " · ".join(filter(None, [chapter, f"{number} of {last}"])),
        prose(step.text, lesson.terms),
    )


def question(step: Step, terms: Mapping[str, str], answer: str) -> Markup:
    """Ask the step's question, with a button for each guess until there is an `answer`."""
    if not step.question:
        return Markup()
    buttons = (action_button(w, "guess", key, enabled=not answer) for key, w in GUESSES.items())
    return Markup(
        '<section><h3>Predict, then try</h3>{}<div class="guesses">{}</div>'
        '<div role="status">{}</div></section>'
    ).format(prose(step.question, terms), Markup().join(buttons), answer)


def verdict(step: Step, guess: str, before: float, after: float) -> Markup:
    """Say whether a guess was right, from the step's measure before and after its change."""
    quantity = QUANTITIES[step.measure]
    if math.isnan(before + after):
        return Markup(
            '<p class="verdict"><b>Cannot tell:</b> with your other settings, there is nothing to '
            "measure.</p>"
        )
    trend = "stays"
    if abs(after - before) > quantity.tolerance:
        trend = "rises" if after > before else "falls"
    return Markup('<p class="verdict"><b>{}</b> It {}: from {} to {}.</p>').format(
        "Right." if trend == guess else f"No: you said that it {guess}.",
        "stays about the same" if trend == "stays" else trend,
        quantity.write(before),
        quantity.write(after),
    )


def moved_since(step: Step, now: float) -> Markup:
    """Give the step's measure `now`, for a visitor who has changed a setting since the verdict."""
    result = Markup("there is nothing to measure")
    if not math.isnan(now):
        result = Markup("the value is <b>{}</b>").format(QUANTITIES[step.measure].write(now))
    return Markup('<p class="moved">You have moved a control since then, and now {}.</p>').format(
        result
    )
