"""One colour and one marker for each label, set and pipeline.

Labels and sets take Okabe and Ito's palette, and pipelines take Paul Tol's muted one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bokeh.palettes import viridis


@dataclass(frozen=True)
class Look:
    """The colour, marker and line style of a layer.

    `size` is a marker's and `width` a line's, in pixels. An `opacity` of 0 leaves a marker hollow.
    """

    colour: str
    marker: str = "circle"
    dash: str = "solid"
    size: float = 5
    width: float = 2
    opacity: float = 0.85

    @property
    def outlined(self) -> bool:
        """Whether the marker is drawn by its outline, having nothing to fill."""
        return self.opacity == 0 or self.marker == "x"


@dataclass(frozen=True)
class Marker:
    """A shape: as an SVG path in a 12-pixel box, and as matplotlib's marker and size factor."""

    path: str
    printed: tuple[str, float]


MARKERS = {
    "circle": Marker("M6 2a4 4 0 1 0 .01 0z", ("o", 1)),
    "triangle": Marker("M6 1.5l5 8.5h-10z", ("^", 1)),
    "inverted_triangle": Marker("M6 10.5l5-8.5h-10z", ("v", 1)),
    "square": Marker("M2.5 2.5h7v7h-7z", ("s", 1)),
    "diamond": Marker("M6 .5l4 5.5l-4 5.5l-4-5.5z", ("d", 0.75)),
    "plus": Marker("M4.5 1h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z", ("P", 1)),
    "x": Marker("M2.5 2.5l7 7m0-7l-7 7", ("X", 0.8)),
}

INK = "#1b2733"
MUTED = "#566573"
GRID = "#eceff2"
AXIS = "#b4bdc6"
POINTS_PER_PIXEL = 0.7
_LONGEST_NAME = 24
# In an axis's label, the "_b" of "λ_b". Unicode has no subscript b or c.
SUBSCRIPT = re.compile(r"(?<=λ)_([a-z])\b")

NOISE = Look("#e69f00", "circle", "dashdot", size=4)
SIGNAL = Look("#0072b2", "triangle", size=6.5)
BOTH = Look("#009e73", "square", size=4, width=3)
EMPTY = Look("#cc79a7", "diamond", size=7.5)
# In the order of the engine's set codes.
SETS = (EMPTY, NOISE, SIGNAL, BOTH)

ALL = Look(INK, size=4, width=1.5)
# For marks that only carry a tooltip.
UNSEEN = Look(INK, size=8, width=0, opacity=0)
NO_LABEL = Look("#7f8b96", "x", size=6, width=1.3)
TRUTH_RING = Look(INK, size=9.5, width=0.8, opacity=0)
PROMISE = Look("#7f8b96", dash="dotted", width=1.2)
CURRENT = Look("#d55e00", dash="dashed", width=1.3)
ESTIMATE = Look(MUTED, dash="dashed")
SKY = Look(EMPTY.colour, "diamond", "dashdot", size=6)
EQUAL = Look("#7f8b96", width=0.8)
LANDMARK = Look("#a3adb7", dash="dotted", width=1)
STRADDLING = Look("#f0e442", size=13, opacity=1)
FAR_CUT = Look(INK, dash="dashed", width=1.3)
CLICKED = Look(CURRENT.colour, size=17, width=2.5, opacity=0)
P_ASTRO = Look("#98a3ae", opacity=0.9)
NOT_NOISE = Look(SIGNAL.colour, opacity=0.9)
# These lie on a map, whose colours are the same in both themes; so are theirs.
CROSS = Look("#000000", width=1)
CROSS_EDGE = Look("#ffffff", width=3)
CROSS_DISC = Look(CROSS.colour, size=10, opacity=1)
NO_VALUE = Look("#b9bfc6", opacity=1)

# Four for a page of pipelines, and two for those that are compared from other pages.
PIPELINES = (
    Look("#332288", "circle", size=5, width=1),
    Look("#cc6677", "triangle", size=6, width=1.8),
    Look("#44aa99", "square", size=4.5, width=2.6),
    Look("#999933", "diamond", size=7, width=3.4),
    Look("#882255", "inverted_triangle", size=6),
    Look("#88ccee", "plus", size=6),
)

PALE = {NOISE.colour: "#f7e1b0", SIGNAL.colour: "#bcdaeb"}
# The dark theme's replacement for each colour that would be too faint or too bright in it.
ON_DARK = {
    INK: "#e8edf2",
    MUTED: "#aab6c2",
    GRID: "#2a3641",
    AXIS: "#6f7e8c",
    SIGNAL.colour: "#56b4e9",
    CURRENT.colour: "#ff8a3d",
    PIPELINES[0].colour: "#a99bf5",
    PIPELINES[4].colour: "#e07ab0",
    STRADDLING.colour: "#6b6414",
    PALE[NOISE.colour]: "#594412",
    PALE[SIGNAL.colour]: "#21475e",
}
SIGNED_SCALE = ("#8a5200", NOISE.colour, "#f1e8d8", "#56b4e9", "#004a75")
# Viridis, which rises evenly in lightness, and so reads in either theme and in grey.
MAP_SCALE = tuple(viridis(10))
SIGNAL_SCALE = ("#e3e8ec", "#56b4e9", SIGNAL.colour, "#004a75")


def marked(look: Look) -> Look:
    """Return the look of the marker that shows the current setting on a curve."""
    return replace(look, size=look.size + 3.5, opacity=1)


def pipeline_looks(on_page: Sequence[str], compared: Sequence[str] = ()) -> dict[str, Look]:
    """Return each pipeline's look, by its place on its page, whatever it is compared with."""
    return dict(zip(dict.fromkeys([*on_page, *compared]), PIPELINES, strict=False))


def short(name: str) -> str:
    """Return a pipeline's name, shortened to fit a legend or an axis."""
    name = " ".join(name.split())
    if len(name) <= _LONGEST_NAME:
        return name
    # Long names tend to differ at their ends.
    return f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
