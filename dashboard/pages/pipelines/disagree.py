"""What the pipelines themselves reported for the events that they share."""

from collections.abc import Sequence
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
from dashboard.pages.pipelines.shared import CONTROLS, pipelines_tab, why_no_pairs
from dashboard.pages.trigger_words import details, headline, source_name
from dashboard.plots.disagreement import (
    Choice,
    Cloud,
    pair_cloud,
    significance_cloud,
    statistic_cloud,
)
from dashboard.plots.plot import Plot
from dashboard.plots.theme import pipeline_looks, short

_DISAGREEING = Markup(
    "Of {shared} seen by two or more pipelines, <b>{count:,}</b> {have} a p_astro above 0.5 in one "
    "pipeline but not in another."
)
_SHARED = Markup(
    "<b>{shared:,}</b> of {events} {were} seen by two or more pipelines. None has a p_astro from "
    "two pipelines to compare."
)
_SIGNALS = Markup("Two or more pipelines saw <b>{:,}</b> of the {}.")
_NO_FARS = "The paper's Figs. 2 and 3 need FARs. There are none, so the statistic is drawn instead."
_LISTED = Markup("<h3>{} <small>{}</small></h3>")
_REMARK = (
    "Drag a box to select events. Click a point or a row for its details. A point that compares "
    "two pipelines has the colour of the first and the shape of the second."
)
_TITLES = {
    "name": "Event",
    "label": "Label",
    "straddles": "Disagree\nat 0.5",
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

    @property
    def by_statistic(self) -> bool:
        """Whether there are no FARs, but some event has a statistic from two pipelines."""
        return "stat" in self.clouds and len(self.clouds["stat"].rows) > 0

    @stage
    def event_table(self) -> pd.DataFrame:
        """`event_reports`, with "yes" where pipelines put p_astro on both sides of 0.5."""
        events = ComparisonStudy(self.study).event_reports
        straddles = events["straddles"].to_numpy(dtype=int)
        # Without any p_astro the column is left empty, and so is not listed.
        codes = straddles if "p_astro" in self.study.scores else np.full(len(events), -1)
        return events.assign(straddles=text_column(("no", "yes"), codes).array)


def disagree_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the paper's Figs. 1 to 3, and a table of their events.

    A box selects events, which stay in colour and in the table. A click rings one.
    """
    compared, scatters, selection = ComparisonStudy(study), Scatters(study), request.selection
    rows = _rows(scatters.event_table, compared.compared, selection)
    every = counted(len(scatters.event_table), "event")
    title = f"All {every}"
    if selection.boxed is not None:
        title = f"{len(rows.table):,} selected, of {every}"
    selections = {"Select where they disagree": compared.straddling}
    remarks = [_REMARK, "This view ignores the weights."] if study.weighted else [_REMARK]
    signals = ""
    if scatters.by_statistic:
        remarks.append(_NO_FARS)
        if count := len(compared.signals):
            signals = _SIGNALS.format(compared.shared_signal_count, counted(count, "signal"))
    if "p_astro" not in study.scores:
        selections = {"Select the signals": compared.signals} if len(compared.signals) else {}
    no_pairs = why_no_pairs(study)
    plots = _plots(scatters, Choice(selection.boxed, selection.clicked), no_pairs)
    return Answer(
        headline(source_name(study, request.data), "{}", no_pairs or _finding(compared, scatters)),
        details=details(signals),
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


def _plots(scatters: Scatters, choice: Choice, no_pairs: str) -> dict[str, Plot]:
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
    if not scatters.by_statistic:
        return plots
    drawn = {name: plot for name, plot in plots.items() if not plot.empty}
    return drawn | {"stat": scatters.clouds["stat"].plot(choice)}


def _finding(compared: ComparisonStudy, scatters: Scatters) -> Markup:
    shared = compared.shared_event_count
    if len(scatters.clouds["p_astro"].rows):
        count = len(compared.straddling)
        have = plural(count, "has", "have")
        return _DISAGREEING.format(shared=counted(shared, "event"), count=count, have=have)
    events = counted(len(compared.event_reports), "event")
    return _SHARED.format(shared=shared, events=events, were=plural(shared, "was", "were"))


def _rows(events: pd.DataFrame, pipelines: Sequence[str], selection: Selection) -> Rows:
    if selection.boxed is not None:
        events = events[events.index.isin(selection.boxed)]
    titles = _TITLES | {
        f"{column}_{place}": f"{short(name)}\n{words}"
        for column, words in _REPORTED.items()
        for place, name in enumerate(pipelines)
    }
    return Rows(
        events,
        ("name", "label"),
        page_size=_ROWS_A_PAGE,
        titles=titles,
        chosen=selection.clicked,
        selected=selection.boxed is not None,
    )
