"""Prediction sets over classes on the test half, and calibration split by a column."""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from cpcore.messages import SCORE_NAMES, sentences
from cpcore.quoting import counted, shorten
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import ClassStudy, LabelledStudy
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import figure, percent, promised
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogues.shared import catalogues_tab, list_name, needs_labels
from dashboard.pages.trigger_words import MOST_CLASS_ROWS, first_columns, headline, rows_not_shown
from dashboard.pages.triggers import table_downloads
from dashboard.plots.coverage import coverage_plot, sizes_plot
from dashboard.state.settings import UPLOAD

_MOST_WARNINGS = 6
_HEADS = ("Class", "Calibration rows", "Test rows", "Coverage", "95% band", "Mean classes in a set")
_CANDIDATES = Markup('<p class="said">This tests the labelled rows. You can also {}</p>').format(
    action_button("score the candidates", "view", "candidates")
)


def classes_view(study: PipelineStudy, request: Request) -> Answer:
    """Show sets over classes, calibrated separately for each class and within each group."""
    # A classifier's table has no score and no events, which `needs_labels` would ask for.
    view = _sets if ClassStudy(study).of_classifier else needs_labels(_sets)
    found = view(study, request)
    if request.data.key == UPLOAD and study.inputs.candidates and study.inputs.labelled:
        return replace(found, above=found.above + _CANDIDATES)
    return found


CLASSES = catalogues_tab(
    "classes",
    "Source classes",
    classes_view,
    ("only", "split_by", "bins", "trigger_score", "alpha"),
    layout="tiles two-wide lofty",
    activity="Calibrating each class",
    specialist=True,
)


def _sets(study: PipelineStudy, request: Request) -> Answer:
    classes = ClassStudy(study)
    result, now = classes.result, classes.now
    tables = {"curves": classes.curves, "now": now}
    remarks = sentences(result.notes)
    noun, how_chosen = _rows_tested(classes)
    if result.by_score:
        remarks.insert(
            0,
            "This table lacks either class probabilities (such as p_bns) or the true classes. "
            "So its classes are noise and signal, told apart by the "
            f"{SCORE_NAMES[LabelledStudy(study).score]}.",
        )
    else:
        remarks.insert(0, "The score of a class is 1 minus its probability in the table.")
    remarks.append(how_chosen)
    if result.left_out:
        remarks.append(
            f"Rows without a true class or probabilities, left out: {result.left_out:,}."
        )
    return Answer(
        headline(
            list_name(study, request),
            "With <b>{}</b> coverage promised for each class{}, <b>{}</b> of {} get a "
            "prediction set with just one class.",
            promised(study.alpha),
            f" within each group of {study.grouping.column}" if study.grouping else "",
            percent(now["size_1"].iloc[0]),
            counted(len(result.tests), f"test {noun}"),
        ),
        warnings=_capped(classes.warnings),
        plots={
            "class_coverage": coverage_plot(result.classes, tables, classes.coverage),
            "class_sizes": sizes_plot(len(result.classes), tables),
        },
        below=_table(classes),
        downloads=table_downloads(classes.table, "classes", "Sets"),
        rows=Rows(classes.table, first_columns(result.found)),
        remarks=remarks,
    )


def _rows_tested(classes: ClassStudy) -> tuple[str, str]:
    """Return what the test rows are called, and a sentence on how they were chosen."""
    labelled = LabelledStudy(classes.study)
    if classes.of_classifier:
        count = len(classes.result.classes)
        return "row", f"Half of the rows calibrate the {counted(count, 'class', 'classes')}."
    score = SCORE_NAMES[labelled.score]
    if len(labelled.events.rows) > 1:
        return "event", f"Each event is represented by its loudest trigger, ranked by {score}."
    return "trigger", f"Triggers without a {score} are left out."


def _table(classes: ClassStudy) -> str:
    rows = [
        [
            ": ".join(shorten(name) for name in (row["group"], row["class"]) if name),
            *(f"{row[name]:,}" for name in ("calibration", "test")),
            percent(row["coverage"]),
            f"{percent(row['low'])} to {percent(row['high'])}" if row["low"] >= 0 else "–",
            figure(row["set_size"]) if row["test"] else "–",
        ]
        for row in classes.summary[:MOST_CLASS_ROWS].to_dict("records")
    ]
    return small_table(_HEADS, rows, rows_not_shown(len(classes.summary)))


def _capped(warnings: Sequence[str]) -> list[str]:
    """Return the first few warnings, and one that counts the others."""
    more = len(warnings) - _MOST_WARNINGS
    rest = [f"Similar warnings, not shown: {more:,}."] if more > 0 else []
    return [*warnings[:_MOST_WARNINGS], *rest]
