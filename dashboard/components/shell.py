"""The frame around the pages: their tabs, notices, side bar, main area and card."""

from collections.abc import Collection, Mapping
from functools import cache, partial
from typing import Any

import jinja2
import panel as pn
from bokeh.document import Document
from bokeh.events import ConnectionLost
from bokeh.models import CustomJS
from markupsafe import Markup
from panel.io.resources import LOCAL_DIST

from dashboard.components.appearance import dark_colours
from dashboard.components.layout import box, show_only
from dashboard.components.markup import grouped_menu, options_of, paragraphs
from dashboard.components.text import Text
from dashboard.components.window import Window
from dashboard.resources import asset
from dashboard.state.session import Session
from dashboard.state.settings import ALL_PLOTS
from dashboard.state.uploads import KEPT_MINUTES

_TITLE = "Conformal prediction in astronomy"
_SCRIPTS = (
    *("connection.js", "text.js", "field.js"),
    *("describe.js", "figure.js", "chart.js"),
    *("upload.js", "game.js", "verdict.js", "why.js", "door.js"),
)
_TAB = Markup('<button type="button" data-action="view" value="{}" aria-current="{}">{}</button>')
_MORE_VIEWS = Markup(
    '<select data-action="view" name="view" aria-label="More views" aria-current="{}">'
    '<option value="" hidden>More views…</option>{}</select>'
)
_PROGRESS = Markup('<p>{0}</p><progress aria-label="{0}"></progress>')


class Shell:
    """Shows a session's notices and progress, and lets its visitor choose a view.

    `pages` has each page's title, with the title of each of its views by name. The `specialist`
    views stand in a menu after their page's tabs.
    """

    def __init__(
        self,
        session: Session,
        window: Window,
        pages: Mapping[str, Mapping[str, str]],
        specialist: Collection[str],
    ) -> None:
        self._settings, self._pages, self._specialist = session.settings, pages, specialist
        self._last_views = {title: next(iter(views)) for title, views in pages.items()}
        self.window = window
        actions = {"view": lambda chosen: self._choose(chosen.removeprefix("view="))}
        self._page_tabs = Text("tabs", sheet="tabs.css", actions={"view": self._open_page})
        self._view_tabs = Text("questions", sheet="tabs.css", actions=actions)
        # On a narrow screen, one menu stands in for both rows of tabs.
        self._menu = Text("views", sheet="menus.css", actions=actions)
        self._side, self._main, self._card = box("sides"), box("mains"), box("cards")
        self._notice, self._progress = Text("notice"), Text("progress")
        self._show_notices(session.notices)
        self._show_view(session.settings.view)
        pn.bind(self._show_notices, session.param.notices, watch=True)
        pn.bind(self._show_progress, session.progress.param.activities, watch=True)
        pn.bind(self._show_view, session.settings.param.view, watch=True)
        pn.bind(partial(_revisit, session), window.param.revisited, watch=True)

    def show(self, side: Any, main: Any, card: Any) -> None:
        """Show these as the side bar, the main area and the card, and hide the last ones."""
        for place, contents in ((self._side, side), (self._main, main), (self._card, card)):
            show_only(place, [contents])

    def serve(self, document: Document, menus: Any, *unseen: Any) -> None:
        """Put the frame into a visitor's document, with `menus` at the right of its header."""
        # Panel sets this only as it writes the HTML. With --num-procs another process may have done
        # that, and this one's widgets would ask a CDN for their stylesheets.
        document.template_variables["dist_url"] = LOCAL_DIST
        document.template, document.title = _template(), _TITLE
        document.template_variables.update(
            css=asset("colours.css") + dark_colours() + asset("shell.css"),
            script="".join(map(asset, _SCRIPTS)),
            kept_minutes=KEPT_MINUTES,
            marks=self.window.marks,
        )
        document.js_on_event(ConnectionLost, CustomJS(code="connection.close()"))
        roots = {
            "unseen": pn.Row(self.window, *unseen),
            "tabs": self._page_tabs,
            "views": self._menu,
            "menus": menus,
            "questions": self._view_tabs,
            "notice": self._notice,
            "progress": self._progress,
            "side": self._side,
            "main": self._main,
            "card": self._card,
        }
        # `pn.Template` would compile the page and walk every model again, for each visitor.
        with document.models.freeze(), pn.config.set(browser_info=False):
            for name, part in roots.items():
                root: Any = pn.panel(part)
                root.server_doc(document, title=_TITLE, location=False)
                document.roots[-1].name = name

    def _choose(self, view: str) -> None:
        settings = self._settings
        if view != settings.view and view in settings.param.view.objects:
            settings.param.update(view=view, plot=ALL_PLOTS if settings.plot == ALL_PLOTS else "")

    def _open_page(self, title: str) -> None:
        self._choose(self._last_views.get(title, ""))

    def _show_view(self, view: str) -> None:
        title = next(title for title, views in self._pages.items() if view in views)
        self._last_views[title] = view
        views = self._pages[title]
        more = {name: words for name, words in views.items() if name in self._specialist}
        tabs = _tabs({name: words for name, words in views.items() if name not in more}, view)
        if more:
            tabs += _MORE_VIEWS.format(str(view in more).lower(), options_of(more, view))
        self._page_tabs.display(_tabs({title: title for title in self._pages}, title))
        self._view_tabs.display(tabs)
        self._menu.display(grouped_menu("View", "view", "view", self._pages, view))

    def _show_notices(self, notices: list[str]) -> None:
        self._notice.display(paragraphs(notices, "warning"))

    def _show_progress(self, activities: Mapping[object, str]) -> None:
        self._progress.display(Markup().join(map(_PROGRESS.format, activities.values())))


@cache
def _template() -> jinja2.Template:
    return jinja2.Environment().from_string(asset("shell.html"))


def _revisit(session: Session, place: Mapping[str, object]) -> None:
    """Open the view that Back or Forward leads to. The other settings stay as they are now."""
    session.open_link({name: str(place.get(name, "")) for name in ("view", "plot")})


def _tabs(titles: Mapping[str, str], chosen: str) -> Markup:
    return Markup().join(
        _TAB.format(name, str(name == chosen).lower(), words) for name, words in titles.items()
    )
