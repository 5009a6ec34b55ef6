"""A calibration in one file: its labelled rows as Parquet, and its settings as JSON in the footer.

Keeping the rows, not sorted scores, sends a loaded calibration down the same path as a new one.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.interpretation import interpret
from cpcore.io.saved_upgrades import STRETCH_NUMBER, upgrade
from cpcore.io.source import Source, library_errors
from cpcore.io.writers import guard, parquet_bytes
from cpcore.messages import sentences
from cpcore.messages.inputs import SavedText
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.classes import find_classes
from cpcore.triggers.calibration.pools import Grouping, parse_edges
from cpcore.triggers.catalogue.event_scores import MetaFit, MetaModel
from cpcore.triggers.data import TriggerData
from cpcore.triggers.exposure import NoiseTimes, Stretch
from cpcore.triggers.labelling import Injections
from cpcore.triggers.reference import Reference
from cpcore.triggers.table import (
    COLUMNS,
    EVENT_NAME,
    OPTIONAL_COLUMNS,
    SCORES,
    TIME_SLIDE,
    class_columns,
    column_text,
)
from cpcore.triggers.weights import VOLUME_WEIGHT, WEIGHT_KINDS
from cpcore.units import to_seconds

VERSION = 4
SUFFIX = ".cpcal"
_KEY, _CHECKSUM = "cpcore.calibration", "cpcore.calibration.sha256"
_SPLIT, _FITTED, _NUMBER, _SHARE = "split_by", "fitted", "injection_number", "injection_share"


@dataclass(frozen=True, eq=False)
class Saved:
    """A loaded calibration file, with the settings that it was saved with.

    `window_s` is None for a file that does not record it. `sha256` and `path` are as in `Input`.
    """

    name: str
    reference: Reference
    alpha: float
    window_s: float | None
    grouping: Grouping | None
    fitted: MetaFit | None
    sha256: str
    path: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """The calibration's labelled rows."""
        return self.reference.table


def calibration_bytes(
    data: TriggerData, score: str, alpha: float, grouping: Grouping | None, fitted: MetaFit | None
) -> bytes:
    """Return the bytes of a calibration file. Of a user's columns, it keeps those that it needs.

    Those are the probabilities of classes, and the column of `grouping`.
    """
    reference, exposure = data.reference, data.labelled_alone.exposure
    kept = (*COLUMNS, *OPTIONAL_COLUMNS, TIME_SLIDE, EVENT_NAME, VOLUME_WEIGHT)
    rows = reference.table[[column for column in kept if column in reference.table]]
    stretch_of = np.full(len(rows), -1)
    for number, stretch in enumerate(reference.stretches):
        stretch_of[stretch.rows] = number
    rows = rows.assign(**{STRETCH_NUMBER: stretch_of})
    rows = rows.join(_class_probabilities(reference.table))
    extras: dict[str, Any] = {}
    if grouping:
        grouping.names(reference.table, "calibration rows")
        extras["split"] = asdict(grouping)
        # Under its own name, a reader might take it for one of the table's columns.
        rows = rows.assign(**{_SPLIT: column_text(reference.table[grouping.column])})
    if fitted:
        extras["meta"] = {"model": fitted.model.numbers()}
        rows = rows.assign(**{_FITTED: fitted.rows.astype(np.int8)})
    if injections := reference.injections:
        extras["injected"] = float(injections.total)
        rows = rows.assign(**{_NUMBER: injections.number, _SHARE: injections.share})
    times = NoiseTimes(
        dict(exposure.noise_times_s), dict(exposure.observing_times_s), exposure.has_live_time
    )
    about = json.dumps(
        {
            "version": VERSION,
            "written_by": f"cpcore {version('cpcore')}",
            "settings": {
                "score": score,
                "alpha": alpha,
                "weight_kind": reference.weight_kind,
                "injection_window_s": reference.injection_window_s,
                "window_s": data.window_s,
                "live_times_s": reference.far_live_times_s,
            },
            "times": asdict(times),
            "stretches": [
                [s.name, s.pipeline, s.observing_time_s, s.live_time_s] for s in reference.stretches
            ],
            "combinations": reference.combinations,
            "inputs": reference.inputs,
            "notes": sentences(reference.notes),
            "doubts": sentences(reference.warnings),
            **extras,
        }
    )
    # Every reader takes a spreadsheet's guard off text, so it has to be there.
    rows = rows.assign(
        **{c: guard(rows[c]) for c in rows.select_dtypes(exclude=["number", "bool"]).columns}
    )
    return parquet_bytes(rows, {_KEY: about, _CHECKSUM: _checksum(about.encode())})


def _class_probabilities(table: pd.DataFrame) -> pd.DataFrame:
    """Return those of a user's own columns that are the probabilities of the table's classes."""
    try:
        classes = find_classes(table)
    except ValueError:
        # They give no sets, and `predict` says why. The rest of the calibration does.
        classes = None
    spellings = class_columns(table.columns)
    keys = class_columns(classes.columns if classes else ())
    return table[[name for key in keys for name in spellings[key] if name not in OPTIONAL_COLUMNS]]


def is_calibration(path: Path) -> bool:
    """Return whether there is a saved calibration at `path`, by the file's footer alone."""
    import pyarrow.parquet

    try:
        # Reading a pipe or a device would take its content away.
        footer = pyarrow.parquet.read_metadata(path).metadata if path.is_file() else None
    except (OSError, ValueError):
        return False
    return _KEY.encode() in (footer or {})


def load_calibration(source: Source) -> Saved | None:
    """Load a saved calibration; None for any other file. Refuse a damaged or newer one."""
    metadata = _footer(source)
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
    table = interpret(read_sheet(source), Corrections())
    table.attrs = {}
    try:
        if about["version"] < VERSION:
            about, table = upgrade(about, source.name, table)
        return _saved(source, about, table)
    except (TypeError, KeyError, AttributeError, ValueError, OverflowError):
        raise damaged from None


def _footer(source: Source) -> dict[bytes, bytes]:
    """Return the key-value pairs in a Parquet file's footer; any other file has none."""
    if not source.content.startswith(b"PAR1"):
        return {}
    import pyarrow.parquet

    with library_errors(source.name, "Parquet"):
        footer = pyarrow.parquet.read_metadata(pyarrow.BufferReader(source.content))
        return dict(footer.metadata or {})


def _saved(source: Source, about: dict[str, Any], table: pd.DataFrame) -> Saved:
    """Build a `Saved` from a file's settings and rows. Bad settings raise a built-in exception."""
    settings, times = about["settings"], NoiseTimes(**about["times"])
    for seconds in (*times.spans_s.values(), *times.observing_times_s.values()):
        to_seconds(seconds + 0, "A time")
    injections = None
    if "injected" in about:
        number, share = table.pop(_NUMBER).to_numpy(np.intp), table.pop(_SHARE).to_numpy(float)
        injections = Injections(number, share, float(about["injected"]))
    grouping, fitted = _grouping(about, table), _fitted(about, table)
    stretch_of = table.pop(STRETCH_NUMBER).to_numpy(np.intp)
    stretches = [
        Stretch(str(name), pipeline, np.flatnonzero(stretch_of == number), observing, live)
        for number, (name, pipeline, observing, live) in enumerate(about["stretches"])
    ]
    reference = Reference(
        table,
        settings["weight_kind"],
        settings["injection_window_s"],
        times,
        settings["live_times_s"],
        injections,
        about["inputs"],
        [SavedText(note) for note in about["notes"]],
        [SavedText(str(doubt)) for doubt in about["doubts"]],
        settings["score"],
        stretches=stretches,
        combinations=[str(name) for name in about["combinations"]],
    )
    window_s = None if settings["window_s"] is None else float(settings["window_s"])
    sha256 = _checksum(source.content)
    return Saved(source.name, reference, settings["alpha"], window_s, grouping, fitted, sha256)


def _grouping(about: dict[str, Any], table: pd.DataFrame) -> Grouping | None:
    """Return the saved grouping, if any, and give its column in `table` its own name back."""
    if "split" not in about:
        return None
    column, values = str(about["split"]["column"]), table.pop(_SPLIT)
    if column not in table:
        table[column] = values
    return Grouping(column, parse_edges(" ".join(map(str, about["split"]["edges"]))))


def _fitted(about: dict[str, Any], table: pd.DataFrame) -> MetaFit | None:
    """Return the saved meta-pipeline, if any, and take its column out of `table`."""
    if "meta" not in about:
        return None
    model, rows = MetaModel.from_numbers(about["meta"]["model"]), table.pop(_FITTED)
    return MetaFit(model, (rows == 1).to_numpy())


def _checksum(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


def _is_sound(about: dict[str, Any]) -> bool:
    """Return whether a file's settings, `about`, have the right types and ranges."""
    try:
        settings = about["settings"]
        return bool(
            settings["score"] in (AUTO, *SCORES)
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
