"""Calibrate each pipeline apart, and score candidates against their own pipeline."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from cpcore.conformal import confidence
from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SET_NAMES, SIGNAL, set_codes
from cpcore.triggers.findings import cautions, choose_score, count_rows, describe
from cpcore.triggers.labelling import MOST_PIPELINES_LISTED
from cpcore.triggers.readers.errors import some
from cpcore.triggers.scores import SCORES, loudness, score_triggers
from cpcore.triggers.table import LABELS, free_name, label_columns, rows_by_pipeline, words
from cpcore.triggers.weights import row_weights

SET_COLUMN = "prediction_set"
# By the code of `favoured_label`; a negative one counts from the end.
_FAVOURED = (*LABELS, "unlike either", "undecided")


@dataclass(frozen=True, eq=False)
class Prediction:
    """All that is known of the candidates before alpha is chosen.

    `p` is (n, 2), and NaN for a label that the candidate's pipeline has no rows of.
    """

    score: str
    p: Floats
    columns: pd.DataFrame
    calibrations: dict[str, Calibration]
    notes: list[str]
    warnings: list[str]

    def table(self, alpha: float) -> pd.DataFrame:
        """The candidates in their order, with their p-values, sets and confidences."""
        table = self.columns.copy(deep=False)
        sets = words(SET_NAMES, self._codes(alpha)).set_axis(table.index)
        table.insert(list(table.columns).index("p_signal") + 1, SET_COLUMN, sets)
        return table

    def set_counts(self, alpha: float) -> dict[str, int]:
        """How many candidates have each set."""
        counts = np.bincount(self._codes(alpha) + 1, minlength=len(SET_NAMES) + 1)[1:]
        return dict(zip(SET_NAMES, counts.tolist(), strict=True))

    def too_few_rows(self, alpha: float) -> list[str]:
        """A sentence for each pool that is too small for alpha."""
        return [
            f"Pipeline “{name}”: {sentence}"
            for name, calibration in islice(self.calibrations.items(), MOST_PIPELINES_LISTED)
            if calibration.sizes.all()
            for sentence in too_few_rows(calibration, alpha, LABELS)
        ]

    def _codes(self, alpha: float) -> np.ndarray:
        unknown = np.isnan(self.p[:, NOISE] + self.p[:, SIGNAL])
        return np.where(unknown, -1, set_codes(self.p, alpha).astype(np.int8))


def usable_rows(table: pd.DataFrame, score: str) -> Bools:
    """Which rows have both a label and the score."""
    return (label_columns(table) >= 0) & table[SCORES[score][0]].notna().to_numpy()


def calibrate_pipeline(rows: pd.DataFrame, score: str, weight_kind: str | None) -> Calibration:
    """Mondrian calibration on one pipeline's usable rows."""
    return calibrate(
        score_triggers(rows, score),
        label_columns(rows),
        classes=(NOISE, SIGNAL),
        weights=row_weights(rows),
        relative_weights=weight_kind == "relative",
    )


def predict(
    candidates: pd.DataFrame,
    labelled: pd.DataFrame,
    score: str | None = None,
    weight_kind: str | None = None,
) -> Prediction:
    """A candidate without the score, or whose pipeline has no calibration, gets empty results."""
    score = choose_score(candidates, labelled, score)
    notes, warnings = [f"Score: {score}.", *count_rows(candidates, labelled, score)], list[str]()
    needed = list(dict.fromkeys(["pipeline", "label", "weight", "far_hz", SCORES[score][0]]))
    known = labelled[needed][usable_rows(labelled, score)]
    pools, scores = rows_by_pipeline(known), score_triggers(candidates, score)
    scored, far = ~np.isnan(loudness(candidates, score)), candidates["far_hz"].to_numpy()
    p, floors = np.full((2, len(candidates), 2), np.nan)
    calibrations, strangers = {}, {}
    for name, own in rows_by_pipeline(candidates).items():
        if name not in pools:
            strangers[name] = len(own)
            continue
        pool, rows = known.iloc[pools[name]], own[scored[own]]
        calibration = calibrations[name] = calibrate_pipeline(pool, score, weight_kind)
        p[rows] = np.where(calibration.sizes > 0, calibration.p_values(scores[rows]), np.nan)
        floors[rows] = calibration.floors
        if len(notes) < 2 * MOST_PIPELINES_LISTED:
            notes.append(f"Pipeline “{name}”: {describe(calibration, pool)}")
        if len(warnings) < MOST_PIPELINES_LISTED:
            warnings += [f"Pipeline “{name}”: {text}" for text in cautions(pool, score, far[own])]
    if strangers and not calibrations:
        raise ValueError(
            f"No candidate's pipeline has a calibration: the candidates are from "
            f"{some(strangers)}, and the calibration from {some(pools)}. If they are one "
            "pipeline, give both files the same name for it."
        )
    results = _results(p, floors).set_axis(candidates.index)
    taken = candidates.columns.intersection([*results.columns, SET_COLUMN])
    renamed = {name: free_name(name, candidates.columns) for name in taken}
    notes += [f"The candidates' own column {old} is kept as {new}." for old, new in renamed.items()]
    columns = pd.concat([candidates.rename(columns=renamed), results], axis=1)
    return Prediction(score, p, columns, calibrations, notes, _uncalibrated(strangers) + warnings)


def _uncalibrated(counts: dict[str, int]) -> list[str]:
    rest = len(counts) - MOST_PIPELINES_LISTED
    return [
        f"Pipeline “{name}” has no calibration rows, so its candidates ({count:,}) have empty "
        "results."
        for name, count in islice(counts.items(), MOST_PIPELINES_LISTED)
    ] + [f"The same holds for {rest:,} more pipelines."] * (rest > 0)


def _results(p: Floats, floors: Floats) -> pd.DataFrame:
    """With one label's rows alone, only that label's p-value is known, and what follows from it."""
    both = ~np.isnan(p[:, NOISE] + p[:, SIGNAL])
    found = confidence.confidence_columns(np.nan_to_num(p), floors)
    results: dict[str, Floats | pd.Series] = {}
    for name, values in found.items():
        if name == "favoured":
            codes = np.where(both, values % len(_FAVOURED), -1).astype(np.intp)
            results["confidence_label"] = words(_FAVOURED, codes)
        else:
            label = {"p_noise": NOISE, "not_noise_confidence": NOISE, "p_signal": SIGNAL}.get(name)
            results[name] = np.where(
                both if label is None else ~np.isnan(p[:, label]), values, np.nan
            )
    return pd.DataFrame(results, copy=False)
