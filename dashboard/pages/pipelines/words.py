"""What several views of the pipelines page say."""

from cpcore.studies import PipelineStudy
from dashboard.pages.trigger_words import score_warnings

NO_LABELS = "These triggers have no labels. Calibration needs a label column: signal or noise."


def warnings(study: PipelineStudy) -> list[str]:
    """Where the page could not do what was asked."""
    found = score_warnings(study)
    if len(study.pages) > 1:
        found.append(
            f"This is page {study.page_used:,} of {len(study.pages):,} of the table's pipelines."
        )
    return found + study.matching_doubts


def left_out(study: PipelineStudy) -> list[str]:
    """What the table holds that the plots do not."""
    early = len(study.table) - len(study.candidates)
    counted = [f"Early-warning triggers, left out: {early:,}."] * bool(early)
    return [*counted, *study.table.attrs.get("notes", ())]


def why_no_pairs(study: PipelineStudy) -> str:
    """Empty if some pair of pipelines saw an event."""
    if len(study.names) < 2:
        return "This table has one pipeline, and a comparison needs two."
    if not study.pairs:
        return "Choose two different pipelines, under “Compare” and “with”."
    if not study.shared_event_count:
        return f"No two of these pipelines have triggers within {study.window_s:g} s of each other."
    return ""
