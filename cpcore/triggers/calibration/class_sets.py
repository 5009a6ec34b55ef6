"""Prediction sets over any classes, as columns of a table, and those of candidates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import prediction_sets
from cpcore.quoting import some
from cpcore.triggers.calibration.groups import Grouping
from cpcore.triggers.calibration.pools import rows_by_group
from cpcore.triggers.calibration.score_choice import AUTO
from cpcore.triggers.calibration.source_classes import Classes
from cpcore.triggers.calibration.unequal_cuts import common_cut, one_sided
from cpcore.triggers.data import TriggerData
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.reference import Reference
from cpcore.triggers.table import MOCK, is_kind, renamings
from cpcore.triggers.weights import (
    own_weights,
    row_weights,
    some_weights,
    weight_fault,
    weights_in,
)

CLASS_SET, SET_SIZE = "class_set", "class_set_size"
_EMPTY, _JOIN = "empty", "+"
# So many classes' bits fit into one integer, beside the number of a row.
_BITS = 30


@dataclass(frozen=True, eq=False)
class ClassPrediction:
    """The candidates' p-values for each class, from which any alpha gives their sets.

    `p` is (n, K), with a row of NaN for a candidate that has no set. `truth` is -1 where a
    candidate's own class is not known. `calibrations` are by pipeline or group.
    """

    classes: Classes
    p: Floats
    truth: Ints
    calibrations: dict[str, Calibration]
    notes: list[Finding]
    warnings: list[Finding]

    def added_to(self, table: pd.DataFrame, alpha: float) -> pd.DataFrame:
        """Return `table`, which has a row for each candidate, with its sets and p-values."""
        return with_sets(table, self.classes, self.p, alpha)

    def size_counts(self, alpha: float) -> dict[str, int]:
        """Count the candidates whose set has "one" class, "several", or "none"."""
        sizes = prediction_sets(self.p, alpha).sum(axis=1)[~np.isnan(self.p[:, 0])]
        none, one, several = np.bincount(sizes.clip(max=2), minlength=3).tolist()
        return {"one": one, "several": several, "none": none}

    def summary(self, alpha: float) -> pd.DataFrame:
        """Return a row a class: its `calibration` rows, and the sets `holding` it, or it `alone`.

        `coverage` is among the `known` candidates, whose own true class it is.
        """
        sets, count = prediction_sets(self.p, alpha), len(self.classes.names)
        rows = np.flatnonzero((self.truth >= 0) & ~np.isnan(self.p[:, 0]))
        truth = self.truth[rows]
        known = np.bincount(truth, minlength=count)
        covered = np.bincount(truth, sets[rows, truth], count).astype(float)
        sizes = (calibration.sizes for calibration in self.calibrations.values())
        return pd.DataFrame(
            {
                "class": self.classes.names,
                "calibration": sum(sizes, np.zeros(count, dtype=int)),
                "holding": sets.sum(axis=0),
                "alone": sets[sets.sum(axis=1) == 1].sum(axis=0),
                "known": known,
                "coverage": share(covered, known.astype(float)),
            }
        )


def predict_classes(
    data: TriggerData, classes: Classes, grouping: Grouping | None, score: str = AUTO
) -> ClassPrediction:
    """Rank each candidate's probability of each class among its pipeline's rows of that class.

    A candidate with a gap in its probabilities, without a calibration, or below that calibration's
    cut gets no set. `score` is that of the sets over signal and noise, if there are any.
    """
    candidates, labelled = data.table, data.reference.table
    if lacking := classes.lacking(candidates):
        raise ValueError(
            f"The candidates have no probabilities in {some(lacking)}, which the calibration has. "
            "Both must come from one classifier."
        )
    known, truth = classes.scores(labelled), classes.truth(labelled)
    scores, weights = classes.scores(candidates), class_weights(data.reference)
    whole = np.isnan(scores).sum(axis=1) == 0
    used = np.flatnonzero(~np.isnan(known).any(axis=1) & (truth >= 0))
    if not len(used):
        raise ValueError("No calibration row has both a true class and every class's probability.")
    _check_scored_alike(classes, known[used], scores[whole])
    cut = common_cut(data, score, grouping)
    own = own_weights(candidates, data.reference.relative)
    left_out, used = len(labelled) - len(used), used[cut.labelled[used]]
    named = (labelled if grouping else labelled[["pipeline"]]).iloc[used]
    pools = rows_by_group(named, grouping, "calibration rows")
    p, calibrations, uncalibrated = np.full(scores.shape, np.nan), {}, {}
    for name, rows in rows_by_group(candidates, grouping, "candidates").items():
        if name not in pools:
            uncalibrated[name] = len(rows)
            continue
        pool, scored = used[pools[name]], rows[whole[rows] & cut.candidates[rows]]
        calibrations[name] = calibrate(
            known[pool],
            truth[pool],
            range(len(classes.names)),
            weights=some_weights(weights, pool),
            relative_weights=data.reference.relative,
        )
        for k, ranking in enumerate(calibrations[name].pools):
            p[scored, k] = ranking.p_values(
                scores[scored, k], weights_in(ranking, own, scored), None
            )
    if uncalibrated and not calibrations:
        raise ValueError(
            f"No candidate's pipeline has rows with a true class: the candidates are from "
            f"{some(uncalibrated)}, and those rows from {some(pools)}. If they are one pipeline, "
            "give both files the same name for it."
        )
    counts = {
        "unclassed_rows": left_out,
        "unclassed_candidates": np.count_nonzero(~whole),
        "mock_rows": is_kind(labelled, MOCK).sum(),
    }
    renamed = renamings(candidates, [CLASS_SET, SET_SIZE, *classes.p_value_columns])
    notes = [
        Finding("classes", names=classes.names, count=len(used)),
        *classes.notes,
        *nonzero_counts(counts),
        *classes.sum_notes(known[used], "Calibration rows"),
        *classes.sum_notes(scores, "Candidates"),
        *(Finding("column_renamed", old=old, new=new) for old, new in renamed.items()),
    ]
    classes.check_truth(known, truth)
    warnings = [*cut.findings, *classes.omissions(labelled, truth)]
    if uncalibrated:
        count = sum(uncalibrated.values())
        warnings.append(Finding("classes_uncalibrated", names=list(uncalibrated), count=count))
    if new := classes.others(candidates.drop(columns=labelled.columns, errors="ignore")):
        warnings.append(Finding("classes_of_candidates_alone", names=new))
    return ClassPrediction(classes, p, classes.truth(candidates), calibrations, notes, warnings)


def _check_scored_alike(classes: Classes, known: Floats, new: Floats) -> None:
    """Refuse tables of which one's probabilities all add up to 1, and the other's do not."""
    sides = [("candidates", new), ("calibration rows", known)]
    for (name, scores), (other, others) in (sides, sides[::-1]):
        count = classes.count_bad_sums(scores)
        if not classes.count_bad_sums(others) and one_sided(count, len(scores), len(others)):
            raise ValueError(
                f"The probabilities in {some(classes.columns)} add up to 1 in all the {other}, but "
                f"not in {count:,} of the {name}, so the two were not scored alike. Give both from "
                "one classifier, with the same classes."
            )


def class_weights(reference: Reference) -> Floats | None:
    """Return the weights of the labelled rows, or None. Refuse a class that has only some."""
    table = reference.table
    pools = table["label"].fillna(table["source_class"])
    if fault := weight_fault(table.assign(label=pools), reference.weight_kind):
        raise ValueError(fault)
    return row_weights(table)


def with_sets(table: pd.DataFrame, classes: Classes, p: Floats, alpha: float) -> pd.DataFrame:
    """Return the table with each row's set of classes, its size, and the p-values in `p`.

    A column of the table's own that has one of their names is kept under another.
    """
    sets, unknown = prediction_sets(p, alpha), np.isnan(p[:, 0])
    sizes = pd.arrays.IntegerArray(sets.sum(axis=1), unknown)
    own = pd.DataFrame(
        {CLASS_SET: _written(sets, classes.names, unknown), SET_SIZE: sizes}, table.index
    )
    values = pd.DataFrame(p, table.index, classes.p_value_columns, copy=False)
    renamed = renamings(table, [*own.columns, *values.columns])
    return pd.concat([table.rename(columns=renamed), own, values], axis=1)


def _written(sets: Bools, names: Sequence[str], unknown: Bools) -> pd.api.extensions.ExtensionArray:
    """Write each set as "A+B", or "empty". A name that could be misread there gets brackets."""
    codes = np.zeros(len(sets), dtype=np.int64)
    for start in range(0, len(names), _BITS):
        part = sets[:, start : start + _BITS]
        codes, _ = pd.factorize((codes << _BITS) + part @ (1 << np.arange(part.shape[1])))
    # Only the distinct sets are written out: with few classes, there are few of them.
    examples = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    distinct = sets[examples]
    shown = pa.array([f"({n})" if _JOIN in n or n == _EMPTY else n for n in names])
    ends = np.append(0, distinct.sum(axis=1).cumsum())
    lists = pa.LargeListArray.from_arrays(ends, shown.take(distinct.nonzero()[1]))
    text = pc.if_else(distinct.any(axis=1), pc.binary_join(lists, _JOIN), _EMPTY)
    return pd.array(text, dtype="str").take(np.where(unknown, -1, codes), allow_fill=True)
