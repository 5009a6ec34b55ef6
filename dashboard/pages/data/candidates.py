"""The candidates with their results, to search and to download."""

from functools import partial

from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.io.writers import table_chunks
from cpcore.messages import sentences
from cpcore.quoting import counted, plural, shorten
from cpcore.records import predict_command
from cpcore.studies import PipelineStudy
from cpcore.studies.prediction import PredictionStudy
from dashboard.components.markup import paragraphs, small_table
from dashboard.components.numbers import percent
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, Request, Tab
from dashboard.pages.trigger_words import (
    FILES_BUTTON,
    MOST_CLASS_ROWS,
    command_block,
    details,
    first_columns,
    ignored_settings,
    rows_not_shown,
)
from dashboard.pages.triggers import answer_on_triggers, automatic, table_downloads

_FIRST: tuple[str, ...] = (
    *("pipeline", "id", "gps", "prediction_set", "class_set", "p_noise", "p_signal"),
    *("not_noise_confidence", "far_hz", "p_astro", "stat", "confidence", "confidence_label"),
)
_SOME = Markup("At α = {:g}, <b>{:,}</b> of {} {} a prediction set with {}.")
_LABEL_COUNTS = Markup(
    "The other sets: <b>{noise:,}</b> with only “noise”, <b>{both:,}</b> with both labels, "
    "<b>{empty:,}</b> empty."
)
_CLASS_COUNTS = Markup(
    "Sets over {classes}: <b>{one:,}</b> with one class, <b>{several:,}</b> with several, "
    "<b>{none:,}</b> empty."
)
_HEADS = (
    *("Class", "Calibration rows", "Sets with this class", "Sets with only this class"),
    *("Candidates truly in this class", "Their coverage"),
)


def candidates_view(study: PipelineStudy, request: Request) -> Answer:
    """List the candidates with the results that `cpcore predict` writes."""
    if not study.inputs.given:
        if request.data.uploads.unused:
            raise ValueError("No file can be used.")
        return Answer(
            Markup("<p>There is nothing to score yet. Start with {}</p>").format(FILES_BUTTON)
        )
    sets = PredictionStudy(study)
    if not study.inputs.labelled:
        if study.inputs.candidates and all(f.of_classifier for f in study.inputs.candidates):
            raise ValueError(
                "Sets over classes need a file to calibrate on, with the same probabilities and "
                "a column of true classes. Add one or, if a file has that column, choose it as "
                "“True class” under “Your files”."
            )
        raise ValueError(
            "Prediction sets need triggers to calibrate on. If you have only FARs and an "
            "observing time, you can still pick a catalogue on the page “Catalogues”."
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
            Markup("<p>Calibrated on <b>{}</b>. Add candidates to {}</p>").format(
                labelled, FILES_BUTTON
            ),
            warnings=[*filter(None, [reference.weight_fault]), *sentences(study.data.warnings)],
            downloads=calibration,
            notes=paragraphs(sentences(reference.notes)),
        )
    classes, first = sets.class_prediction, _FIRST
    if classes and sets.classes_alone:
        first = first_columns(classes.classes)
    return Answer(
        _sentence(sets),
        details=details(*_other_counts(sets)),
        warnings=[*ignored_settings(sets.faults), *sets.warnings],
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
    "Prediction sets",
    partial(answer_on_triggers, candidates_view),
    PipelineStudy,
    ("alpha", "split_by", "bins", "trigger_score", "far_unit", "weight_kind", "injection_window_s"),
    activity="Scoring the candidates",
)


def _sentence(sets: PredictionStudy) -> Markup:
    alpha, candidates = sets.study.alpha, counted(len(sets.scored), "candidate")
    if sets.class_prediction and sets.classes_alone:
        counts, kind, words = sets.class_prediction.size_counts(alpha), "one", "just one class"
    else:
        counts, kind, words = sets.prediction.set_counts(alpha), "signal", "only “signal”"
    finding = Markup("<b>{}</b>; none has a prediction set.").format(candidates)
    if any(counts.values()):
        have = plural(counts[kind], "has", "have")
        finding = _SOME.format(alpha, counts[kind], candidates, have, words)
    mark = Markup("<b>Includes simulated triggers.</b> ") if sets.study.simulated else ""
    return Markup("<p>{}{}</p>").format(mark, finding)


def _other_counts(sets: PredictionStudy) -> list[str]:
    """Count each kind of set, and the candidates that have none."""
    alpha, total, found = sets.study.alpha, len(sets.scored), list[str]()
    if not sets.classes_alone and any((counts := sets.prediction.set_counts(alpha)).values()):
        found += [_LABEL_COUNTS.format(**counts), _without("a set", total - sum(counts.values()))]
    if prediction := sets.class_prediction:
        sizes = prediction.size_counts(alpha)
        classes = counted(len(prediction.classes.names), "class", "classes")
        found.append(_CLASS_COUNTS.format(classes=classes, **sizes))
        found.append(_without("a set of classes", total - sum(sizes.values())))
    return found


def _without(what: str, count: int) -> str:
    return f"Candidates without {what}: {count:,}." if count else ""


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
    return small_table(heads, rows, rows_not_shown(len(summary)))
