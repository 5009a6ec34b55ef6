"""Widgets that set a parameter, and follow it when something else does."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import param
from markupsafe import Markup

from cpcore.studies.settings import apply_setting, as_text
from dashboard.layout import box
from dashboard.resources import asset
from dashboard.text import Text

_LONGEST_QUESTION, _LONGEST_TEXT = 100, 500
_LABEL = Markup("<b>{}</b> {}<small>{}</small>")


class _Slider(pn.widgets.FloatSlider):
    """Acts at once, where Panel's own waits 50 ms, and skips the moves that it is too slow for."""

    _rest_until = 0.0
    # Telling `pn.state` that it is busy, which nothing shows, would be a tenth of a move's cost.
    _busy__ignore = ["value", "value_throttled"]  # noqa: RUF012

    @property
    def _debounce(self) -> int:  # type: ignore[override]
        return max(2, round(1000 * (self._rest_until - time.monotonic())))

    def _process_events(self, events: dict[str, Any]) -> None:
        start = time.monotonic()
        super()._process_events(events)
        # Moves queue up while one is computed. Resting for a share of that time lets them all
        # arrive and replace each other, so that only the last is computed.
        end = time.monotonic()
        self._rest_until = end + min((end - start) / 2, 0.1)


class Controls:
    """Makes the widgets for one object's parameters.

    `notify` gets the message for a refused value, or nothing after a good one. `released` is
    called when a slider is let go; until then, `dragging` is true.
    """

    def __init__(
        self,
        owner: param.Parameterized,
        notify: Callable[..., None],
        released: Callable[[], None] = lambda: None,
    ) -> None:
        self._owner, self._notify, self._released = owner, notify, released
        self._following = False
        self._held: _Slider | None = None

    @property
    def dragging(self) -> bool:
        """Whether a slider has moved and has not been let go."""
        return self._held is not None

    def slider(
        self, name: str, label: str, unit: str, scale: tuple[float, float, float], symbol: str = ""
    ) -> pn.Column:
        """`scale` is the slider's start, end and step. A typed value may lie beyond it."""
        start, end, step = scale
        slider = _Slider(
            start=start,
            end=end,
            step=step,
            show_value=False,
            tooltips=False,
            **_common(name, label, "dragged"),
        )
        low, high = self._owner.param[name].bounds

        def drag(value: float) -> None:
            # Rounding drops the browser's float noise: alpha must be 0.3, not 0.30000000000000004.
            self._set(name, as_text(float(min(max(round(value, 10), low), high))), label)

        def release(event: Any) -> None:
            self._held = None
            with pn.io.hold():
                self._released()

        def follow(value: float | None) -> None:
            if self._held is not slider and value is not None:
                slider.value = min(max(value, start), end)

        self._bind(slider, name, drag, follow)
        slider.param.watch(release, "value_throttled", onlychanged=False)
        field = self.number(name, label, unit, symbol)
        field.append(slider)
        return field

    def number(
        self, name: str, label: str, unit: str, symbol: str = "", empty: str = "the truth"
    ) -> pn.Column:
        """A typed value. Where the parameter may be None, an empty box shows the word `empty`."""
        optional = self._owner.param[name].allow_None
        entry = pn.widgets.TextInput(
            placeholder=empty if optional else "",
            max_length=32,
            **_common(name, label, "typed"),
        )
        self._bind_text(entry, name, label)
        return box("field", Text("label", _LABEL.format(label, symbol, unit)).pane, entry)

    def text(self, name: str, label: str, hint: str) -> pn.widgets.TextInput:
        """A typed value that needs a whole line."""
        entry = pn.widgets.TextInput(
            placeholder=hint, max_length=_LONGEST_TEXT, **_common(name, label, "typed-line")
        )
        self._bind_text(entry, name, label)
        return entry

    def _bind_text(self, entry: pn.widgets.TextInput, name: str, label: str) -> None:
        def follow(value: float | None) -> None:
            entry.value = as_text(value)

        def typed(text: str) -> None:
            self._set(name, text, label)
            self._quietly(follow, getattr(self._owner, name))

        self._bind(entry, name, typed, follow)

    def choice(self, name: str, label: str, options: Mapping[Any, str]) -> pn.widgets.Select:
        """A menu; `options` gives each value's words."""
        select = pn.widgets.Select(
            options=menu_options(options),
            **_common(name, label, "menu"),
        )
        self._bind(select, name, lambda value: self._set(name, value, name), partial(_show, select))
        return select

    def offer(self, select: pn.widgets.Select, name: str, options: Mapping[Any, str]) -> None:
        """Give a menu new options, and leave its parameter as it is."""

        def follow(value: Any) -> None:
            select.options = menu_options(options)
            _show(select, value)

        self._quietly(follow, getattr(self._owner, name))

    def choose_with(self, widget: Any, name: str, meaning: Callable[[Any], Any]) -> None:
        """Set a parameter to the `meaning` of a widget's value. The widget does not follow it."""

        def chosen(event: Any) -> None:
            if (value := meaning(event.new)) != getattr(self._owner, name):
                with pn.io.hold():
                    self._set(name, value, name)

        widget.param.watch(chosen, "value")

    def button(self, label: str, action: Callable[[], None]) -> pn.widgets.Button:
        """A button whose changes reach the browser together."""
        button = pn.widgets.Button(**_common("action", label, "button"))

        def click(event: Any) -> None:
            self._held = None
            with pn.io.hold():
                self._notify()
                action()

        button.on_click(click)
        return button

    def _set(self, name: str, value: Any, label: str) -> None:
        try:
            apply_setting(self._owner, name, value, label)
        except ValueError as error:
            self._notify(f"{error} It stays as it was.")
        else:
            self._notify()

    def _bind(
        self, widget: Any, name: str, changed: Callable[[Any], None], follow: Callable[[Any], None]
    ) -> None:
        def from_user(event: Any) -> None:
            if not self._following:
                self._held = widget if isinstance(widget, _Slider) else None
                with pn.io.hold():
                    changed(event.new)

        self._quietly(follow, getattr(self._owner, name))
        widget.param.watch(from_user, "value")
        self._owner.param.watch(lambda event: self._quietly(follow, event.new), name)

    def _quietly(self, follow: Callable[[Any], None], value: Any) -> None:
        self._following = True
        try:
            follow(value)
        finally:
            self._following = False


def asking_box(label: str, hint: str, asked: Callable[[str], None]) -> pn.widgets.TextInput:
    """Calls `asked` with its text, on Enter."""
    entry = pn.widgets.TextInput(
        placeholder=hint, max_length=_LONGEST_QUESTION, **_common("why", label, "asking")
    )
    entry.param.watch(lambda event: asked(event.new[:_LONGEST_QUESTION].strip()), "value")
    return entry


def search_box(label: str, typed: Callable[[str], None]) -> pn.widgets.TextInput:
    """Calls `typed` with its text at each key."""
    entry = pn.widgets.TextInput(
        placeholder=f"{label}: any text, or a GPS time",
        max_length=_LONGEST_QUESTION,
        **_common("search", label, "search"),
    )
    entry.param.watch(lambda event: typed((event.new or "")[:_LONGEST_QUESTION]), "value_input")
    return entry


def menu_options(options: Mapping[Any, str]) -> dict[str, Any]:
    """Each value's words, turned round as Panel's menus want them."""
    return {words: value for value, words in options.items()}


def _show(select: pn.widgets.Select, value: Any) -> None:
    select.value = value if value in select.values else select.values[0]


def _common(name: str, label: str, role: str) -> dict[str, Any]:
    return {
        "label": label,
        "css_classes": [role, f"setting-{name}"],
        "stylesheets": [asset("widgets.css")],
        "margin": 0,
        "sizing_mode": "stretch_width",
    }
