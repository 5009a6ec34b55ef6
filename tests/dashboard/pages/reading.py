"""Read an answer as a visitor does."""

from markupsafe import Markup


def findings(answer):
    """The headline and the details that follow it, as plain text."""
    return Markup(f"{answer.sentence} {answer.details}".replace("</p>", " </p>")).striptags()
