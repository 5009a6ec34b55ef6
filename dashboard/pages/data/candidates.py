"""The candidates with their results, to search and to take away."""

from markupsafe import Markup

from cpcore.cli.equivalent import command_line
from cpcore.io.saved import SUFFIX
from cpcore.io.writers import table_chunks
from cpcore.messages import sentences
from cpcore.quoting import counted, shorten
from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.calibration.classes import ClassPrediction
from dashboard.components.markup import paragraphs, small_table
from dashboard.components.numbers import percent
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, Request, table_downloads
from dashboard.pages.class_words import MOST_ROWS, first_columns, unlisted
from dashboard.pages.data.view import DataView
from dashboard.pages.file_words import BACK
from dashboard.pages.trigger_words import command_block, not_followed

_FIRST: tuple[str, ...] = (
    *("pipeline", "id", "gps", "prediction_set", "class_set", "p_noise", "p_signal"),
    *("not_noise_confidence", "far_hz", "p_astro", "stat", "confidence", "confidence_label"),
)
_SETS = {"signal": "signal alone", "noise": "noise alone", "both": "both", "empty": "neither"}
_HEADS = (
    *("Class", "Calibration rows", "Sets that hold it", "Sets of it alone"),
    *("Candidates known to be it", "Their coverage"),
)


class CandidatesView(DataView):
    """Lists the candidates with the results that `cpcore predict` writes."""

    name = "candidates"
    question = "How do my candidates score?"
    activity = "Scoring the candidates"
    controls = ("alpha", "split_by", "bins", "trigger_score", "far_unit")

    def of_files(self, study: CandidateStudy, request: Request) -> Answer:
        if not study.labelled_files:
            if study.candidate_files and all(f.of_classifier for f in study.candidate_files):
                raise ValueError(
                    "Sets over classes need rows to calibrate on, with the same probabilities and "
                    "a column of true classes. Add such a file, or say so on a file's card."
                )
            raise ValueError(
                "Prediction sets need triggers to calibrate on. A catalogue needs only FARs and "
                "their observing time: it is on the page Tune."
            )
        reference = study.reference
        calibration = {
            f"calibration{SUFFIX}": Offer("Calibration", lambda: [study.calibration_file()]),
            "labelled.csv": Offer(
                "Labelled triggers, CSV", lambda: table_chunks(study.table_with_times, "csv")
            ),
        }
        if not study.scored_files:
            truth = reference.table["source_class" if study.classes_alone else "label"]
            labelled = counted(truth.count(), "labelled trigger")
            return Answer(
                Markup("<p>Calibrated on <b>{}</b>. Add candidates to {}</p>").format(
                    labelled, BACK
                ),
                warnings=[*filter(None, [reference.weight_fault]), *study.data_doubts],
                downloads=calibration,
                notes=paragraphs(sentences(reference.notes)),
            )
        classes, first = study.class_prediction, _FIRST
        if classes and study.classes_alone:
            first = first_columns(classes.classes)
        return Answer(
            _sentence(study),
            warnings=[*not_followed(study.prediction_faults), *study.prediction_warnings],
            downloads=table_downloads(study.scored, "scored", "Candidates") | calibration,
            rows=Rows(study.scored, first),
            notes=_class_table(study)
            + paragraphs(study.prediction_notes)
            + command_block(command_line("predict", study, "scored.csv"), study),
            remarks=study.prediction_promises,
        )


def _sentence(study: CandidateStudy) -> Markup:
    parts = [Markup("<b>Includes simulated triggers.</b>")] if study.simulated else []
    if not study.classes_alone:
        parts.append(_counts(study))
    if classes := study.class_prediction:
        parts.append(_class_counts(study, classes))
    return Markup("<p>{}</p>").format(Markup(" ").join(parts))


def _class_counts(study: CandidateStudy, classes: ClassPrediction) -> Markup:
    total, sizes = len(study.scored), classes.size_counts(study.alpha)
    opening = Markup("Their sets")
    if study.classes_alone:
        opening = Markup("At α = {:g}, the sets of <b>{}</b>").format(
            study.alpha, counted(total, "candidate")
        )
    unknown = total - sum(sizes.values())
    rest = f" {counted(unknown, 'has', 'have')} no set." if unknown else ""
    return Markup(
        "{} over {}: <b>{one:,}</b> with one class, <b>{several:,}</b> with several, "
        "<b>{none:,}</b> empty.{}"
    ).format(opening, counted(len(classes.classes.names), "class", "classes"), rest, **sizes)


def _class_table(study: CandidateStudy) -> Markup:
    """Tabulate each class's sets, and its coverage if the candidates have true classes."""
    if not study.class_prediction:
        return Markup()
    summary = study.class_prediction.summary(study.alpha)
    heads = _HEADS if summary["known"].any() else _HEADS[:-2]
    rows = [
        [shorten(name), *(f"{count:,}" for count in counts), percent(coverage)][: len(heads)]
        for name, *counts, coverage in summary[:MOST_ROWS].itertuples(index=False)
    ]
    return small_table(heads, rows, unlisted(len(summary)))


def _counts(study: CandidateStudy) -> Markup:
    total, sets = len(study.scored), study.prediction.set_counts(study.alpha)
    if (unknown := total - sum(sets.values())) == total:
        return Markup("<b>{}</b>; none has a prediction set.").format(counted(total, "candidate"))
    return Markup("At α = {:g}, the sets of <b>{}</b>: {}.{}").format(
        study.alpha,
        counted(total, "candidate"),
        Markup(", ").join(Markup("<b>{:,}</b> {}").format(sets[k], w) for k, w in _SETS.items()),
        f" {counted(unknown, 'has', 'have')} no set." if unknown else "",
    )
