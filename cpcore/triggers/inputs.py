"""One table that goes into an analysis: its role, its times, and where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.quoting import shorten
from cpcore.triggers.injections import InjectionList
from cpcore.triggers.table import (
    STRETCH_COLUMN,
    TIME_COLUMNS,
    class_columns,
    column_text,
    has_classes_alone,
    has_noise,
    has_values,
    trigger_table,
)
from cpcore.units import to_seconds

# Each role except the candidates is also a flag of the command line.
CANDIDATES, CALIBRATION, BACKGROUND, FOUND = "candidates", "calibration", "background", "found"
INJECTIONS, KNOWN_EVENTS = "injections", "known-events"
LABELLED_ROLES = (CALIBRATION, BACKGROUND, FOUND)
TIME_LIST_ROLES = (INJECTIONS, KNOWN_EVENTS)

# The name of a table's only stretch.
WHOLE_TABLE = ""
# The keys of a table's `attrs` that hold only for all of its rows together.
EXPOSURE = ("observing_times_s", "live_time_s", "recorded_times_s", "injected")


@dataclass(frozen=True, eq=False)
class Input:
    """A trigger table, or a list of times, in one role.

    `sha256` is of the file as given, and `corrections` is what the user said of it, as plain data.
    `name` is for messages, and `path` is where the user has the file, if that is known. A table
    that is `built_in` is no file of the user's. The table's `attrs` hold what its reader found
    out, also as plain data, so that a DataFrame carries it into the Python functions.
    """

    role: str
    name: str
    table: pd.DataFrame
    sha256: str = ""
    corrections: Mapping[str, Any] = field(default_factory=dict)
    built_in: bool = False
    path: str = ""

    @classmethod
    def alone(cls, name: str, table: pd.DataFrame, built_in: bool = False) -> "Input":
        """Make the input for a lone table: candidates, unless it calibrates or is of injections."""
        labelled = calibrates(table) or (table.attrs.get("injected") and has_values(table["label"]))
        return cls(CALIBRATION if labelled else CANDIDATES, name, table, built_in=built_in)

    @cached_property
    def pipelines(self) -> tuple[str, ...]:
        """The pipelines that have a row in the table, in order of their first."""
        return tuple(self.table["pipeline"].unique())

    @property
    def notes(self) -> list[str]:
        """The reader's notes on what it converted, assumed or passed over in the table."""
        return list(self.table.attrs.get("notes", ()))

    @property
    def weight_kind(self) -> str | None:
        """The kind of the table's weights, "count" or "relative", if its format defines it."""
        return self.table.attrs.get("weight_kind")

    @property
    def observing_times_s(self) -> Mapping[str, float]:
        """The observing time that the user gave for the table, by pipeline."""
        return self.table.attrs.get("observing_times_s") or {}

    @property
    def live_time_s(self) -> float | None:
        """The live time that the user gave for the table's noise rows."""
        return self.table.attrs.get("live_time_s")

    @property
    def recorded_times_s(self) -> Mapping[str, Sequence[float | None]]:
        """The observing time and live time of each stretch, as the source records them."""
        return self.table.attrs.get("recorded_times_s") or {}

    def recorded_for(self, pipeline: str) -> dict[str, tuple[Ints, float | None, float | None]]:
        """Return the rows and the two times of each recorded stretch in which `pipeline` ran.

        A stretch with no rows at all counts for every pipeline.
        """
        table, recorded = self.table, self.recorded_times_s
        mine = np.flatnonzero(table["pipeline"].array == pipeline)
        column = TIME_COLUMNS[0] if carries_times(table) else STRETCH_COLUMN
        if len(recorded) < 2 or column not in table:
            observing, live = next(iter(recorded.values()), (None, None))
            return {WHOLE_TABLE: (mine, observing, live)}
        codes, names = pd.factorize(table[column].fillna(WHOLE_TABLE))
        rows = {names[code]: mine[codes[mine] == code] for code in np.unique(codes[mine])}
        rows |= {name: mine[:0] for name in recorded if name not in names}
        times = {name: recorded.get(name, (None, None)) for name in rows}
        return {name: (rows[name], times[name][0], times[name][1]) for name in rows}

    @property
    def injected(self) -> float | None:
        """How many injections were made for the table's signals, the missed ones included."""
        return self.table.attrs.get("injected")

    @property
    def injection_lists(self) -> list[InjectionList]:
        """Those injections, if the table's format lists them."""
        return list(map(InjectionList.unpacked, self.table.attrs.get("injection_lists") or ()))

    @property
    def exposure(self) -> dict[str, Any]:
        """What is known of the table's observing time, live time and injections made."""
        return {key: self.table.attrs[key] for key in EXPOSURE if self.table.attrs.get(key)}

    @property
    def of_classifier(self) -> bool:
        """Whether the table has class probabilities in place of a score."""
        return has_classes_alone(self.table)

    def is_empty_for(self, pipeline: str) -> bool:
        """Return whether the table is empty, and may be a stretch where `pipeline` found none."""
        return not len(self.table) and self.corrections.get("pipeline", pipeline) == pipeline

    def record(self) -> dict[str, Any]:
        """Describe this input as plain data, for a saved calibration."""
        return {
            "role": self.role,
            "name": self.name,
            "sha256": self.sha256,
            "rows": len(self.table),
            "corrections": dict(self.corrections),
        }


def carries_times(table: pd.DataFrame) -> bool:
    """Return whether a table has the `TIME_COLUMNS`."""
    return all(column in table for column in TIME_COLUMNS)


def carried_times(table: pd.DataFrame) -> dict[str, list[float | None]]:
    """Return each stretch's two times from the `TIME_COLUMNS`; empty for a table without them."""
    found: dict[str, list[float | None]] = {}
    if not carries_times(table):
        return found
    for name, *cells in table[list(TIME_COLUMNS)].drop_duplicates().itertuples(index=False):
        name = WHOLE_TABLE if pd.isna(name) else name
        times = [None if pd.isna(c) else to_seconds(c, "A stretch's time") for c in cells]
        if found.setdefault(name, times) != times:
            raise ValueError(
                f"The rows of the stretch “{shorten(str(name))}” do not all have the same times."
            )
    return found


def calibrates(table: pd.DataFrame) -> bool:
    """Return whether a table has noise rows or, in place of any labels, true classes."""
    if "source_class" in table and not has_values(table["label"]):
        return has_values(table["source_class"]) and len(class_columns(table.columns)) > 1
    return has_noise(table)


def with_known_time(
    table: pd.DataFrame, observing_time_s: float, lists: Sequence[InjectionList] = ()
) -> pd.DataFrame:
    """Record a built-in table's observing time and injections on it, as a reader does."""
    table.attrs |= {
        "recorded_times_s": {WHOLE_TABLE: [observing_time_s, None]},
        "injected": sum(listed.total for listed in lists) if lists else None,
        "injection_lists": tuple(listed.packed() for listed in lists),
    }
    return table


def concatenate_tables(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate trigger tables. A user's column becomes text where the files' types differ.

    The times in a table's `attrs` and columns are dropped: they go with the files.
    """
    tables = [t.drop(columns=list(TIME_COLUMNS)) if carries_times(t) else t for t in tables]
    if len(tables) == 1:
        table = tables[0].copy(deep=False)
        table.attrs = {key: value for key, value in table.attrs.items() if key == "notes"}
        return table
    kinds: dict[Any, list[Any]] = {}
    for table in tables:
        for name, kind in table.dtypes.items():
            kinds.setdefault(name, []).append(kind)
    # A gap would turn integers into floats, and round a long one.
    mixed = [
        name
        for name, found in kinds.items()
        if len(set(found)) > 1 or (len(found) < len(tables) and found[0].kind != "f")
    ]
    same_types = [
        table.assign(
            **{n: column_text(table[n]).mask(table[n].isna()) for n in mixed if n in table}
        )
        for table in tables
    ]
    return trigger_table(pd.concat(same_types, ignore_index=True))
