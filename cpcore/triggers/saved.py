"""A calibration in one file: its labelled rows as Parquet, and its settings as JSON in the footer.

Keeping the rows, not sorted scores, sends a loaded calibration down the same path as a new one.
"""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from cpcore.triggers.readers.corrections import Corrections
from cpcore.triggers.readers.formats import read_sheet
from cpcore.triggers.readers.interpretation import interpret
from cpcore.triggers.readers.parquet import read_metadata
from cpcore.triggers.readers.source import Source
from cpcore.triggers.reference import Reference
from cpcore.triggers.scores import SCORES
from cpcore.triggers.spreadsheet import guard
from cpcore.triggers.table import COLUMNS, OPTIONAL_COLUMNS
from cpcore.triggers.weights import WEIGHT_KINDS
from cpcore.triggers.writers import parquet_bytes

VERSION = 1
SUFFIX = ".cpcal"
_KEY, _CHECKSUM = "cpcore.calibration", "cpcore.calibration.sha256"


@dataclass(frozen=True, eq=False)
class Saved:
    """`score` and `alpha` are those that were asked for when it was saved."""

    name: str
    reference: Reference
    score: str
    alpha: float


def calibration_bytes(reference: Reference, score: str, alpha: float) -> bytes:
    """The file's content. The user's own columns are left out."""
    about = json.dumps(
        {
            "version": VERSION,
            "written_by": f"cpcore {version('cpcore')}",
            "settings": {
                "score": score,
                "alpha": alpha,
                "weight_kind": reference.weight_kind,
                "injection_window_s": reference.injection_window_s,
                "live_times_s": reference.live_times_s,
            },
            "inputs": reference.inputs,
            "notes": reference.notes,
        }
    )
    rows = reference.table[[c for c in (*COLUMNS, *OPTIONAL_COLUMNS) if c in reference.table]]
    # Every reader takes a spreadsheet's guard off text, so it has to be there.
    rows = rows.assign(**{c: guard(rows[c]) for c in rows.select_dtypes(exclude="number").columns})
    return parquet_bytes(rows, {_KEY: about, _CHECKSUM: _checksum(about.encode())})


def load_calibration(source: Source) -> Saved | None:
    """None if the file is no saved calibration."""
    metadata = read_metadata(source)
    if not metadata.keys() & {_KEY.encode(), _CHECKSUM.encode()}:
        return None
    damaged = ValueError(f"{source.name} is a saved calibration, but its settings are damaged.")
    text = metadata.get(_KEY.encode(), b"")
    try:
        about = json.loads(text)
        newer = about["version"] > VERSION
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged from None
    if newer:
        raise ValueError(
            f"{source.name} was saved by a newer cpcore (format {about['version']}, and this one "
            f"reads up to {VERSION}); upgrade cpcore to open it."
        )
    if metadata.get(_CHECKSUM.encode()) != _checksum(text).encode() or not _is_sound(about):
        raise damaged
    settings, table = about["settings"], interpret(read_sheet(source), Corrections())
    table.attrs = {"notes": tuple(about["notes"])}
    reference = Reference(
        table,
        settings["weight_kind"],
        settings["injection_window_s"],
        settings["live_times_s"],
        about["inputs"],
        about["notes"],
    )
    return Saved(source.name, reference, settings["score"], settings["alpha"])


def _checksum(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


def _is_sound(about: dict[str, Any]) -> bool:
    try:
        settings = about["settings"]
        return bool(
            settings["score"] in ("auto", *SCORES)
            and 0 < settings["alpha"] < 1
            and settings["weight_kind"] in (None, *WEIGHT_KINDS)
            and settings["injection_window_s"] >= 0
            and all(0 < seconds < float("inf") for seconds in settings["live_times_s"].values())
            and all(isinstance(file["corrections"], dict) for file in about["inputs"])
            and all(isinstance(note, str) for note in about["notes"])
            and all(
                isinstance(f[k], str) for f in about["inputs"] for k in ("role", "name", "sha256")
            )
        )
    except (TypeError, KeyError, AttributeError):
        return False
