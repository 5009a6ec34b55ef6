"""What several views of the pipelines page say."""

from cpcore.messages import sentences
from cpcore.studies import PipelineStudy
from cpcore.triggers.data import split_notes
from cpcore.triggers.events import matching_notes
from cpcore.triggers.inputs import Input
from dashboard.pages.trigger_words import not_followed

NO_LABELS = "These triggers have no labels. Calibration needs a label column: signal or noise."


def warnings(study: PipelineStudy) -> list[str]:
    """Say where the page could not do what was asked."""
    found = not_followed([study.score_fault])
    if len(study.pages) > 1:
        found.append(
            f"This is page {study.page_used:,} of {len(study.pages):,} of the table's pipelines."
        )
    return found + study.doubts


def left_out(study: PipelineStudy) -> list[str]:
    """Say what the table holds that the plots do not, or cannot match into events."""
    found = sentences(matching_notes(study.candidates) + study.shown.left_out_notes())
    if study.data.candidates is not None and study.data.has_calibration:
        found.append(
            "These are your candidates, each ranked against all of its pipeline's calibration."
            if study.data.tests_candidates
            else "These are your labelled triggers. The candidates are on Tune and on Your data."
        )
    if study.shown.candidates is None and study.shown.has_calibration:
        found += sentences(split_notes(study.shown))
    files = [file for file in study.sources if isinstance(file, Input)]
    for file in files:
        found += [f"{file.name}: {note}" if len(files) > 1 else note for note in file.notes]
    return [*found, *sentences(study.shown.notes)]


def why_no_pairs(study: PipelineStudy) -> str:
    """Say why no pair of pipelines shares an event; or return no text, if some pair does."""
    if len(study.names) < 2:
        return "This table has one pipeline, and a comparison needs two."
    if not study.pairs:
        return "Choose two different pipelines, under “Compare” and “with”."
    if not study.shared_event_count:
        return f"No two of these pipelines have triggers within {study.window_s:g} s of each other."
    return ""
