"""What the cut costs: the sky that it reaches, and whether one pipeline reaches more."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.io.latex import latex_table, sensitivity_columns
from cpcore.io.writers import table_chunks
from cpcore.messages import paragraph, sentences
from cpcore.messages.sensitivity import BY_COUNT, LISTED, UNIFORM, SearchComparison, with_error
from cpcore.records import sensitivity_caption, sensitivity_command, sensitivity_record
from cpcore.settings import CUT_VALUES
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.sensitivity import SensitivityStudy
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.catalogue.cut import threshold_values
from cpcore.triggers.catalogue.report import drawn_at, drawn_column
from cpcore.triggers.comparison.sensitivity import Search, SearchAtCut, thresholds_for
from cpcore.triggers.table import UNNAMED
from cpcore.wording import describe_sensitivity
from dashboard.components.controls import Reach
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import figure
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, Request
from dashboard.pages.catalogues import cut_text
from dashboard.pages.catalogues.cut import built_in_tables, cut_at, page_record, unused_controls
from dashboard.pages.catalogues.shared import catalogues_tab, list_name
from dashboard.pages.trigger_words import (
    command_block,
    details,
    headline,
    ignored_settings,
    pipeline_title,
)
from dashboard.pages.triggers import PAIR, automatic, numbered
from dashboard.plots import theme
from dashboard.plots.chart import Axis
from dashboard.plots.cut import threshold_span
from dashboard.plots.plot import Plot
from dashboard.plots.sensitivity import efficiency_plot, sensitivity_plot

_QUESTIONS = {"distance": "How far does the cut see?", "mass": "Which masses does it find?"}
_AS_INJECTED = {"distance": "", "mass": "At the distances injected."}
_HOPELESS = "Among the listed injections: the file leaves out the hopeless ones."
_TERMS = (
    "The sensitive volume-time is the volume in which a source would be found, times the time "
    "searched. Multiplied by a rate of mergers, it gives the number of detections to expect."
)
_FIRST = ("id", "gps", "pipeline", "missed_by", "far_hz", "its_far_per_yr", "stat", "its_stat")
_TITLES = {
    "pipeline": "found by",
    "missed_by": "missed by",
    "its_far_per_yr": "its FAR",
    "its_stat": "its statistic",
}
_MOST_ROWS = 20


class Curves(Substudy[TriggerStudy]):
    """Keeps what is drawn against the threshold, which moving the cut does not change."""

    @stage
    def by_search(self) -> dict[Search, tuple[list[float], dict[str | None, pd.DataFrame]]]:
        """The thresholds and curves of the searches that have been drawn of these signals."""
        _ = SensitivityStudy(self.study).signals
        return {}

    def now(self) -> tuple[list[float], dict[str | None, pd.DataFrame]]:
        """Return the range of thresholds, and the curves by pipeline and under None for all."""
        made, kept = SensitivityStudy(self.study), self.by_search
        if not (found := kept.get(whole := made.now.search)):
            cuts = thresholds_for(whole)
            levels, values = np.array([c.level for c in cuts]), [c.value or 0 for c in cuts]
            x = {drawn_column(whole.score): drawn_at(whole.score, values)}
            each = [(name, own) for name, own in made.each.items() if own is not whole]
            each = each[: len(theme.PIPELINES)]
            searches: dict[str | None, Search] = {None: whole, **dict(each)}
            curves = {name: pd.DataFrame(x | own.at(levels)) for name, own in searches.items()}
            if len(kept) > _MOST_ROWS:
                kept.clear()
            found = kept[whole] = sorted([values[0], values[-1]]), curves
        return found


def sensitivity_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the sensitivity at the cut, what moving it costs, and each pair of pipelines."""
    made, cut, unit = SensitivityStudy(study), CutStudy(study), request.settings["far_unit"]
    head, *rest = map(cut_text.bold, describe_sensitivity(made, unit, cut_text.STRESS))
    cost = made.cost(cut_text.pin_title(cut, cut.pinned, unit)) if cut.pinned else None
    pairs = made.comparisons(unit)
    return Answer(
        headline(list_name(study, request), "{}", head),
        warnings=[*ignored_settings(cut.faults), *made.pin_faults, *sentences(made.warnings)],
        details=details(*rest)
        + details(str(cost or ""))
        + details(*sentences(pairs * (len(pairs) == 1))),
        above=cut_text.buttons(cut, can_pin=True),
        plots={f"sky_{made.now.search.score}": _threshold_plot(made), **_efficiency_plots(made)},
        below=cut_text.titled(
            {
                "Assumptions:": paragraph(made.basis),
                "How many injections:": paragraph(made.planning),
                "Is one pipeline better?": paragraph(made.why_no_comparison),
            }
        )
        + _by_pipeline(made)
        + _comparisons(pairs, by_far=not made.by_false_events),
        downloads=_downloads(made, request, bool(pairs)),
        rows=Rows(made.first_unshared, _FIRST, titles=_TITLES) if pairs else None,
        remarks=[_TERMS] * made.now.search.measure.startswith("sensitive"),
        notes=cut_text.for_a_paper(study, unit)
        + command_block(sensitivity_command(made, "pipelines", "sensitivity.csv"), study),
        controls=_controls(made, bool(pairs)),
    )


def _after_refusal(study: PipelineStudy) -> str:
    """Offer the data that have injections."""
    button = action_button("See it on real injections", "data", "injections")
    return Markup('<div class="row">{}</div>').format(button)


def _unused(study: PipelineStudy) -> set[str]:
    """Name the controls of other kinds of cut, but for the FAR at which pipelines are compared."""
    several = len(study.inputs.pipelines) > 1 and not study.pipeline
    return unused_controls(study) - ({"far_cut_per_yr"} if several else set())


SENSITIVITY = catalogues_tab(
    "sensitivity",
    "What a cut costs",
    sensitivity_view,
    (
        *("cut_on", *CUT_VALUES.values(), "also_cut", "method", "only", "trigger_score", "pair"),
        *("false_events", "observing_time", "far_unit", "wanted_error", "distance_bins"),
    ),
    layout="tiles deep",
    activity="Weighing the injections",
    after_refusal=_after_refusal,
    unused=_unused,
    pointed=cut_at,
)


def _controls(made: SensitivityStudy, compares: bool) -> ControlState:
    """Fit the cut's slider to the injections, and hide what these signals have no use for."""
    study, kind, search = made.study, made.outcome.cut.kind, made.now.search
    (low, high), reaches = Curves(study).now()[0], {}
    if kind in ("far", "stat") and low < high:
        resting = made.outcome.cut.value if kind == "stat" and study.stat_cut is None else None
        reaches[CUT_VALUES[kind]] = Reach(low, high, resting)
    used = {
        "pair": compares and len(study.inputs.pipelines) > 2,
        "false_events": made.by_false_events,
        "wanted_error": not made.of_known_events,
        "observing_time": not made.of_known_events or bool(study.observing_time),
        "distance_bins": "distance" in search.parameters,
    }
    lists = made.outcome.table.lists
    return ControlState(
        unused=frozenset(name for name, in_use in used.items() if not in_use),
        options=dict.fromkeys(PAIR, numbered(study.inputs.pipelines)),
        reaches=reaches,
        hints=automatic(cut_on=kind, trigger_score=lists.score, method=lists.method),
    )


def _axis(search: Search) -> Axis:
    if search.unit:
        return Axis(f"{search.measure.removeprefix('sensitive ').capitalize()} ({search.unit})")
    if search.population.kind == LISTED:
        return Axis("Known signals found", whole=True)
    counted = search.population.kind == BY_COUNT
    return Axis("Injections found" if counted else "Share of the volume-time", percent=True)


def _threshold_plot(made: SensitivityStudy) -> Plot:
    (ends, curves), score = Curves(made.study).now(), made.now.search.score
    cuts = {"cut": made.now}
    if made.pinned and made.pinned.search.score == score:
        cuts["pinned"] = made.pinned
    places = {name: threshold_values(score, np.array([cut.level])) for name, cut in cuts.items()}
    span = threshold_span(score, [*ends, *(at[0] for at in places.values() if np.isfinite(at[0]))])
    marks = {
        name: pd.DataFrame(
            {
                drawn_column(score): drawn_at(score, places[name]).clip(*span),
                "value": cut.search.now(cut.level)["value"],
            }
        )
        for name, cut in cuts.items()
    }
    first, *others = made.now.search.pipelines
    whole = "all, by the loudest" if others else theme.short(pipeline_title(first))
    whole = "sensitivity" if first == UNNAMED and not others else whole
    return sensitivity_plot(score, _axis(made.now.search), whole, curves, marks, span)


def _efficiency_plots(made: SensitivityStudy) -> dict[str, Plot]:
    search, plots = made.now.search, {}
    pinned = made.binned(made.pinned) if made.pinned else {}
    units = {
        "distance": "share of the farthest" if search.population.kind == UNIFORM else "Mpc",
        "mass": "solar masses",
    }
    for parameter, (name, table) in made.binned(made.now).items():
        then = pinned[parameter][1] if parameter in pinned else None
        caption = _AS_INJECTED[parameter] if search.lists_all else _HOPELESS
        label = f"{name} ({units[parameter]})"
        plots[f"by_{parameter}"] = efficiency_plot(
            _QUESTIONS[parameter], label, table, then, caption
        )
    return plots


def _by_pipeline(made: SensitivityStudy) -> Markup:
    """Tabulate what each pipeline finds at the cut, and what the pinned cut finds."""
    cuts = {pipeline_title(n): SearchAtCut(s, made.now.level) for n, s in made.each.items()}
    if len(cuts) == 1:
        cuts = {"This cut": made.now}
    cuts = dict(list(cuts.items())[:_MOST_ROWS]) | ({"Pinned": made.pinned} if made.pinned else {})
    rows, search = [], made.now.search
    for title, cut in cuts.items():
        now, total = cut.search.now(cut.level), cut.search.population.total
        row = [title, f"{now['found']:,.0f}"]
        if not made.of_known_events:
            row += [f"{total:,.10g}", with_error(now["efficiency"], now["efficiency_error"])]
            row += [with_error(now["value"], now["error"], cut.search.unit)] * bool(search.unit)
            row += [f"{now['effective_size']:,.0f}"]
        rows.append(row)
    heads = ["At the cut", "Found", "Injected", "Efficiency"]
    heads += [*[search.measure.capitalize()] * bool(search.unit), "Effective number"]
    return small_table(heads[: len(rows[0])], rows)


def _comparisons(pairs: Sequence[SearchComparison], by_far: bool) -> Markup:
    if not pairs:
        return Markup()
    by_sign = pairs[0].p_value is not None
    rows = [
        [
            f"{theme.short(pair.first)} and {theme.short(pair.second)}",
            f"{pair.found[0]:,} and {pair.found[1]:,}",
            f"{pair.change.only_first:,} and {pair.change.only_second:,}",
            figure(pair.p_value or 0) if by_sign else _ratio(pair),
            theme.short(pair.winner) or "Cannot tell",
        ]
        for pair in pairs
    ]
    evidence = "Sign test's p-value" if by_sign else "Ratio of sensitivities (95% interval)"
    heads = [pairs[0].where, "Found", "Found by it alone", evidence, "Better"]
    note = "Each pair is judged by itself, so among many, one may differ by chance. " * (
        len(pairs) > 1
    )
    note += "The pipelines' own FARs are taken to be right. " * by_far
    note += f"Below are the signals that only one of {rows[0][0]} finds."
    return small_table(heads, rows, note)


def _ratio(pair: SearchComparison) -> str:
    change = pair.change
    return (
        "–"
        if math.isnan(change.ratio)
        else f"{change.ratio:.3f} ({change.low:.3f} to {change.high:.3f})"
    )


def _downloads(made: SensitivityStudy, request: Request, compares: bool) -> dict[str, Offer]:
    files = {
        "found.csv": "Found injections, CSV",
        "found.parquet": "Found injections, Parquet",
        "sensitivity.csv": "Table, CSV",
        "sensitivity.tex": "Table, LaTeX",
        "curve.csv": "Curve, CSV",
    }
    if made.of_known_events:
        files = {}
    if compares:
        files |= {"pairs.csv": "Pairs, CSV", "unshared.csv": "Found by one alone, CSV"}
    offers = {
        name: Offer(words, partial(_file, made, request, name)) for name, words in files.items()
    }
    record = partial(_record, made, request, "paragraph", "method.tex")
    offers |= cut_text.method_download(made.study, request.settings["far_unit"], record)
    return offers | built_in_tables(made.study)


def _record(made: SensitivityStudy, request: Request, show: str, name: str) -> list[str]:
    return [*sensitivity_record(made, show, name), *page_record(made.study, request, "sensitivity")]


def _file(made: SensitivityStudy, request: Request, name: str) -> Iterable[bytes]:
    stem, _, kind = name.partition(".")
    show = "pipelines" if stem == "sensitivity" else stem
    table, record = getattr(made, show), _record(made, request, show, name)
    if kind != "tex":
        return table_chunks(table, kind, record)
    caption = sensitivity_caption(made, request.settings["far_unit"])
    caption += f" {cut_text.source(made.study, request)}"
    return latex_table(sensitivity_columns(table), caption, record)
