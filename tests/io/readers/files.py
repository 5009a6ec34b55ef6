"""One small table, in each format that can hold it."""

import gzip
import io
import json

import h5py
import numpy as np
import openpyxl
import pandas as pd

from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.inputs import PURPOSES, input_from_sheet
from cpcore.io.source import Source
from tests.io.readers.parsing import parse_triggers

ROWS = pd.DataFrame(
    {
        "pipeline": ["new", "other", "new"],
        "id": ["007", "é", "151012.2"],
        "gps": [1300000000.125, 1300000003.25, 1300000100.0],
        "ifar_yr": [100.0, 1e40, 0.0],
        "p_astro": [np.nan, 0.0, 0.75],
        "label": ["signal", "noise", "signal"],
    }
)


def read(content, name="t"):
    return parse_triggers(content if isinstance(content, bytes) else content.encode(), name)


def as_input(role, content, table=None, **corrections):
    sheet = read_sheet(Source("t", content), table, PURPOSES[role])
    return input_from_sheet(role, sheet, "", Corrections(**corrections))


def hdf5(datasets, prepare=None, **options):
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        for path, values in datasets.items():
            file[path] = values
        if prepare:
            prepare(file)
    return stream.getvalue()


def xlsx(sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def ligolw(tables, doctype=""):
    """`tables` gives each one's space-separated columns, and its stream."""
    parts = [
        f'<Table Name="{name}:table">'
        + "".join(f'<Column Name="{name}:{column}"/>' for column in columns.split())
        + f'<Stream Delimiter=",">\n{stream}\n</Stream></Table>'
        for name, (columns, stream) in tables.items()
    ]
    return f"<?xml version='1.0'?>{doctype}<LIGO_LW>{''.join(parts)}</LIGO_LW>".encode()


def _cells(table):
    return table.astype(object).where(table.notna(), None)


def _arrays(table):
    return {
        name: cells.to_numpy() if cells.dtype == float else np.char.encode(cells.tolist())
        for name, cells in table.items()
    }


def _records(table):
    arrays = _arrays(table)
    return np.rec.fromarrays(list(arrays.values()), names=list(arrays))


def _aligned(table):
    cells = table.map(lambda cell: "NA" if pd.isna(cell) else str(cell))
    return cells.to_string(index=False).encode() + b"\n"


WRITERS = {
    "csv": lambda t: t.to_csv(index=False).encode(),
    "tsv": lambda t: t.to_csv(index=False, sep="\t").encode(),
    "aligned": _aligned,
    "gzip": lambda t: gzip.compress(t.to_csv(index=False).encode(), mtime=0),
    "xlsx": lambda t: xlsx({"run": [list(t), *_cells(t).to_numpy().tolist()]}),
    "parquet": lambda t: t.to_parquet(),
    "hdf5-arrays": lambda t: hdf5({f"run/{name}": a for name, a in _arrays(t).items()}),
    "hdf5-records": lambda t: hdf5({"triggers": _records(t)}, userblock_size=512),
    "json-records": lambda t: json.dumps(_cells(t).to_dict("records")).encode(),
    "json-wrapped": lambda t: json.dumps({"n": 3, "events": t.to_dict("records")}).encode(),
    "json-columns": lambda t: json.dumps(t.to_dict("list")).encode(),
    "json-split": lambda t: json.dumps(t.to_dict("split")).encode(),
    "json-lines": lambda t: "\n".join(map(json.dumps, t.to_dict("records"))).encode(),
}
