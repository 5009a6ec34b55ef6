"""The classes that a labelled table has probabilities for, and each row's scores and true class."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, second_largest
from cpcore.quoting import shorten, some
from cpcore.triggers.class_names import (
    MOST_PROBABLE,
    PREFIX,
    SUM_SLACK,
    class_columns,
    class_key,
    class_places,
)
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.scores import available_scores
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    LABELS,
    SOURCE_CLASSES,
    are_missing,
    has_values,
    label_columns,
)

TERRESTRIAL = "Terrestrial"
_NOISE_KEYS = (class_key(TERRESTRIAL), LABELS[NOISE])
_SOURCE_KEYS = tuple(map(class_key, SOURCE_CLASSES))
# A classifier that gives its second choices this much probability in all is wrong now and then.
_SURE_MISTAKES = 20
_ROWS_FOR_A_MISTAKE = 200


@dataclass(frozen=True)
class Classes:
    """The `names` of the classes, and the `columns` of their probabilities, in one order.

    If there is one name more than there are columns, it is the noise, whose probability is what the
    others leave. `notes` say which p_ columns are no class.
    """

    names: tuple[str, ...]
    columns: tuple[str, ...]
    notes: Sequence[Finding] = field(default=(), compare=False)

    @property
    def p_value_columns(self) -> list[str]:
        """The name of the result column for each class's p-value, after that of its probability."""
        own = [column[len(PREFIX) :] for column in self.columns]
        return [f"p_value_{name}" for name in (*own, *map(str.lower, self.names[len(own) :]))]

    def lacking(self, table: pd.DataFrame) -> list[str]:
        """List those of the `columns` that the table does not have, in any spelling."""
        found = _filled_columns(table)
        return [c for c, key in zip(self.columns, self._keys, strict=False) if key not in found]

    def others(self, table: pd.DataFrame) -> list[str]:
        """List the table's columns of the form p_<class> that are none of these classes'."""
        return [own[0] for key, own in _filled_columns(table).items() if key not in self._keys]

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
            # A search's noise is no source, whatever it looks like. A glitch's class stands.
            vague = (places < 0) | np.isin(self._keys, _SOURCE_KEYS)[places]
            places[vague & (label_columns(table) == NOISE)] = noise
        return places

    def omissions(self, table: pd.DataFrame, truth: Ints) -> list[Finding]:
        """Name the table's true classes that have no probability, and so are in no set."""
        if not len(strangers := _true_names(table)[truth < 0].dropna()):
            return []
        names = strangers.unique().tolist()
        return [Finding("classes_without_column", names=names, count=len(strangers))]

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
                f"where the probabilities expect {mistakes:,.0f} mistakes or more. So that column "
                "is the classifier's own pick, or these rows trained it. Give rows that did not, "
                "and name their true class with --column source_class=HEADER, or on the file's "
                "card as “True class”."
            )

    def count_bad_sums(self, scores: Floats) -> int:
        """Count the rows whose probabilities do not add up to 1."""
        if len(self.columns) < len(self.names):
            return int(np.count_nonzero(scores[:, -1] > 1 + SUM_SLACK))
        return int(np.count_nonzero(np.abs(scores.sum(axis=1) + 1) > SUM_SLACK))

    def sum_notes(self, scores: Floats, whose: str) -> list[Finding]:
        """Note the rows whose probabilities do not add up to 1."""
        return nonzero_counts({"class_sums": self.count_bad_sums(scores)}, whose=whose)

    @property
    def _keys(self) -> list[str]:
        return [class_key(name) for name in self.names]


def has_true_classes(table: pd.DataFrame) -> bool:
    """Return whether some row names its class, and some columns may be classes' probabilities."""
    named = "source_class" in table and has_values(table["source_class"])
    return named and bool(_filled_columns(table))


def find_classes(table: pd.DataFrame) -> Classes | None:
    """Return the classes of a labelled table; None unless it can calibrate two or more.

    A p_ column that some row's true class names is a class. So is any other but p_signal and
    p_noise, unless it holds no probabilities or would lift the rows' sums above 1.
    """
    if not has_true_classes(table):
        return None
    found, named = _filled_columns(table), _true_names(table)
    keys = {class_key(name) for name in named.dropna().unique()}
    unclassed = (label_columns(table) == NOISE) & (class_places(named, found) < 0)
    has_noise = bool(unclassed.any() or keys & set(_NOISE_KEYS))
    is_search = found.keys() >= set(_SOURCE_KEYS) and bool(available_scores(table))
    if has_noise:
        keys.add(next((key for key in _NOISE_KEYS if key in found), ""))
    if not (is_search or keys & found.keys()):
        return None
    kept = _sift(table, found, keys | set(_SOURCE_KEYS if is_search else ()))
    if is_search and set(kept) - set(_NOISE_KEYS) == set(_SOURCE_KEYS):
        kept = list(_SOURCE_KEYS)
    columns = tuple(found[key][0] for key in kept)
    names = [_class_name(column) for column in columns]
    if (has_noise or is_search) and not set(kept) & set(_NOISE_KEYS):
        names.append(TERRESTRIAL if set(kept) & set(_SOURCE_KEYS) else LABELS[NOISE])
    unused = [own[0] for key, own in found.items() if key not in kept]
    notes = [Finding("no_class_columns", names=unused)] if unused else []
    return Classes(tuple(names), columns, notes) if len(names) > 1 else None


def require_classes(table: pd.DataFrame) -> Classes:
    """Return the classes of a table that `has_true_classes`, or say why it has none."""
    if classes := find_classes(table):
        return classes
    columns = [own[0] for own in _filled_columns(table).values()]
    raise ValueError(
        "Sets over classes need two or more columns p_<class>, and true classes that name them. "
        f"The true classes are {some(_true_names(table).dropna().unique())}, and the columns "
        f"{some(columns)}."
    )


def _sift(table: pd.DataFrame, found: dict[str, list[str]], certain: set[str]) -> list[str]:
    """Return the keys of those `found` columns that are classes, as the `certain` ones are."""
    if found.keys() <= certain:
        return list(found)
    sums = sum(_probabilities(table, own) for key, own in found.items() if key in certain)
    # Classes that were scored one by one have any sum, which then tells nothing.
    summing, kept = not _often_above_one(sums), []
    for key, own in found.items():
        if key not in certain:
            if key in LABELS:
                continue
            try:
                values = _probabilities(table, own)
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


def _filled_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return the table's `class_columns`, without those that are empty while it has rows."""
    names = [
        name
        for own in class_columns(table.columns).values()
        for name in own
        if table.empty or has_values(table[name])
    ]
    return class_columns(names)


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
                f"Column {shorten(str(cells.name))} holds text that is no number, so it gives no "
                "class's probability."
            ) from None
    return cells.to_numpy(dtype=np.float64, na_value=np.nan)
