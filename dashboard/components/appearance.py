"""How the page suits its room: light or dark, and at a desk or on a projector."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bokeh.models import Axis, Grid
from bokeh.models.glyph import Glyph

from dashboard.plots.theme import ON_DARK

_TYPE, _STROKES, _MARKERS = 1.45, 1.9, 1.35


@dataclass(frozen=True)
class Appearance:
    """Whether figures are for the dark theme, and whether they are large, for a projector."""

    dark: bool = False
    large: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Appearance":
        """Return the appearance that a visitor's settings ask for."""
        return cls(settings["theme"] == "dark", settings["projector"])

    def apply(self, figure: Any) -> None:
        """Restyle a new figure, which HoloViews has drawn for a light page at a desk."""
        for model in figure.references() if self.dark or self.large else ():
            if not isinstance(model, Axis | Glyph | Grid):
                continue
            for name, value in model.properties_with_values().items():
                if (new := self._changed(name, getattr(value, "value", value))) is not None:
                    setattr(model, name, new)

    def _changed(self, name: str, value: object) -> object:
        if self.dark and name.endswith("color") and isinstance(value, str):
            return ON_DARK.get(value)
        if self.large and name.endswith("font_size") and str(value).endswith("px"):
            return f"{_TYPE * float(str(value).removesuffix('px')):.0f}px"
        if self.large and name in ("line_width", "size") and isinstance(value, int | float):
            return value * (_STROKES if name == "line_width" else _MARKERS)
        return None


def dark_colours() -> str:
    """Return the CSS that gives a legend's marks the figure's colours in the dark theme."""
    pairs = "".join(f"--on-dark-{light[1:]}: {dark};" for light, dark in ON_DARK.items())
    return f':root[data-theme="dark"] {{ {pairs} }}'
