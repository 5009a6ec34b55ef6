"""Prediction sets over classes on the test half, and calibration split by a column."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.quoting import counted, shorten
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import figure, percent, promised
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Request, table_downloads
from dashboard.pages.class_words import MOST_ROWS, capped, first_columns, unlisted
from dashboard.pages.trigger_words import SCORE_NAMES, about_source
from dashboard.pages.tune.view import LabelledView, TuneView
from dashboard.plots.classes import coverage_plot, sizes_plot
from dashboard.state.settings import UPLOAD

_HEADS = ("Class", "Calibration rows", "Test rows", "Coverage", "95% band", "Mean labels in a set")
_CANDIDATES = Markup("<p>Your candidates have their own sets: {}</p>").format(
    action_button("score the candidates", "view", "candidates")
)


class ClassesView(LabelledView):
    """Shows sets over classes, calibrated apart for each class and within each group."""

    name = "classes"
    question = "Which class?"
    activity = "Calibrating each class"
    controls = ("only", "split_by", "bins", "trigger_score", "alpha")
    layout = "tiles two-wide lofty"

    def answer(self, study: TuneStudy | DetectorTuning, request: Request) -> Answer:
        if isinstance(study, DetectorTuning):
            return super().answer(study, request)
        # A classifier's table has neither the score nor the events that a `LabelledView` tells of.
        found = (TuneView if study.of_classifier else LabelledView).answer(self, study, request)
        if request.data.key == UPLOAD and study.candidate_files and study.labelled_files:
            return replace(found, sentence=found.sentence + _CANDIDATES)
        return found

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        result, now = study.class_result, study.class_now
        tables = {"curves": study.class_curves, "now": now}
        remarks = list(study.class_notes)
        noun, by = _rows_tested(study)
        if result.by_score:
            remarks.insert(
                0,
                "This table lacks class probabilities (p_bns, or any p_<class>) or the true "
                "classes, so its classes are noise and signal, told apart by the "
                f"{SCORE_NAMES[study.labelled_score]}.",
            )
        else:
            remarks.insert(0, "A class's score is 1 minus the probability that it was given.")
        if result.left_out:
            remarks.append(f"Left out, without a class or its probabilities: {result.left_out:,}.")
        return Answer(
            about_source(
                self.source(study, request),
                "each class is promised <b>{}</b> coverage{}. Of {}, <b>{}</b> get one label. {}",
                promised(study.alpha),
                f", within each group of {study.grouping.column}" if study.grouping else "",
                counted(len(result.tests), f"test {noun}"),
                percent(now["size_1"].iloc[0]),
                by,
            ),
            warnings=capped(study.class_warnings),
            plots={
                "class_coverage": coverage_plot(result.classes, tables, study.class_coverage),
                "class_sizes": sizes_plot(len(result.classes), tables),
            },
            below=_table(study),
            downloads=table_downloads(study.class_table, "classes", "Sets"),
            rows=Rows(study.class_table, first_columns(result.found)),
            remarks=remarks,
        )


def _rows_tested(study: TuneStudy) -> tuple[str, str]:
    """Return what the test rows are called, and a sentence on how they were chosen."""
    if study.of_classifier:
        classes = len(study.class_result.classes)
        return "row", f"The other half calibrates the {counted(classes, 'class', 'classes')}."
    score = SCORE_NAMES[study.labelled_score]
    if len(study.listed.rows) > 1:
        return "event", f"An event goes by its loudest trigger in {score}."
    return "trigger", f"Triggers without a {score} are left out."


def _table(study: TuneStudy) -> str:
    rows = [
        [
            ": ".join(shorten(name) for name in (row["group"], row["class"]) if name),
            *(f"{row[name]:,}" for name in ("calibration", "test")),
            percent(row["coverage"]),
            f"{percent(row['low'])} to {percent(row['high'])}" if row["low"] >= 0 else "–",
            figure(row["set_size"]) if row["test"] else "–",
        ]
        for row in study.class_summary[:MOST_ROWS].to_dict("records")
    ]
    return small_table(_HEADS, rows, unlisted(len(study.class_summary)))
