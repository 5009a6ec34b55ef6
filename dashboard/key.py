"""A chart's key, as HTML: unlike Bokeh's legend it wraps on a phone, and never covers data."""

from functools import lru_cache

from markupsafe import Markup

from dashboard.plots.chart import Chart
from dashboard.plots.layers import Band, Layer, Points, Scale

_DASHES = {"solid": "none", "dashed": "5 2", "dotted": "1.5 2.5"}
_MARKERS = {
    "circle": "M6 2a4 4 0 1 0 .01 0z",
    "triangle": "M6 1.5l5 8.5h-10z",
    "square": "M2.5 2.5h7v7h-7z",
    "diamond": "M6 .5l4 5.5l-4 5.5l-4-5.5z",
    "x": "M2.5 2.5l7 7m0-7l-7 7",
}


@lru_cache(maxsize=64)
def key_for(chart: Chart) -> Markup:
    """One entry a label, with the mark of each layer that has it."""
    scales = {layer.scale for layer in chart.layers if isinstance(layer, Points) and layer.scale}
    marks: dict[str, dict[Markup, None]] = {}
    for layer in chart.layers:
        if layer.label:
            marks.setdefault(layer.label, {})[_mark(layer)] = None
    entries = [
        *map(_scale, scales),
        *(Markup().join(drawn) + label for label, drawn in marks.items()),
    ]
    items = Markup().join(Markup("<li>{}</li>").format(entry) for entry in entries)
    return Markup('<ul class="key">{}</ul>').format(items)


def _mark(layer: Layer) -> Markup:
    look, width = layer.look, 13
    if isinstance(layer, Points):
        paint = 'fill="none" stroke="{0}" stroke-width="1.2"' if look.outlined else 'fill="{0}"'
        shape, width = f'd="{_MARKERS[look.marker]}" {paint.format(look.colour)}', 12
    elif isinstance(layer, Band):
        shape, width = f'd="M0 1h9v10h-9z" fill="{look.colour}" opacity="{look.opacity + 0.1}"', 9
    else:
        shape = (
            f'd="M0 6h13" stroke="{look.colour}" stroke-width="{look.width}" '
            f'stroke-dasharray="{_DASHES[look.dash]}"'
        )
    return Markup(f'<svg width="{width}" height="12" aria-hidden="true"><path {shape}/></svg>')


def _scale(scale: Scale) -> Markup:
    bar = Markup('{} <span class="scale" style="background: linear-gradient(90deg, {})"></span> {}')
    return bar.format(scale.ends[0], ", ".join(scale.colours), scale.ends[1])
