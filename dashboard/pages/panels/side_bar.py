"""The side bar of one page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import panel as pn

from dashboard.components.controls import Controls
from dashboard.components.layout import box, fill, fold
from dashboard.components.text import Text
from dashboard.pages.page import ControlState, Page


class SideBar(pn.viewable.Viewer):
    """Shows the controls that a view names. Each is built when it could first be seen.

    `makers` builds those that are no business of the page's, by name. `notes` comes last.
    """

    def __init__(
        self, page: Page[Any], makers: Mapping[str, Callable[[], Any]], notes: Sequence[Text]
    ) -> None:
        super().__init__()
        self.controls = Controls(page.settings, page.session.notify)
        self.layout = box("side")
        self._page, self._makers, self._notes = page, makers, notes
        self._widgets: dict[str, Any] = {}
        self._names: tuple[Sequence[str], Sequence[str]] = ((), ())
        self._state = ControlState(set(page.optional_controls))
        self._fold = fold("More settings")
        pn.bind(self._arrange, self._fold.param.collapsed, watch=True)

    def __panel__(self) -> pn.Column:
        return self.layout

    def offer(self, names: Sequence[str], folded: Sequence[str]) -> None:
        """Show the controls of these names, and have those in `folded` under "More settings"."""
        if (names, folded) != self._names or not self.layout.objects:
            self._names = names, folded
            self._arrange()

    def fit(self, state: ControlState) -> None:
        """Hide the controls that the data have no use for, and give the menus their options."""
        if state != self._state:
            self._state = state
            self._arrange()

    def _arrange(self, *events: Any) -> None:
        names, folded = self._names
        last = [self._fold, *self._notes] if folded else list(self._notes)
        with pn.io.hold(freeze=True):
            self._place(self.layout, names, last)
            if not self._fold.collapsed:
                self._place(self._fold, folded, [])
            for name, options in self._state.options.items():
                self.controls.offer(name, options)
            for name, reach in self._state.reaches.items():
                self.controls.stretch(name, reach)
            for name, words in self._state.hints.items():
                self.controls.hint(name, words)

    def _place(self, container: Any, names: Sequence[str], last: list[Any]) -> None:
        """Controls that other views use stay in the container, hidden."""
        for name in names:
            if name not in self._widgets:
                make = self._makers.get(name)
                widget = make() if make else self._page.widget(name, self.controls)
                self._widgets[name] = pn.panel(widget)
        wanted = [self._widgets[name] for name in names]
        others = [part for part in container.objects if part not in (*wanted, *last)]
        for name, widget in zip(names, wanted, strict=True):
            named = name in self._state.named
            widget.visible = named or name not in self._state.unused
            if named != ("named" in widget.css_classes):
                widget.css_classes = sorted({*widget.css_classes} ^ {"named"})
        for part in (*others, *last):
            part.visible = part in last
        fill(container, [*wanted, *others, *last])
