"""Widgets that are made from a parameter, set it, and follow it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import param
from markupsafe import Markup

from cpcore.studies.settings import apply_setting, as_text
from dashboard.components.layout import box
from dashboard.components.text import label
from dashboard.resources import asset

LONGEST_QUESTION = 100
_LONGEST_NUMBER, _LONGEST_TEXT = 32, 500
_LABEL = Markup("<b>{}</b> {}<sub>{}</sub><small>{}</small>")


class Controls(param.Parameterized):
    """Makes the widgets for an object's parameters, from their labels, bounds and `metadata`.

    `notify` gets the message for a refused value, or nothing after a good one.
    """

    dragged = param.String(doc="The parameter whose slider has moved and has not been let go.")

    def __init__(self, settings: param.Parameterized, notify: Callable[..., None]) -> None:
        super().__init__()
        self._settings, self._notify = settings, notify
        self._menus: dict[str, ChangingMenu] = {}

    def widget(self, name: str) -> Any:
        """Make the control that suits a parameter: a menu, a line of text, a box or a slider."""
        parameter: Any = self._settings.param[name]
        metadata = parameter.metadata or {}
        if "options" in metadata:
            return pn.widgets.Select.from_param(
                parameter,
                options=menu_options(metadata["options"]),
                description=None,
                **styled("menu", name),
            )
        if "zero" in metadata:
            menu = self._menus[name] = ChangingMenu(self._settings, name)
            menu.options = {0: metadata["zero"]}
            return menu
        if isinstance(parameter, param.String) and "unit" not in metadata:
            return self._entry(name, "typed-line", _LONGEST_TEXT)
        symbol, _, subscript = metadata.get("symbol", "").partition("_")
        parts = [
            label(_LABEL.format(parameter.label, symbol, subscript, metadata.get("unit", ""))),
            self._entry(name, "typed", _LONGEST_NUMBER),
        ]
        if getattr(parameter, "softbounds", None):
            parts.append(self._slider(name))
        return box("field", *parts)

    def offer(self, name: str, options: Mapping[Any, str]) -> None:
        """Give the options after 0 to a menu that depends on the data, if it has been made."""
        if menu := self._menus.get(name):
            menu.options = {0: menu.options[0], **options}

    def _entry(self, name: str, role: str, length: int) -> pn.widgets.TextInput:
        """Make a box to type in. Panel's number inputs would change a bad value in silence."""
        parameter = self._settings.param[name]
        entry = pn.widgets.TextInput(
            label=parameter.label,
            value=as_text(getattr(self._settings, name)),
            placeholder=(parameter.metadata or {}).get("empty", ""),
            max_length=length,
            **styled(role, name),
        )

        def show(value: Any) -> None:
            entry.value = as_text(value)

        def typed(text: str) -> None:
            if text != as_text(getattr(self._settings, name)):
                self._set(name, text)
                show(getattr(self._settings, name))

        pn.bind(show, parameter, watch=True)
        pn.bind(typed, entry, watch=True)
        return entry

    def _slider(self, name: str) -> pn.widgets.FloatSlider:
        """Make a slider. One from `from_param` could not rest at its end for a value beyond it."""
        parameter: Any = self._settings.param[name]
        (start, end), (low, high) = parameter.softbounds, parameter.bounds

        def position() -> float:
            value = getattr(self._settings, name)
            return float(start if value is None else min(max(value, start), end))

        def value_at(place: float) -> float:
            # Rounding drops the browser's float noise: alpha must be 0.3, not 0.30000000000000004.
            return float(min(max(round(place, 10), low), high))

        slider = pn.widgets.FloatSlider(
            label=parameter.label,
            value=position(),
            start=start,
            end=end,
            step=parameter.step,
            show_value=False,
            tooltips=False,
            **styled("dragged", name),
        )

        def show(value: float | None) -> None:
            if value != value_at(slider.value or 0):
                slider.value = position()

        def moved(place: float) -> None:
            if place != position():
                self.dragged = name if place != slider.value_throttled else ""
                self._set(name, as_text(value_at(place)))

        def released(place: float) -> None:
            self.dragged = ""

        pn.bind(show, parameter, watch=True)
        pn.bind(moved, slider.param.value, watch=True)
        pn.bind(released, slider.param.value_throttled, watch=True)
        return slider

    def _set(self, name: str, text: str) -> None:
        try:
            apply_setting(self._settings, name, text, str(self._settings.param[name].label))
        except ValueError as error:
            self._notify(f"{error} It stays as it was.")
        else:
            self._notify()


class ChangingMenu(pn.viewable.Viewer):
    """A menu for a parameter, which shows its first option while the value is not on offer.

    One from `from_param` would then overwrite the value, which a link may have set for data that
    is still being loaded.
    """

    options: Any = param.Dict(default={}, doc="The words for each value.")

    def __init__(self, settings: param.Parameterized, name: str) -> None:
        super().__init__()
        self._value = partial(getattr, settings, name)
        self._choose = partial(setattr, settings, name)
        self._select = pn.widgets.Select(label=settings.param[name].label, **styled("menu", name))
        settings.param.watch(self._show, name)
        pn.bind(self._chosen, self._select, watch=True)

    def __panel__(self) -> pn.widgets.Select:
        return self._select

    @property
    def _shown(self) -> Any:
        return self._value() if self._value() in self.options else next(iter(self.options), None)

    @param.depends("options", watch=True)
    def _show(self, *events: Any) -> None:
        self._select.param.update(options=menu_options(self.options), value=self._shown)

    def _chosen(self, value: Any) -> None:
        if value != self._shown:
            self._choose(value)


def button(words: Any, action: Callable[[], None], repeats: bool = False) -> pn.widgets.Button:
    """Make a button. A double click counts once, unless the button is one that `repeats`."""
    look = styled("button", "action")
    if repeats:
        look["css_classes"].append("repeats")
    return pn.widgets.Button(label=words, on_click=lambda event: action(), **look)


def question_box(words: str, hint: str, role: str) -> pn.widgets.TextInput:
    """Make a box for a short question, such as a name to look for."""
    return pn.widgets.TextInput(
        label=words, placeholder=hint, max_length=LONGEST_QUESTION, **styled(role, role)
    )


def menu_options(options: Mapping[Any, str]) -> dict[str, Any]:
    """Turn each value's words round, as Panel's menus want them."""
    return {words: value for value, words in options.items()}


def styled(role: str, name: str) -> dict[str, Any]:
    """Return the options that give a widget the page's look, in widgets.css."""
    return {
        "css_classes": [role, f"setting-{name}"],
        "stylesheets": [asset("widgets.css")],
        "margin": 0,
        "sizing_mode": "stretch_width",
    }
