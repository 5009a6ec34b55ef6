"""The words of the lesson's open step, under the buttons that turn to another."""

from markupsafe import Markup

from dashboard.components.markup import action_button, action_menu
from dashboard.pages.learn.prose import prose
from dashboard.state.teaching_texts import Lesson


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
