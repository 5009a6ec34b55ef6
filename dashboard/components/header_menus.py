"""The menus at the right of the header: "Find a figure" and "More"."""

from collections.abc import Callable

import panel as pn
from markupsafe import Markup

from dashboard.components.text import Text
from dashboard.state.figures import FIGURES
from dashboard.state.session import Session

# The menu of figures is written twice: CSS shows it in the header, or under "More" if that is full.
_MENUS = Markup(
    '{figures}<details class="more"><summary>More</summary><div>{figures}'
    '<button type="button" data-action="theme" aria-pressed="{dark}">Dark theme</button>'
    '<button type="button" data-action="projector" aria-pressed="{projector}">'
    "Projector: one large plot at a time</button>"
    '<button type="button" data-action="report">Save this view as one HTML file</button>'
    '<a href="https://arxiv.org/abs/2402.19313" rel="noreferrer" target="_blank">'
    "The paper: Ashton et al. (2024)</a></div></details>"
)
_FIGURES = Markup(
    '<select data-action="figure" aria-label="Find a figure of the paper">'
    '<option value="" hidden>Find a figure…</option>{}</select>'
).format(
    Markup().join(
        Markup('<option value="{0}">Fig. {0}: {1}</option>').format(number, figure.title)
        for number, figure in FIGURES.items()
    )
)


class HeaderMenus(pn.viewable.Viewer):
    """Opens a figure of the paper, switches the theme and the projector, or calls `hand_out`."""

    def __init__(self, session: Session, hand_out: Callable[[], None]) -> None:
        settings = session.settings
        other_theme = {"light": "dark", "dark": "light"}
        actions = {
            "figure": lambda chosen: session.open_link({"figure": chosen.removeprefix("=")}),
            "theme": lambda _: settings.param.update(theme=other_theme[settings.theme]),
            "projector": lambda _: settings.param.update(projector=not settings.projector),
            "report": lambda _: hand_out(),
        }
        super().__init__()
        self.text = Text("menus", sheet="menus.css", actions=actions)
        self._show(settings.theme, settings.projector)
        pn.bind(self._show, settings.param.theme, settings.param.projector, watch=True)

    def __panel__(self) -> Text:
        return self.text

    def _show(self, theme: str, projector: bool) -> None:
        pressed = {"dark": str(theme == "dark").lower(), "projector": str(projector).lower()}
        self.text.display(_MENUS.format(figures=_FIGURES, **pressed))
