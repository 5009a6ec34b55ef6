"""A catalogue of the user's own candidates, calibrated on all their labelled triggers."""

import numpy as np
import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.conformal.splits import TEST, split_roles
from cpcore.io.saved import Saved, calibration_bytes
from cpcore.studies.candidates import CandidateStudy
from cpcore.studies.choices import META, CatalogueSettings, EventSettings
from cpcore.studies.stage import stage
from cpcore.triggers.calibration.findings import choose_score, count_rows, pool_doubts
from cpcore.triggers.calibration.prediction import usable_rows
from cpcore.triggers.catalogue.events import Catalogue, rank_events
from cpcore.triggers.catalogue.meta import Fitted, fit_meta
from cpcore.triggers.event_list import EventList
from cpcore.triggers.events import matching_doubts
from cpcore.triggers.labelling import MOST_PIPELINES_LISTED
from cpcore.triggers.table import EARLY_WARNING, is_kind, label_columns, numbers
from cpcore.triggers.weights import row_weights
from cpcore.wording import count_notes, some


class OwnCatalogueStudy(CandidateStudy, CatalogueSettings, EventSettings):
    """A meta-pipeline is fitted on the half of the labelled events that `split_seed` picks."""

    @stage
    def _known(self) -> EventList:
        return EventList.match(self.checked_reference.table, self.window_s)

    @stage
    def _unknown(self) -> EventList:
        return EventList.match(self.candidates[0], self.window_s)

    @stage
    def fitted(self) -> Fitted | None:
        """The saved meta-pipeline if its score is not overridden, or else a new one."""
        if self.combine != META or self.pipeline:
            return None
        table, asked = self.checked_reference.table, self.score_asked
        saved = self.saved and self.saved.fitted
        if saved and self.score in ("auto", saved.model.score):
            return saved
        beside = self.candidates[0] if self.pipelines else table[:0]
        score = choose_score(beside, table, asked)
        if table["gps"].isna().all() and len(self._known.rows) > 1:
            raise ValueError(
                "A meta-pipeline needs GPS times, to tell which triggers are one event."
            )
        fitting = split_roles(self._known.count, self.split_seed) != TEST
        rows = np.zeros(len(table), dtype=bool)
        rows[~is_kind(table, EARLY_WARNING)] = fitting[self._known.of]
        return Fitted(fit_meta(self._known, fitting, score), rows, self.window_s)

    @stage
    def pipeline(self) -> str | None:
        """The name that `only` stands for."""
        return self.pipelines[self.only - 1] if 0 < self.only <= len(self.pipelines) else None

    @stage
    def _score(self) -> str:
        asked = self.fitted.model.score if self.fitted else self.score_asked
        table = self.checked_reference.table
        return choose_score(self.candidates[0], table, asked)

    @stage
    def _lists(self) -> tuple[EventList, EventList, list[str]]:
        """Both sides, cut to the pipelines that both have; and the candidates' other ones."""
        known, unknown = self._known, self._unknown
        noise = usable_rows(known.triggers, self._score) & (label_columns(known.triggers) == NOISE)
        calibrated = set(known.triggers["pipeline"][noise].unique())
        wanted = [self.pipeline] if self.pipeline else list(unknown.rows)
        shared = [name for name in wanted if name in calibrated]
        if not calibrated or (wanted and not shared):
            has = f"them for {some(sorted(calibrated))}" if calibrated else "none"
            raise ValueError(
                f"A catalogue needs noise rows of the candidates' pipeline ({some(wanted)}), and "
                f"the calibration has {has}."
            )
        known, unknown = (
            side.keeping(side.triggers["pipeline"].isin(shared).to_numpy())
            for side in (known, unknown)
        )
        return known, unknown, [name for name in wanted if name not in calibrated]

    @stage
    def catalogue(self) -> Catalogue:
        """An event that the meta-pipeline's fit has seen does not calibrate."""
        (known, unknown, _), reference, fitted = self._lists, self.checked_reference, self.fitted
        calibrating = np.ones(known.count, dtype=bool)
        if fitted:
            calibrating[self._known.of[fitted.rows[~is_kind(reference.table, EARLY_WARNING)]]] = (
                False
            )
        weights = row_weights(known.triggers)
        return rank_events(
            known,
            calibrating,
            unknown,
            np.ones(unknown.count, dtype=bool),
            self._score,
            fitted.model if fitted else None,
            None if weights is None else known.largest(weights),
            reference.weight_kind == "relative",
        )

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity asked."""
        return self.catalogue.curve(self.method)

    @stage
    def picked(self) -> pd.DataFrame:
        """The catalogue's rows."""
        return self.catalogue.table(self.purity, self.method)

    @stage
    def catalogue_notes(self) -> list[str]:
        """What it was made from."""
        (known, unknown, _), pool = self._lists, self.catalogue.ranking.calibration
        early = sum(
            is_kind(t, EARLY_WARNING).sum() for t in (self.reference.table, self.candidates[0])
        )
        return [
            *self.reference.notes,
            f"Score: {self._score}. Calibrated on {pool.sizes[NOISE]:,} noise events.",
            *count_rows(unknown.triggers, known.triggers, self._score),
            *count_notes({"Early-warning triggers, left out": early}),
            *["A catalogue ranks all candidates together, so the split is not used."]
            * bool(self.grouping),
        ]

    @stage
    def catalogue_warnings(self) -> list[str]:
        """Why the promise may not hold."""
        (known, unknown, strangers), score = self._lists, self._score
        found = [*(self.direction_doubts if score == "stat" else []), *self.overlap_doubts]
        found += self.catalogue.doubts(known, self.purity, self.method)
        if strangers:
            found.append(f"Left out, for want of noise rows: the candidates of {some(strangers)}.")
        for name, rows in list(unknown.rows.items())[:MOST_PIPELINES_LISTED]:
            pool = known.triggers.iloc[known.rows[name]]
            fars = numbers(unknown.triggers, "far_hz")[rows]
            doubts = pool_doubts(pool[usable_rows(pool, score)], score, fars)
            found += [f"Pipeline “{name}”: {doubt}" for doubt in doubts]
        if len(unknown.rows) > 1:
            found += [f"Calibration: {doubt}" for doubt in matching_doubts(known.triggers)]
            found += [f"Candidates: {doubt}" for doubt in matching_doubts(unknown.triggers)]
            times = self.reference.live_times_s
            if row_weights(known.triggers) is not None or len(set(times.values())) > 1:
                found.append(
                    "The pipelines' noise rows have weights or unequal live times, so they may not "
                    "mix as the candidates' noise does. Only one pipeline's own list is then safe."
                )
        return found

    def calibration_file(self) -> bytes:
        """The calibration, to save. It is refused if it could score nothing."""
        reference, score = self.checked_reference, self.score_asked
        choose_score(reference.table[:0], reference.table, score)
        return calibration_bytes(reference, score, self.alpha, self.grouping, self.fitted)


def saved_settings(saved: Saved | None) -> dict[str, float | str]:
    """The parameters that loading it sets, unless the user has said otherwise."""
    if not saved:
        return {}
    if saved.fitted:
        return {"alpha": saved.alpha, "combine": META, "window_s": saved.fitted.window_s}
    return {"alpha": saved.alpha}
