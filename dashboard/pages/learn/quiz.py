"""A step's question to predict, and the verdict on a guess."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from dashboard.components.markup import action_button
from dashboard.pages.learn.facts import FACTS
from dashboard.pages.learn.prose import prose
from dashboard.state.teaching_texts import Step

GUESSES = {"falls": "It falls", "stays": "It stays", "rises": "It rises"}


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
