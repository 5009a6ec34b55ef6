"""Style a chart's Bokeh figure for the page: its fonts, grid and tools."""

import re
from typing import Any

from bokeh.models import (
    BoxSelectTool,
    BoxZoomTool,
    CustomJS,
    Drag,
    HoverTool,
    LogAxis,
    NoOverlap,
    PlainText,
    SaveTool,
)
from bokeh.models.dom import Div, Span

from dashboard.plots.theme import AXIS, GRID, INK, MUTED, SUBSCRIPT

_FONT = "system-ui, sans-serif"
# Bokeh would typeset these as mathematics, and a label can hold a user's name for a pipeline.
_TEX = re.compile(r"[$\\]")
# Plots fill a phone's width, so an active drag tool would leave nowhere to scroll the page by.
_LET_FINGERS_SCROLL = """
if (matchMedia("(pointer: coarse)").matches) {
  drag.active = false
  cb_obj.toolbar.active_drag = null
}
"""
_HTML_LABEL = {
    "position": "absolute",
    "color": f"var(--ink, {INK})",
    "font": f"0.75rem/1.3 {_FONT}",
    "text-align": "center",
    "white-space": "nowrap",
    "pointer-events": "none",
}
_UNDER = {"inset": "auto 0 1px"}
_BESIDE = {"inset": "0 auto 28px 0", "writing-mode": "vertical-rl", "rotate": "180deg"}
_LOWERED = {"vertical-align": "sub", "font-size": "smaller", "line-height": "0"}


def _literal(words: str) -> str | PlainText:
    """Return `words` in a form that Bokeh draws as it is, and not as mathematics."""
    return PlainText(text=words) if _TEX.search(words) else words


def _html_label(words: str, place: dict[str, str]) -> Div:
    """Return an axis's label with real subscripts.

    Bokeh's canvas has them only by way of MathJax, which would double the scripts to be loaded.
    """
    pieces = SUBSCRIPT.split(words)
    children = [Span(children=[p], style=_LOWERED) if n % 2 else p for n, p in enumerate(pieces)]
    return Div(children=children, style=_HTML_LABEL | place)


def style_figure(plot: Any, element: Any, *, selects: bool, drags: bool, indent: int) -> None:
    """Give a Bokeh figure the page's fonts, grid and tools; a HoloViews hook.

    With `selects`, a drag draws a selection box in place of a zoom. With `drags`, it is left to
    the page, until the visitor picks a tool.
    """
    figure = plot.state
    figure.update(
        # WebGL, the default in HoloViews, gains nothing at these sizes and crawls without a GPU.
        output_backend="canvas",
        outline_line_color=None,
        background_fill_color=None,
        border_fill_color=None,
        min_border_top=6,
        min_border_left=indent or None,
        toolbar_location="right",
        min_border_bottom=2,
    )
    # Bokeh's save tool would leave out the title, the key and the mark of simulated data.
    tools = [tool for tool in figure.tools if not isinstance(tool, SaveTool)]
    drag: Drag = next(tool for tool in tools if isinstance(tool, BoxZoomTool))
    if selects:
        # It has no renderers: the server selects, also among the rows that are not drawn.
        tools.append(drag := BoxSelectTool(renderers=[]))
    figure.toolbar.update(
        tools=tools,
        logo=None,
        autohide=True,
        active_drag=None if drags else drag,
        active_scroll=None,
    )
    figure.js_on_change("inner_width", CustomJS(args={"drag": drag}, code=_LET_FINGERS_SCROLL))
    for hover in figure.select(HoverTool):
        for only_nearest in hover.filters.values():
            only_nearest.args["figure"] = figure
    if drags:
        # A finger that moves sideways drags, and one that moves up or down scrolls the page.
        figure.styles = {"touch-action": "pan-y"}
    if figure.title:
        figure.title.text = _literal(figure.title.text)
    for grid in figure.grid:
        grid.grid_line_color = GRID
    for axis in figure.axis:
        if SUBSCRIPT.search(axis.axis_label):
            # Bokeh's own label stays, unseen, to keep the room.
            axis.axis_label_text_alpha = 0
            place = _UNDER if axis in figure.below else _BESIDE
            figure.elements.append(_html_label(axis.axis_label, place))
        axis.axis_label = _literal(axis.axis_label)
        axis.major_label_overrides = {
            at: _literal(words) for at, words in axis.major_label_overrides.items()
        }
        if isinstance(axis, LogAxis):
            axis.major_label_policy = NoOverlap(min_distance=12)
        elif axis in figure.below and not axis.major_label_overrides:
            # In a narrow plot, numbers such as 80% and 100% would touch.
            axis.major_label_policy = NoOverlap(min_distance=4)
        axis.update(
            axis_line_color=AXIS,
            major_tick_line_color=AXIS,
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
