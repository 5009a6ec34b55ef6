"""The candidates' catalogue: for the pages, the commands and Python."""

import pandas as pd

from cpcore.io.saved import Saved, calibration_bytes
from cpcore.studies.choices import CatalogueSettings
from cpcore.studies.directions import check_direction
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.stage import stage
from cpcore.triggers.calibration.score_choice import (
    check_labelled,
    choose_score,
    preferred_score,
    score_faults,
)
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.catalogue import Catalogue, fit_for, rank_events
from cpcore.triggers.catalogue.counts import Counts, count_candidates
from cpcore.triggers.catalogue.doubts import CatalogueChecks
from cpcore.triggers.catalogue.lists import EventLists, calibrated_lists, reported_far_lists
from cpcore.triggers.catalogue.mean import mean_fault
from cpcore.triggers.catalogue.meta import Fitted, fit_on_half, meta_fault
from cpcore.triggers.catalogue.methods import (
    BEST,
    MEAN,
    META,
    NOISE_RATE,
    REPORTED_FARS,
    basis_of,
    choose_method,
)
from cpcore.wording.sentences import paragraph, sentences
from cpcore.wording.verdicts import Verdict


class CandidateStudy(PredictionStudy, CatalogueSettings):
    """A study that also picks a catalogue. A lone labelled table is split by `split_seed`."""

    @stage
    def pipeline(self) -> str | None:
        """The name of the pipeline that `only` selects; None for all pipelines."""
        return self.pipelines[self.only - 1] if 0 < self.only <= len(self.pipelines) else None

    @stage
    def method_used(self) -> str:
        """The catalogue's method: `method`, or the default for these data if that is "auto"."""
        return choose_method(self.data, self.method)

    @stage
    def combine_fault(self) -> str:
        """A sentence on why `combine` cannot be followed; empty if it can."""
        if self.combine == BEST or self.pipeline:
            return ""
        return meta_fault(self.data) if self.combine == META else mean_fault(self.data)

    @stage
    def combine_used(self) -> str:
        """How an event gets its score: `combine` if there are pipelines to combine, else "best"."""
        return BEST if self.pipeline or self.combine_fault else str(self.combine)

    @stage
    def combines(self) -> bool:
        """Whether an event's score is made from all its triggers, and not only the loudest."""
        return self.combine_used != BEST

    @stage
    def _saved_fit(self) -> Fitted | None:
        """The saved meta-pipeline, unless its score is overridden."""
        fitted = self.saved.fitted if self.saved and self.combine_used == META else None
        return fitted if fitted and self.score in ("auto", fitted.model.score) else None

    @stage
    def _score_asked(self) -> str:
        return self._saved_fit.model.score if self._saved_fit else str(self.score)

    @stage
    def _score(self) -> str:
        return choose_score(self.data, self._score_asked)

    @stage
    def basis(self) -> str:
        """What the catalogue rests on: p-values, the rate of noise rows, or reported FARs."""
        by_far = not self.data.has_calibration or (self._score == "far" and not self.combines)
        return basis_of(self.data, self.method_used, by_far)

    @stage
    def lists(self) -> EventLists:
        """The labelled events and the candidate events that the catalogue is made from."""
        if self.basis == REPORTED_FARS:
            return reported_far_lists(self.data, self.pipeline)
        return calibrated_lists(self.data, self._score, self.pipeline, self.basis == NOISE_RATE)

    @stage
    def fitted(self) -> Fitted | None:
        """The meta-pipeline in use. A split fits anew, as a saved one has seen its test rows."""
        if self.combine_used != META or self.basis == REPORTED_FARS:
            return None
        saved, lists = self._saved_fit, self.lists
        if saved and not lists.halves and saved.model.score == lists.score:
            return saved
        return fit_for(lists, self.split_seed)

    @stage
    def catalogue(self) -> Catalogue:
        """The ranked candidates, which do not depend on `purity`."""
        lists, mean = self.lists, self.combine_used == MEAN and self.basis != REPORTED_FARS
        seed = self.split_seed if lists.halves else 0
        return rank_events(lists, self.basis, seed, self.fitted, mean)

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity asked."""
        return self.catalogue.curve(self.method_used, signals_per_day=self.signal_rate)

    @stage
    def picked(self) -> pd.DataFrame:
        """The table of the events that the catalogue picks at `purity`."""
        return self.catalogue.table(self.purity, self.method_used)

    @stage
    def counts(self) -> Counts | None:
        """The candidates and the expected noise above each inverse FAR, where time is known."""
        return count_candidates(self.catalogue)

    @stage
    def findings(self) -> CatalogueChecks:
        """The checks of `catalogue` that give its notes and warnings."""
        return CatalogueChecks(self.catalogue)

    @stage
    def verdict(self) -> Verdict:
        """The catalogue's warnings, promises and notes at `purity`, as sentences."""
        catalogue, checks, asked = self.catalogue, self.findings, (self.purity, self.method_used)
        doubts = checks.doubts_at(*asked)
        unused = verdicts.unused_settings(catalogue, self.score, self.combines, bool(self.grouping))
        return Verdict(
            sentences(doubts + checks.omissions_at(*asked)),
            sentences(verdicts.promises(catalogue, *asked, in_doubt=bool(doubts))),
            sentences(verdicts.purity_at_rate(catalogue, *asked, self.signal_rate)),
            paragraph(verdicts.outcome(catalogue, *asked)),
            sentences(checks.notes + unused),
        )

    @stage
    def catalogue_faults(self) -> list[str]:
        """The settings that `catalogue` cannot follow. A command refuses them; a page warns."""
        faults = sentences(score_faults(self.data, self._score_asked))
        return [*faults, self.combine_fault] if self.combine_fault else faults

    def calibration_file(self) -> bytes:
        """Return the bytes of a saved calibration. Refuse one that could score nothing."""
        if self.classes_alone:
            return self.class_calibration_file()
        data = self.data.labelled_alone
        check_labelled(self.data)
        if fault := data.reference.weight_fault or paragraph(score_faults(data, self._score_asked)):
            raise ValueError(fault)
        score, fitted = choose_score(data, self._score_asked), self._saved_fit
        check_direction(self.labelled_files, data, score)
        if self.combine_used == META and not fitted:
            fitted = fit_on_half(data, score, self.split_seed)
        asked = preferred_score(data, self.score)
        return calibration_bytes(data, asked, self.alpha, self.grouping, fitted)


def saved_settings(saved: Saved | None) -> dict[str, float | str]:
    """Return the study's parameters that a saved calibration sets, unless the user gave them."""
    if not saved:
        return {}
    settings: dict[str, float | str] = {"alpha": saved.alpha}
    if saved.window_s is not None:
        settings["window_s"] = saved.window_s
    return settings | ({"combine": META} if saved.fitted else {})
