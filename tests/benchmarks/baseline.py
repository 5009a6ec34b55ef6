"""The same app, but every change builds new HoloViews objects from the same charts."""

import runpy
from pathlib import Path

import panel as pn

import dashboard.components.live_figure


class RebuiltFigure:
    def __init__(self, name, **listeners):
        self.pane = pn.pane.HoloViews(margin=0, sizing_mode="stretch_both", linked_axes=False)
        self.spans = {}
        self._name, self._last = name, None

    def suits(self, plot, appearance=None):
        return self._shown(plot) == self._last

    def show(self, plot, hold=False, appearance=None):
        # Letting go of a slider redraws the page with nothing changed; that is not charged here.
        if not self.suits(plot):
            self._last, self._plot, self.spans = self._shown(plot), plot, plot.spans
            overlay = plot.chart.draw(plot.tables, plot.spans)
            self.pane.object = overlay.opts(backend_opts={"plot.name": self._name})

    def reset_zoom(self):
        pass

    @staticmethod
    def _shown(plot):
        return [id(table) for name, table in plot.tables.items() if not name.startswith("_")]


dashboard.components.live_figure.LiveFigure = RebuiltFigure
runpy.run_path(str(Path(dashboard.__file__).with_name("main.py")), run_name=__name__)
