"""One view as one HTML file, in which alpha still moves.

The engine works out every position of the slider beforehand, so the file computes nothing.
"""

import gzip
from base64 import b64encode
from collections.abc import Mapping
from typing import Any

import jinja2
import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from markupsafe import Markup

from cpcore.studies.triggers import File
from dashboard.card import heading
from dashboard.live import LiveFigure, source_columns
from dashboard.pages.page import Page
from dashboard.pages.session import Session
from dashboard.plots.plot import Plot
from dashboard.resources import asset, page_script
from dashboard.room import dark_colours
from dashboard.text import paragraphs
from dashboard.workspace import Workspace

_ALPHAS = np.arange(1, 100) / 100


def report(
    settings: Mapping[str, str],
    files: list[File] | None = None,
) -> bytes:
    """`settings` are URL parameters, and `files` are a user's own."""
    workspace = Workspace(session := Session())
    if files:
        session.source.use_upload(files)
    if notices := workspace.apply(settings):
        raise ValueError(" ".join(notices))
    if not workspace.page.linkable:
        raise ValueError("A hand-out is of a view of the detector, the pipelines or Tune.")
    page = workspace.page
    page.start(wait=True)
    page.view = page.views[workspace.navigation.view]
    if not (plots := page.view.plots()):
        raise ValueError(f"There is nothing to plot. {page.view.sentence().striptags()}")
    record, first = workspace.record(), page.study.alpha
    figures = {name: _figure(name, plot, page) for name, plot in plots.items()}
    store, alphas = _Store(), sorted({*_ALPHAS.tolist(), first})
    frames = [_frame(page, alpha, figures, store) for alpha in alphas]
    data = {
        "alphas": alphas,
        "first": alphas.index(first),
        "moves": any(frame != frames[0] for frame in frames),
        "frames": frames,
        "items": {name: json_item(figure) for name, figure in figures.items()},
        **store.packed(),
    }
    templates = jinja2.Environment(autoescape=True)
    # Bokeh defines a model where it first names it, so keys must stay in their order.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page_html = templates.from_string(asset("report.html")).render(
        question=page.view.question,
        room=session.room,
        record=record,
        names=list(figures),
        data=data,
        # Its rendered tags would also link to the scripts of Panel's widgets.
        bokeh=Markup("\n".join(Resources(mode="inline", components=["bokeh"]).js_raw)),
        css=Markup(asset("colours.css") + dark_colours() + asset("text.css")),
        script=Markup(page_script("report.js")),
    )
    return page_html.encode()


class _Store:
    """Keeps each text and each column once, however many positions of the slider have it."""

    def __init__(self) -> None:
        self._places: dict[bytes | str | tuple[Any, ...], int] = {}

    def add(self, value: str | np.ndarray) -> int:
        if isinstance(value, str):
            return self._places.setdefault(str(value), len(self._places))
        key = tuple(value) if value.dtype == object else value.astype("<f8").tobytes()
        return self._places.setdefault(key, len(self._places))

    def packed(self) -> dict[str, Any]:
        """`values` has a text, a list of words, or the length of the next run of `numbers`."""
        numbers = b"".join(key for key in self._places if isinstance(key, bytes))
        return {
            "values": [len(key) // 8 if isinstance(key, bytes) else key for key in self._places],
            "numbers": b64encode(gzip.compress(numbers, 6, mtime=0)).decode(),
        }


def _figure(name: str, plot: Plot, page: Page) -> Any:
    live = LiveFigure(name)
    live.show(plot.without_clicks(), finish=page.session.room.finish)
    figure = live.pane.object
    figure.sizing_mode = "stretch_both"
    return figure


def _frame(page: Page, alpha: float, figures: Mapping[str, Any], store: _Store) -> dict[str, Any]:
    page.study.alpha = alpha
    view, shown = page.view, {}
    for name, plot in view.plots().items():
        sources = source_columns(figures[name], plot)
        shown[name] = {
            "heading": store.add(heading(plot, page.simulated, bool(plot.subject))),
            "spans": dict(plot.spans),
            "sources": {
                source.id: {column: store.add(values) for column, values in columns.items()}
                for source, columns in sources.items()
            },
        }
    words = view.sentence() + paragraphs(page.warnings(), "warning")
    return {"sentence": store.add(words), "plots": shown}
