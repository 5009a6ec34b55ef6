"""The candidates with their results, to search and to take away."""

from functools import partial

from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.io.writers import table_chunks
from cpcore.messages import sentences
from cpcore.quoting import counted, shorten
from cpcore.records import predict_command
from cpcore.studies import PipelineStudy
from cpcore.studies.prediction import PredictionStudy
from cpcore.triggers.calibration.classes import ClassPrediction
from dashboard.components.markup import paragraphs, small_table
from dashboard.components.numbers import percent
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, Request, Tab
from dashboard.pages.trigger_words import (
    BACK,
    MOST_CLASS_ROWS,
    command_block,
    first_columns,
    not_followed,
    unlisted,
)
from dashboard.pages.triggers import answer_on_triggers, automatic, table_downloads

_FIRST: tuple[str, ...] = (
    *("pipeline", "id", "gps", "prediction_set", "class_set", "p_noise", "p_signal"),
    *("not_noise_confidence", "far_hz", "p_astro", "stat", "confidence", "confidence_label"),
)
_SETS = {"signal": "signal alone", "noise": "noise alone", "both": "both", "empty": "neither"}
_HEADS = (
    *("Class", "Calibration rows", "Sets that hold it", "Sets of it alone"),
    *("Candidates known to be it", "Their coverage"),
)


def candidates_view(study: PipelineStudy, request: Request) -> Answer:
    """List the candidates with the results that `cpcore predict` writes."""
    if not study.inputs.given:
        if request.data.uploads.unused:
            raise ValueError("No file can be used.")
        return Answer(Markup("<p>There is nothing to score yet. Start with {}</p>").format(BACK))
    sets = PredictionStudy(study)
    if not study.inputs.labelled:
        if study.inputs.candidates and all(f.of_classifier for f in study.inputs.candidates):
            raise ValueError(
                "Sets over classes need rows to calibrate on, with the same probabilities and "
                "a column of true classes. Add such a file, or say so on a file's card."
            )
        raise ValueError(
            "Prediction sets need triggers to calibrate on. A catalogue needs only FARs and "
            "their observing time: it is on the page “Catalogues”."
        )
    reference = study.reference
    calibration = {
        f"calibration{SUFFIX}": Offer("Calibration", lambda: [sets.calibration_file()]),
        "labelled.csv": Offer(
            "Labelled triggers, CSV", lambda: table_chunks(study.table_with_times, "csv")
        ),
    }
    if not sets.scored_files:
        truth = reference.table["source_class" if sets.classes_alone else "label"]
        labelled = counted(truth.count(), "labelled trigger")
        return Answer(
            Markup("<p>Calibrated on <b>{}</b>. Add candidates to {}</p>").format(labelled, BACK),
            warnings=[*filter(None, [reference.weight_fault]), *sentences(study.data.warnings)],
            downloads=calibration,
            notes=paragraphs(sentences(reference.notes)),
        )
    classes, first = sets.class_prediction, _FIRST
    if classes and sets.classes_alone:
        first = first_columns(classes.classes)
    return Answer(
        _sentence(sets),
        warnings=[*not_followed(sets.faults), *sets.warnings],
        downloads=table_downloads(sets.scored, "scored", "Candidates") | calibration,
        rows=Rows(sets.scored, first),
        notes=_class_table(sets)
        + paragraphs(sets.notes)
        + command_block(predict_command(sets, "scored.csv"), study),
        remarks=sets.promises,
        controls=ControlState(hints=automatic(trigger_score=sets.score_used)),
    )


CANDIDATES = Tab(
    "candidates",
    "Your candidates' sets",
    partial(answer_on_triggers, candidates_view),
    PipelineStudy,
    ("alpha", "split_by", "bins", "trigger_score", "far_unit", "weight_kind", "injection_window_s"),
    activity="Scoring the candidates",
)


def _sentence(sets: PredictionStudy) -> Markup:
    parts = [Markup("<b>Includes simulated triggers.</b>")] if sets.study.simulated else []
    if not sets.classes_alone:
        parts.append(_counts(sets))
    if classes := sets.class_prediction:
        parts.append(_class_counts(sets, classes))
    return Markup("<p>{}</p>").format(Markup(" ").join(parts))


def _class_counts(sets: PredictionStudy, classes: ClassPrediction) -> Markup:
    total, sizes = len(sets.scored), classes.size_counts(sets.study.alpha)
    opening = Markup("Their sets")
    if sets.classes_alone:
        opening = Markup("At α = {:g}, the sets of <b>{}</b>").format(
            sets.study.alpha, counted(total, "candidate")
        )
    unknown = total - sum(sizes.values())
    rest = f" {counted(unknown, 'has', 'have')} no set." if unknown else ""
    return Markup(
        "{} over {}: <b>{one:,}</b> with one class, <b>{several:,}</b> with several, "
        "<b>{none:,}</b> empty.{}"
    ).format(opening, counted(len(classes.classes.names), "class", "classes"), rest, **sizes)


def _class_table(sets: PredictionStudy) -> Markup:
    """Tabulate each class's sets, and its coverage if the candidates have true classes."""
    if not sets.class_prediction:
        return Markup()
    summary = sets.class_prediction.summary(sets.study.alpha)
    heads = _HEADS if summary["known"].any() else _HEADS[:-2]
    rows = [
        [shorten(name), *(f"{count:,}" for count in counts), percent(coverage)][: len(heads)]
        for name, *counts, coverage in summary[:MOST_CLASS_ROWS].itertuples(index=False)
    ]
    return small_table(heads, rows, unlisted(len(summary)))


def _counts(sets: PredictionStudy) -> Markup:
    total, counts = len(sets.scored), sets.prediction.set_counts(sets.study.alpha)
    if (unknown := total - sum(counts.values())) == total:
        return Markup("<b>{}</b>; none has a prediction set.").format(counted(total, "candidate"))
    return Markup("At α = {:g}, the sets of <b>{}</b>: {}.{}").format(
        sets.study.alpha,
        counted(total, "candidate"),
        Markup(", ").join(Markup("<b>{:,}</b> {}").format(counts[k], w) for k, w in _SETS.items()),
        f" {counted(unknown, 'has', 'have')} no set." if unknown else "",
    )
