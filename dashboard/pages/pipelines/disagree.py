"""What the pipelines themselves reported for the events that they share."""

from dataclasses import replace

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted, plural
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.studies.study import Substudy, stage
from cpcore.triggers.table import text_column
from dashboard.components.legend import shared_legend
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.pipelines.shared import (
    CONTROLS,
    pipelines_tab,
    why_no_pairs,
)
from dashboard.pages.trigger_words import about_source, source_name
from dashboard.plots.disagreement import (
    Choice,
    Cloud,
    pair_cloud,
    significance_cloud,
    statistic_cloud,
)
from dashboard.plots.plot import Plot
from dashboard.plots.theme import pipeline_looks, short

_FINDING = Markup("of {events}, <b>{shared:,}</b> {were} seen by two pipelines or more. ")
_STRADDLING = Markup(
    "On <b>{straddling:,}</b> of those, one pipeline puts p_astro above 0.5 and another does not."
)
_UNJUDGED = Markup("None of those has a p_astro from two pipelines.")
_SIGNALS = Markup("They include <b>{:,}</b> of the {}. ")
_NO_FIGURES = "There is no FAR, which the paper's Figs. 2 and 3 need, so the statistics stand in."
_LISTED = Markup("<h3>{} <small>{}</small></h3>")
_REMARK = (
    "Drag a box to select events, and click a point or a row for its card. A pair has "
    "the colour of its first pipeline and the marker of its second."
)
_TITLES = {
    "name": "Event",
    "label": "Label",
    "straddles": "Straddles\n0.5",
    "gap": "Gap in\np_astro",
}
_REPORTED = {"p_astro": "p_astro", "far_per_yr": "FAR", "stat": "statistic"}
_ROWS_A_PAGE = 8


class Scatters(Substudy[PipelineStudy]):
    """Keeps the points that are drawn, so that a click on a million events is answered quickly."""

    @stage
    def clouds(self) -> dict[str, Cloud]:
        """The points of the paper's Figs. 1 to 3 and, where there is no FAR, of the statistics."""
        both = ComparisonStudy(self.study)
        looks, reports = pipeline_looks(self.study.on_page, both.compared), both.pair_reports
        clouds = {
            "p_astro": pair_cloud("p_astro", reports, both.pairs, looks),
            "far": pair_cloud("far_per_yr", reports, both.pairs, looks),
            "significance": significance_cloud(
                both.trigger_reports, {name: looks[name] for name in both.compared}
            ),
        }
        if "far" not in self.study.scores and "stat" in self.study.scores:
            clouds["stat"] = statistic_cloud(both.pair_statistics, both.pairs, looks)
        return clouds

    @stage
    def event_table(self) -> pd.DataFrame:
        """`event_reports`, with words for whether each event straddles p_astro 0.5."""
        events = ComparisonStudy(self.study).event_reports
        straddles = events["straddles"].to_numpy(dtype=int)
        # Without any p_astro the column is left empty, and so is not listed.
        codes = straddles if "p_astro" in self.study.scores else np.full(len(events), -1)
        return events.assign(straddles=text_column(("no", "yes"), codes).array)


def disagree_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the paper's Figs. 1 to 3, and a table of their events.

    A box selects events, which stay in colour and in the table. A click rings one.
    """
    compared = ComparisonStudy(study)
    selection = request.selection
    rows = _rows(study, selection)
    every = counted(len(Scatters(study).event_table), "event")
    title = f"All {every}"
    if selection.boxed is not None:
        title = f"{len(rows.table):,} selected, of {every}"
    selections = {"Select those that straddle": compared.straddling}
    remarks = [_REMARK, "Weights play no part here."] if study.weighted else [_REMARK]
    if _by_statistic(study):
        remarks.append(_NO_FIGURES)
    if "p_astro" not in study.scores:
        selections = {"Select the signals": compared.signals} if len(compared.signals) else {}
    plots = _plots(study, Choice(selection.boxed, selection.clicked))
    return Answer(
        about_source(source_name(study, request.data), "{}", _finding(study)),
        above=shared_legend(plot.chart for plot in plots.values()),
        plots=plots,
        below=_LISTED.format(title, "simulated" if study.simulated else ""),
        selections={**selections, "Show all": None},
        rows=rows,
        remarks=remarks,
    )


DISAGREE = pipelines_tab(
    "disagree",
    "Where pipelines disagree",
    disagree_view,
    (*CONTROLS, "pair"),
    layout="tiles tall one-key",
)


def _plots(study: PipelineStudy, choice: Choice) -> dict[str, Plot]:
    scatters = Scatters(study)
    no_pairs = why_no_pairs(study)
    reasons = {
        "p_astro": no_pairs or "No event has a p_astro from two pipelines.",
        "far": no_pairs or "No event has a FAR from two pipelines.",
        "significance": "No trigger has both a FAR and a p_astro.",
    }
    plots = {}
    for number, (name, reason) in enumerate(reasons.items(), 1):
        plot = scatters.clouds[name].plot(choice)
        empty = "" if len(plot.tables["events"]) else reason
        plots[name] = replace(plot, figure=number, empty=empty)
    if not _by_statistic(study):
        return plots
    drawn = {name: plot for name, plot in plots.items() if not plot.empty}
    return drawn | {"stat": scatters.clouds["stat"].plot(choice)}


def _by_statistic(study: PipelineStudy) -> bool:
    """Tell whether there are no FARs, but some event has a statistic from two pipelines."""
    scatters = Scatters(study)
    return "stat" in scatters.clouds and len(scatters.clouds["stat"].rows) > 0


def _finding(study: PipelineStudy) -> str:
    compared = ComparisonStudy(study)
    judged = len(Scatters(study).clouds["p_astro"].rows)
    if no_pairs := why_no_pairs(study):
        return no_pairs
    finding = _FINDING.format(
        events=counted(len(compared.event_reports), "event"),
        shared=compared.shared_event_count,
        were=plural(compared.shared_event_count, "was", "were"),
    )
    if _by_statistic(study) and len(compared.signals):
        finding += _SIGNALS.format(
            compared.shared_signal_count, counted(len(compared.signals), "signal")
        )
    return finding + (
        _STRADDLING.format(straddling=len(compared.straddling)) if judged else _UNJUDGED
    )


def _rows(study: PipelineStudy, selection: Selection) -> Rows:
    events = Scatters(study).event_table
    if selection.boxed is not None:
        events = events[events.index.isin(selection.boxed)]
    titles = _TITLES | {
        f"{column}_{place}": f"{short(name)}\n{words}"
        for column, words in _REPORTED.items()
        for place, name in enumerate(ComparisonStudy(study).compared)
    }
    return Rows(
        events, ("name", "label"), page_size=_ROWS_A_PAGE, titles=titles, chosen=selection.clicked
    )
