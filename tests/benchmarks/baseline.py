"""The same app, but every change builds new HoloViews objects from the same charts."""

import runpy
from contextlib import ExitStack
from pathlib import Path

import panel as pn

import dashboard.components.chart_card
import dashboard.components.live_figure
from dashboard.components.text import Text
from dashboard.resources import asset


class RebuiltFigure:
    def __init__(self, name, **listeners):
        self.pane = pn.pane.HoloViews(margin=0, sizing_mode="stretch_both", linked_axes=False)
        self.spans = {}
        self._name, self._last = name, None

    def show(self, plot, hold=False, appearance=None):
        shown = [id(table) for name, table in plot.tables.items() if not name.startswith("_")]
        # Letting go of a slider redraws the page with nothing changed; that is not charged here.
        if shown != self._last:
            self._last, self._plot, self.spans = shown, plot, plot.spans
            if pn.state.loaded:
                # Unless the document is frozen, Bokeh walks all of it for each new model.
                frozen = ExitStack()
                frozen.enter_context(pn.state.curdoc.models.freeze())
                pn.state.execute(frozen.close, schedule=True)
            overlay = plot.chart.draw(plot.tables, plot.spans)
            self.pane.object = overlay.opts(backend_opts={"plot.name": self._name})

    def reset_zoom(self):
        pass


class RebuiltCard(pn.Column):
    def __init__(self, name, figure, actions):
        look = {"css_classes": ["chart"], "stylesheets": [asset("text.css")], "margin": 0}
        super().__init__(Text("heading"), figure.pane, sizing_mode="stretch_width", **look)
        self.figure = figure

    def show_heading(self, plot, simulated, titled, place):
        self[0].display(dashboard.components.chart_card.heading(plot, simulated, titled))


dashboard.components.live_figure.LiveFigure = RebuiltFigure
dashboard.components.chart_card.ChartCard = RebuiltCard
runpy.run_path(str(Path(dashboard.__file__).with_name("main.py")), run_name=__name__)
