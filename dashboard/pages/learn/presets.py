"""Ready-made settings for the detector, each of which shows one effect."""

from markupsafe import Markup

from cpcore.settings import as_text, settings_of
from dashboard.components.markup import action_button
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.learn.steps import lesson_settings, tab_shown
from dashboard.state.address import apply_link, parse_link
from dashboard.state.session import Session
from dashboard.state.teaching_texts import presets

_SENTENCE = Markup(
    "<p>Each button sets up the simulated detector to show one effect. To share a set-up of your "
    "own, move the controls and copy the page's address, which records every setting.</p>"
)


def presets_view(request: Request) -> Answer:
    """List the set-ups, each with a button that opens it."""
    cards = Markup().join(
        Markup("<li>{}<p>{}</p></li>").format(action_button(p.title, "preset", str(n)), p.look)
        for n, p in enumerate(presets())
    )
    return Answer(_SENTENCE, above=Markup("<ul>{}</ul>").format(cards))


PRESETS = Tab("presets", "Ready-made set-ups", presets_view, stylesheet="learn.css")


def open_preset(session: Session, index: str) -> None:
    """Open a preset's link, with its view's other settings at their defaults."""
    if not index.isdecimal() or int(index) >= len(presets()):
        return
    preset, settings = presets()[int(index)], lesson_settings()
    link = parse_link(preset.settings)
    apply_link(settings, link)
    values = settings_of(settings)
    defaults = {name: as_text(values[name]) for name in tab_shown(values).settings}
    session.open_link(defaults | link, f"{preset.title}: {preset.look}")
