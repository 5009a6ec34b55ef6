"""A step's question to predict, and the verdict on a guess."""

import math

from markupsafe import Markup

from dashboard.components.markup import action_button
from dashboard.pages.learn.facts import FACTS
from dashboard.pages.learn.prose import prose
from dashboard.state.teaching_texts import Step

GUESSES = {"falls": "It falls", "stays": "It stays", "rises": "It rises"}


def question(step: Step, answer: str) -> Markup:
    """Ask the step's question, with a button for each guess, above the `answer` if there is one."""
    return Markup(
        '<section><h3>Predict, then try</h3>{}<div class="guesses">{}</div>'
        '<div role="status">{}</div></section><p class="leave">{}</p>'
    ).format(
        prose(step.question),
        Markup().join(action_button(words, "guess", key) for key, words in GUESSES.items()),
        answer,
        action_button("Open this step in the full dashboard", "open-step"),
    )


def verdict(step: Step, guess: str, before: float, after: float) -> Markup:
    """Judge a guess by the step's measure before and after its change, and draw the moral."""
    fact = FACTS[step.measure]
    if math.isnan(before + after):
        return Markup(
            '<p class="verdict"><b>Cannot tell</b>, because with your other settings there is '
            "nothing to measure it on.</p>{}"
        ).format(prose(step.moral))
    found = "stays"
    if abs(after - before) > fact.same:
        found = "rises" if after > before else "falls"
    return Markup('<p class="verdict"><b>{}</b> It {}: from {} to {}.</p>{}').format(
        "Right." if found == guess else f"You said that it {guess}, but no.",
        "stays about the same" if found == "stays" else found,
        fact.write(before),
        fact.write(after),
        prose(step.moral),
    )
