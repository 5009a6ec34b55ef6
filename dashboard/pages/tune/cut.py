"""Take hold of a threshold, and see what it keeps."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cpcore.cli.cut_record import cut_command, cut_warnings
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.cut import VALUE_NAMES
from cpcore.triggers.cutting.cut import COMBINED, KINDS, PURITY, Cut
from cpcore.triggers.cutting.report import CutReport
from cpcore.wording.cuts import NAMES
from cpcore.wording.sentences import sentences
from dashboard.components.markup import paragraphs
from dashboard.components.slider import Reach
from dashboard.components.table import Rows
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.page import ControlState
from dashboard.pages.trigger_words import command_block, not_followed, pipeline_title
from dashboard.pages.tune import cut_text
from dashboard.pages.tune.cut_files import cut_downloads
from dashboard.pages.tune.view import TuneView, built_in_downloads
from dashboard.plots import theme
from dashboard.plots.cut import count_plot, trade_plot
from dashboard.plots.pipelines import pipeline_looks, short
from dashboard.plots.plot import Plot
from dashboard.state.session import Session

_FIRST = (
    *("id", "gps", "kept", "far_hz", "p_astro", "stat", "combined_score", "label", "seen_by"),
    "pipeline",
)
_PAGE_ROWS = 40
# These choose how a purity sets its threshold.
_OF_PURITY = ("method", "trigger_score")
_LOUDEST = replace(theme.ALL, width=2.4)


class CutView(TuneView):
    """Shows a cut, the cuts that keep as many on the other scales, and its events."""

    name = "cut"
    question = "Where would you cut?"
    activity = "Ranking the events"
    controls = (
        *("cut_on", *VALUE_NAMES.values(), "only", "combine", *_OF_PURITY),
        *("observing_time", "signal_rate", "far_unit"),
    )
    layout = "tiles deep"
    depends_on_alpha = False

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        report, unit = study.report(), request.settings["far_unit"]
        by_purity, count = report.cut.kind == PURITY, report.outcome.count
        faults = [*sentences(report.faults), *(study.catalogue_faults if by_purity else ())]
        lacks, verdict = sentences(report.lacks(study.signal_rate)), []
        if by_purity:
            verdict = [*study.verdict.promises, study.verdict.outcome]
        return Answer(
            cut_text.sentence(report, self.source(study, request), unit),
            warnings=[*not_followed(faults), *cut_warnings(study, report)],
            above=cut_text.buttons(report),
            plots=_plots(study, report),
            below=cut_text.changes(report, unit)
            + cut_text.read_across(report, unit)
            + paragraphs([" ".join(verdict), " ".join(lacks)]),
            downloads=(cut_downloads(study, report, request) if count else {})
            | built_in_downloads(study),
            rows=Rows(
                report.events.assign(kept=report.outcome.kept[report.events.index]),
                _FIRST,
                page_size=_PAGE_ROWS,
                only="kept",
            ),
            notes=paragraphs(sentences(report.notes))
            + command_block(cut_command(study, report, "catalogue.csv"), study),
        )

    def pointed(self, plot: str, x: float, y: float, request: Request) -> Mapping[str, object]:
        score = plot.removeprefix("cut_")
        if score == "far":
            value = min(max(float(f"{1 / x:.2g}"), 1e-9), 1e9)
        elif score == "p_astro":
            value = min(max(round(x, 2), 0), 1)
        else:
            low, high = request.held_spans[plot]["x"]
            value = round(x, 3 - math.floor(math.log10(high - low)))
        return {VALUE_NAMES[score]: value, "cut_on": score}

    def actions(self, session: Session) -> Actions:
        return {"cut": partial(_choose, session), "pin": partial(_pin, session)}

    def fit_controls(self, state: ControlState, study: TuneStudy) -> ControlState:
        """Show the slider of the cut's own kind alone, and fit it to the events."""
        with suppress(ValueError):
            report = study.report()
            kind, reaches = report.cut.kind, {}
            unused = {name for other, name in VALUE_NAMES.items() if other != kind}
            if kind != PURITY:
                unused |= set(_OF_PURITY)
            if kind in ("far", "stat"):
                resting = report.outcome.cut.value if report.cut.value is None else None
                reaches[VALUE_NAMES[kind]] = Reach(*report.scales[kind].span, resting)
            return replace(state, unused=state.unused | unused, reaches=reaches)
        return state


def _choose(session: Session, text: str) -> None:
    kind, _, value = text.partition(":")
    if kind in KINDS:
        session.open_link({"cut_on": kind, VALUE_NAMES[kind]: value})


def _pin(session: Session, shown: str) -> None:
    """Pin the cut of the kind that is `shown`, at its present value; for no kind, unpin."""
    settings = session.settings
    cut = Cut(shown, getattr(settings, VALUE_NAMES[shown])) if shown in KINDS else ""
    settings.pinned_cut = str(cut)


def _plots(study: TuneStudy, report: CutReport) -> dict[str, Plot]:
    """The first score's counts, the trade, and the counts of the cut's score or else the next."""
    first, *others = (kind for kind in report.scales if kind != PURITY)
    plots = {f"cut_{first}": count_plot(report, first)}
    if trade := _trade(study, report):
        plots["trade"] = trade
    for score in [report.cut.kind] if report.cut.kind in others else others[:1]:
        plots[f"cut_{score}"] = count_plot(report, score)
    return plots


def _trade(study: TuneStudy, report: CutReport) -> Plot | None:
    scale = report.scales[report.cut.kind]
    if not (trade := scale.trade):
        return None
    score = study.lists.score if report.cut.kind == PURITY else report.cut.kind
    rivals = study.rival_trades.get(score, {})
    names = [name for name in rivals if name is not None]
    curves = {
        short(name if len(names) > 1 else pipeline_title(name)): (
            replace(look, width=1.3),
            rivals[name].curve,
        )
        for name, look in pipeline_looks(names).items()
    }
    if None in rivals:
        curves["all, by the loudest"] = _LOUDEST, rivals[None].curve
    combined = report.scales.get(PURITY)
    if combined and combined.ranked.score == COMBINED and combined.trade:
        curves[f"all, by the {study.combine}"] = theme.BOTH, combined.trade.curve
    marks = {"cut": report.outcome} | ({"pinned": report.pinned} if report.pinned else {})
    plot = trade_plot(
        curves,
        marks,
        "Efficiency (of all injections)"
        if trade.counts_missed
        else "Efficiency (of listed signals)",
        "Purity at the real rate" if trade.at_real_rate else "Purity of this sample",
    )
    return replace(plot, caption=f"The curves are for cuts on {NAMES[score]}.")
