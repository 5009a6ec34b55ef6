"""The candidates with their results, to search and to take away."""

from collections.abc import Iterable

from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.io.writers import table_chunks
from cpcore.studies.candidates import CandidateStudy
from dashboard.pages.answer import Answer
from dashboard.pages.data.view import BACK, DataView
from dashboard.pages.trigger_words import footer, not_followed
from dashboard.text import counted, paragraphs

_SCORED = {"scored.csv": "Candidates, CSV", "scored.parquet": "Candidates, Parquet"}
_LABELLED = {f"calibration{SUFFIX}": "Calibration", "labelled.csv": "Labelled triggers, CSV"}
_SETS = {"signal": "signal alone", "noise": "noise alone", "both": "both", "empty": "neither"}
_REMARK = (
    "A set holds the true label for at least 1 − α of signals, and of noise. That is no purity: "
    "where signals are rare, most candidates with “signal” in their set are noise."
)


class CandidatesView(DataView):
    """As `cpcore predict`."""

    name = "candidates"
    question = "How do my candidates score?"
    working = "Scoring the candidates"
    controls = ("alpha", "split_by", "bins")
    first = (
        *("pipeline", "id", "gps", "prediction_set", "p_noise", "p_signal"),
        *("not_noise_confidence", "far_hz", "p_astro", "stat", "confidence", "confidence_label"),
    )

    def of_files(self, study: CandidateStudy) -> Answer:
        if not study.labelled_files:
            raise ValueError(
                "Prediction sets need triggers to calibrate on. A catalogue needs only FARs and "
                "their observing time: it is the next question."
            )
        if not study.scored_files:
            reference = study.reference
            labelled = counted(reference.table["label"].count(), "labelled trigger")
            return Answer(
                Markup("<p>Calibrated on <b>{}</b>. Add candidates to {}</p>").format(
                    labelled, BACK
                ),
                warnings=[*filter(None, [reference.weight_fault]), *study.data.doubts],
                downloads=_LABELLED,
                notes=paragraphs(reference.notes),
            )
        return Answer(
            Markup("<p>{}</p>").format(_counts(study)),
            warnings=[*not_followed(study.prediction_faults), *study.prediction_warnings],
            downloads=_SCORED | _LABELLED,
            rows=study.scored,
            notes=footer(study.prediction.notes, "predict", study, "scored.csv"),
            remarks=[_REMARK],
        )

    def chunks(self, study: CandidateStudy, name: str) -> Iterable[bytes]:
        if name.endswith(SUFFIX):
            return [study.calibration_file()]
        if name in _LABELLED:
            return table_chunks(study.reference.table, "csv")
        return super().chunks(study, name)


def _counts(study: CandidateStudy) -> Markup:
    mark = Markup("<b>Includes simulated triggers.</b> " * study.simulated)
    total, sets = len(study.scored), study.prediction.set_counts(study.alpha)
    if (unknown := total - sum(sets.values())) == total:
        return mark + Markup("<b>{}</b>; none has a prediction set.").format(
            counted(total, "candidate")
        )
    return mark + Markup("At α = {:g}, the sets of <b>{}</b>: {}.{}").format(
        study.alpha,
        counted(total, "candidate"),
        Markup(", ").join(Markup("<b>{:,}</b> {}").format(sets[k], w) for k, w in _SETS.items()),
        f" {unknown:,} have no set." * bool(unknown),
    )
