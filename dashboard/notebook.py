"""The pages' plots as HoloViews objects, for a notebook."""

import textwrap
from typing import Any

import holoviews as hv

from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.settings import settings_of
from cpcore.studies.stage import share_stages
from cpcore.studies.study import Study
from cpcore.studies.tuning import TuneStudy
from dashboard.pages.detector.page import DetectorPage
from dashboard.pages.page import Page
from dashboard.pages.pipelines.page import PipelinesPage
from dashboard.pages.tune.page import TunePage
from dashboard.pages.workspace import Workspace
from dashboard.plots.plot import Plot
from dashboard.state.address import spelled_out

__all__ = ["plots"]
_PAGES: dict[type[Study], type[Page[Any]]] = {
    DetectorStudy: DetectorPage,
    PipelineStudy: PipelinesPage,
    TuneStudy: TunePage,
}


def plots(study: Study, view: str | None = None) -> dict[str, Any]:
    """Return the plots of one of the dashboard's views, drawn from a study.

    The plots show the study's settings at the time of the call. Each has its title and legend.

    Parameters
    ----------
    study
        A `DetectorStudy`, a `PipelineStudy`, or a `TuneStudy` of `cpcore.studies.tuning`.
    view
        A view of that study's page, named as in a link, such as "classical" or "events". By
        default, it is the page's first.

    Returns
    -------
    dict
        HoloViews overlays, by the plot's name.

    Raises
    ------
    ValueError
        If `study` is of another class, or its page has no such view.

    Examples
    --------
    >>> from cpcore.studies import DetectorStudy
    >>> list(plots(DetectorStudy(lambda_c=30)))
    ['scatter', 'coverage', 'confidence', 'set_sizes']
    >>> list(plots(DetectorStudy(), view="classical"))
    ['calls', 'roc', 'precision']
    """
    pages = [page for kind, page in _PAGES.items() if isinstance(study, kind)]
    if not pages:
        kinds = ", ".join(kind.__name__ for kind in _PAGES)
        raise ValueError(f"study must be one of {kinds}; it is a {type(study).__name__}.")
    space = Workspace(pages)
    page, link = space.page, spelled_out({"view": view or space.settings.view})
    if link["view"] not in page.views:
        raise ValueError(f"view is {view!r}; it must be one of {', '.join(page.views)}.")
    # The page's study has more stages than the user's, with which it shares what both have.
    implied = {name: value for name, value in link.items() if name in study.param}
    own = page.study_type(**settings_of(study) | implied)
    share_stages(study, own)
    found = page.views[link["view"]].answer(own, space.request()).plots
    share_stages(own, study)
    return {name: _standalone(plot, page.is_simulated(own)) for name, plot in found.items()}


def _standalone(plot: Plot, simulated: bool) -> Any:
    """Draw a plot with a title and a legend of its own, which on the page are HTML."""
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
