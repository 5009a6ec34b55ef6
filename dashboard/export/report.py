"""One view as one HTML file, in which alpha still moves.

The engine works out every position of the slider beforehand, so the file computes nothing.
"""

import gzip
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jinja2
import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from markupsafe import Markup

from cpcore.studies.settings import settings_of
from cpcore.studies.triggers import File
from dashboard.components.appearance import Appearance, dark_colours
from dashboard.components.chart_card import heading
from dashboard.components.live_figure import LiveFigure, source_columns
from dashboard.components.markup import paragraphs
from dashboard.pages import PAGES
from dashboard.pages.triggers import TriggerPage
from dashboard.pages.workspace import Workspace
from dashboard.plots.plot import Plot
from dashboard.resources import asset
from dashboard.state.address import apply_link

_ALPHAS = np.arange(1, 100) / 100


def report(
    link: Mapping[str, str], files: list[File] | None = None, unused: Sequence[str] = ()
) -> bytes:
    """Write the view that a link's parameters open, on a user's own `files` if there are any.

    `unused` has a sentence on each file of theirs that is not among those.
    """
    workspace = Workspace(PAGES)
    settings, choice = workspace.settings, workspace.session.data
    if files:
        choice.use_upload(files)
    if notices := apply_link(settings, link):
        raise ValueError(" ".join(notices))
    if not workspace.page.linkable:
        raise ValueError("A hand-out is of a view of the detector, the pipelines or Tune.")
    if isinstance(workspace.page, TriggerPage):
        choice.require()
    answer = workspace.result().answer
    if not answer.plots:
        raise ValueError(f"There is nothing to plot. {Markup(answer.sentence).striptags()}")
    record, first = workspace.record(), settings.alpha
    record = replace(record, source=" ".join([record.source, *unused]))
    appearance = Appearance.of(settings_of(settings))
    figures = {name: _figure(name, plot, appearance) for name, plot in answer.plots.items()}
    store, alphas = _Store(), sorted({*_ALPHAS.tolist(), first})
    frames = [_frame(workspace, alpha, figures, store) for alpha in alphas]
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
        question=workspace.view.question,
        room=settings,
        record=record,
        names=list(figures),
        data=data,
        # Its rendered tags would also link to the scripts of Panel's widgets.
        bokeh=Markup("\n".join(Resources(mode="inline", components=["bokeh"]).js_raw)),
        css=Markup(asset("colours.css") + dark_colours() + asset("text.css")),
        script=Markup(asset("describe.js") + asset("report.js")),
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
        """Return the store for JSON. Each of `values` is a text, a list of words,
        or the length of the next run of `numbers`.
        """
        numbers = b"".join(key for key in self._places if isinstance(key, bytes))
        return {
            "values": [len(key) // 8 if isinstance(key, bytes) else key for key in self._places],
            "numbers": b64encode(gzip.compress(numbers, 6, mtime=0)).decode(),
        }


def _figure(name: str, plot: Plot, appearance: Appearance) -> Any:
    live = LiveFigure(name)
    live.show(plot.without_clicks(), appearance=appearance)
    figure = live.pane.object
    figure.sizing_mode = "stretch_both"
    return figure


def _frame(
    workspace: Workspace, alpha: float, figures: Mapping[str, Any], store: _Store
) -> dict[str, Any]:
    workspace.settings.alpha = alpha
    result, shown = workspace.result(), {}
    for name, plot in result.answer.plots.items():
        sources = source_columns(figures[name], plot)
        shown[name] = {
            "heading": store.add(heading(plot, result.simulated, bool(plot.subject))),
            "spans": dict(plot.spans),
            "sources": {
                source.id: {column: store.add(values) for column, values in columns.items()}
                for source, columns in sources.items()
            },
        }
    words = result.answer.sentence + paragraphs(result.answer.warnings, "warning")
    return {"sentence": store.add(words), "plots": shown}
