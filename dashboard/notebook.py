"""The pages' plots as HoloViews objects, for a notebook."""

import textwrap
from typing import Any

import holoviews as hv
import pandas as pd

from cpcore.dataframes import ViewOf
from cpcore.settings import settings_of
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.study import Study
from dashboard.pages.answer import Request
from dashboard.pages.learn.steps import LINKED_TABS
from dashboard.plots.plot import Plot
from dashboard.state.address import expand_view_alias
from dashboard.state.data import Data
from dashboard.state.settings import DEFAULTS, link_values

__all__ = ["plots"]


def plots(study: Study | pd.DataFrame, view: str | None = None) -> dict[str, Any]:
    """Return the plots of one of the dashboard's views, drawn from a study or a result.

    The plots show the study's settings at the time of the call. Each has its title and legend.

    Parameters
    ----------
    study
        A `DetectorStudy` or a `PipelineStudy`; or what `cpcore.cut` or `cpcore.sensitivity` gave.
    view
        A view of such a study, named as in a link, such as "classical", "events" or "cut". By
        default, it is "detector" or "pipelines", or the result's own.

    Returns
    -------
    dict
        HoloViews overlays, by the plot's name.

    Raises
    ------
    ValueError
        If `study` is of another class, or has no such view.

    Examples
    --------
    >>> from cpcore.studies import DetectorStudy
    >>> list(plots(DetectorStudy(lambda_c=30)))
    ['scatter', 'coverage', 'confidence', 'set_sizes']
    >>> list(plots(DetectorStudy(), view="classical"))
    ['calls', 'roc', 'precision']
    """
    if isinstance(study, pd.DataFrame) and isinstance(own_view := study.attrs.get("view"), ViewOf):
        study, view = PipelineStudy(**settings_of(own_view.study)), view or str(own_view)
        study.shared = own_view.study.shared
    kind = next((kind for kind in (DetectorStudy, PipelineStudy) if isinstance(study, kind)), None)
    if not kind or isinstance(study, pd.DataFrame):
        raise ValueError(
            "study must be a DetectorStudy or a PipelineStudy, or a result of cpcore.cut or "
            f"cpcore.sensitivity; it is a {type(study).__name__}."
        )
    tabs = {name: tab for name, tab in LINKED_TABS.items() if tab.study is kind}
    link = expand_view_alias({"view": view or next(iter(tabs))})
    if link["view"] not in tabs:
        raise ValueError(f"view is {view!r}; it must be one of {', '.join(tabs)}.")
    own = link_values(study)
    # Another name for a view implies settings, which must not change the user's study.
    used = study if len(link) == 1 else kind(**settings_of(study))
    data = Data(files=getattr(study, "files", None), shared=study.shared)
    answer = tabs[link["view"]].answer(Request(DEFAULTS | own | link, data, studies={kind: used}))
    if answer.refusal:
        raise ValueError(answer.refusal)
    return {name: _standalone(plot, answer.simulated) for name, plot in answer.plots.items()}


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
