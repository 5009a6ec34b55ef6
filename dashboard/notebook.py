"""The pages' plots as HoloViews objects, for a notebook."""

import textwrap
from typing import Any

import holoviews as hv

from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.settings import settings_of
from cpcore.studies.stage import share_stages
from dashboard.pages import PAGES
from dashboard.pages.session import Session
from dashboard.plots.plot import Plot

__all__ = ["plots"]


def plots(study: DetectorStudy | PipelineStudy, view: str | None = None) -> dict[str, Any]:
    """By name, the plots of one view of the study's page, as the study is now.

    `view` is as in a link; by default, the page's first. Each plot has its title and legend.
    """
    if not isinstance(study, DetectorStudy | PipelineStudy):
        kind = type(study).__name__
        raise ValueError(f"study must be a DetectorStudy or a PipelineStudy; it is a {kind}.")
    page = PAGES["detector" if isinstance(study, DetectorStudy) else "pipelines"](Session())
    if view is not None and view not in page.views:
        raise ValueError(f"view is {view!r}; it must be one of {', '.join(page.views)}.")
    page.study.param.update(settings_of(study))
    share_stages(study, page.study)
    found = (page.views[view] if view else page.view).plots()
    share_stages(page.study, study)
    return {name: _standalone(plot, page.simulated) for name, plot in found.items()}


def _standalone(plot: Plot, simulated: bool) -> Any:
    """On the page, the words around a plot are HTML."""
    chart = plot.without_clicks().chart
    elements = chart.draw(plot.tables, plot.spans)
    words = plot.title, plot.tag(simulated), plot.caption, plot.empty
    lines = [line for part in words for line in textwrap.wrap(part, 75)]
    overlay = hv.Overlay(
        [
            element.relabel(layer.label).opts(backend="bokeh", show_legend=bool(layer.label))
            for element, layer in zip(elements, chart.layers, strict=True)
        ]
    )
    options = elements.opts.get(backend="bokeh", defaults=False).kwargs | {
        # HoloViews fills in a title's braces.
        "title": "\n".join(lines).replace("{", "{{").replace("}", "}}"),
        "show_legend": True,
        "legend_position": "right",
        "responsive": False,
        "width": 660,
        "height": 380,
        "fontsize": {"title": "10pt", "legend": "8pt"},
    }
    return overlay.opts(backend="bokeh", **options)
