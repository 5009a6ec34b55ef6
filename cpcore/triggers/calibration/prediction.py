"""Calibrate each pipeline separately, and give candidates their p-values and prediction sets."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal import sets
from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SET_NAMES, SIGNAL, not_noise_ceiling, set_codes
from cpcore.messages import AboutPipeline, Finding, nonzero
from cpcore.messages.prediction import (
    Calibrated,
    CalibratedByGroup,
    CandidateWeights,
    ColumnRenamed,
    EarlyWarningRows,
    MockRows,
    NoNoiseRows,
    NoSignalRows,
    ScoreUsed,
    UncalibratedPipelines,
    UnlabelledRows,
    UnscoredCandidates,
    UnscoredRows,
)
from cpcore.quoting import MOST_PIPELINES_LISTED, some
from cpcore.threads import each
from cpcore.triggers.calibration.pools import Grouping, Pools
from cpcore.triggers.calibration.score_choice import check_labelled
from cpcore.triggers.calibration.unequal_cuts import common_cut
from cpcore.triggers.data import TriggerData
from cpcore.triggers.table import (
    EARLY_WARNING,
    LABELS,
    MOCK,
    SCORES,
    has_values,
    is_kind,
    loudness,
    renamings,
    score_loudness,
    text_column,
)
from cpcore.triggers.weights import candidate_weights, has_weights, weights_in

SET_COLUMN = "prediction_set"
# By the code of `favoured_label`; a negative one counts from the end.
_FAVOURED = (*LABELS, "unlike either", "undecided")


@dataclass(frozen=True, eq=False)
class Prediction:
    """The candidates' p-values and confidences, from which any alpha gives their sets.

    `p` is (n, 2), and NaN for a label that the candidate's pipeline has no rows of.
    """

    score: str
    p: Floats
    columns: pd.DataFrame
    calibrations: dict[str, Calibration]
    notes: list[Finding]
    warnings: list[Finding]

    def table(self, alpha: float) -> pd.DataFrame:
        """Return the candidates in their order, with their p-values, sets and confidences."""
        table = self.columns.copy(deep=False)
        sets = text_column(SET_NAMES, self._codes(alpha)).set_axis(table.index)
        table.insert(list(table.columns).index("p_signal") + 1, SET_COLUMN, sets)
        return table

    def set_counts(self, alpha: float) -> dict[str, int]:
        """Count the candidates that have each prediction set at `alpha`."""
        codes = self._codes(alpha)
        return {name: int(np.count_nonzero(codes == code)) for code, name in enumerate(SET_NAMES)}

    @property
    def with_both_labels(self) -> dict[str, Calibration]:
        """Those of the first few calibrations that give sets, and so may be too small for alpha."""
        listed = islice(self.calibrations.items(), MOST_PIPELINES_LISTED)
        return {name: calibration for name, calibration in listed if calibration.sizes.all()}

    @cached_property
    def _unknown(self) -> Ints:
        return np.flatnonzero(np.isnan(self.p[:, NOISE] + self.p[:, SIGNAL]))

    def _codes(self, alpha: float) -> np.ndarray:
        """Return each candidate's set as a position in `SET_NAMES`; -1 if it is not known."""
        codes = set_codes(self.p, alpha).view(np.int8)
        codes[self._unknown] = -1
        return codes


def predict(data: TriggerData, score: str, grouping: Grouping | None = None) -> Prediction:
    """Score each candidate against its pipeline's labelled rows, early warnings included.

    A candidate gets empty results if it lacks the score, its pipeline has no calibration, or it
    lies below that calibration's cut.
    """
    candidates, labelled = data.table, data.reference.table
    cut = common_cut(data, score, grouping)
    pools = Pools(data.reference, score, cut.labelled, grouping)
    check_labelled(data)
    notes = [*data.notes, ScoreUsed(score), *_count_rows(candidates, labelled, score)]
    weights, warnings = candidate_weights(candidates, data.reference.relative), list(cut.findings)
    if has_weights(candidates):
        notes.append(CandidateWeights(used=weights is not None))
    groups = cut.groups
    if grouping:
        notes.append(CalibratedByGroup(grouping.column, grouping.edges))
    uncalibrated = {name: len(rows) for name, rows in groups.items() if name not in pools.rows}
    loud = loudness(candidates, score)
    scored = cut.candidates & ~np.isnan(loud)
    # A label's values lie together, as each becomes a column.
    p, floors = (np.full((2, len(candidates)), np.nan).T for _ in range(2))

    def rank(name: str) -> tuple[Calibration, Finding, list[Finding]]:
        calibration, rows = pools.calibration(name), groups[name][scored[groups[name]]]
        for label, (pool, scores) in enumerate(
            zip(calibration.pools, score_loudness(loud[rows]).T, strict=True)
        ):
            if pool.size:
                new_weights = weights_in(pool, weights, rows)
                p[:, label][rows] = pool.p_values(scores, new_weights, None)
                floors[:, label][rows] = pool.floors(new_weights)
        about = _summarise_pool(calibration, pools.table_of(name))
        return calibration, about, _missing_label(calibration)

    names, calibrations = [name for name in groups if name in pools.rows], {}
    for name, ranked in zip(names, each(rank, names, len(candidates)), strict=True):
        calibrations[name], about, gaps = ranked
        if len(calibrations) <= MOST_PIPELINES_LISTED:
            notes.append(AboutPipeline(name, about))
        if len(warnings) < MOST_PIPELINES_LISTED:
            warnings += [AboutPipeline(name, gap) for gap in gaps]
    if uncalibrated and not calibrations:
        raise ValueError(
            f"No candidate's pipeline has a calibration: the candidates are from "
            f"{some(uncalibrated)}, and the calibration from {some(pools.rows)}. If these are the "
            "same pipeline, give it the same name in both files."
        )
    results = _results(p, floors).set_axis(candidates.index)
    renamed = renamings(candidates, [*results.columns, SET_COLUMN])
    notes += [ColumnRenamed(old, new) for old, new in renamed.items()]
    columns = pd.concat([candidates.rename(columns=renamed), results], axis=1)
    if uncalibrated:
        warnings.insert(0, UncalibratedPipelines(list(uncalibrated), sum(uncalibrated.values())))
    return Prediction(score, p, columns, calibrations, notes, [*warnings, *data.warnings])


def _results(p: Floats, floors: Floats) -> pd.DataFrame:
    """Build the columns of p-values and confidences, with NaN where a p-value is missing."""
    # NaN runs through every column that needs the missing p-value.
    results: dict[str, Any] = sets.confidence_columns(p, floors)
    codes = np.where(np.isnan(results["confidence"]), -1, results["favoured"] % len(_FAVOURED))
    results["favoured"] = text_column(_FAVOURED, codes)
    return pd.DataFrame(results, copy=False).rename(columns={"favoured": "confidence_label"})


def _count_rows(candidates: pd.DataFrame, labelled: pd.DataFrame, score: str) -> list[Finding]:
    """Count the rows that are left out, simulated or early warnings."""
    column, unlabelled = SCORES[score][0], labelled["label"].isna()
    return nonzero(
        UnlabelledRows(int(unlabelled.sum())),
        UnscoredRows(int((~unlabelled & labelled[column].isna()).sum()), column),
        UnscoredCandidates(int(candidates[column].isna().sum()), column),
        MockRows(int(is_kind(labelled, MOCK).sum())),
        EarlyWarningRows(int(is_kind(labelled, EARLY_WARNING).sum())),
    )


def _summarise_pool(calibration: Calibration, pool: pd.DataFrame) -> Finding:
    """Report one pipeline's calibration, and the limits of its not-noise confidence."""
    ceiling, far_hz = None, None
    if calibration.sizes[NOISE]:
        ceiling = not_noise_ceiling(calibration.floors)
        if has_values(fars := pool["far_hz"][pool["label"] == "noise"]):
            far_hz = fars.max()
    return Calibrated(calibration, ceiling, far_hz)


def _missing_label(calibration: Calibration) -> list[Finding]:
    """Say which results a calibration cannot give, if it lacks one of the two labels."""
    if not calibration.sizes[SIGNAL]:
        return [NoSignalRows()]
    return [] if calibration.sizes[NOISE] else [NoNoiseRows()]
