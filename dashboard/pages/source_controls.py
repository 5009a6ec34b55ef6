"""The menu of trigger tables, and the drop zone for one's own."""

from markupsafe import Markup

from dashboard.controls import Controls
from dashboard.drop_zone import drop_zone
from dashboard.layout import box
from dashboard.pages.source import TriggerSource
from dashboard.text import Text, paragraphs

_INVITATION = Markup(
    "<b>Your own files</b><small>They join those on “Your data”, where you can correct them</small>"
)


class SourceControls:
    """One page's `widgets`: the menu, the chosen list's credit and limits, and the drop zone."""

    def __init__(self, source: TriggerSource) -> None:
        self._source, self._options = source, source.options()
        self._controls = Controls(source.choice, source.notify)
        self._menu = self._controls.choice("data", "Triggers", self._options)
        self._about = Text("about")
        zone = box("upload", Text("label", _INVITATION).pane, drop_zone(source.uploads.receive))
        self.widgets = [box("upload", self._menu, self._about.pane), zone]

    def refresh(self) -> None:
        """Bring them up to date."""
        if (options := self._source.options()) != self._options:
            self._options = options
            self._controls.offer(self._menu, "data", options)
        dataset = self._source.dataset
        self._about.show(paragraphs([dataset.credit, dataset.limits] if dataset else [], "caption"))
