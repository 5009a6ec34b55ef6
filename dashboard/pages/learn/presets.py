"""Set-ups that each show one thing."""

from markupsafe import Markup

from cpcore.settings import as_text, settings_of
from dashboard.components.markup import action_button
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.learn.steps import lesson_settings, tab_shown
from dashboard.state.address import apply_link, parse_link
from dashboard.state.session import Session
from dashboard.state.teaching_texts import presets

_SENTENCE = Markup(
    "<p>Each of these sets up the simulated detector to show one thing. For a set-up of "
    "your own, move the controls and copy the address: it holds every setting.</p>"
)


def presets_view(request: Request) -> Answer:
    """List the set-ups, each with a button that opens it."""
    cards = Markup().join(
        Markup("<li>{}<p>{}</p></li>").format(action_button(p.title, "preset", str(n)), p.look)
        for n, p in enumerate(presets())
    )
    return Answer(_SENTENCE, above=Markup("<ul>{}</ul>").format(cards))


PRESETS = Tab("presets", "Ready-made set-ups", presets_view, stylesheet="learn.css")


def open_preset(session: Session, place: str) -> None:
    """Open a preset's link, with its view's other settings at their defaults."""
    if not place.isdecimal() or int(place) >= len(presets()):
        return
    preset, fresh = presets()[int(place)], lesson_settings()
    link = parse_link(preset.settings)
    apply_link(fresh, link)
    values = settings_of(fresh)
    defaults = {name: as_text(values[name]) for name in tab_shown(values).settings}
    session.open_link(defaults | link, f"{preset.title}: {preset.look}")
