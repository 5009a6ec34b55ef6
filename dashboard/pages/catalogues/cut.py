"""Drag a threshold, or ask for a purity, and see which events are kept."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from cpcore.io.writers import table_chunks
from cpcore.messages import SCORE_NAMES
from cpcore.quoting import counted
from cpcore.records import cut_as_latex, cut_command, cut_record
from cpcore.settings import CUT_VALUES, read_places
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.catalogue.cut import KINDS, PURITY, Cut
from cpcore.triggers.catalogue.summary import interval_notes
from cpcore.triggers.inputs import Input
from cpcore.triggers.noise import BY_RATE
from cpcore.triggers.purity import PurityEfficiency
from dashboard.components.controls import Reach
from dashboard.components.markup import paragraphs
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, Request
from dashboard.pages.catalogues import cut_text
from dashboard.pages.catalogues.shared import LIST_CONTROLS, catalogues_tab, list_name
from dashboard.pages.trigger_words import (
    command_block,
    files_left_out,
    ignored_settings,
    pipeline_title,
)
from dashboard.pages.triggers import automatic
from dashboard.plots import theme
from dashboard.plots.cut import count_plot, purity_efficiency_plot
from dashboard.plots.plot import Plot, from_zero
from dashboard.plots.purity import real_chart, size_chart
from dashboard.plots.theme import pipeline_looks, short
from dashboard.state.address import query_string
from dashboard.state.session import Session
from dashboard.state.settings import DEFAULTS, UPLOAD, link_names

_FIRST = (
    *("id", "gps", "kept", "pipeline", "meta_score", "mean_score", "far_hz", "p_astro", "stat"),
    *("q_value", "expected_noise", "fap", "sigma", "p_noise", "label", "seen_by"),
)
# A real run's catalogue fits on one page.
_PAGE_ROWS = 40
_FILE_KINDS = {"csv": "CSV", "parquet": "Parquet", "tex": "LaTeX"}
_LOUDEST = replace(theme.ALL, width=2.4)
_Q_VALUE = "An event's q-value is the share of noise that you must accept for it to be picked"


def cut_view(study: PipelineStudy, request: Request) -> Answer:
    """Show a cut at a threshold or a purity, the cuts that keep as many, and its events."""
    cut = CutStudy(study)
    outcome, summary, unit = cut.outcome, cut.verdict, request.settings["far_unit"]
    events, report = cut.event_table, cut.report
    # Why a catalogue is empty, or that a cut keeps everything, belongs above the plots.
    urgent = not outcome.count or cut.kind != PURITY
    by = ", by Benjamini-Hochberg" if study.method == "certain" else ""
    return Answer(
        cut_text.sentence(cut, list_name(study, request), unit),
        warnings=[
            *(*ignored_settings(cut.faults), *cut.pin_faults, *summary.warnings),
            *([summary.outlook] if urgent and summary.outlook else []),
        ],
        details=cut_text.noise_and_purity(cut) + cut_text.since_pin(cut, unit),
        above=cut_text.buttons(cut, can_pin=True),
        plots=_purity_plots(cut) if cut.kind == PURITY else _fixed_plots(cut),
        below=cut_text.changes(report)
        + cut_text.basis(summary, "" if urgent else summary.outlook)
        + cut_text.equivalent_cuts(cut, unit)
        + cut_text.by_pipeline(outcome, unit),
        downloads=_downloads(cut, request),
        rows=Rows(
            events.assign(kept=outcome.kept[events.index]),
            _FIRST,
            page_size=_PAGE_ROWS,
            titles={"best_far_hz": "best FAR", "best_far_hz_by": "pipeline of best FAR"},
            only="kept",
        ),
        remarks=[f"{_Q_VALUE}{by}."] if "q_value" in events else [],
        notes=paragraphs([*summary.notes, *interval_notes(report)])
        + cut_text.for_a_paper(study, unit)
        + command_block(cut_command(cut, "catalogue.csv"), study),
        controls=_controls(cut),
    )


def _other_cuts(study: PipelineStudy) -> str:
    """Offer the usual cuts after a refusal, as one of them may work."""
    with suppress(ValueError):
        return cut_text.buttons(CutStudy(study), can_pin=False)
    return ""


def cut_at(plot: str, x: float, y: float, request: Request) -> Mapping[str, object]:
    """Return the settings for a cut at this place on a plot, rounded to a readable value."""
    score = plot.partition("_")[2]
    if score == "far":
        value = min(max(float(f"{1 / x:.2g}"), 1e-9), 1e9)
    elif score == "p_astro":
        value = min(max(round(x, 2), 0), 1)
    else:
        low, high = request.held_spans[plot]["x"]
        value = round(x, 3 - math.floor(math.log10(high - low)))
    return {CUT_VALUES[score]: value, "cut_on": score}


def unused_controls(study: PipelineStudy) -> set[str]:
    """Name the controls that only other kinds of cut use."""
    try:
        kind = CutStudy(study).kind
    except ValueError:
        return set()
    unused = {name for other, name in CUT_VALUES.items() if other != kind}
    if kind != PURITY:
        unused |= {"combine", "trigger_score"}
        unused |= {"method"} if study.method == AUTO else set()
    elif not study.also_cut:
        unused.add("also_cut")
    return unused


CUT = catalogues_tab(
    "cut",
    "Choosing a cut",
    cut_view,
    ("cut_on", *CUT_VALUES.values(), "also_cut", *LIST_CONTROLS, "leave_out", "sigma"),
    layout="tiles deep",
    activity="Ranking the events",
    after_refusal=_other_cuts,
    unused=unused_controls,
    pointed=cut_at,
)


def _controls(cut: CutStudy) -> ControlState:
    """Fit the cut's slider to the events, and say what the automatic choices are."""
    kind, lists, reaches = cut.kind, cut.table.lists, {}
    if kind in ("far", "stat"):
        resting = cut.outcome.cut.value if kind == "stat" and cut.study.stat_cut is None else None
        reaches[CUT_VALUES[kind]] = Reach(*cut.curves[kind].span, resting)
    chosen = automatic(cut_on=kind, trigger_score=lists.score, method=lists.method)
    has_slides = lists.source == BY_RATE and not lists.is_split
    unused = frozenset(() if has_slides or cut.study.sigma else ("sigma",))
    return ControlState(unused, reaches=reaches, hints=chosen)


def choose_cut(session: Session, text: str) -> None:
    """Move to a cut such as "far:2"."""
    kind, _, value = text.partition(":")
    if kind in KINDS:
        session.open_link({"cut_on": kind, CUT_VALUES[kind]: value})


def switch_pipeline(session: Session, place: str) -> None:
    """Leave the pipeline at this place out of the cut, or take it back in."""
    with suppress(ValueError):
        places = read_places(session.settings.without_pipelines) ^ read_places(place)
        session.settings.without_pipelines = ",".join(map(str, sorted(places)))


def pin_cut(session: Session, offered: str) -> None:
    """Pin the cut of the present settings, which the page may not show yet.

    `offered` has the kinds of cut that the data allow, the default first. With none, it unpins.
    """
    settings, kinds = session.settings, offered.split()
    kind = settings.cut_on if settings.cut_on in kinds else next(iter(kinds), "")
    cut = Cut(kind, getattr(settings, CUT_VALUES[kind])) if kind in KINDS else ""
    settings.pinned_cut = str(cut)


def _count_plot(cut: CutStudy, score: str) -> dict[str, Plot]:
    return {f"cut_{score}": count_plot(cut.report, cut.curves[score])}


def _purity_plots(cut: CutStudy) -> dict[str, Plot]:
    """Plot the ranking score's counts, and the size and purity for each purity wanted."""
    table, curve = cut.outcome.table, cut.catalogue.size_curve
    tables = {"curve": curve, "now": table.curve(np.array([cut.study.purity]), cut.study.rate_used)}
    known = table.sample is not None
    plots = _count_plot(cut, table.score)
    plots["size"] = Plot(size_chart(known), tables, {"y": from_zero(curve["size"])})
    if known or "sky" in curve:
        chart = real_chart(known, "sky" in curve)
        empty = "" if curve["size"].any() else "Nothing is picked at any purity of 50% or more."
        caption = f"Assumes a real rate of {_real_rate(cut)}." if "sky" in curve else ""
        plots["real"] = Plot(chart, tables, caption=caption, empty=empty)
    return plots


def _fixed_plots(cut: CutStudy) -> dict[str, Plot]:
    """Plot purity against efficiency, and the counts for two scores, including the cut's."""
    first, *others = cut.tables
    plots = _count_plot(cut, first)
    if truth := cut.table.truth(cut.study.rate_used):
        plots["trade"] = _efficiency_plot(cut, truth)
    for score in [cut.kind] if cut.kind in others else others[:1]:
        plots |= _count_plot(cut, score)
    return plots


def _efficiency_plot(cut: CutStudy, truth: PurityEfficiency) -> Plot:
    """Plot each pipeline's purity in the sample, and the cut's at the real signal rate."""
    by_pipeline, report, has_rate = cut.truth_by_pipeline, cut.report, bool(truth.signals_per_day)
    names = [name for name in by_pipeline if name is not None]
    curves = {
        short(name if len(names) > 1 else pipeline_title(name)): (
            replace(look, width=1.3),
            by_pipeline[name].curve,
        )
        for name, look in pipeline_looks(names).items()
    }
    if None in by_pipeline:
        curves["all, by the loudest"] = _LOUDEST, by_pipeline[None].curve
    if has_rate:
        curves[f"at {_real_rate(cut)}"] = theme.SKY, truth.curve.assign(purity=truth.curve["sky"])
    marks = {}
    for name, outcome in (("cut", report.outcome), ("pinned", report.pinned)):
        if outcome:
            now = outcome.measures(cut.study.rate_used)
            purities = [now["purity"], now["sky"]][: 1 + has_rate]
            marks[name] = pd.DataFrame({"efficiency": now["efficiency"], "purity": purities})
    of = "all injections" if truth.counts_missed else "listed signals"
    sample = "Purity of this sample" if cut.table.sample else "Purity on the labelled triggers"
    purity = "Purity" if has_rate else sample
    plot = purity_efficiency_plot(curves, marks, f"Efficiency (of {of})", purity)
    limit = " Where no noise passes, purity at the real rate is a lower limit." if has_rate else ""
    return replace(plot, caption=f"Cuts on {SCORE_NAMES[cut.kind]}.{limit}")


def _real_rate(cut: CutStudy) -> str:
    return f"{counted(cut.study.rate_used or 0, 'signal', spec='g')} a day"


def _downloads(cut: CutStudy, request: Request) -> dict[str, Offer]:
    """Offer the events that the cut keeps, and a built-in table, which the command needs."""
    catalogues = {
        f"catalogue.{kind}": Offer(f"Catalogue, {words}", partial(_file, cut, request, kind))
        for kind, words in _FILE_KINDS.items()
        if cut.outcome.count
    }
    record = partial(_record, cut, request, "method.tex", ["--paragraph"])
    method = cut_text.method_download(cut.study, request.settings["far_unit"], record)
    return catalogues | method | built_in_tables(cut.study)


def built_in_tables(study: TriggerStudy) -> dict[str, Offer]:
    """Offer a built-in table as a file, for the command line."""
    return {
        file.name: Offer("All triggers, CSV", partial(table_chunks, file.table, "csv"))
        for file in study.inputs.in_use
        if isinstance(file, Input) and file.built_in
    }


def page_record(study: TriggerStudy, request: Request, view: str) -> list[str]:
    """Return what a page adds to a file's record: its triggers, and the link to its `view`."""
    settings, data = request.settings, request.data
    changed = {
        name: settings[name]
        for name in (*link_names(PipelineStudy).values(), "far_unit")
        if settings[name] != DEFAULTS[name]
    }
    return [
        f"Triggers: {cut_text.source(study, request)}",
        *(files_left_out(data.uploads, study) if data.key == UPLOAD else ()),
        f"Link: ?{query_string({'view': view, 'data': data.key, **changed})}",
    ]


def _record(cut: CutStudy, request: Request, name: str, flags: Sequence[str] = ()) -> list[str]:
    return [*cut_record(cut, name, flags), *page_record(cut.study, request, "cut")]


def _file(cut: CutStudy, request: Request, kind: str) -> Iterable[bytes]:
    record = _record(cut, request, f"catalogue.{kind}")
    if kind != "tex":
        return table_chunks(cut.outcome.rows, kind, record)
    return cut_as_latex(
        cut, record, request.settings["far_unit"], cut_text.source(cut.study, request)
    )
