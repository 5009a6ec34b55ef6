"""The menu of trigger tables, the chosen list's credit and limits, and a drop zone."""

import panel as pn
from markupsafe import Markup

from dashboard.components.controls import ChangingMenu
from dashboard.components.layout import box
from dashboard.components.markup import paragraphs
from dashboard.components.text import Text, label
from dashboard.components.upload import drop_zone
from dashboard.state.data_choice import Data
from dashboard.state.session import Session
from dashboard.state.settings import FILE, UPLOAD

_INVITATION = Markup(
    "<b>Your own files</b><small>They join those on “Your data”, where you can correct them</small>"
)
_PREFIXES = {FILE: "File: ", UPLOAD: "Upload: "}


class DataMenu(pn.viewable.Viewer):
    """Sets the setting `data`, and follows what is on offer."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._menu, self._about = ChangingMenu(session.settings, "data"), Text("about")
        self._zone = drop_zone(session.data.uploaded.receive)
        self._show(session.data.current)
        pn.bind(self._show, session.data.param.current, watch=True)

    def __panel__(self) -> pn.Column:
        return box("upload", self._menu, self._about, label(_INVITATION), self._zone)

    def _show(self, data: Data) -> None:
        self._menu.options = {
            key: _PREFIXES.get(key, "") + name for key, name in data.names.items()
        }
        credit = [data.dataset.credit, data.dataset.limits] if data.dataset else []
        self._about.display(paragraphs(credit, "caption"))
