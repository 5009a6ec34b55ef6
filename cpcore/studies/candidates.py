"""Candidates' prediction sets, and their catalogue: for the pages, the commands and Python."""

from dataclasses import replace

import pandas as pd

from cpcore.io.saved import Saved, calibration_bytes
from cpcore.studies.choices import CatalogueSettings, GroupSettings
from cpcore.studies.stage import stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.groups import Grouping, chosen_grouping, splitting_columns
from cpcore.triggers.calibration.prediction import Prediction, predict
from cpcore.triggers.calibration.score_choice import (
    check_labelled,
    choose_score,
    preferred_score,
    score_fault,
)
from cpcore.triggers.catalogue.catalogue import Catalogue, fit_for, rank_events
from cpcore.triggers.catalogue.counts import Counts, count_candidates
from cpcore.triggers.catalogue.doubts import Findings
from cpcore.triggers.catalogue.lists import EventLists, bare_lists, calibrated_lists
from cpcore.triggers.catalogue.meta import Fitted, fit_on_half, meta_fault
from cpcore.triggers.catalogue.methods import (
    META,
    NOISE_RATE,
    REPORTED_FARS,
    basis_of,
    choose_method,
)
from cpcore.triggers.catalogue.verdicts import Verdict, judge, unused_settings
from cpcore.triggers.data import TriggerData, combine
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input


class PredictionStudy(TriggerStudy, GroupSettings):
    """Scores the candidates or, without them, the calibration triggers themselves."""

    @stage
    def split_columns(self) -> list[str]:
        """What `split_by` counts among, from 1."""
        files = self.labelled_files or self.candidate_files
        return list(dict.fromkeys(name for f in files for name in splitting_columns(f.table)))

    @stage
    def grouping(self) -> Grouping | None:
        """How the calibration is split: as asked, or else as it was saved."""
        asked = None
        if self.split_by:
            asked = chosen_grouping(self.split_columns, self.split_by, self.bins)
        return asked or (self.saved.grouping if self.saved else None)

    @stage
    def scored_files(self) -> list[Input]:
        """The files whose rows get results."""
        own = [file for file in self.labelled_inputs if file.role == CALIBRATION]
        return self.candidate_files or [replace(file, role=CANDIDATES) for file in own]

    @stage
    def scored_data(self) -> TriggerData:
        """The data, with those files as its candidates."""
        if self.candidate_files:
            return self.data
        return combine(
            self.scored_files, self.reference, self.whole_run_s, labelled=self.labelled_inputs
        )

    @stage
    def prediction(self) -> Prediction:
        """Their p-values and confidences."""
        data = self.scored_data
        prediction = predict(data, choose_score(data, self.score), self.grouping)
        if self.saved and self.saved.fitted:
            prediction.notes.append(
                "The calibration has a meta-pipeline, which only a catalogue uses."
            )
        return prediction

    @stage
    def scored(self) -> pd.DataFrame:
        """The candidates with their results."""
        return self.prediction.table(self.alpha)

    @stage
    def prediction_faults(self) -> list[str]:
        """The settings that could not be followed. A command refuses these; a page warns."""
        return list(filter(None, [score_fault(self.scored_data, self.score)]))

    @stage
    def prediction_warnings(self) -> list[str]:
        """Why the results are incomplete, or may mislead."""
        return self.prediction.warnings + self.prediction.too_few_rows(self.alpha)


class CandidateStudy(PredictionStudy, CatalogueSettings):
    """Picks a catalogue too. A labelled table alone is split, by `split_seed`."""

    @stage
    def pipeline(self) -> str | None:
        """The name that `only` stands for."""
        return self.pipelines[self.only - 1] if 0 < self.only <= len(self.pipelines) else None

    @stage
    def method_used(self) -> str:
        """`method`, with auto settled."""
        return choose_method(self.data, self.method)

    @stage
    def _meta_fault(self) -> str:
        return meta_fault(self.data) if self.combine == META and not self.pipeline else ""

    @stage
    def combines(self) -> bool:
        """Whether a meta-pipeline is asked for, and there are pipelines to combine."""
        return self.combine == META and not self.pipeline and not self._meta_fault

    @stage
    def _saved_fit(self) -> Fitted | None:
        """The saved meta-pipeline, unless its score is overridden."""
        fitted = self.saved.fitted if self.saved and self.combines else None
        return fitted if fitted and self.score in ("auto", fitted.model.score) else None

    @stage
    def _score_asked(self) -> str:
        return self._saved_fit.model.score if self._saved_fit else str(self.score)

    @stage
    def _score(self) -> str:
        return choose_score(self.data, self._score_asked)

    @stage
    def basis(self) -> str:
        """What the catalogue rests on."""
        by_far = not self.data.has_calibration or (self._score == "far" and not self.combines)
        return basis_of(self.data, self.method_used, by_far)

    @stage
    def lists(self) -> EventLists:
        """The labelled events and the candidates."""
        if self.basis == REPORTED_FARS:
            return bare_lists(self.data, self.pipeline)
        return calibrated_lists(self.data, self._score, self.pipeline, self.basis == NOISE_RATE)

    @stage
    def fitted(self) -> Fitted | None:
        """The meta-pipeline in use. A saved one may have seen rows that a split would test."""
        if not self.combines or self.basis == REPORTED_FARS:
            return None
        saved, lists = self._saved_fit, self.lists
        if saved and not lists.halves and saved.model.score == lists.score:
            return saved
        return fit_for(lists, self.split_seed)

    @stage
    def catalogue(self) -> Catalogue:
        """All that is known before the purity is chosen."""
        lists = self.lists
        return rank_events(lists, self.basis, self.split_seed if lists.halves else 0, self.fitted)

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity asked."""
        return self.catalogue.curve(self.method_used, signals_per_day=self.signal_rate)

    @stage
    def picked(self) -> pd.DataFrame:
        """The catalogue's rows."""
        return self.catalogue.table(self.purity, self.method_used)

    @stage
    def counts(self) -> Counts | None:
        """The candidates and the expected noise above each inverse FAR, where time is known."""
        return count_candidates(self.catalogue)

    @stage
    def findings(self) -> Findings:
        """The notes and warnings that no purity changes."""
        return Findings(self.catalogue)

    @stage
    def verdict(self) -> Verdict:
        """All that is said of the catalogue."""
        asked = self.purity, self.method_used, self.signal_rate
        verdict = judge(self.catalogue, self.findings, *asked)
        more = unused_settings(self.catalogue, self.score, self.combines, bool(self.grouping))
        return replace(verdict, notes=verdict.notes + more)

    @stage
    def catalogue_faults(self) -> list[str]:
        """The settings that could not be followed. A command refuses these; a page warns."""
        return list(filter(None, [score_fault(self.data, self._score_asked), self._meta_fault]))

    def calibration_file(self) -> bytes:
        """Write the calibration, to save. It is refused if it could score nothing."""
        data = self.data.labelled_alone
        check_labelled(self.data)
        if fault := data.reference.weight_fault or score_fault(data, self._score_asked):
            raise ValueError(fault)
        score, fitted = choose_score(data, self._score_asked), self._saved_fit
        if self.combines and not fitted:
            fitted = fit_on_half(data, score, self.split_seed)
        asked = preferred_score(data, self.score)
        return calibration_bytes(data, asked, self.alpha, self.grouping, fitted)


def saved_settings(saved: Saved | None) -> dict[str, float | str]:
    """Give the parameters that loading it sets, unless the user has said otherwise."""
    if not saved:
        return {}
    settings: dict[str, float | str] = {"alpha": saved.alpha}
    if saved.window_s is not None:
        settings["window_s"] = saved.window_s
    return settings | ({"combine": META} if saved.fitted else {})
