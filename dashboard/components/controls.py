"""Widgets that are made from a parameter, set it, and follow it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
import param
from markupsafe import Markup

from cpcore.settings import apply_setting, as_text
from dashboard.components.layout import box
from dashboard.components.slider import Reach, Slider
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
        self._sliders: dict[str, Slider] = {}
        self._entries: dict[str, pn.widgets.TextInput] = {}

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
        parts = [self._label(name), self._entry(name, "typed", _LONGEST_NUMBER)]
        if getattr(parameter, "softbounds", None):
            moved, look = partial(self._slide, name), styled("dragged", name)
            self._sliders[name] = Slider(self._settings, name, moved, self._drop, **look)
            parts.append(self._sliders[name].widget)
        return box("field sliding" if name in self._sliders else "field", *parts)

    def stretch(self, name: str, reach: Reach) -> None:
        """Give its range to a slider that depends on the data, if it has been made."""
        if slider := self._sliders.get(name):
            slider.stretch(reach)

    def hint(self, name: str, words: str) -> None:
        """Say in an empty box what it stands for with these data, if it has been made."""
        if entry := self._entries.get(name):
            entry.placeholder = words

    def offer(self, name: str, options: Mapping[Any, str]) -> None:
        """Give its options to a menu that depends on the data, if it has been made."""
        if menu := self._menus.get(name):
            menu.options = {0: (self._settings.param[name].metadata or {})["zero"], **options}

    def _unit(self, name: str) -> tuple[str, float]:
        """Return the words for the unit that a number is shown in, and its factor to that unit."""
        metadata = self._settings.param[name].metadata or {}
        if "unit_from" in metadata:
            unit: tuple[str, float] = metadata["units"][
                getattr(self._settings, metadata["unit_from"])
            ]
            return unit
        return metadata.get("unit", ""), 1

    def _on_unit(self, name: str, show: Callable[..., Any]) -> None:
        if chooser := (self._settings.param[name].metadata or {}).get("unit_from"):
            self._settings.param.watch(show, chooser)

    def _label(self, name: str) -> pn.widgets.StaticText:
        parameter = self._settings.param[name]
        symbol, _, subscript = (parameter.metadata or {}).get("symbol", "").partition("_")

        def words() -> Markup:
            return _LABEL.format(parameter.label, symbol, subscript, self._unit(name)[0])

        made = label(words())
        self._on_unit(name, lambda *events: made.param.update(value=str(words())))
        return made

    def _entry(self, name: str, role: str, length: int) -> pn.widgets.TextInput:
        """Make a box to type in. Panel's number inputs would change a bad value in silence."""
        parameter = self._settings.param[name]

        def shown() -> str:
            value, factor = getattr(self._settings, name), self._unit(name)[1]
            return as_text(value) if factor == 1 else f"{value * factor:.4g}"

        entry = self._entries[name] = pn.widgets.TextInput(
            label=parameter.label,
            value=shown(),
            placeholder=(parameter.metadata or {}).get("empty", ""),
            max_length=length,
            **styled(role, name),
        )

        def show(*events: Any) -> None:
            entry.value = shown()

        def typed(text: str) -> None:
            if text != shown():
                if (factor := self._unit(name)[1]) != 1:
                    with suppress(ValueError):
                        text = f"{float(text) / factor:.12g}"
                self._set(name, text)
                show()

        self._settings.param.watch(show, name)
        self._on_unit(name, show)
        pn.bind(typed, entry, watch=True)
        return entry

    def _slide(self, name: str, value: float, held: bool) -> None:
        self.dragged = name if held else ""
        self._set(name, as_text(value))

    def _drop(self) -> None:
        self.dragged = ""

    def _set(self, name: str, text: str) -> None:
        called, metadata = (
            getattr(self._settings.param[name], key) for key in ("label", "metadata")
        )
        if self._unit(name)[1] != 1:
            called = f"{called}, {metadata['unit']},"
        try:
            apply_setting(self._settings, name, text, str(called))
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
        self._settings, self._name = settings, name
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
            parameters = self._settings.param
            stale = (parameters[self._name].metadata or {}).get("resets", ())
            parameters.update({self._name: value, **{n: parameters[n].default for n in stale}})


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
