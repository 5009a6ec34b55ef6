"""Pages that need no server, and what they show at each position of their controls.

The engine works out every such frame beforehand, so the page computes nothing; see frames.js.
"""

import gzip
import json
import math
import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import jinja2
import numpy as np
from bokeh.resources import Resources
from markupsafe import Markup

from cpcore.settings import as_text
from dashboard.components.appearance import Appearance, dark_colours
from dashboard.components.figure_json import figure_json, source_columns
from dashboard.components.markup import options_of
from dashboard.pages.answer import Values
from dashboard.plots.chart import Chart
from dashboard.plots.plot import Plot
from dashboard.resources import asset

Frame = dict[str, Any]

_MOST_STOPS = 25
# Without autocomplete="off", the Back button would put an old value over a plot that starts afresh.
_MENU = Markup('<label><b>{}</b> <select name="{}" autocomplete="off">{}</select></label>')
_SLIDER = Markup(
    "<label><span><b>{}</b> {}<sub>{}</sub> <small>{}</small></span> "
    '<span class="track"><input type="range" name="{}" min="0" max="{}" autocomplete="off">'
    '<output aria-hidden="true"></output></span></label>'
)
_SHEETS = ("colours.css", "text.css", "buttons.css", "learn.css", "offline.css")
# The live page's blocks of text are shadow trees. Here, they are elements with the same classes.
_HOST = re.compile(r":host\(([^()]*)\)")


def offline_page(template: str, **context: Any) -> bytes:
    """Fill a template of assets/page that extends offline.html."""
    templates = jinja2.Environment(loader=jinja2.FunctionLoader(asset), autoescape=True)
    # Bokeh defines a model where it first names it, so keys must stay in their order.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.get_template(template).render(
        css=Markup(_HOST.sub(r"\1", "".join(map(asset, _SHEETS))) + dark_colours()),
        script=lambda name: Markup(asset(name)),
        bokeh=bokeh_script,
        **context,
    )
    return page.encode()


def bokeh_script() -> Markup:
    """Return the script that draws the plots."""
    # Its rendered tags would also link to the scripts of Panel's widgets.
    return Markup("\n".join(Resources(mode="inline", components=["bokeh"]).js_raw))


@dataclass(frozen=True)
class Control:
    """The `values` that a setting can take, the `words` for each, and the `html` that sets it."""

    name: str
    values: Sequence[Any]
    words: Sequence[str] = ()
    html: str = ""


def control_of(parameter: Any, included: Iterable[Any]) -> Control:
    """Make a setting's menu, or a slider that stops at round values and at those `included`."""
    name, metadata = parameter.name, parameter.metadata
    if options := metadata.get("options"):
        choices = options_of(dict(enumerate(options.values())), None)
        return Control(name, list(options), html=_MENU.format(parameter.label, name, choices))
    values = sorted({*_stops(parameter), *included}, key=lambda value: (value is not None, value))
    if metadata.get("inverse"):
        values.reverse()
    symbol, _, subscript = metadata.get("symbol", "").partition("_")
    return Control(
        name,
        values,
        [as_text(value) or metadata["empty"] for value in values],
        _SLIDER.format(parameter.label, symbol, subscript, metadata["unit"], name, len(values) - 1),
    )


def _stops(parameter: Any) -> list[float]:
    start, end = parameter.softbounds
    if parameter.metadata.get("inverse"):
        powers = range(round(math.log10(start)), round(math.log10(end)))
        return [*(float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)), end]
    gaps = (parameter.step * factor for factor in (1, 2, 5, 10, 20, 50, 100))
    gap = next(gap for gap in gaps if (end - start) / gap <= _MOST_STOPS)
    multiples = range(math.ceil(start / gap), math.floor(end / gap) + 1)
    return [start, end, *(round(multiple * gap, 10) for multiple in multiples)]


def combinations(controls: Sequence[Control]) -> list[dict[str, Any]]:
    """Return every way to set the controls, in the order of a scene's frames."""
    names = [control.name for control in controls]
    every = product(*(control.values for control in controls))
    return [dict(zip(names, values, strict=True)) for values in every]


def positions(controls: Sequence[Control], values: Values) -> dict[str, int]:
    """Return where each control stands for these settings, if they include its own."""
    return {c.name: c.values.index(values[c.name]) for c in controls if c.name in values}


def scene(controls: Sequence[Control], first: Values, frames: Sequence[Frame]) -> dict[str, Any]:
    """Describe some controls, their first settings, and a frame for each of `combinations`."""
    return {
        "controls": [{"name": c.name, "count": len(c.values), "words": c.words} for c in controls],
        "html": Markup().join(control.html for control in controls),
        "first": positions(controls, first),
        "frames": frames,
    }


class FrameStore:
    """Keeps each text, column and figure once, however many frames have it.

    Each figure is drawn once for each of the `appearances`: small, large or both.
    """

    def __init__(self, appearances: Sequence[Appearance]) -> None:
        self._appearances = appearances
        self._places: dict[bytes | str | tuple[Any, ...], int] = {}
        self._figures: dict[Chart, int] = {}

    def add(self, value: str | np.ndarray) -> int:
        """Keep a text or a column, and return its place."""
        if isinstance(value, str):
            return self._places.setdefault(str(value), len(self._places))
        key = tuple(value) if value.dtype == object else value.astype("<f8").tobytes()
        return self._places.setdefault(key, len(self._places))

    def frame(self, sentence: str, plots: Mapping[str, tuple[str, Plot]]) -> Frame:
        """Keep a sentence, and each plot with its heading."""
        shown = {name: self._plot(*plot) for name, plot in plots.items()}
        return {"sentence": self.add(sentence), "plots": shown}

    def packed(self) -> dict[str, Any]:
        """Return the store for JSON.

        Each of `values` is a text, a list of words, or the length of the next run of `numbers`.
        """
        numbers = b"".join(key for key in self._places if isinstance(key, bytes))
        return {
            "values": [len(key) // 8 if isinstance(key, bytes) else key for key in self._places],
            "numbers": b64encode(gzip.compress(numbers, 6, mtime=0)).decode(),
            "figures": [
                {
                    "large" if look.large else "small": json.loads(figure_json(chart, look))
                    for look in self._appearances
                }
                for chart in self._figures
            ],
        }

    def _plot(self, heading: str, plot: Plot) -> dict[str, Any]:
        # With no server to ask on a zoom or a hover, even a crowded plot needs all its rows.
        chart = replace(plot.chart, crowded=False)
        return {
            "figure": self._figures.setdefault(chart, len(self._figures)),
            "heading": self.add(heading),
            "spans": {name: plot.spans.get(name, axis.span) for name, axis in chart.axes.items()},
            "sources": {
                layer: {name: self._column(column) for name, column in columns.items()}
                for layer, columns in source_columns(chart, plot.tables).items()
            },
        }

    def _column(self, column: np.ndarray) -> int | list[int]:
        """Keep a column, and return its place. A map's one image also has its height and width."""
        place = self.add(column)
        return place if column.ndim == 1 else [place, *column.shape[1:]]
