"""A chart on the page: its question, its key, a caption and the figure."""

from markupsafe import Markup

from dashboard import live
from dashboard.key import key_for
from dashboard.layout import box
from dashboard.plots.chart import Chart, Span, Tables
from dashboard.text import Text, paragraphs

_HEADING = Markup("<h3>{} <small>{}</small></h3>")


class ChartCard:
    """`name` names the Bokeh figure."""

    def __init__(self, name: str) -> None:
        self.figure = live.LiveFigure(name)
        self._heading = Text("heading")
        self.view = box("chart", self._heading.pane, self.figure.pane)

    def show(
        self,
        chart: Chart,
        tables: Tables,
        *,
        span: Span | None = None,
        hold: bool = False,
        tag: str = "",
        caption: str = "",
        empty: str = "",
    ) -> None:
        """`tag` follows the question. `empty` says, across the plot, why there is nothing on it."""
        self.figure.show(chart, tables, span, hold)
        self._heading.show(
            _HEADING.format(chart.question, tag)
            + key_for(chart)
            + paragraphs(filter(None, [caption]), "caption")
            + paragraphs(filter(None, [empty]), "empty")
        )
