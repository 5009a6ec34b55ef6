"""The page's calibration and scoring. Only the worker's thread calls this."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.cli.files import predict_arguments
from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input
from cpcore.triggers.saved import Saved
from cpcore.triggers.writers import table_chunks
from dashboard.listing import Browsing, Listing

BROWSE = "browse-candidates"
_FIRST = (
    *("pipeline", "id", "gps", "prediction_set", "p_noise", "p_signal", "not_noise_confidence"),
    *("far_hz", "p_astro", "stat", "confidence", "confidence_label"),
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """If there is `trouble`, nothing else is known. `table` is None without candidates."""

    trouble: str = ""
    simulated: bool = False
    labelled: int = 0
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    alpha: float = 0
    table: pd.DataFrame | None = None
    set_counts: Mapping[str, int] = field(default_factory=dict)
    listing: Markup = field(default_factory=Markup)
    columns: list[str] = field(default_factory=list)
    command: str = ""


class Scoring:
    """Has a study of its own, so that a slider cannot change it in mid-calculation."""

    def __init__(self) -> None:
        self._study = CandidateStudy()
        self._brought: object = None
        self._listing: Listing | None = None

    def following(self, settings: Mapping[str, Any]) -> CandidateStudy:
        """That study, with the values of the page's parameters."""
        rest = {name: value for name, value in settings.items() if name not in ("name", "files")}
        if settings["files"] is not self._brought:
            self._brought = settings["files"]
            rest["files"] = _with_candidates(settings["files"])
        self._study.param.update(rest)
        return self._study

    def outcome(self, settings: Mapping[str, Any], browsing: Browsing) -> Outcome:
        """Raises a ValueError if the files cannot be used together."""
        study = self.following(settings)
        reference = study.checked_reference
        labelled = int(reference.table["label"].count())
        known = Outcome(simulated=study.simulated, labelled=labelled, notes=reference.notes)
        if not any(_has_role(file, CANDIDATES) for file in study.files):
            return known
        if not self._listing or self._listing.table is not study.table:
            self._listing = Listing(study.table, BROWSE, _FIRST)
        return replace(
            known,
            notes=study.prediction.notes,
            warnings=study.warnings,
            alpha=study.alpha,
            table=study.table,
            set_counts=study.prediction.set_counts(study.alpha),
            listing=self._listing.html(browsing) if len(study.table) else Markup(),
            columns=self._listing.columns,
            command=shlex.join(["cpcore", *predict_arguments(study), "-o", "scored.csv"]),
        )

    def chunks(self, settings: Mapping[str, Any], name: str) -> Iterator[bytes]:
        """The download of this name. Nothing is computed until it is read."""
        study = self.following(settings)
        stem, _, kind = name.partition(".")
        if stem == "calibration":
            yield study.calibration_file()
        else:
            yield from table_chunks(
                study.table if stem == "scored" else study.reference.table, kind
            )


def _with_candidates(files: Sequence[Input | Saved]) -> list[Input | Saved]:
    """Without candidates, the calibration triggers are scored, which the study warns of."""
    if any(_has_role(file, CANDIDATES) for file in files):
        return list(files)
    own = [file for file in files if isinstance(file, Input) and file.role == CALIBRATION]
    return [*(replace(file, role=CANDIDATES) for file in own), *files]


def _has_role(file: Input | Saved, role: str) -> bool:
    return isinstance(file, Input) and file.role == role
