"""What the pipelines page says about its current state."""

import math

from markupsafe import Markup

from cpcore.studies import PipelineStudy
from cpcore.studies.pipelines import PipelineResult
from cpcore.triggers.challenge.pipelines import PIPELINES
from cpcore.triggers.challenge.sky import DAYS
from cpcore.triggers.prediction import describe_pools
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import UNNAMED
from dashboard.text import counted, paragraphs, percent, promised

_FAULTS = {pipeline.name: pipeline.fault for pipeline in PIPELINES}
_SCORE_NAMES = {"far": "FAR", "p_astro": "p_astro", "stat": "ranking statistic"}
_SENTENCE = Markup("<p><b>{source}</b>: {triggers} in {events}. {claim}</p>")
_PROMISE = Markup(
    "Each pipeline's {score} is calibrated on half of the events, and promises to keep at least "
    "<b>{promise}</b> of its signals, on average. That is coverage, not purity."
)
_HEADING = Markup("<h2>{name} <small>{about}</small></h2><p>{measured}</p>")


def sentence(study: PipelineStudy, file_name: str) -> Markup:
    """Where the triggers came from, and what is promised of them."""
    source = f"Simulated challenge, {DAYS} days"
    if study.triggers is not None:
        source = file_name + (" (has simulated triggers)" if study.simulated else "")
    claim = "Without labels, nothing can be calibrated or promised."
    if any(result.labelled for result in study.results.values()):
        claim = _PROMISE.format(score=_SCORE_NAMES[study.score_used], promise=promised(study.alpha))
    return _SENTENCE.format(
        source=source,
        triggers=counted(len(study.candidates), "trigger"),
        events=counted(study.event_count, "event"),
        claim=claim,
    )


def warnings(study: PipelineStudy) -> list[str]:
    """Where the page could not do what was asked."""
    found = []
    if study.score not in ("auto", study.score_used):
        found.append(
            f"This table has no {SCORES[study.score][0]}, so its "
            f"{_SCORE_NAMES[study.score_used]} is the score."
        )
    if len(study.pages) > 1:
        found.append(
            f"This is page {study.page_used:,} of {len(study.pages):,} of the table's pipelines."
        )
    return found + study.matching_doubts


def remarks(study: PipelineStudy) -> list[str]:
    """How to read the panels, and what was left out of them."""
    found = [
        "Coverage is among the signals in the table; it is no detection efficiency. Only below "
        "its band is a failure: tied scores can lift a curve above it."
    ]
    if early := len(study.table) - len(study.candidates):
        found.append(f"Early-warning triggers, left out: {early:,}.")
    if study.weighted:
        found.append(
            "Shares are weighted, and tooltips count weight. Weighted coverage has no band."
        )
    return [*found, *study.table.attrs.get("notes", ())]


def pipeline_heading(study: PipelineStudy, name: str) -> Markup:
    """The pipeline's name and fault, its numbers at the current alpha, and its row counts."""
    result, now = study.results[name], study.summaries[name].iloc[0]
    about = ""
    if study.injected is not None:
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
            Markup("The catalogue of {} with “signal” in their set is <b>{}</b> pure.").format(
                kept, percent(now["purity_kept"])
            )
        )
    return (
        _HEADING.format(
            name="Unnamed pipeline" if name == UNNAMED else f"Pipeline {name}",
            about=about,
            measured=Markup(" ").join(measured),
        )
        + paragraphs([_row_counts(study, result)], "caption")
        + paragraphs(study.warnings[name] if result.usable else [], "warning")
    )


def why_no_purity(result: PipelineResult) -> str:
    """Empty if the purity chart has a curve."""
    if not result.labelled and result.purity_score != "p_astro":
        return "Without labels or p_astro there is no purity to draw."
    if (result.purity["triggers"] > 0).sum() < 2:
        return f"These triggers have no range of {_SCORE_NAMES[result.purity_score]} to draw."
    return ""


def why_no_coverage(study: PipelineStudy, result: PipelineResult) -> str:
    """Empty if there are test triggers."""
    if not result.labelled:
        return "These triggers have no labels. Calibration needs a label column: signal or noise."
    if not result.usable:
        return f"This pipeline gives no {_SCORE_NAMES[study.score_used]}. Choose another score."
    if not result.evaluation.sizes.any():
        return "No labelled trigger with this score fell in the test half."
    return ""


def _row_counts(study: PipelineStudy, result: PipelineResult) -> str:
    if not result.labelled:
        return f"{counted(result.unlabelled, 'trigger')}, none with a label."
    parts = [f"Calibrated on {describe_pools(result.evaluation.calibration)}."]
    if study.injected:
        parts.append(f"Found {result.signals:,} of {study.injected:,} injections.")
    lacking = {
        "a label": result.unlabelled,
        _SCORE_NAMES[study.score_used]: result.unscored,
    }
    parts += [f"Left out, without {what}: {rows:,}." for what, rows in lacking.items() if rows]
    if result.purity_score != study.score_used and result.without_purity_score:
        parts.append(
            f"Not in the first plot, without {_SCORE_NAMES[result.purity_score]}: "
            f"{result.without_purity_score:,}."
        )
    return " ".join(parts)
