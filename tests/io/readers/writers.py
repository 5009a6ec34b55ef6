"""Every way of saving a table with pandas or astropy that the docs say can be read."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.table import MaskedColumn, Table


def saved(write, name="t"):
    """The bytes that `write` puts at the path that it is given."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        write(path := Path(folder, name))
        return path.read_bytes()


def by_pandas(method, **options):
    name = "t.xlsx" if method == "excel" else "t"
    return lambda frame: saved(lambda path: getattr(frame, f"to_{method}")(path, **options), name)


def by_astropy(kind, **options):
    return lambda table: saved(lambda path: table.write(str(path), format=kind, **options))


def as_astropy(frame, units=None):
    """`frame` with its gaps masked. Under each mask lies a value that would be taken for real."""
    table = Table()
    for header, cells in frame.items():
        if cells.dtype.kind in "fi":
            values = cells.fillna(0).to_numpy(float if cells.dtype.kind == "f" else int)
        else:
            values = np.array(["signal" if pd.isna(cell) else cell for cell in cells], dtype=str)
        table[header] = MaskedColumn(values, mask=cells.isna(), unit=(units or {}).get(header))
    return table


PANDAS = {
    "csv": by_pandas("csv"),
    "xlsx": by_pandas("excel"),
    "parquet": by_pandas("parquet"),
    "hdf5-fixed": by_pandas("hdf", key="run/t"),
    "hdf5-table": by_pandas("hdf", key="t", format="table", complib="zlib", complevel=1),
    "hdf5-columns": by_pandas("hdf", key="t", format="table", data_columns=True, index=False),
    **{
        f"json-{orient}": by_pandas("json", orient=orient, double_precision=15)
        for orient in ("columns", "index", "split", "table")
    },
}
# These keep a column's unit.
ASTROPY_WITH_UNITS = {
    "ecsv": by_astropy("ascii.ecsv"),
    "ecsv-masks": by_astropy("ascii.ecsv", serialize_method="data_mask", delimiter=","),
    "fits": by_astropy("fits"),
    "fits-masks": by_astropy("fits", serialize_method="data_mask"),
    "votable": by_astropy("votable"),
    "votable-binary2": by_astropy("votable", tabledata_format="binary2"),
    "astropy-hdf5": by_astropy("hdf5", path="run/t", serialize_meta=True),
    "astropy-parquet": by_astropy("parquet"),
}
ASTROPY = ASTROPY_WITH_UNITS | {
    "astropy-hdf5-bare": by_astropy("hdf5", path="t"),
    "astropy-csv": by_astropy("ascii.csv"),
    "fixed-width": by_astropy("ascii.fixed_width"),
    "fixed-width-two-line": by_astropy("ascii.fixed_width_two_line"),
}
