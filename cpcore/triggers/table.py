"""The trigger table: the one form that simulated and uploaded triggers both take."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints

COLUMNS = ("pipeline", "id", "gps", "far_hz", "p_astro", "stat", "snr", "label", "weight")
SOURCE_CLASSES = ("BNS", "NSBH", "BBH")
CLASS_PROBABILITIES = ("p_bns", "p_nsbh", "p_bbh")
OPTIONAL_COLUMNS = ("source_class", *CLASS_PROBABILITIES, "kind")
# The columns with which a file ties rows to one event, and numbers that event's versions.
EVENT_NAME, VERSION = "event_name", "version"
NUMBER_COLUMNS = ("gps", "far_hz", "p_astro", "stat", "snr", "weight", *CLASS_PROBABILITIES)
LABELS = ("noise", "signal")
UNNAMED = "unnamed"
EARLY_WARNING, MOCK, TEST = "early-warning", "mock", "test"

MISSING_WORDS = (
    *("", "-", "--", "---", "–", "—", "−", "...", "…", "?"),
    *("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "none", "null", "\\n"),
)


def trigger_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Build a trigger table: the nine standard columns with fixed types, then any others."""
    given = pd.DataFrame(dict(columns), copy=False)
    table = given.reindex(columns=[*COLUMNS, *(name for name in given if name not in COLUMNS)])
    for name, dtype in table.dtypes.items():
        if name in NUMBER_COLUMNS:
            if dtype != np.float64:
                table[name] = table[name].astype(float)
        elif name not in given:
            table[name] = words([], np.full(len(table), -1)).set_axis(table.index)
        elif name in (*COLUMNS, *OPTIONAL_COLUMNS) and dtype != "str":
            table[name] = table[name].astype("str")
    table["pipeline"] = table["pipeline"].fillna(UNNAMED)
    return table


def words(choices: Sequence[str | None], codes: NDArray[np.integer[Any]]) -> pd.Series:
    """Build a column of text from `codes`, which are positions in `choices`, or -1 for missing."""
    return pd.Series(pd.array([*choices, None], dtype="str").take(codes.astype(np.intp)))


def free_name(name: str, taken: Collection[str]) -> str:
    """Return a name not in `taken` for a user's column, whose `name` a result column needs."""
    name = f"input_{name}"
    return free_name(name, taken) if name in taken else name


def renamings(table: pd.DataFrame, added: Iterable[str]) -> dict[str, str]:
    """Return new names for the table's columns whose names clash with the `added` ones."""
    ours = set(added)
    return {name: free_name(name, table.columns) for name in table.columns if name in ours}


def rows_by_pipeline(table: pd.DataFrame) -> dict[str, Ints]:
    """Return the positions of each pipeline's rows in the table, in order of name."""
    codes, names = pd.factorize(table["pipeline"], sort=True)
    order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
    ends = np.bincount(codes, minlength=len(names)).cumsum()
    return dict(zip(names.tolist(), np.split(order, ends[:-1]), strict=False))


def has_values(cells: pd.Series) -> bool:
    """Return whether any cell has a value. The first few nearly always tell, so they go first."""
    return any(part.notna().any() for part in (cells.iloc[:64], cells))


def are_missing(cells: pd.Series) -> Bools:
    """Return which cells of text stand for a missing value, such as "n/a"."""
    return cells.str.strip().str.lower().isin(MISSING_WORDS).to_numpy()


def has_noise(table: pd.DataFrame) -> bool:
    """Return whether any row of the table is labelled noise."""
    return bool((table["label"] == LABELS[0]).any())


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """Return a column as a float64 array, with NaN where a value is missing."""
    return table[column].to_numpy(dtype=np.float64)


def label_columns(table: pd.DataFrame) -> Ints:
    """Return each row's label as a position in `LABELS`; -1 where it has none."""
    cells = table["label"].array
    noise, signal = (np.asarray(cells == label, dtype=np.intp) for label in LABELS)
    return noise + 2 * signal - 1


def is_kind(table: pd.DataFrame, kind: str) -> Bools:
    """Return which rows have `kind`, such as "mock", in the optional column of that name."""
    if "kind" not in table:
        return np.zeros(len(table), dtype=bool)
    return (table["kind"] == kind).to_numpy(dtype=bool)


def column_text(cells: pd.Series) -> pd.Series:
    """Convert a column to text, with "" where it is missing. Floats keep all their digits."""
    if cells.dtype.kind in "fiu":
        digits = pa.array(cells, from_pandas=True).cast(pa.large_string())
        cells = pd.Series(pd.array(digits, dtype="str"), cells.index)
    return cells.astype("str").fillna("")
