"""What the pipelines themselves reported for the events that they share."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.quoting import counted, plural
from dashboard.components.legend import shared_legend
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.study import PlottedStudy
from dashboard.pages.pipelines.view import PipelinesView
from dashboard.pages.trigger_words import about_source, source_name
from dashboard.plots.disagreement import Choice
from dashboard.plots.pipelines import short
from dashboard.plots.plot import Plot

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


class DisagreeView(PipelinesView):
    """Shows the paper's Figs. 1 to 3, and a table of their events.

    A box selects events, which stay in colour and in the table. A click rings one.
    """

    name = "disagree"
    question = "Where do they disagree?"
    layout = "tiles tall one-key"
    controls = (*PipelinesView.controls, "pair")
    depends_on_alpha = False

    def answer(self, study: PlottedStudy, request: Request) -> Answer:
        selection = request.selection
        rows = _rows(study, selection)
        every = counted(len(study.event_table), "event")
        title = f"All {every}"
        if selection.boxed is not None:
            title = f"{len(rows.table):,} selected, of {every}"
        selections = {"Select those that straddle": study.straddling}
        remarks = [_REMARK, "Weights play no part here."] if study.weighted else [_REMARK]
        if _by_statistic(study):
            remarks.append(_NO_FIGURES)
        if "p_astro" not in study.scores:
            selections = {"Select the signals": study.signals} if len(study.signals) else {}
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


def _plots(study: PlottedStudy, choice: Choice) -> dict[str, Plot]:
    no_pairs = words.why_no_pairs(study)
    reasons = {
        "p_astro": no_pairs or "No event has a p_astro from two pipelines.",
        "far": no_pairs or "No event has a FAR from two pipelines.",
        "significance": "No trigger has both a FAR and a p_astro.",
    }
    plots = {}
    for number, (name, reason) in enumerate(reasons.items(), 1):
        plot = study.clouds[name].plot(choice)
        empty = "" if len(plot.tables["events"]) else reason
        plots[name] = replace(plot, figure=number, empty=empty)
    if not _by_statistic(study):
        return plots
    drawn = {name: plot for name, plot in plots.items() if not plot.empty}
    return drawn | {"stat": study.clouds["stat"].plot(choice)}


def _by_statistic(study: PlottedStudy) -> bool:
    """Tell whether there are no FARs, but some event has a statistic from two pipelines."""
    return "stat" in study.clouds and len(study.clouds["stat"].rows) > 0


def _finding(study: PlottedStudy) -> str:
    judged = len(study.clouds["p_astro"].rows)
    if no_pairs := words.why_no_pairs(study):
        return no_pairs
    finding = _FINDING.format(
        events=counted(len(study.event_reports), "event"),
        shared=study.shared_event_count,
        were=plural(study.shared_event_count, "was", "were"),
    )
    if _by_statistic(study) and len(study.signals):
        finding += _SIGNALS.format(study.shared_signal_count, counted(len(study.signals), "signal"))
    return finding + (_STRADDLING.format(straddling=len(study.straddling)) if judged else _UNJUDGED)


def _rows(study: PlottedStudy, selection: Selection) -> Rows:
    events = study.event_table
    if selection.boxed is not None:
        events = events[events.index.isin(selection.boxed)]
    titles = _TITLES | {
        f"{column}_{place}": f"{short(name)}\n{words}"
        for column, words in _REPORTED.items()
        for place, name in enumerate(study.compared)
    }
    return Rows(
        events, ("name", "label"), page_size=_ROWS_A_PAGE, titles=titles, chosen=selection.clicked
    )
