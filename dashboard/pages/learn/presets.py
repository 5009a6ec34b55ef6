"""Set-ups that each show one thing."""

from functools import partial

from markupsafe import Markup

from cpcore.studies.settings import as_text, settings_of
from cpcore.studies.study import Study
from dashboard.components.markup import action_button
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.learn.step_results import SHOWN_PAGES
from dashboard.pages.view import View
from dashboard.pages.workspace import Workspace
from dashboard.state.address import apply_link, parse_link
from dashboard.state.session import Session
from dashboard.state.teaching_texts import presets

_SENTENCE = Markup(
    "<p>Each of these sets up the simulated detector to show one thing. For a set-up of "
    "your own, move the controls and copy the address: it holds every setting.</p>"
)


class PresetsView(View[Study]):
    """Lists the set-ups, and opens the one that is clicked."""

    name = "presets"
    question = "Ready-made set-ups"
    stylesheet = "learn.css"

    def actions(self, session: Session) -> Actions:
        return {"preset": partial(_open_preset, session)}

    def answer(self, study: Study, request: Request) -> Answer:
        cards = Markup().join(
            Markup("<li>{}<p>{}</p></li>").format(action_button(p.title, "preset", str(n)), p.look)
            for n, p in enumerate(presets())
        )
        return Answer(_SENTENCE, above=Markup("<ul>{}</ul>").format(cards))


def _open_preset(session: Session, place: str) -> None:
    """Open a preset's link, with its view's other settings at their defaults."""
    if not place.isdecimal() or int(place) >= len(presets()):
        return
    preset, fresh = presets()[int(place)], Workspace(SHOWN_PAGES)
    link = parse_link(preset.settings)
    apply_link(fresh.settings, link)
    values = settings_of(fresh.settings)
    defaults = {
        name: as_text(values[name]) for name in fresh.page.setting_names(fresh.view, values)
    }
    session.open_link(defaults | link, f"{preset.title}: {preset.look}")
