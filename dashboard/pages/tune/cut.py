"""Take hold of a threshold, or ask for a purity, and see what it keeps."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpcore.cli.cut_record import cut_command
from cpcore.messages import SCORE_NAMES
from cpcore.quoting import counted
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.cut import VALUE_NAMES
from cpcore.triggers.catalogue.cut import KINDS, PURITY, Cut
from cpcore.triggers.catalogue.summary import interval_notes
from cpcore.triggers.purity import PurityEfficiency
from dashboard.components.markup import paragraphs
from dashboard.components.slider import Reach
from dashboard.components.table import Rows
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.page import ControlState
from dashboard.pages.trigger_words import command_block, not_followed, pipeline_title
from dashboard.pages.tune import cut_text
from dashboard.pages.tune.cut_files import cut_downloads
from dashboard.pages.tune.view import LIST_CONTROLS, TuneView
from dashboard.plots import purity_asked, theme
from dashboard.plots.cut import count_plot, trade_plot
from dashboard.plots.pipelines import pipeline_looks, short
from dashboard.plots.plot import Plot, from_zero
from dashboard.state.session import Session

_FIRST = (
    *("id", "gps", "kept", "pipeline", "meta_score", "mean_score", "far_hz", "p_astro", "stat"),
    *("q_value", "expected_noise", "fap", "sigma", "p_noise", "label", "seen_by"),
)
# A real run's catalogue fits on one page.
_PAGE_ROWS = 40
_LOUDEST = replace(theme.ALL, width=2.4)
_Q_VALUE = "A q-value is the least share of noise that you must allow for an event to be picked"


class CutView(TuneView):
    """Shows a cut at a threshold or a purity, the cuts that keep as many, and its events."""

    name = "cut"
    question = "Where would you cut?"
    activity = "Ranking the events"
    controls = ("cut_on", *VALUE_NAMES.values(), *LIST_CONTROLS)
    layout = "tiles deep"
    depends_on_alpha = False

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        outcome, said, unit = study.outcome, study.verdict, request.settings["far_unit"]
        events, report = study.event_table, study.report
        # Why a catalogue is empty, or that a cut keeps all, is part of the answer.
        urgent = not outcome.count or study.cut_kind != PURITY
        by = ", by Benjamini-Hochberg" if study.method == "certain" else ""
        return Answer(
            cut_text.sentence(study, self.source(study, request), unit),
            warnings=[
                *(*not_followed(study.cut_faults), *study.pin_faults, *said.warnings),
                *([said.outlook] if urgent and said.outlook else []),
            ],
            above=cut_text.buttons(study, can_pin=True),
            plots=_purity_plots(study) if study.cut_kind == PURITY else _fixed_plots(study),
            below=cut_text.changes(report)
            + cut_text.basis(said, "" if urgent else said.outlook)
            + cut_text.read_across(study, unit)
            + cut_text.by_pipeline(outcome, unit),
            downloads=cut_downloads(study, request),
            rows=Rows(
                events.assign(kept=outcome.kept[events.index]),
                _FIRST,
                page_size=_PAGE_ROWS,
                titles={"best_far_hz": "best FAR", "best_far_hz_by": "best FAR by"},
                only="kept",
            ),
            remarks=[f"{_Q_VALUE}{by}."] if "q_value" in events else [],
            notes=paragraphs([*said.notes, *interval_notes(report)])
            + command_block(cut_command(study, "catalogue.csv"), study),
        )

    def ways_on(self, study: Any) -> str:
        with suppress(ValueError):
            return cut_text.buttons(study, can_pin=False)
        return ""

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
        """Show the controls of the cut's own kind alone, and fit its slider to the events."""
        with suppress(ValueError):
            kind, reaches = study.cut_kind, {}
            unused = {name for other, name in VALUE_NAMES.items() if other != kind}
            if kind != PURITY:
                unused |= {"combine", "trigger_score"}
                unused |= {"method"} if study.method == "auto" else set()
            if kind in ("far", "stat"):
                resting = study.outcome.cut.value if study.stat_cut is None else None
                span = study.curves[kind].span
                reaches[VALUE_NAMES[kind]] = Reach(*span, resting if kind == "stat" else None)
            return replace(state, unused=state.unused | unused, reaches=reaches)
        return state


def _choose(session: Session, text: str) -> None:
    kind, _, value = text.partition(":")
    if kind in KINDS:
        session.open_link({"cut_on": kind, VALUE_NAMES[kind]: value})


def _pin(session: Session, offered: str) -> None:
    """Pin the cut of the present settings, which the page may not show yet.

    `offered` has the kinds of cut that the data allow, the default first. With none, it unpins.
    """
    settings, kinds = session.settings, offered.split()
    kind = settings.cut_on if settings.cut_on in kinds else next(iter(kinds), "")
    cut = Cut(kind, getattr(settings, VALUE_NAMES[kind])) if kind in KINDS else ""
    settings.pinned_cut = str(cut)


def _count_plot(study: TuneStudy, score: str) -> dict[str, Plot]:
    return {f"cut_{score}": count_plot(study.report, study.curves[score])}


def _purity_plots(study: TuneStudy) -> dict[str, Plot]:
    """The ranking score's counts; and the size and any known purity, against the purity asked."""
    table, curve = study.outcome.table, study.size_curve
    tables = {"curve": curve, "now": table.curve(np.array([study.purity]), study.rate_used)}
    known = table.sample is not None
    plots = _count_plot(study, table.score)
    plots["size"] = Plot(purity_asked.size_chart(known), tables, {"y": from_zero(curve["size"])})
    if known or "sky" in curve:
        chart = purity_asked.real_chart(known, "sky" in curve)
        empty = "" if curve["size"].any() else "No purity from 50% up picks anything."
        caption = f"The real rate is {_real_rate(study)}." if "sky" in curve else ""
        plots["real"] = Plot(chart, tables, caption=caption, empty=empty)
    return plots


def _fixed_plots(study: TuneStudy) -> dict[str, Plot]:
    """The first score's counts, the trade, and the counts of the cut's score or else the next."""
    first, *others = study.tables
    plots = _count_plot(study, first)
    if truth := study.cut_table.truth(study.rate_used):
        plots["trade"] = _trade(study, truth)
    for score in [study.cut_kind] if study.cut_kind in others else others[:1]:
        plots |= _count_plot(study, score)
    return plots


def _trade(study: TuneStudy, truth: PurityEfficiency) -> Plot:
    """Each list's purity in the sample and, for the cut's own list, at the real rate too."""
    rivals, report, sky = study.rival_truths, study.report, bool(truth.signals_per_day)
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
    if sky:
        curves[f"at {_real_rate(study)}"] = theme.SKY, truth.curve.assign(purity=truth.curve["sky"])
    marks = {}
    for name, outcome in (("cut", report.outcome), ("pinned", report.pinned)):
        if outcome:
            now = outcome.measures(study.rate_used)
            purities = [now["purity"], now["sky"]][: 1 + sky]
            marks[name] = pd.DataFrame({"efficiency": now["efficiency"], "purity": purities})
    of = "all injections" if truth.counts_missed else "listed signals"
    purity = "Purity" if sky else "Purity of this sample"
    plot = trade_plot(curves, marks, f"Efficiency (of {of})", purity)
    limit = " Above all noise, the real rate's purity is a lower limit." if sky else ""
    return replace(plot, caption=f"Cuts on {SCORE_NAMES[study.cut_kind]}.{limit}")


def _real_rate(study: TuneStudy) -> str:
    return f"{counted(study.rate_used or 0, 'signal', spec='g')} a day"
