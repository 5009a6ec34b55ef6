"""A user's file as one input of an analysis: its role, its table, and where it came from."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.interpretation import interpret, interpret_times
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import BACKGROUND, TIMES, TRIGGERS, Source
from cpcore.triggers.table import column_text, trigger_table
from cpcore.wording import some

# Each role is also a flag of the command line, but for the candidates.
CANDIDATES, CALIBRATION, FOUND = "candidates", "calibration", "found"
INJECTIONS, KNOWN_EVENTS = "injections", "known-events"
PURPOSES = {
    CANDIDATES: TRIGGERS,
    CALIBRATION: TRIGGERS,
    BACKGROUND: BACKGROUND,
    FOUND: TRIGGERS,
    INJECTIONS: TIMES,
    KNOWN_EVENTS: TIMES,
}


@dataclass(frozen=True, eq=False)
class Input:
    """`role` is one of `PURPOSES`. `sha256` is of the file as given; candidates need none."""

    role: str
    name: str
    sha256: str
    corrections: Corrections
    table: pd.DataFrame

    @classmethod
    def from_sheet(cls, role: str, sheet: Sheet, sha256: str, corrections: Corrections) -> "Input":
        """Raises a ValueError if the sheet cannot play the role."""
        read = interpret_times if PURPOSES[role] == TIMES else interpret
        return cls(role, sheet.name, sha256, corrections, read(sheet, corrections))

    @property
    def notes(self) -> list[str]:
        """What its reader converted, assumed or passed over."""
        return list(self.table.attrs["notes"])

    def record(self) -> dict[str, Any]:
        """As plain data, for a saved calibration."""
        return {
            "role": self.role,
            "name": self.name,
            "sha256": self.sha256,
            "rows": len(self.table),
            "corrections": {key: value for key, value in asdict(self.corrections).items() if value},
        }


def mixed_directions(records: Sequence[Mapping[str, Any]]) -> list[str]:
    """A warning if only some of these files' statistics were turned round."""
    names: dict[bool, list[str]] = {True: [], False: []}
    for record in records:
        if PURPOSES.get(record["role"]) != TIMES:
            names[record["corrections"].get("direction") == "smaller"].append(record["name"])
    return [
        f"A smaller stat is taken as louder in {some(names[True])}, and a larger one in "
        f"{some(names[False])}. If it is the same statistic, every result is wrong: give them the "
        "same direction."
    ] * all(names.values())


def fingerprint(source: Source) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(source.content).hexdigest()


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table after another. A user's column becomes text where the files' types differ."""
    if len(tables) == 1:
        return tables[0].copy(deep=False)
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
    alike = [
        table.assign(
            **{n: column_text(table[n]).mask(table[n].isna()) for n in mixed if n in table}
        )
        for table in tables
    ]
    return trigger_table(dict(pd.concat(alike, ignore_index=True).items()))  # type: ignore[arg-type]
