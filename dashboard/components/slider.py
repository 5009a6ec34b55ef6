"""A slider for a number among the settings."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
import param

_STEPS = 200


@dataclass(frozen=True)
class Reach:
    """The values that a slider spans, and where it is `resting` while its setting is empty."""

    start: float
    end: float
    resting: float | None = None


class Slider:
    """Follows a parameter, from its `softbounds` and `step`, in its `widget`.

    With the metadata `inverse`, it moves by the logarithm of the value's inverse. `moved` gets each
    new value and whether the handle is still held, and `released` is called when it is let go.
    A slider from `from_param` could not rest at its end for a value beyond it.
    """

    def __init__(
        self,
        settings: param.Parameterized,
        name: str,
        moved: Callable[[float, bool], None],
        released: Callable[[], None],
        **look: Any,
    ) -> None:
        self._parameter: Any = settings.param[name]
        self._settings, self._name, self._moved = settings, name, moved
        self._inverse = self._parameter.metadata.get("inverse", False)
        self._reach = Reach(*self._parameter.softbounds)
        self._ends = sorted(map(self._place_of, self._parameter.softbounds))
        self.widget = pn.widgets.FloatSlider(
            label=self._parameter.label,
            value=self._position(),
            start=self._ends[0],
            end=self._ends[1],
            step=self._parameter.step,
            show_value=False,
            tooltips=False,
            **look,
        )
        pn.bind(self._show, self._parameter, watch=True)
        pn.bind(self._move, self.widget.param.value, watch=True)
        pn.bind(lambda place: released(), self.widget.param.value_throttled, watch=True)

    def stretch(self, reach: Reach) -> None:
        """Span other values, in round steps."""
        if reach != self._reach:
            self._reach, step = reach, self._parameter.step
            start, end = sorted(map(self._place_of, (reach.start, reach.end)))
            if not self._inverse:
                step = 10.0 ** math.floor(math.log10((end - start) / _STEPS))
            start, end = self._ends = [
                step * math.floor(start / step),
                step * math.ceil(end / step),
            ]
            self.widget.param.update(start=start, end=end, step=step, value=self._position())

    def _place_of(self, value: float) -> float:
        return -math.log10(value) if self._inverse else float(value)

    def _position(self) -> float:
        value = getattr(self._settings, self._name)
        value = self._reach.resting if value is None else value
        start, end = self._ends
        return start if value is None else min(max(self._place_of(value), start), end)

    def _value_at(self, place: float) -> float:
        # Rounding drops the browser's float noise: alpha must be 0.3, not 0.30000000000000004.
        value = round(place, 3 - math.floor(math.log10(self.widget.step)))
        if self._inverse:
            value = float(f"{10**-place:.2g}")
        low, high = self._parameter.bounds
        return float(min(max(value, low), high))

    def _show(self, value: float | None) -> None:
        if value != self._value_at(self.widget.value or 0):
            self.widget.value = self._position()

    def _move(self, place: float) -> None:
        if place != self._position():
            self._moved(self._value_at(place), place != self.widget.value_throttled)
