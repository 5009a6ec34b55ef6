"""The candidates with their results, to search and to take away."""

from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.io.writers import table_chunks
from cpcore.studies.candidates import CandidateStudy
from cpcore.wording.sentences import sentences
from dashboard.components.markup import paragraphs
from dashboard.components.numbers import counted
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, Offer, table_downloads
from dashboard.pages.data.view import BACK, DataView
from dashboard.pages.trigger_words import footer, not_followed

_FIRST = (
    *("pipeline", "id", "gps", "prediction_set", "p_noise", "p_signal"),
    *("not_noise_confidence", "far_hz", "p_astro", "stat", "confidence", "confidence_label"),
)
_SETS = {"signal": "signal alone", "noise": "noise alone", "both": "both", "empty": "neither"}
_REMARK = (
    "A set holds the true label for at least 1 − α of signals, and of noise. That is no purity: "
    "where signals are rare, most candidates with “signal” in their set are noise."
)


class CandidatesView(DataView):
    """Lists the candidates with the results that `cpcore predict` writes."""

    name = "candidates"
    question = "How do my candidates score?"
    activity = "Scoring the candidates"
    controls = ("alpha", "split_by", "bins", "trigger_score")

    def of_files(self, study: CandidateStudy) -> Answer:
        if not study.labelled_files:
            raise ValueError(
                "Prediction sets need triggers to calibrate on. A catalogue needs only FARs and "
                "their observing time: it is the next question."
            )
        reference = study.reference
        calibration = {
            f"calibration{SUFFIX}": Offer("Calibration", lambda: [study.calibration_file()]),
            "labelled.csv": Offer(
                "Labelled triggers, CSV", lambda: table_chunks(reference.table, "csv")
            ),
        }
        if not study.scored_files:
            labelled = counted(reference.table["label"].count(), "labelled trigger")
            return Answer(
                Markup("<p>Calibrated on <b>{}</b>. Add candidates to {}</p>").format(
                    labelled, BACK
                ),
                warnings=[*filter(None, [reference.weight_fault]), *study.data_doubts],
                downloads=calibration,
                notes=paragraphs(sentences(reference.notes)),
            )
        return Answer(
            Markup("<p>{}</p>").format(_counts(study)),
            warnings=[*not_followed(study.prediction_faults), *study.prediction_warnings],
            downloads=table_downloads(study.scored, "scored", "Candidates") | calibration,
            rows=Rows(study.scored, _FIRST),
            notes=footer(study.prediction_notes, "predict", study, "scored.csv"),
            remarks=[_REMARK],
        )


def _counts(study: CandidateStudy) -> Markup:
    mark = Markup("<b>Includes simulated triggers.</b> " if study.simulated else "")
    total, sets = len(study.scored), study.prediction.set_counts(study.alpha)
    if (unknown := total - sum(sets.values())) == total:
        return mark + Markup("<b>{}</b>; none has a prediction set.").format(
            counted(total, "candidate")
        )
    return mark + Markup("At α = {:g}, the sets of <b>{}</b>: {}.{}").format(
        study.alpha,
        counted(total, "candidate"),
        Markup(", ").join(Markup("<b>{:,}</b> {}").format(sets[k], w) for k, w in _SETS.items()),
        f" {unknown:,} have no set." if unknown else "",
    )
