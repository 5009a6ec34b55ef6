"""Prediction sets over the kinds of source, and calibration split by a column."""

from cpcore.studies.tuning import TuneStudy
from dashboard.components.markup import small_table
from dashboard.components.numbers import counted, figure, percent, promised
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, table_downloads
from dashboard.pages.trigger_words import SCORE_NAMES, about_source
from dashboard.pages.tune.view import LabelledView
from dashboard.plots import tuning
from dashboard.plots.plot import Plot

_HEADS = ("Class", "Calibration rows", "Test rows", "Coverage", "95% band", "Mean labels in a set")
_FIRST = (
    *("pipeline", "id", "gps", "class_set", "source_class", "label"),
    *(
        f"p_value_{name.lower()}"
        for name in ("bns", "nsbh", "bbh", "terrestrial", "noise", "signal")
    ),
)
_MOST_WARNINGS = 6


class ClassesView(LabelledView):
    """Shows sets over source classes, calibrated apart for each class and within each group."""

    name = "classes"
    question = "What kind of source?"
    activity = "Calibrating each class"
    controls = ("only", "split_by", "bins", "trigger_score", "alpha")

    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        result, now = study.class_result, study.class_now
        tables = {"curves": study.class_curves, "now": now}
        warnings = study.class_warnings[:_MOST_WARNINGS]
        if (more := len(study.class_warnings) - _MOST_WARNINGS) > 0:
            warnings.append(f"The same holds in {counted(more, 'more pool')}.")
        score, remarks = SCORE_NAMES[study.labelled_score], []
        by = f"Triggers without a {score} are left out."
        noun = "event" if len(study.listed.rows) > 1 else "trigger"
        if noun == "event":
            by = f"An event goes by its loudest trigger in {score}."
        if not result.by_score:
            remarks.append("A class's score is 1 minus the probability that the pipeline gave it.")
        else:
            warnings.insert(
                0,
                "This table lacks p_bns, p_nsbh, p_bbh or a true source_class, so its classes are "
                f"noise and signal, told apart by the {score}.",
            )
        if result.left_out:
            remarks.append(f"Left out, without a class or its probabilities: {result.left_out:,}.")
        return Answer(
            about_source(
                source,
                "each class is promised <b>{}</b> coverage{}. Of {}, <b>{}</b> get one label. {}",
                promised(study.alpha),
                f", within each group of {study.grouping.column}" if study.grouping else "",
                counted(len(result.tests), f"test {noun}"),
                percent(now["size_1"].iloc[0]),
                by,
            ),
            warnings=warnings,
            plots={
                "class_coverage": Plot(tuning.class_coverage_chart(result.classes), tables),
                "class_sizes": Plot(tuning.class_sizes_chart(len(result.classes)), tables),
            },
            below=_table(study),
            downloads=table_downloads(study.class_table, "classes", "Sets"),
            rows=Rows(study.class_table, _FIRST),
            remarks=remarks,
        )


def _table(study: TuneStudy) -> str:
    rows = [
        [
            f"{row['group']}: {row['class']}" if study.grouping else row["class"],
            *(f"{row[name]:,}" for name in ("calibration", "test")),
            percent(row["coverage"]),
            f"{percent(row['low'])} to {percent(row['high'])}" if row["low"] >= 0 else "–",
            figure(row["set_size"]) if row["test"] else "–",
        ]
        for row in study.class_summary.to_dict("records")
    ]
    return small_table(_HEADS, rows)
