"""The tooltip that a chart shows under the pointer."""

import re
from dataclasses import dataclass

from bokeh.models import CustomJS, CustomJSHover, HoverTool

from cpcore.units import PER_YEAR, RATE_UNITS, FarUnit

# In a tooltip, the value of the map's cell under the pointer.
CELL = "@image"
# How far from a point a click or the pointer still means it: about the width of a fingertip.
REACH_PX = 20
# Bokeh would name the first point that it finds in each layer. This lets through only the nearest
# of all, by the rule of `plot.nearest`. Bokeh asks once for each point in reach, so the answer is
# kept. screen.py supplies the `figure`.
_ONLY_NEAREST = """
const {glyph_view, indices, index, x, y} = cb_data.vars
if (window.nearestPoint?.among !== indices) {
  const along = ({start, end}, scale) => scale.type == "LogScale"
    ? value => Math.log(value / start) / Math.log(end / start)
    : value => (value - start) / (end - start)
  const across = along(figure.x_range, figure.x_scale), up = along(figure.y_range, figure.y_scale)
  const best = window.nearestPoint = {among: indices, distance: reach}
  for (const {glyph, data_source: {data}} of cb_obj.renderers) {
    const [xs, ys] = [data[glyph.x.field], data[glyph.y.field]]
    for (let row = 0; row < xs.length; row++) {
      const [a, b] = [across(xs[row]), up(ys[row])]
      const distance = Math.hypot(
        (a - across(x)) * figure.inner_width, (b - up(y)) * figure.inner_height)
      if (distance < best.distance && Math.min(a, b) >= 0 && Math.max(a, b) <= 1)
        Object.assign(best, {distance, glyph, row})
    }
  }
}
return nearestPoint.glyph === glyph_view.model && nearestPoint.row === index
"""
# Codes travel to the browser as numbers, and become words only here.
_FORMAT = """
if (value == null || Number.isNaN(value)) return "none"
if (Number(format)) return `${Math.round(value / format) * format}`
if (format == "share") return `${(100 * value).toFixed(1)}%`
if (format == "count") return value.toLocaleString("en", {maximumFractionDigits: 1})
if (Object.hasOwn(units, format)) {
  const [factor, unit] = units[format], rounded = Number((value * factor).toPrecision(4))
  const size = Math.abs(rounded)
  return (size >= 1e6 || (size > 0 && size < 1e-4) ? rounded.toExponential() : rounded) + unit
}
return words[format].at(value)
"""


@dataclass(frozen=True)
class Tooltip:
    """The rows of a tooltip, each a name and text in which ``@column{format}`` stands for a value.

    A format is share, count, number, or the name of a list in `words`, which the value indexes.
    The formats far and ifar show a FAR per year, or its inverse, in `far_unit`.
    A column of text takes no format. Users' words belong in a column or in `words`, never in
    `rows`, where Bokeh would look for placeholders in them. With `across`, the pointer needs
    only to be at the right x. On a map, `CELL` stands for a column, and ``$x{5}`` for the
    pointer's x, to the nearest 5.
    """

    rows: tuple[tuple[str, str], ...]
    words: tuple[tuple[str, tuple[str, ...]], ...] = ()
    across: bool = False
    far_unit: FarUnit = RATE_UNITS[PER_YEAR]

    @property
    def columns(self) -> list[str]:
        """The names of the columns whose values the tooltip shows."""
        texts = " ".join(text for _, text in self.rows).replace(f"{CELL}{{", "")
        return list(dict.fromkeys(re.findall(r"@(\w+)", texts)))

    @property
    def formats(self) -> dict[str, str]:
        """The format of each column that has one."""
        return dict(re.findall(r"@(\w+)\{(\w+)\}", " ".join(text for _, text in self.rows)))

    def tool(self, nearest: bool) -> HoverTool:
        """Return a new Bokeh hover tool; one figure cannot share it with another.

        With `nearest`, which is for points alone, it names only the one nearest to the pointer.
        """
        only_nearest = CustomJS(code=_ONLY_NEAREST, args={"reach": REACH_PX})
        unit = self.far_unit
        units = {
            "number": (1, ""),
            "far": (unit.years, f" {unit.rate}"),
            "ifar": (1 / unit.years, f" {unit.time}"),
        }
        formatter = CustomJSHover(code=_FORMAT, args={"words": dict(self.words), "units": units})
        return HoverTool(
            tooltips=list(self.rows),
            formatters=dict.fromkeys(
                [*(f"@{name}" for name in self.formats), "$x", "$y"], formatter
            ),
            mode="vline" if self.across else "mouse",
            line_policy="nearest",
            filters={"$index": only_nearest} if nearest else {},
            limit=1,
            visible=False,
        )
