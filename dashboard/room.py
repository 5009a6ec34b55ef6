"""How the page suits its room: light or dark, and at a desk or on a projector."""

from dataclasses import dataclass
from typing import Any

import param
from bokeh.models import Axis, Grid
from bokeh.models.glyph import Glyph

from dashboard.plots.theme import ON_DARK

_TYPE, _STROKES, _MARKERS = 1.45, 1.9, 1.35


class Room(param.Parameterized):
    """URL parameters."""

    theme: "param.Selector[str]" = param.Selector(objects=["light", "dark"])
    projector = param.Boolean(default=False, doc="Large type and thick lines.")

    @property
    def finish(self) -> "Finish":
        """What figures need of it."""
        return Finish(self.theme == "dark", bool(self.projector))


@dataclass(frozen=True)
class Finish:
    """Changes a figure that was drawn for a light page at a desk."""

    dark: bool = False
    large: bool = False

    def apply(self, figure: Any) -> None:
        """Once, to a new figure."""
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
    """CSS by which a key's marks change with the figure's."""
    pairs = "".join(f"--on-dark-{light[1:]}: {dark};" for light, dark in ON_DARK.items())
    return f':root[data-theme="dark"] {{ {pairs} }}'
