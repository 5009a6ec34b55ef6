"""MLGWSC-1: a search's submission, or the evaluation that labels it."""

import numpy as np

from cpcore.io.formats.hdf5.contents import ROOT, Contents
from cpcore.io.headers import Meaning
from cpcore.io.sheet import Sheet, as_column, named_cells
from cpcore.io.source import UnreadableError
from cpcore.triggers.table import LABELS, text_column

_HEADERS = ("time", "stat", "var")
_EVENTS, _FOUND = "fg-events", "true-positive-event-indices"


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the one table of an MLGWSC-1 file, both as all its tables and as the likely ones."""
    paths = contents.datasets.keys()
    if paths >= {_EVENTS, _FOUND}:
        return [_EVENTS], [_EVENTS]
    if paths == set(_HEADERS):
        return [ROOT], [ROOT]
    return [], []


def read(contents: Contents, table: str) -> Sheet:
    """Return a submission's triggers, or an evaluation's with their labels.

    An evaluation's arrays of FARs are curves, with no value for a trigger, and are not read.
    """
    name, meanings = contents.request.name, {"time": Meaning("gps")}
    if table == ROOT:
        cells = named_cells(name, ((h, as_column(contents.read(h))) for h in _HEADERS))
        return Sheet(name, "MLGWSC-1 HDF5", cells, meanings=meanings)
    cells = named_cells(name, zip(_HEADERS, map(as_column, contents.read(_EVENTS)), strict=True))
    found = contents.read(_FOUND)
    if not np.isin(found, np.arange(len(cells))).all():
        raise UnreadableError(f"In {name}, {_FOUND} has an index that is not a row of {_EVENTS}.")
    cells["label"] = text_column(LABELS, np.isin(np.arange(len(cells)), found).astype(int))
    notes = ["The true positives are labelled signal, and all other triggers noise."]
    return Sheet(name, "MLGWSC-1 evaluation (HDF5)", cells, notes, meanings=meanings)
