"""Calibrate each pipeline apart, and score candidates against their own pipeline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal import confidence
from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SET_NAMES, SIGNAL, set_codes
from cpcore.triggers.scores import SCORE_COLUMNS, SCORES, available_scores, score_triggers
from cpcore.triggers.table import EARLY_WARNING, LABELS, MOCK, is_kind, label_columns
from cpcore.triggers.weights import has_weights, row_weights

_FAVOURED = {
    **dict(enumerate(LABELS)),
    confidence.UNDECIDED: "undecided",
    confidence.UNLIKE_ANY: "unlike either",
}


@dataclass(frozen=True, eq=False)
class Prediction:
    """The candidates with their results, and what the user should know about them."""

    table: pd.DataFrame
    notes: list[str]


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


def describe_pools(calibration: Calibration) -> str:
    """Such as '258 signal and 5,047 noise rows', with the effective sizes if weights differ."""
    sizes, effective = calibration.sizes, calibration.effective_sizes
    text = f"{sizes[SIGNAL]:,} signal and {sizes[NOISE]:,} noise rows"
    if (sizes != effective).any():
        text += f" (effective sizes {effective[SIGNAL]:,.1f} and {effective[NOISE]:,.1f})"
    return text


def predict(
    candidates: pd.DataFrame,
    labelled: pd.DataFrame,
    alpha: float,
    score: str | None = None,
    weight_kind: str | None = None,
) -> Prediction:
    """Add p-values, sets and confidences to the candidates, which keep their order.

    A candidate without the score, or whose pipeline has no calibration, gets empty results.
    """
    if labelled["label"].isna().all():
        raise ValueError("The calibration table has no row labelled signal or noise.")
    score = _choose_score(candidates, labelled[labelled["label"].notna()], score)
    column = SCORES[score][0]
    usable, scored = usable_rows(labelled, score), candidates[column].notna().to_numpy()
    notes = [f"Score: {score}.", *_count_rows(candidates, labelled, column)]
    pools = dict(iter(labelled[usable].groupby("pipeline")))
    p, floors = np.full((2, len(candidates), 2), np.nan)
    wanted = candidates.reset_index(drop=True)[scored]
    for pipeline, rows in wanted.groupby("pipeline"):
        if pipeline not in pools:
            notes.append(
                f"Pipeline “{pipeline!s}” has no calibration rows, so its candidates "
                f"({len(rows):,}) have empty results."
            )
            continue
        calibration = calibrate_pipeline(pools[pipeline], score, weight_kind)
        p[rows.index] = calibration.p_values(score_triggers(rows, score))
        floors[rows.index] = calibration.floors
        about = [_describe(calibration, pools[pipeline]), *too_few_rows(calibration, alpha, LABELS)]
        notes += [f"Pipeline “{pipeline!s}”: {sentence}" for sentence in about]
    if len(wanted) and np.isnan(p).all():
        raise ValueError(
            f"No candidate's pipeline has a calibration: the candidates are from "
            f"{_some(set(wanted['pipeline']))}, and the calibration from {_some(set(pools))}."
        )
    results = _results(p, floors, alpha).set_axis(candidates.index)
    table, renamed = _make_room(candidates, list(results.columns))
    return Prediction(pd.concat([table, results], axis=1), notes + renamed)


def _choose_score(candidates: pd.DataFrame, labelled: pd.DataFrame, score: str | None) -> str:
    tables = {"calibration rows": labelled} | (
        {"candidates": candidates} if len(candidates) else {}
    )
    if score is None:
        if shared := available_scores(*tables.values()):
            return shared[0]
        raise ValueError(
            "The candidates and the calibration rows share no score: both need values in the "
            f"same one of {', '.join(SCORE_COLUMNS)}."
        )
    for name, table in tables.items():
        if score not in available_scores(table):
            raise ValueError(f"The {name} have no {SCORES[score][0]}, which score {score} needs.")
    return score


def _count_rows(candidates: pd.DataFrame, labelled: pd.DataFrame, column: str) -> list[str]:
    unlabelled = labelled["label"].isna()
    counts: dict[str, Bools | pd.Series] = {
        "Calibration rows left out for want of a label": unlabelled,
        f"Calibration rows left out for want of {column}": ~unlabelled & labelled[column].isna(),
        f"Candidates with empty results for want of {column}": candidates[column].isna(),
        "Calibration rows marked as simulated (mock)": is_kind(labelled, MOCK),
        "Early-warning triggers in the calibration table, kept": is_kind(labelled, EARLY_WARNING),
    }
    notes = [f"{what}: {rows.sum():,}." for what, rows in counts.items() if rows.any()]
    if has_weights(candidates):
        notes.append("The candidates' own weights are not used: each counts as one trigger.")
    return notes


def _describe(calibration: Calibration, rows: pd.DataFrame) -> str:
    text = (
        f"Calibrated on {describe_pools(calibration)}. Not-noise confidence is no p_astro: "
        f"it is at most {confidence.not_noise_ceiling(calibration.floors):.8g}"
    )
    if rows["far_hz"].notna().any():
        text += f", and is relative to the table's FAR cut, {rows['far_hz'].max():.3g} Hz"
    return text + "."


def _results(p: Floats, floors: Floats, alpha: float) -> pd.DataFrame:
    rows = np.flatnonzero(~np.isnan(p[:, NOISE]))
    results = pd.DataFrame(confidence.confidence_columns(p[rows], floors[rows]), index=rows)
    results.insert(2, "prediction_set", np.array(SET_NAMES)[set_codes(p[rows], alpha)])
    results["favoured"] = results["favoured"].map(_FAVOURED)
    return results.rename(columns={"favoured": "confidence_label"}).reindex(range(len(p)))


def _make_room(table: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Rename the user's columns that results would otherwise overwrite."""
    renamed = {}
    for name in table.columns.intersection(names):
        renamed[name] = f"input_{name}"
        while renamed[name] in table:
            renamed[name] = f"input_{renamed[name]}"
    notes = [f"The candidates' own column {old} is kept as {new}." for old, new in renamed.items()]
    return table.rename(columns=renamed), notes


def _some(names: set[object]) -> str:
    quoted = sorted(f"“{name}”" for name in names)
    return ", ".join(quoted[:5] + ["…"] * (len(quoted) > 5))
