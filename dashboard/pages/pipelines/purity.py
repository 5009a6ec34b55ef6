"""Each pipeline's purity and coverage, with the words above them."""

import math

from markupsafe import Markup

from cpcore.studies import PipelineStudy
from cpcore.triggers.challenge.pipelines import PIPELINES
from cpcore.triggers.comparison.pipelines import PipelineResult
from cpcore.triggers.sky import purity_caveats
from cpcore.wording.calibration import describe_pools
from cpcore.wording.sentences import paragraph
from dashboard.components.markup import paragraphs
from dashboard.components.numbers import counted, figure, percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.view import MAIN_CONTROLS, PipelinesView
from dashboard.pages.trigger_words import SCORE_NAMES, about_source, pipeline_title, source_name
from dashboard.plots import purity
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.plot import Plot
from dashboard.plots.promise import TRIGGERS

_KINDS = ("purity", "coverage", "catalogue")
_FAULTS = {pipeline.name: pipeline.fault for pipeline in PIPELINES}
_PROMISE = Markup(
    "Each pipeline's {score} is calibrated on {rows}, and promises to keep at least "
    "<b>{promise}</b> of its signals, on average. That is coverage, not purity."
)
_HEADING = Markup("<h2>{name} <small>{about}</small></h2><p>{measured}</p>")


class PurityView(PipelinesView):
    """Shows a row of three plots for each pipeline, with the paper's Figs. 17 and 18."""

    name = "pipelines"
    question = "Is each one pure and covered?"
    layout = "panels"
    controls = (*MAIN_CONTROLS, "observing_time", "signal_rate", "pipeline_page")

    def answer(self, study: PipelineStudy, request: Request) -> Answer:
        return Answer(
            _sentence(study, source_name(study, request.data)),
            plots=_plots(study),
            groups=[
                (_heading(study, name), [f"{kind}_{slot}" for kind in _KINDS])
                for slot, name in enumerate(study.results)
            ],
            remarks=_remarks(study),
        )


def _plots(study: PipelineStudy) -> dict[str, Plot]:
    plots = {}
    for slot, (name, result) in enumerate(study.results.items()):
        score, subject = result.purity_score, pipeline_title(name)
        curves = {"curves": result.curves, "now": study.summaries[name]}
        no_tests = _why_no_coverage(study, result)
        chart = purity.threshold_chart(score, result.labelled, "sky" in result.purity)
        plots[f"purity_{slot}"] = Plot(
            chart,
            purity.threshold_tables(result.purity, score),
            {} if chart.x.span else {"x": purity.threshold_span(result.purity, score)},
            figure=17,
            subject=subject,
            empty=_why_no_purity(result),
        )
        plots[f"coverage_{slot}"] = Plot(
            coverage_chart(TRIGGERS, result.evaluation.banded),
            curves,
            figure=18,
            subject=subject,
            empty=no_tests,
        )
        plots[f"catalogue_{slot}"] = Plot(
            purity.catalogue_chart(bool(result.sky)), curves, subject=subject, empty=no_tests
        )
    return plots


def _sentence(study: PipelineStudy, source: str) -> Markup:
    claim: str = "Without labels, nothing can be calibrated or promised."
    if study.data.tests_candidates:
        claim = "Cannot tell their coverage or purity, because the candidates have no labels."
    if any(result.labelled for result in study.results.values()):
        claim = _PROMISE.format(
            score=SCORE_NAMES[study.score_used],
            rows="your calibration" if study.data.tests_candidates else "half of the events",
            promise=promised(study.alpha),
        )
    elif study.pairs:
        claim += " The pipelines can still be compared, under “Where do they disagree?”."
    triggers, events = (
        counted(len(study.candidates), "trigger"),
        counted(study.event_count, "event"),
    )
    return about_source(source, "{} in {}. {}", triggers, events, claim)


def _remarks(study: PipelineStudy) -> list[str]:
    found = [
        "Coverage is among the signals in the table; it is no detection efficiency. Only below "
        "its band is a failure: tied scores can lift a curve above it."
    ]
    if any(result.labelled for result in study.results.values()):
        found.append(paragraph(purity_caveats(study.shown, (), study.signal_rate)))
    if study.weighted:
        found.append(
            "Shares are weighted, and tooltips count weight. Weighted coverage has no band."
        )
    return found


def _heading(study: PipelineStudy, name: str) -> Markup:
    """Return a pipeline's name and fault, its numbers at the current alpha, and its row counts."""
    result, now = study.results[name], study.summaries[name].iloc[0]
    about = ""
    if study.is_simulation:
        about = f"simulated fault: {_FAULTS[name]}" if study.fault_size else "simulated, no fault"
    measured = []
    if not math.isnan(now["coverage_signal"]):
        measured.append(
            Markup("Keeps <b>{}</b> of signals.").format(percent(now["coverage_signal"]))
        )
    if now["kept"]:
        weighted = result.evaluation.weighted
        kept = "weighted test triggers" if weighted else counted(now["kept"], "test trigger")
        measured.append(
            Markup("In this sample, the {} with “signal” in their set are <b>{}</b> pure.").format(
                kept, percent(now["purity_kept"])
            )
        )
        if not math.isnan(now.get("sky_kept", math.nan)):
            measured.append(
                Markup(
                    "At a real rate of {:g} a day, they are {} signals a day, and <b>{}</b> pure."
                ).format(
                    study.signal_rate, figure(now["detections_per_day"]), percent(now["sky_kept"])
                )
            )
    return (
        _HEADING.format(
            name=pipeline_title(name),
            about=about,
            measured=Markup(" ").join(measured),
        )
        + paragraphs([_row_counts(study, result)], "caption")
        + paragraphs(study.warnings[name] if result.usable else [], "warning")
    )


def _why_no_purity(result: PipelineResult) -> str:
    """Say why the purity chart has no curve; or return no text, if it has one."""
    if not result.labelled and result.purity_score != "p_astro":
        return "Without labels or p_astro there is no purity to draw."
    if (result.purity["triggers"] > 0).sum() < 2:
        return f"These triggers have no range of {SCORE_NAMES[result.purity_score]} to draw."
    return ""


def _why_no_coverage(study: PipelineStudy, result: PipelineResult) -> str:
    """Say why a pipeline has no test triggers; or return no text, if it has some."""
    if not result.labelled:
        return words.NO_LABELS
    if not result.usable:
        return f"This pipeline gives no {SCORE_NAMES[study.score_used]}. Choose another score."
    if not result.evaluation.sizes.any():
        return "No labelled trigger with this score fell in the test half."
    return ""


def _row_counts(study: PipelineStudy, result: PipelineResult) -> str:
    if not result.labelled:
        return f"{counted(result.unlabelled, 'trigger')}, none with a label."
    parts = [f"Calibrated on {describe_pools(result.evaluation.calibration)}."]
    if (made := study.shown.reference.injections) and not study.data.tests_candidates:
        parts.append(f"Signals found: {result.signals:,}, of {made.total:,.10g} injections.")
    lacking = {
        "a label": result.unlabelled,
        SCORE_NAMES[study.score_used]: result.unscored,
    }
    parts += [f"Left out, without {what}: {rows:,}." for what, rows in lacking.items() if rows]
    if result.purity_score != study.score_used and result.without_purity_score:
        parts.append(
            f"Not in the first plot, without {SCORE_NAMES[result.purity_score]}: "
            f"{result.without_purity_score:,}."
        )
    return " ".join(parts)
