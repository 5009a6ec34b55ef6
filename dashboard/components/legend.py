"""A chart's legend, as HTML: unlike Bokeh's own it wraps on a phone, and never covers data."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from markupsafe import Markup

from dashboard.plots.chart import Chart
from dashboard.plots.layers import Area, Layer, Points, Scale
from dashboard.plots.theme import MARKERS

_DASHES = {"solid": "none", "dashed": "5 2", "dotted": "1.5 2.5", "dashdot": "6 2 1.5 2"}
_STEP = Markup('<i style="background: {}"></i>')
_RULER = Markup('{} <span class="ruler"><span>{}</span><span>{}</span></span> {}')


@lru_cache(maxsize=128)
def legend(chart: Chart) -> Markup:
    """Return a list with an entry for each label, showing the mark of each layer that has it."""
    return _list("key", [*map(_scale, chart.scales), *_entries(chart).values()])


def shared_legend(charts: Iterable[Chart]) -> Markup:
    """Return one legend for several charts, with each label once.

    A view with the layout class "one-key" shows it in place of its plots' own. A phone has room
    for only one plot at a time, so there each keeps its own, and this one is hidden.
    """
    entries: dict[str, Markup] = {}
    for chart in charts:
        entries |= {
            label: entry for label, entry in _entries(chart).items() if label not in entries
        }
    return _list("key shared", entries.values())


@lru_cache(maxsize=128)
def _entries(chart: Chart) -> Mapping[str, Markup]:
    return {label: Markup().join(map(_mark, layers)) + label for label, layers in chart.key.items()}


def _list(classes: str, entries: Iterable[Markup]) -> Markup:
    items = Markup().join(Markup("<li>{}</li>").format(entry) for entry in entries)
    return Markup('<ul class="{}">{}</ul>').format(classes, items)


def _mark(layer: Layer) -> Markup:
    look, width = layer.look, 13
    colour = f"var(--on-dark-{look.colour[1:]}, {look.colour})"
    if isinstance(layer, Points):
        paint = 'fill="none" stroke="{0}" stroke-width="1.2"' if look.outlined else 'fill="{0}"'
        shape, width = f'd="{MARKERS[look.marker].path}" {paint.format(colour)}', 12
    elif isinstance(layer, Area):
        shape, width = (
            f'd="M0 1h9v10h-9z" fill="{colour}" opacity="{min(look.opacity + 0.1, 1)}"',
            9,
        )
    else:
        shape = (
            f'd="M0 6h13" stroke="{colour}" stroke-width="{look.width}" '
            f'stroke-dasharray="{_DASHES[look.dash]}"'
        )
    return Markup(f'<svg viewBox="0 0 {width} 12" aria-hidden="true"><path {shape}/></svg>')


def _scale(scale: Scale) -> Markup:
    if scale.ticks:
        steps = Markup().join(map(_STEP.format, scale.palette))
        ticks = Markup().join(map(Markup("<span>{}</span>").format, scale.ticks))
        return _RULER.format(scale.ends[0], steps, ticks, scale.ends[1])
    bar = Markup('{} <span class="scale" style="background: linear-gradient(90deg, {})"></span> {}')
    return bar.format(scale.ends[0], ", ".join(scale.colours), scale.ends[1])
