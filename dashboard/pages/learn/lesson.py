"""One idea at a time: a few sentences, one plot, and a question to predict and then try."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from markupsafe import Markup

from dashboard.components.markup import action_button, action_menu
from dashboard.pages.answer import Answer, Request, Tab, Values
from dashboard.pages.learn.prose import prose
from dashboard.pages.learn.steps import FACTS, change_of, step_measure, step_plot, step_reading
from dashboard.state.teaching_texts import Lesson, Step

GUESSES = {"falls": "It falls", "stays": "It stays", "rises": "It rises"}
_LEAVE = Markup('<p class="leave">{}</p>').format(
    action_button("Open this step in the full dashboard", "open-step")
)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A `guess` at a `step`, and the settings that it was `tried` under, with the change made."""

    step: Step
    guess: str
    tried: Values

    @cached_property
    def marked(self) -> Markup:
        """The verdict. It has studies of its own, so that the plot's keep their results."""
        trial = Request(self.tried)
        before, after = (
            step_measure(self.step, replace(trial, settings={**self.tried, **moment}))
            for moment in change_of(self.step)
        )
        return verdict(self.step, self.guess, before, after)


def lesson_view(request: Request) -> Answer:
    """Show the open step, with one plot of another page's view on simulated data.

    The request's `progress` is the lesson, and the visitor's prediction if they have made one.
    """
    (lesson, prediction), settings = request.progress, request.settings
    step, found = lesson.steps[settings["step"] - 1], Markup()
    request = Request(settings, studies=request.studies)
    if prediction and prediction.tried["step"] == settings["step"]:
        found = prediction.marked
        if settings != prediction.tried:
            found += moved_since(step, step_measure(step, request))
        found += prose(step.moral, lesson.terms)
    return Answer(
        prose(step_reading(step, request), lesson.terms),
        plots={"lesson": step_plot(step, request, revealed=bool(found))},
        notes=question(step, lesson.terms, found) + _LEAVE,
        preface=story(lesson, settings["step"]),
        about=settings["step"],
        simulated=True,
        source="Simulated data, from the guided lesson.",
    )


LESSON = Tab("lesson", "Guided lesson", lesson_view, layout="fill one-plot", stylesheet="learn.css")


def story(lesson: Lesson, number: int) -> Markup:
    """Tell the step of this number, counted from 1."""
    every = lesson.steps
    options = {n: f"{n} of {len(every)}: {step.title}" for n, step in enumerate(every, 1)}
    return Markup('<div class="pager">{}{}{}</div><h2>{}</h2>{}').format(
        action_button("← Back", "step", "back", enabled=number > 1, repeats=True),
        action_menu("Step", "step", "to", options, number),
        action_button("Next →", "step", "next", enabled=number < len(every), repeats=True),
        every[number - 1].title,
        prose(every[number - 1].text, lesson.terms),
    )


def question(step: Step, terms: Mapping[str, str], answer: str) -> Markup:
    """Ask the step's question, with a button for each guess until there is an `answer`."""
    buttons = (action_button(w, "guess", key, enabled=not answer) for key, w in GUESSES.items())
    return Markup(
        '<section><h3>Predict, then try</h3>{}<div class="guesses">{}</div>'
        '<div role="status">{}</div></section>'
    ).format(prose(step.question, terms), Markup().join(buttons), answer)


def verdict(step: Step, guess: str, before: float, after: float) -> Markup:
    """Judge a guess by the step's measure before and after its change."""
    fact = FACTS[step.measure]
    if math.isnan(before + after):
        return Markup(
            '<p class="verdict"><b>Cannot tell</b>, because with your other settings there is '
            "nothing to measure it on.</p>"
        )
    found = "stays"
    if abs(after - before) > fact.same:
        found = "rises" if after > before else "falls"
    return Markup('<p class="verdict"><b>{}</b> It {}: from {} to {}.</p>').format(
        "Right." if found == guess else f"You said that it {guess}, but no.",
        "stays about the same" if found == "stays" else found,
        fact.write(before),
        fact.write(after),
    )


def moved_since(step: Step, now: float) -> Markup:
    """Say what the step's measure is `now` that the settings are no longer the verdict's."""
    found = Markup("there is nothing to measure it on")
    if not math.isnan(now):
        found = Markup("it is <b>{}</b>").format(FACTS[step.measure].write(now))
    return Markup('<p class="moved">You have moved a control since, and now {}.</p>').format(found)
