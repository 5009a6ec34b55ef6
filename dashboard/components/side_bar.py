"""The side bar of one page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import panel as pn

from dashboard.components.controls import Controls, Reach
from dashboard.components.layout import box, fill, fold
from dashboard.components.text import Text


@dataclass(frozen=True)
class ControlState:
    """How the side bar fits the data.

    Attributes
    ----------
    unused, named
        The controls to hide, and those that a refusal names, which come first.
    options, reaches
        The options of the menus, and the ranges of the sliders, that depend on the data.
    hints
        What an empty box, or the option "Automatic", stands for.
    """

    unused: frozenset[str] = frozenset()
    named: frozenset[str] = frozenset()
    options: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    reaches: Mapping[str, Reach] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)


class SideBar(pn.viewable.Viewer):
    """Shows the controls that a view names. Each is built when it could first be seen.

    `make` builds one from its name. Those that are `optional` start hidden. `notes` comes last.
    """

    def __init__(
        self,
        controls: Controls,
        make: Callable[[str], Any],
        notes: Sequence[Text],
        optional: frozenset[str],
    ) -> None:
        super().__init__()
        self.controls = controls
        self.layout = box("side")
        self._make, self._notes = make, notes
        self._widgets: dict[str, Any] = {}
        self._names: tuple[Sequence[str], Sequence[str]] = ((), ())
        self._state = ControlState(optional)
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
                self._widgets[name] = pn.panel(self._make(name))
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
