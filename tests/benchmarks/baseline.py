"""The same app, but every change builds new HoloViews objects from the same charts."""

import runpy
from pathlib import Path

import panel as pn

import dashboard.live


class RebuiltFigure:
    def __init__(self, name):
        self.pane = pn.pane.HoloViews(margin=0, sizing_mode="stretch_both", linked_axes=False)
        self.span = None
        self._name, self._last = name, None

    def show(self, chart, tables, span=None, hold=False):
        # Letting go of a slider redraws the page with nothing changed; that is not charged here.
        shown = [*tables.values(), chart.question]
        if self._last and all(a is b for a, b in zip(shown, self._last, strict=True)):
            return
        self._last, self.span = shown, span
        overlay = chart.draw(tables, span, titled=False)
        self.pane.object = overlay.opts(backend_opts={"plot.name": self._name})


dashboard.live.LiveFigure = RebuiltFigure
runpy.run_path(str(Path(dashboard.__file__).with_name("main.py")), run_name=__name__)
