"""Prediction sets over any classes that a table has probabilities for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, prediction_sets, second_largest
from cpcore.messages import Finding, nonzero
from cpcore.messages.prediction import (
    CandidatesWithoutProbability,
    ClassesCalibrated,
    ClassesNotInCalibration,
    ClassesWithoutColumn,
    ColumnRenamed,
    ColumnsNotClasses,
    MockRows,
    PipelinesWithoutClasses,
    ProbabilitiesDoNotSum,
    RowsWithoutClass,
)
from cpcore.quoting import shorten, some
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.pools import Grouping, rows_by_group
from cpcore.triggers.calibration.unequal_cuts import common_cut, too_many_for_chance
from cpcore.triggers.data import TriggerData
from cpcore.triggers.reference import Reference
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    LABELS,
    MOCK,
    MOST_PROBABLE,
    PREFIX,
    SOURCE_CLASSES,
    SUM_SLACK,
    are_missing,
    available_scores,
    class_columns,
    class_key,
    class_places,
    filled_class_columns,
    has_true_classes,
    is_kind,
    label_codes,
    renamings,
)
from cpcore.triggers.weights import (
    candidate_weights,
    row_weights,
    some_weights,
    weight_fault,
    weights_in,
)

TERRESTRIAL = "Terrestrial"
_NOISE_KEYS = (class_key(TERRESTRIAL), LABELS[NOISE])
_SOURCE_KEYS = tuple(map(class_key, SOURCE_CLASSES))
# A classifier that gives its second choices this much probability in all is wrong now and then.
_SURE_MISTAKES = 20
_ROWS_FOR_A_MISTAKE = 200

CLASS_SET, SET_SIZE = "class_set", "class_set_size"
_EMPTY, _JOIN = "empty", "+"
# So many classes' bits fit into one integer, beside the number of a row.
_BITS = 30


# The classes of a table


@dataclass(frozen=True)
class Classes:
    """The `names` of the classes, and the `columns` of their probabilities, in one order.

    If there is one name more than there are columns, it is the noise, whose probability is what the
    others leave. `notes` say which p_ columns are not classes.
    """

    names: tuple[str, ...]
    columns: tuple[str, ...]
    notes: Sequence[Finding] = field(default=(), compare=False)

    @property
    def p_value_columns(self) -> list[str]:
        """The name of the result column for each class's p-value, after that of its probability."""
        stems = [column[len(PREFIX) :] for column in self.columns]
        return [f"p_value_{name}" for name in (*stems, *map(str.lower, self.names[len(stems) :]))]

    def lacking(self, table: pd.DataFrame) -> list[str]:
        """List those of the `columns` that the table does not have, in any spelling."""
        found = filled_class_columns(table)
        return [c for c, key in zip(self.columns, self._keys, strict=False) if key not in found]

    def others(self, table: pd.DataFrame) -> list[str]:
        """List the table's columns of the form p_<class> that are none of these classes'."""
        return [
            spellings[0]
            for key, spellings in filled_class_columns(table).items()
            if key not in self._keys
        ]

    def scores(self, table: pd.DataFrame) -> Floats:
        """Return (n, K) scores that order rows as 1 minus each class's probability does, or NaN."""
        found = class_columns(table.columns)
        keys = self._keys[: len(self.columns)]
        given = np.column_stack([_probabilities(table, found[key]) for key in keys])
        if len(keys) == len(self.names):
            return -given
        return np.column_stack([-given, given.sum(axis=1)])

    def truth(self, table: pd.DataFrame) -> Ints:
        """Return each row's true class as a position in `names`; -1 if it is none of them."""
        named = _true_names(table)
        places = class_places(named, self._keys)
        noise = next((self._keys.index(key) for key in _NOISE_KEYS if key in self._keys), None)
        if noise is not None:
            places[(places < 0) & (class_places(named, _NOISE_KEYS) >= 0)] = noise
            # A search's noise is not a source, whatever it looks like. A glitch keeps its class.
            vague = (places < 0) | np.isin(self._keys, _SOURCE_KEYS)[places]
            places[vague & (label_codes(table) == NOISE)] = noise
        return places

    def omissions(self, table: pd.DataFrame, truth: Ints) -> list[Finding]:
        """Name the table's true classes that have no probability, and so are in no set."""
        if not len(strangers := _true_names(table)[truth < 0].dropna()):
            return []
        names = strangers.unique().tolist()
        return [ClassesWithoutColumn(names, len(strangers))]

    def check_truth(self, scores: Floats, truth: Ints) -> None:
        """Refuse true classes that agree with the classifier even on all its close calls."""
        known = (truth >= 0) & ~np.isnan(scores).any(axis=1)
        if known.sum() < _ROWS_FOR_A_MISTAKE or len(self.columns) < len(self.names):
            return
        scores = scores[known]
        if (scores.argmin(axis=1) != truth[known]).any():
            return
        if (mistakes := second_largest(-scores).sum()) >= _SURE_MISTAKES:
            raise ValueError(
                f"The true class is the most probable one in all {len(scores):,} labelled rows, "
                f"although the probabilities predict {mistakes:,.0f} mistakes or more. So that "
                "column is the classifier's prediction, or it was trained on these rows. Give rows "
                "that it was not trained on, and name their true class with --column "
                "source_class=HEADER, or on the file's card as “True class”."
            )

    def count_bad_sums(self, scores: Floats) -> int:
        """Count the rows whose probabilities do not add up to 1."""
        if len(self.columns) < len(self.names):
            return int(np.count_nonzero(scores[:, -1] > 1 + SUM_SLACK))
        return int(np.count_nonzero(np.abs(scores.sum(axis=1) + 1) > SUM_SLACK))

    def sum_notes(
        self, scores: Floats, rows: Literal["Rows", "Candidates", "Calibration rows"]
    ) -> list[Finding]:
        """Note the rows whose probabilities do not add up to 1."""
        return nonzero(ProbabilitiesDoNotSum(self.count_bad_sums(scores), rows))

    @property
    def _keys(self) -> list[str]:
        return [class_key(name) for name in self.names]


def find_classes(table: pd.DataFrame) -> Classes | None:
    """Return the classes of a labelled table; None unless it can calibrate two or more.

    A p_ column that some row's true class names is a class. So is any other but p_signal and
    p_noise, unless it holds no probabilities or would lift the rows' sums above 1.
    """
    if not has_true_classes(table):
        return None
    found, named = filled_class_columns(table), _true_names(table)
    keys = {class_key(name) for name in named.dropna().unique()}
    unclassed = (label_codes(table) == NOISE) & (class_places(named, found) < 0)
    has_noise = bool(unclassed.any() or keys & set(_NOISE_KEYS))
    is_search = found.keys() >= set(_SOURCE_KEYS) and bool(available_scores(table))
    if has_noise:
        keys.add(next((key for key in _NOISE_KEYS if key in found), ""))
    if not (is_search or keys & found.keys()):
        return None
    kept = _class_keys(table, found, keys | set(_SOURCE_KEYS if is_search else ()))
    if is_search and set(kept) - set(_NOISE_KEYS) == set(_SOURCE_KEYS):
        kept = list(_SOURCE_KEYS)
    columns = tuple(found[key][0] for key in kept)
    names = [_class_name(column) for column in columns]
    if (has_noise or is_search) and not set(kept) & set(_NOISE_KEYS):
        names.append(TERRESTRIAL if set(kept) & set(_SOURCE_KEYS) else LABELS[NOISE])
    unused = [spellings[0] for key, spellings in found.items() if key not in kept]
    notes = [ColumnsNotClasses(unused)] if unused else []
    return Classes(tuple(names), columns, notes) if len(names) > 1 else None


def require_classes(table: pd.DataFrame) -> Classes:
    """Return the classes of a table that `has_true_classes`, or say why it has none."""
    if classes := find_classes(table):
        return classes
    columns = [spellings[0] for spellings in filled_class_columns(table).values()]
    raise ValueError(
        "Sets over classes need two or more columns p_<class>, and true classes that name them. "
        f"The true classes are {some(_true_names(table).dropna().unique())}, and the columns "
        f"{some(columns)}."
    )


def _class_keys(table: pd.DataFrame, found: dict[str, list[str]], certain: set[str]) -> list[str]:
    """Return the keys of those `found` columns that are classes, as the `certain` ones are."""
    if found.keys() <= certain:
        return list(found)
    sums = sum(
        _probabilities(table, spellings) for key, spellings in found.items() if key in certain
    )
    # Classes that were scored one by one have any sum, which then tells nothing.
    summing, kept = not _often_above_one(sums), []
    for key, spellings in found.items():
        if key not in certain:
            if key in LABELS:
                continue
            try:
                values = _probabilities(table, spellings)
            except ValueError:
                continue
            if summing and _often_above_one(sums + values):
                continue
        kept.append(key)
    return kept


def _often_above_one(sums: Floats | int) -> bool:
    return bool(np.mean(sums > 1 + SUM_SLACK) > 0.05)


def _class_name(column: str) -> str:
    name = column[len(PREFIX) :].strip()
    return name.upper() if column in CLASS_PROBABILITIES else name


def _true_names(table: pd.DataFrame) -> pd.Series:
    return table.get("source_class", pd.Series(index=table.index, dtype="str"))


def _probabilities(table: pd.DataFrame, columns: list[str]) -> Floats:
    """Return one class's probabilities, from the `columns` in which joined files spell it."""
    values = _numbers(table[columns[0]])
    for column in columns[1:]:
        more = _numbers(table[column])
        if not np.isnan(values + more).all():
            raise ValueError(
                f"Columns {some(columns)} name one class, as case, spaces and underscores do not "
                "count. Rename one."
            )
        values = np.fmax(values, more)
    if (bad := (values < 0) | (values > MOST_PROBABLE)).any():
        raise ValueError(
            f"Column {shorten(columns[0])} holds {values[bad][0]:g}; a class's probability must "
            "lie between 0 and 1."
        )
    return values


def _numbers(cells: pd.Series) -> Floats:
    """Return a column as floats. Beside a score, a user's own column is still text."""
    if pd.api.types.is_string_dtype(cells):
        text = cells.mask(are_missing(cells)).str.strip()
        try:
            cells = text.str.replace(r" ?%$", "e-2", regex=True).astype("float64[pyarrow]")
        except ValueError:
            raise ValueError(
                f"Column {shorten(str(cells.name))} holds text that is not a number, so it cannot "
                "be a class's probability."
            ) from None
    return cells.to_numpy(dtype=np.float64, na_value=np.nan)


# The candidates' sets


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
        """Count each class's `calibration` rows, and the sets `holding` it or holding it `alone`.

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
    _check_same_classifier(classes, known[used], scores[whole])
    cut = common_cut(data, score, grouping)
    new_weights = candidate_weights(candidates, data.reference.relative)
    left_out, used = len(labelled) - len(used), used[cut.labelled[used]]
    named = (labelled if grouping else labelled[["pipeline"]]).iloc[used]
    pools = rows_by_group(named, grouping, "calibration rows")
    p, calibrations, uncalibrated = np.full(scores.shape, np.nan), {}, {}
    for name, rows in cut.groups.items():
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
                scores[scored, k], weights_in(ranking, new_weights, scored), None
            )
    if uncalibrated and not calibrations:
        raise ValueError(
            f"No candidate's pipeline has rows with a true class: the candidates are from "
            f"{some(uncalibrated)}, and those rows from {some(pools)}. If these are the same "
            "pipeline, give it the same name in both files."
        )
    counts = nonzero(
        RowsWithoutClass(left_out),
        CandidatesWithoutProbability(int((~whole).sum())),
        MockRows(int(is_kind(labelled, MOCK).sum())),
    )
    renamed = renamings(candidates, [CLASS_SET, SET_SIZE, *classes.p_value_columns])
    notes = [
        ClassesCalibrated(classes.names, len(used)),
        *classes.notes,
        *counts,
        *classes.sum_notes(known[used], "Calibration rows"),
        *classes.sum_notes(scores, "Candidates"),
        *(ColumnRenamed(old, new) for old, new in renamed.items()),
    ]
    classes.check_truth(known, truth)
    warnings = [*cut.findings, *classes.omissions(labelled, truth)]
    if uncalibrated:
        warnings.append(PipelinesWithoutClasses(list(uncalibrated), sum(uncalibrated.values())))
    if new := classes.others(candidates.drop(columns=labelled.columns, errors="ignore")):
        warnings.append(ClassesNotInCalibration(new))
    return ClassPrediction(classes, p, classes.truth(candidates), calibrations, notes, warnings)


def _check_same_classifier(classes: Classes, known: Floats, new: Floats) -> None:
    """Refuse tables of which one's probabilities all add up to 1, and the other's do not."""
    sides = [("candidates", new), ("calibration rows", known)]
    for (name, scores), (other, others) in (sides, sides[::-1]):
        count = classes.count_bad_sums(scores)
        if not classes.count_bad_sums(others) and too_many_for_chance(
            count, len(scores), len(others)
        ):
            raise ValueError(
                f"The probabilities in {some(classes.columns)} add up to 1 in all the {other}, but "
                f"not in {count:,} of the {name}, so the two were not scored in the same way. Give "
                "both from one classifier, with the same classes."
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
    set_columns = pd.DataFrame(
        {CLASS_SET: _written(sets, classes.names, unknown), SET_SIZE: sizes}, table.index
    )
    values = pd.DataFrame(p, table.index, classes.p_value_columns, copy=False)
    renamed = renamings(table, [*set_columns.columns, *values.columns])
    return pd.concat([table.rename(columns=renamed), set_columns, values], axis=1)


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
