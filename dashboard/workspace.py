"""The pages and all their settings, without a widget: what a link describes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import permutations
from typing import Any

import param

from cpcore.studies.settings import as_text
from dashboard.address import Settings, read_query
from dashboard.export.record import Record
from dashboard.figures import FIGURES
from dashboard.pages import PAGES
from dashboard.pages.page import Page
from dashboard.pages.session import Session

_SHARED = ("alpha", "band")
# Older links gave the page "Your data" settings of its own. They still hold, unless the link
# opens a page that did not follow them.
OLD_NAMES = {
    "data_score": "trigger_score",
    **{f"data_{name}": name for name in ("weight_kind", "only", "split_by", "bins")},
}
_WITHOUT_OLD_NAMES = ("pipelines", "tune")
_ROOM = ("theme", "projector")
_PAGE_OF = {view.name: name for name, page in PAGES.items() for view in page.view_types}


class _Navigation(param.Parameterized):
    view: "param.Selector[str]" = param.Selector(objects=list(_PAGE_OF))


class _Shortcut(param.Parameterized):
    figure = param.Integer(default=None, bounds=(1, len(FIGURES)))


class Workspace:
    """`settings` has every URL parameter."""

    def __init__(self, session: Session) -> None:
        self.pages = {name: page(session) for name, page in PAGES.items()}
        self.navigation = _Navigation()
        first = next(iter(self.pages.values())).study
        _link(self.pages.values())
        self._common: Settings = {
            "view": (self.navigation, "view"),
            **{name: (first, name) for name in _SHARED},
        }
        own = {key: to for page in self.pages.values() for key, to in page.settings.items()}
        room = {name: (session.room, name) for name in _ROOM}
        self.settings: Settings = {**self._common, **own, **room}
        self._defaults = self.link()

    @property
    def page_name(self) -> str:
        """The page that has the chosen view."""
        return _PAGE_OF[self.navigation.view]

    @property
    def page(self) -> Page:
        """That page itself."""
        return self.pages[self.page_name]

    def follow(self, query: Mapping[str, Sequence[bytes]]) -> list[str]:
        """Apply a link's arguments, and give a notice for each that is refused.

        `figure` stands for that figure's settings, and the other arguments override them.
        """
        shortcut, rest = _Shortcut(), dict(query)
        asked = {"figure": rest.pop("figure")} if "figure" in rest else {}
        notices = read_query({"figure": (shortcut, "figure")}, asked)
        implied = FIGURES[shortcut.figure].settings if shortcut.figure else {}
        arguments = {key: [value.encode()] for key, value in implied.items()} | rest
        old = {key: arguments.pop(key) for key in OLD_NAMES if key in arguments}
        notices += read_query(self.settings, arguments)
        if self.page_name not in _WITHOUT_OLD_NAMES:
            notices += read_query({key: self.settings[new] for key, new in OLD_NAMES.items()}, old)
        return notices

    def apply(self, settings: Mapping[str, str]) -> list[str]:
        """As `follow`, for settings that are text."""
        return self.follow({key: [value.encode()] for key, value in settings.items()})

    def link(self) -> dict[str, str]:
        """The view, and every setting of the pages that a link can describe in full."""
        keys = dict.fromkeys(
            key for page in self.pages.values() if page.linkable for key in page.settings
        )
        places = {key: self.settings[key] for key in (*self._common, *keys)}
        return {key: as_text(getattr(*place)) for key, place in places.items()}

    def afresh(self, settings: Mapping[str, str]) -> dict[str, str]:
        """These settings, and the rest of their page's at their defaults."""
        page = self.pages[_PAGE_OF.get(settings.get("view", ""), next(iter(PAGES)))]
        keys = (key for key in (*self._common, *page.settings) if key in self._defaults)
        return {**{key: self._defaults[key] for key in keys if key != "data"}, **settings}

    def record(self) -> Record:
        """Where the chosen view's plots come from."""
        page = self.page
        settings = {
            key: as_text(getattr(owner, name))
            for key, (owner, name) in {**self._common, **page.settings}.items()
        }
        return Record(page.simulated, page.source_note(), page.settings_in_use(settings))


def _link(pages: Iterable[Page]) -> None:
    """Have the parameters that stand for one setting follow each other."""
    linked: dict[str, dict[int, tuple[param.Parameterized, str]]] = {}
    for page in pages:
        shared = {name: (page.study, name) for name in _SHARED}
        for key, (owner, name) in (*shared.items(), *page.settings.items(), *page.links.items()):
            linked.setdefault(key, {})[id(owner)] = owner, name
    for places in linked.values():
        for (source, name), target in permutations(places.values(), 2):
            source.param.watch(partial(_follow, *target), name)


def _follow(owner: param.Parameterized, name: str, event: Any) -> None:
    if getattr(owner, name) != event.new:
        setattr(owner, name, event.new)
