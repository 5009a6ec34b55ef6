"""Widgets that are made from a parameter, set it, and follow it."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn
import param

from cpcore.settings import apply_setting, as_text
from dashboard.components.text import Block
from dashboard.resources import asset

LONGEST_QUESTION = 100
_LONGEST_NUMBER, _LONGEST_TEXT = 32, 500
_SLIDER_STEPS = 200


@dataclass(frozen=True)
class Reach:
    """The values that a slider spans, and where it is `resting` while its setting is empty."""

    start: float
    end: float
    resting: float | None = None


class Controls(param.Parameterized):
    """Makes the widgets for an object's parameters, from their labels, bounds and `metadata`.

    `notify` gets the message for a refused value, or nothing after a good one.
    """

    dragged = param.String(doc="The parameter whose slider has moved and has not been let go.")

    def __init__(self, settings: param.Parameterized, notify: Callable[..., None]) -> None:
        super().__init__()
        self._settings, self._notify = settings, notify
        self._menus: dict[str, ChangingMenu] = {}
        self._fields: dict[str, Field] = {}

    def widget(self, name: str) -> Any:
        """Make the control that suits a parameter: a menu, a line of text, a box or a slider."""
        metadata = self._settings.param[name].metadata or {}
        if "options" in metadata or "zero" in metadata:
            options = metadata.get("options") or {0: metadata["zero"]}
            self._menus[name] = ChangingMenu(self._settings, name, options)
            return self._menus[name]
        self._fields[name] = Field(self._settings, name, self._notify, self._drag)
        return self._fields[name]

    def stretch(self, name: str, reach: Reach) -> None:
        """Give its range to a slider that depends on the data, if it has been made."""
        if name in self._fields:
            self._fields[name].stretch(reach)

    def hint(self, name: str, words: str) -> None:
        """Say which value an empty box or an automatic choice takes, if it has been made."""
        if name in self._fields:
            self._fields[name].hint(words)
        elif menu := self._menus.get(name):
            options = (self._settings.param[name].metadata or {})["options"]
            default = self._settings.param[name].default
            menu.options = options | ({default: f"{options[default]} ({words})"} if words else {})

    def offer(self, name: str, options: Mapping[Any, str]) -> None:
        """Give its options to a menu that depends on the data, if it has been made."""
        if menu := self._menus.get(name):
            menu.options = {0: (self._settings.param[name].metadata or {})["zero"], **options}

    def _drag(self, name: str) -> None:
        self.dragged = name


class Field(Block):
    """A setting's name, a box to type its value in, and a slider if it has `softbounds`.

    `dragged` gets the setting's name while the slider is held, and "" when it is let go.

    Panel's number inputs would change a bad value in silence. Its sliders hold a value back for
    50 ms, and forget it if the server moves the slider meanwhile. Here each value is a message.
    """

    state: Any = param.Dict(doc="All that field.js shows.")

    _esm = "export const render = parts => mountField(parts)"

    def __init__(
        self,
        settings: param.Parameterized,
        name: str,
        notify: Callable[..., None],
        dragged: Callable[[str], None],
    ) -> None:
        self._parameter: Any = settings.param[name]
        self._metadata = self._parameter.metadata or {}
        self._settings, self._setting, self._notify, self._dragged = settings, name, notify, dragged
        self._hint = self._metadata.get("empty", "")
        self._is_line = isinstance(self._parameter, param.String) and "unit" not in self._metadata
        self._track = (
            _Track(self._parameter) if getattr(self._parameter, "softbounds", ()) else None
        )
        self._slid_to: float | None = None
        self._refusals = 0
        role = f"field setting-{name} {'sliding' if self._track else ''}"
        super().__init__(role, ("field.css",), state=self._state())
        unit_setting = [self._metadata["unit_from"]] if "unit_from" in self._metadata else []
        settings.param.watch(self._show, [name, *unit_setting])

    def stretch(self, reach: Reach) -> None:
        """Have the slider span other values."""
        if self._track and reach != self._track.reach:
            self._track.stretch(reach)
            self._slid_to = None
            self._show()

    def hint(self, words: str) -> None:
        """Show these words in the box while it is empty."""
        self._hint = words
        self._show()

    def receive(self, message: Mapping[str, Any]) -> None:
        if "text" in message:
            self._type(str(message["text"])[:_LONGEST_TEXT])
        elif self._track:
            self._slid_to = self._track.value_at(float(message["place"]))
            self._dragged(self._setting if message["held"] else "")
            self._set(as_text(self._slid_to))

    @property
    def _unit(self) -> tuple[str, float]:
        """The words for the unit that the number is shown in, and its factor to that unit."""
        if chooser := self._metadata.get("unit_from"):
            unit: tuple[str, float] = self._metadata["units"][getattr(self._settings, chooser)]
            return unit
        return self._metadata.get("unit", ""), 1

    def _state(self) -> dict[str, Any]:
        value, (unit, factor) = getattr(self._settings, self._setting), self._unit
        if value != self._slid_to:
            self._slid_to = None
        return {
            "name": self._setting,
            "label": self._parameter.label,
            "symbol": self._metadata.get("symbol", ""),
            "unit": unit,
            "line": self._is_line,
            "longest": _LONGEST_TEXT if self._is_line else _LONGEST_NUMBER,
            "hint": self._hint,
            "text": as_text(value) if factor == 1 else f"{value * factor:.4g}",
            "track": self._track and self._track.describe(value),
            # A value that came from the slider must not move it: the pointer may have gone on.
            "slid": self._slid_to is not None,
            # After a refusal the state must differ, so that the box is put back.
            "refusals": self._refusals,
        }

    def _show(self, *events: Any) -> None:
        if (state := self._state()) != self.state:
            self.state = state

    def _type(self, text: str) -> None:
        if text == (before := self.state["text"]):
            return
        if (factor := self._unit[1]) != 1:
            with suppress(ValueError):
                text = f"{float(text) / factor:.12g}"
        self._set(text)
        self._refusals += self.state["text"] == before
        self._show()

    def _set(self, text: str) -> None:
        # A line describes the data, so no result may rest on its former text. The analysis
        # refuses bad text, for as long as it stands in the box.
        if self._is_line:
            setattr(self._settings, self._setting, text.strip())
            return
        called = self._parameter.label
        if self._unit[1] != 1:
            called = f"{called}, {self._metadata['unit']},"
        try:
            apply_setting(self._settings, self._setting, text, str(called))
        except ValueError as error:
            self._notify(f"{error} It stays as it was.")
        else:
            self._notify()


class _Track:
    """Converts between a parameter's values and places on its slider.

    With the metadata `inverse`, a place is the logarithm of the value's inverse.
    """

    def __init__(self, parameter: Any) -> None:
        self.reach = Reach(*parameter.softbounds)
        self._bounds, self._step = parameter.bounds, parameter.step
        self._inverse = parameter.metadata.get("inverse", False)
        self._ends = sorted(map(self._place_of, parameter.softbounds))

    def stretch(self, reach: Reach) -> None:
        """Span other values, in round steps."""
        self.reach = reach
        start, end = sorted(map(self._place_of, (reach.start, reach.end)))
        if not self._inverse:
            self._step = 10.0 ** math.floor(math.log10((end - start) / _SLIDER_STEPS))
        step = self._step
        self._ends = [step * math.floor(start / step), step * math.ceil(end / step)]

    def describe(self, value: float | None) -> dict[str, float]:
        """Return the attributes of the slider that shows a value, or rests at the nearer end."""
        value, (start, end) = self.reach.resting if value is None else value, self._ends
        place = start if value is None else min(max(self._place_of(value), start), end)
        # A browser takes these as decimals, and float noise would cost the slider its last step.
        start, end = (float(f"{at:.12g}") for at in self._ends)
        return {"min": start, "max": end, "step": self._step, "value": place}

    def value_at(self, place: float) -> float:
        """Return the value at a place."""
        # Rounding drops the browser's float noise: alpha must be 0.3, not 0.30000000000000004.
        value = round(place, 3 - math.floor(math.log10(self._step)))
        if self._inverse:
            value = float(f"{10**-place:.2g}")
        low, high = self._bounds
        return float(min(max(value, low), high))

    def _place_of(self, value: float) -> float:
        return -math.log10(value) if self._inverse else float(value)


class ChangingMenu(pn.viewable.Viewer):
    """A menu for a parameter, which shows its first option while the value is not on offer.

    One from `from_param` would then overwrite the value, which a link may have set for data that
    is still being loaded. It is also several times slower to make.
    """

    options: Any = param.Dict(default={}, doc="The words for each value.")

    def __init__(
        self, settings: param.Parameterized, name: str, options: Mapping[Any, str] | None = None
    ) -> None:
        super().__init__()
        self._value = partial(getattr, settings, name)
        self._settings, self._name = settings, name
        with param.discard_events(self):
            self.options = dict(options or {})
        self._select = pn.widgets.Select(
            label=settings.param[name].label,
            options=menu_options(self.options),
            value=self._shown,
            **styled("menu", name),
        )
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
