"""Each pipeline's purity and coverage, with the words above them."""

import math
from collections.abc import Mapping
from dataclasses import replace

from markupsafe import Markup

from cpcore.messages import SCORE_NAMES, paragraph
from cpcore.messages.prediction import describe_pools
from cpcore.quoting import counted, plural
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.challenge import PIPELINES
from cpcore.triggers.comparison.pipelines import PipelineResult
from cpcore.triggers.purity import purity_caveats
from dashboard.components.legend import shared_legend
from dashboard.components.markup import paragraphs
from dashboard.components.numbers import figure, percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import MAIN_CONTROLS, NO_LABELS, pipelines_tab
from dashboard.pages.trigger_words import headline, pipeline_title, source_name
from dashboard.plots import purity
from dashboard.plots.chart import Span
from dashboard.plots.coverage import TRIGGERS, coverage_chart
from dashboard.plots.plot import Plot
from dashboard.plots.theme import short

_KINDS = ("purity", "coverage", "catalogue")
_FAULTS = {pipeline.name: pipeline.fault for pipeline in PIPELINES}
_PROMISE = Markup(
    "Each pipeline's {score} is calibrated on {rows} to keep at least <b>{promise}</b> of its "
    "signals, on average. That promises coverage, not purity."
)
_SUMMARY = Markup("<h2>{name} <small>{about}</small></h2><p>{measured}</p>")
_SUMMARIES = Markup('<div class="pipelines">{}</div>')
_ROW = Markup('<div class="row-title"><h2>{}</h2>{}</div>')


def purity_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the pipelines side by side, on the same axes, with the paper's Figs. 17 and 18.

    There is a row for each kind of plot. One pipeline alone has its three plots in one row.
    """
    plots = _plots(study)
    answer = Answer(
        _sentence(study, source_name(study, request.data)),
        warnings=_warnings(study),
        plots=plots,
        remarks=_remarks(study, plots),
    )
    summaries = [_pipeline_summary(study, name) for name in study.results]
    if len(summaries) == 1:
        return replace(answer, groups=[(summaries[0], list(plots))])
    below = _SUMMARIES.format(Markup().join(map(Markup("<div>{}</div>").format, summaries)))
    return replace(answer, groups=_rows(plots, len(summaries)), below=below)


PURITY = pipelines_tab(
    "pipelines",
    "Purity and coverage",
    purity_view,
    (*MAIN_CONTROLS, "observing_time", "signal_rate", "pipeline_page", "far_unit"),
    layout="panels one-key",
    titled=True,
)


def _rows(plots: Mapping[str, Plot], pipelines: int) -> list[tuple[str, list[str]]]:
    """Return each row's heading and plots. The first two rows share a legend, and a screen."""
    names = {kind: [f"{kind}_{slot}" for slot in range(pipelines)] for kind in _KINDS}
    charts = {kind: [plots[name].chart for name in names[kind]] for kind in _KINDS}
    legends = {
        "purity": shared_legend([*charts["purity"], *charts["coverage"]]),
        "coverage": "",
        "catalogue": shared_legend(charts["catalogue"]),
    }
    questions = {kind: dict.fromkeys(chart.question for chart in charts[kind]) for kind in _KINDS}
    return [(_ROW.format(" ".join(questions[k]), legends[k]), names[k]) for k in _KINDS]


def _plots(study: PipelineStudy) -> dict[str, Plot]:
    plots, spans, several = {}, _threshold_spans(study), len(study.results) > 1
    for slot, (name, result) in enumerate(study.results.items()):
        score, subject = result.purity_score, pipeline_title(short(name))
        curves = {"curves": result.curves, "now": study.summaries[name]}
        no_tests = _why_no_coverage(study, result)
        chart = purity.threshold_chart(score, result.labelled, "sky" in result.purity)
        plots[f"purity_{slot}"] = Plot(
            chart,
            purity.threshold_tables(result.purity, score),
            {} if chart.x.span else {"x": spans[name]},
            figure=17,
            subject=subject,
            caption=_simulated_error(study, name) if several else "",
            empty=_why_no_purity(result),
        )
        plots[f"coverage_{slot}"] = Plot(
            coverage_chart(TRIGGERS, result.evaluation.banded),
            curves,
            figure=18,
            subject=subject,
            caption=_coverage_caption(study, name) if several else "",
            empty=no_tests,
        )
        plots[f"catalogue_{slot}"] = Plot(
            purity.catalogue_chart(bool(result.sky)), curves, subject=subject, empty=no_tests
        )
    return plots


def _threshold_spans(study: PipelineStudy) -> dict[str, Span]:
    """Return each pipeline's range of thresholds, shared by those that have the same score."""
    spans: dict[str, Span] = {}
    for score in {result.purity_score for result in study.results.values()}:
        curves = {name: r.purity for name, r in study.results.items() if r.purity_score == score}
        spans.update(zip(curves, purity.common_spans(list(curves.values()), score), strict=True))
    return spans


def _simulated_error(study: PipelineStudy, name: str) -> str:
    """Say what is wrong with a simulated pipeline; return no text for any other."""
    if not study.is_simulation:
        return ""
    return f"Simulated error: {_FAULTS[name]}." if study.fault_size else "Simulated without errors."


def _coverage_caption(study: PipelineStudy, name: str) -> str:
    """Give a pipeline's coverage of signals at the current alpha, and the purity beside it."""
    now = study.summaries[name].iloc[0]
    if math.isnan(now["coverage_signal"]):
        return ""
    signals = counted(study.results[name].evaluation.sizes[1], "test signal")
    pure = f"; {percent(now['purity_kept'])} pure in this sample" if now["kept"] else ""
    return f"Keeps {percent(now['coverage_signal'])} of {signals}{pure}."


def _warnings(study: PipelineStudy) -> list[str]:
    """Give each warning once, with the pipelines that it is about if there are several."""
    about: dict[str, list[str]] = {}
    for name, result in study.results.items():
        for warning in study.warnings[name] if result.usable else ():
            about.setdefault(warning, []).append(short(name))
    if len(study.results) == 1:
        return list(about)
    return [f"{', '.join(names)}: {warning}" for warning, names in about.items()]


def _sentence(study: PipelineStudy, source: str) -> Markup:
    claim: str = "Without labels, nothing can be calibrated or promised."
    if study.data.tests_candidates:
        claim = "Cannot tell their coverage or purity, because the candidates have no labels."
    if any(result.labelled for result in study.results.values()):
        claim = _PROMISE.format(
            score=SCORE_NAMES[study.score_used],
            rows="your labelled rows" if study.data.tests_candidates else "half of the events",
            promise=promised(study.alpha),
        )
    elif ComparisonStudy(study).pairs:
        claim += " The pipelines can still be compared, under “Where pipelines disagree”."
    return headline(source, "{}", claim)


def _remarks(study: PipelineStudy, plots: Mapping[str, Plot]) -> list[str]:
    triggers = counted(len(study.candidates), "trigger")
    found = [
        f"The table has {triggers} in {counted(study.event_count, 'event')}.",
        "Purity is the share of the kept triggers that are signals. Coverage is the share of the "
        "table's signals that are kept; signals that the pipeline never saw do not count.",
        "Coverage below its band is a failure. Above the band is not: tied scores can cause that.",
    ]
    if any(result.labelled for result in study.results.values()):
        found.append(paragraph(purity_caveats(study.shown, (), study.signal_rate)))
    thresholds = (plots[f"purity_{slot}"] for slot in range(len(study.results)))
    if len({(plot.chart.x, plot.spans.get("x")) for plot in thresholds}) > 1:
        found.insert(0, "These pipelines' scores are on different scales, so their axes differ.")
    if study.weighted:
        found.append("Shares and tooltips use the rows' weights. Weighted coverage has no band.")
    return found


def _pipeline_summary(study: PipelineStudy, name: str) -> Markup:
    """Return a pipeline's name and fault, its numbers at the current alpha, and its row counts."""
    result, now = study.results[name], study.summaries[name].iloc[0]
    measured = []
    if not math.isnan(now["coverage_signal"]):
        measured.append(
            Markup("Keeps <b>{}</b> of signals.").format(percent(now["coverage_signal"]))
        )
    if now["kept"]:
        weighted = result.evaluation.weighted
        kept = "weighted test triggers" if weighted else counted(now["kept"], "test trigger")
        are = "their set are" if weighted else plural(now["kept"], "its set is", "their set are")
        measured.append(
            Markup("In this sample, the {} with “signal” in {} <b>{}</b> pure.").format(
                kept, are, percent(now["purity_kept"])
            )
        )
        if not math.isnan(now.get("sky_kept", math.nan)):
            measured.append(
                Markup(
                    "At a real signal rate of {:g} a day, it would detect {} a day, and its "
                    "list would be <b>{}</b> pure."
                ).format(
                    study.signal_rate, figure(now["detections_per_day"]), percent(now["sky_kept"])
                )
            )
    return _SUMMARY.format(
        name=pipeline_title(name),
        about=_simulated_error(study, name),
        measured=Markup(" ").join(measured),
    ) + paragraphs([_row_counts(study, name, result)], "caption")


def _why_no_purity(result: PipelineResult) -> str:
    """Say why the purity chart has no curve; or return no text, if it has one."""
    if not result.labelled and result.purity_score != "p_astro":
        return "Without labels or p_astro there is no purity to draw."
    if (result.purity["triggers"] > 0).sum() < 2:
        return f"There are too few different values of {SCORE_NAMES[result.purity_score]} to draw."
    return ""


def _why_no_coverage(study: PipelineStudy, result: PipelineResult) -> str:
    """Say why a pipeline has no test triggers; or return no text, if it has some."""
    if not result.labelled:
        return NO_LABELS
    if not result.usable:
        return f"This pipeline gives no {SCORE_NAMES[study.score_used]}. Choose another score."
    if not result.evaluation.sizes.any():
        return "No labelled trigger with this score fell in the test half."
    return ""


def _row_counts(study: PipelineStudy, name: str, result: PipelineResult) -> str:
    if not result.labelled:
        return f"{counted(result.unlabelled, 'trigger')}, none with a label."
    parts = [f"Calibrated on {describe_pools(result.evaluation.calibration)}."]
    if (made := study.shown.reference.injections) and not study.data.tests_candidates:
        total = made.totals.get(name, made.total)
        parts.append(
            f"Signals found: {result.signals:,}, of {counted(total, 'injection', spec=',.10g')}."
        )
    lacking = {
        "a label": result.unlabelled,
        SCORE_NAMES[study.score_used]: result.unscored,
    }
    parts += [
        f"Triggers left out for lack of {what}: {rows:,}." for what, rows in lacking.items() if rows
    ]
    if result.purity_score != study.score_used and result.without_purity_score:
        parts.append(
            f"Left out of the first plot for lack of {SCORE_NAMES[result.purity_score]}: "
            f"{result.without_purity_score:,}."
        )
    return " ".join(parts)
