"""One colour and one marker for each label and set, from Okabe and Ito's palette."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import BoxZoomTool, CustomJS, LogAxis, NoOverlap, SaveTool


@dataclass(frozen=True)
class Look:
    """`size` is a marker's and `width` a line's, in pixels. `opacity` 0 leaves a marker hollow."""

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


INK = "#1b2733"
MUTED = "#566573"
_GRID = "#eceff2"
_AXIS = "#b4bdc6"
_FONT = "system-ui, sans-serif"
# Plots fill a phone's width, so an active drag tool would leave nowhere to scroll the page by.
_LET_FINGERS_SCROLL = """
if (matchMedia("(pointer: coarse)").matches) {
  zoom.active = false
  cb_obj.toolbar.active_changed.emit()  // Bokeh 3.10 does not notice by itself
}
"""

NOISE = Look("#e69f00", "circle", size=4)
SIGNAL = Look("#0072b2", "triangle", size=6.5)
BOTH = Look("#009e73", "square", size=4)
EMPTY = Look("#cc79a7", "diamond", size=7.5)
# In the order of the engine's set codes.
SETS = (EMPTY, NOISE, SIGNAL, BOTH)

ALL = Look(INK, size=4, width=1.5)
NO_LABEL = Look("#7f8b96", "x", size=6, width=1.3)
TRUTH_RING = Look(INK, size=9.5, width=0.8, opacity=0)
PROMISE = Look("#7f8b96", dash="dotted", width=1.2)
CURRENT = Look("#d55e00", dash="dashed", width=1.3)
ESTIMATE = Look(MUTED, dash="dashed")

SIGNED_SCALE = ("#8a5200", NOISE.colour, "#f1e8d8", "#56b4e9", "#004a75")
SIGNAL_SCALE = ("#e3e8ec", "#56b4e9", SIGNAL.colour, "#002b45")


def style_figure(plot: Any, element: Any) -> None:
    """A HoloViews hook that gives a Bokeh figure the page's type and rules."""
    figure = plot.state
    figure.update(
        # WebGL, the default in HoloViews, gains nothing at these sizes and crawls without a GPU.
        output_backend="canvas",
        outline_line_color=None,
        background_fill_color=None,
        border_fill_color=None,
        min_border_top=6,
        toolbar_location="right",
        min_border_bottom=2,
    )
    # Bokeh's save tool would leave out the title, the key and the mark of simulated data.
    tools = [tool for tool in figure.tools if not isinstance(tool, SaveTool)]
    zoom = next(tool for tool in tools if isinstance(tool, BoxZoomTool))
    figure.toolbar.update(
        tools=tools, logo=None, autohide=True, active_drag=zoom, active_scroll=None
    )
    figure.js_on_change("inner_width", CustomJS(args={"zoom": zoom}, code=_LET_FINGERS_SCROLL))
    for grid in figure.grid:
        grid.grid_line_color = _GRID
    for axis in figure.axis:
        if isinstance(axis, LogAxis):
            axis.major_label_policy = NoOverlap(min_distance=12)
        axis.update(
            axis_line_color=_AXIS,
            major_tick_line_color=_AXIS,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
            major_label_standoff=3,
            axis_label_standoff=4,
            major_label_text_color=MUTED,
            major_label_text_font=_FONT,
            major_label_text_font_size="11px",
            axis_label_text_color=INK,
            axis_label_text_font=_FONT,
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )
