"""Masks, which mark the cells that have no value, whatever number lies in them."""

from dataclasses import replace

import pandas as pd

from cpcore.conformal.arrays import Bools
from cpcore.io.readers.sheet import Sheet
from cpcore.wording import columns as wording

_ENDING = ".mask"
_TRUE, _FALSE = ("true", "1"), ("false", "0")


def without(cells: pd.Series, masked: Bools) -> pd.Series:
    """Return `cells` with the `masked` ones missing. Whole numbers keep all their digits."""
    if not masked.any():
        return cells
    return (cells.convert_dtypes() if cells.dtype.kind in "biu" else cells).mask(masked)


def apply_mask_columns(sheet: Sheet) -> Sheet:
    """Return `sheet` with each column such as far.mask applied to its column, far.

    astropy writes masks so, and by default leaves out of HDF5 the header that explains them.
    """
    cells, notes = sheet.cells, list(sheet.notes)
    for mask in sheet.headers:
        header = mask.removesuffix(_ENDING)
        if header == mask or header not in cells:
            continue
        flags = sheet.text(mask).str.strip().str.lower()
        if flags.isin(_TRUE + _FALSE).all():
            masked = flags.isin(_TRUE).to_numpy()
            cells = cells.drop(columns=mask)
            cells[header] = without(cells[header], masked)
            notes.append(wording.mask_applied(mask, header, int(masked.sum())))
    return replace(sheet, cells=cells, notes=notes)
