"""The labelled triggers that test a calibration, with their confidences and explanations."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import Explanation, confidence_columns, explain, not_noise_ceiling
from cpcore.conformal.splits import split_events
from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import UnusableEvents
from cpcore.quoting import shorten
from cpcore.triggers.calibration.pools import Pools
from cpcore.triggers.calibration.score_choice import refuse_classes_alone
from cpcore.triggers.data import TriggerData, split_units
from cpcore.triggers.events import EventList
from cpcore.triggers.table import (
    has_values,
    label_codes,
    loudness,
    numbers,
    plain_scores,
    score_loudness,
)
from cpcore.triggers.weights import row_weights, some_weights, volume_factors, weights_or_ones
from cpcore.units import YEAR_S, invert, per_year


def require_labels(data: TriggerData) -> TriggerData:
    """Return the data's labelled table without the candidates. Refuse data without labels."""
    if not has_values(data.labelled_alone.table["label"]):
        refuse_classes_alone(data.labelled_alone.table)
        raise ValueError(
            "These triggers have no labels, and this needs to know which are signals. A catalogue "
            "needs no labels: only FARs and an observing time, or a background."
        )
    return data.labelled_alone


def labelled_events(data: TriggerData, pipeline: str | None) -> EventList:
    """Return the weighted events of one pipeline or, for None, of all pipelines."""
    if pipeline is not None and pipeline not in data.events.rows:
        raise ValueError(f"The labelled triggers have none from pipeline “{shorten(pipeline)}”.")
    return data.weighted_events(None if pipeline is None else [pipeline])


def unused_event_notes(data: TriggerData, events: EventList, score: str) -> list[Finding]:
    """Count the marked triggers and the events without a label or the score, which are unused."""
    unusable = (events.sizes > 0) & ((events.labels < 0) | np.isnan(events.best(score)))
    return data.left_out_notes() + nonzero(UnusableEvents(int(unusable.sum())))


def calibrating_rows(data: TriggerData, seed: int) -> Bools:
    """Return which triggers of `data.events` calibrate: half of the events, or no candidate."""
    if data.candidates is None:
        return split_events(split_units(data)[data.events.event_of], seed)
    return np.zeros(len(data.events.event_of), dtype=bool)


class HeldOut:
    """The triggers of `data.events`, split into those that calibrate and those that test.

    `scored` marks the triggers that have the score, `usable` those that also have a label, and
    `pooled` those of them that calibrate.
    """

    def __init__(self, data: TriggerData, score: str, calibrates: Bools) -> None:
        events = data.events
        self.data, self.table, self.rows, self.score = data, events.triggers, events.rows, score
        self.labels, self._loud = label_codes(self.table), loudness(self.table, score)
        self.scored: Bools = ~np.isnan(self._loud)
        self.usable: Bools = (self.labels >= 0) & self.scored
        self.pooled: Bools = self.usable & calibrates
        positions = data.reference_events.positions
        calibrating = np.zeros(len(data.reference.table), dtype=bool)
        calibrating[positions[calibrates] if data.candidates is None else positions] = True
        self.pools = Pools(data.reference, score, calibrating)
        self._weights = row_weights(self.table)
        # Coverage is measured on the population that was calibrated for.
        if (volumes := volume_factors(self.table)) is not None:
            self._weights = volumes * weights_or_ones(self.table)

    def weights(self, rows: Ints) -> Floats | None:
        """Return the weights of the triggers at `rows`; None if they are all 1."""
        return some_weights(self._weights, rows)

    def calibration(self, name: str) -> Calibration:
        """Return the calibration of pipeline `name`."""
        return self.pools.calibration(name)

    def p_values(self, name: str, rows: Ints) -> Floats:
        """Return the (n, 2) p-values of the triggers at `rows`, all of pipeline `name`."""
        return self.calibration(name).p_values(score_loudness(self._loud[rows]))

    def tested(self, name: str) -> Ints:
        """Return the rows that test pipeline `name`; none if it has no calibration."""
        rows = self.rows[name]
        return rows[self.scored[rows] & ~self.pooled[rows] & (name in self.pools.rows)]

    def explain(self, row: int) -> Explanation | None:
        """Explain the sets of the trigger at `row`; None without the score or a calibration."""
        name = self.table["pipeline"].iloc[row]
        calibration = self.calibration(name)
        if self.pooled[row]:
            # A trigger that calibrated is ranked in its pool without itself, as a new one would be.
            calibration = self.pools.calibration_without(name, self.data.events.positions[row])
        if not (self.scored[row] and calibration.sizes.any()):
            return None
        scores = score_loudness(self._loud[[row]])
        p = calibration.p_values(scores)
        return explain(calibration, scores[0], p[0], partial(plain_scores, self.score))


# One pipeline's confidences


@dataclass(frozen=True, eq=False)
class Confidences:
    """The confidences of one pipeline's held-out triggers, from the quietest to the loudest.

    `triggers` has each one's event, name, ifar_yr, p_astro, stat, p-values and confidences.
    """

    triggers: pd.DataFrame
    landmarks: pd.DataFrame  # at 1 and 1,000 years, if the score is the FAR and no pool is empty
    pool_sizes: Ints
    not_noise_ceiling: float
    far_cut_per_yr: float  # the highest FAR among all its triggers; NaN if it gives none


def confidences_of(
    held_out: HeldOut, name: str, axis: str, events: Ints, names: ExtensionArray
) -> Confidences:
    """Return the confidences of pipeline `name`, in order of the score `axis`."""
    table, rows = held_out.table, held_out.tested(name)
    loud = loudness(table, axis)[rows]
    rows = rows[np.argsort(loud, kind="stable")][: int((~np.isnan(loud)).sum())]
    far_hz, calibration = numbers(table, "far_hz"), held_out.calibration(name)
    triggers = {
        "event": events[rows],
        "name": names[events[rows]],
        "ifar_yr": invert(far_hz[rows], YEAR_S),
        **{column: numbers(table, column)[rows] for column in ("p_astro", "stat")},
        **confidence_columns(held_out.p_values(name, rows), calibration.floors),
    }
    years = np.array([1.0, 1000.0] if held_out.score == "far" and calibration.sizes.all() else [])
    marks = calibration.p_values(score_loudness(-invert(years, YEAR_S)))
    return Confidences(
        pd.DataFrame(triggers),
        pd.DataFrame(
            confidence_columns(marks, calibration.floors) if len(years) else {}, index=years
        ),
        calibration.sizes,
        not_noise_ceiling(calibration.floors),
        float(np.fmax.reduce(per_year(far_hz[held_out.rows[name]]))),
    )


# One event's triggers


@dataclass(frozen=True, eq=False)
class PipelineTrigger:
    """One pipeline's trigger for an event. `reported` has gps, far_per_yr, p_astro, stat, snr."""

    pipeline: str
    label: str
    reported: dict[str, float]
    pooled: bool  # whether it calibrated
    explanation: Explanation | None


def event_triggers(
    table: pd.DataFrame, events: Ints, held_out: HeldOut | None, event: int
) -> list[PipelineTrigger]:
    """List an event's triggers, in order of pipeline."""
    rows = np.flatnonzero(events == event)
    triggers = table.iloc[rows]
    reported = triggers[["gps", "p_astro", "stat", "snr"]].assign(
        far_per_yr=per_year(numbers(triggers, "far_hz"))
    )
    found = [
        PipelineTrigger(
            pipeline,
            label,
            dict(zip(reported.columns, values, strict=True)),
            bool(held_out and held_out.pooled[row]),
            held_out.explain(row) if held_out else None,
        )
        for row, pipeline, label, values in zip(
            rows.tolist(),
            triggers["pipeline"],
            triggers["label"].fillna(""),
            reported.to_numpy().tolist(),
            strict=True,
        )
    ]
    return sorted(found, key=lambda trigger: trigger.pipeline)
