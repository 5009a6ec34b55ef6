"""Turn the arrays that binary formats store into a sheet's columns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def as_column(values: NDArray[Any]) -> pd.Series:
    """Return `values` as text, or as numbers in this computer's byte order."""
    if values.dtype.kind in "SO":
        return pd.Series([value.decode(errors="replace") for value in values], dtype="str")
    if values.dtype.kind in "mM":
        return pd.Series(values.astype(str), dtype="str").mask(np.isnat(values))
    if values.dtype.kind not in "biuf":
        return pd.Series(values.astype(str), dtype="str")
    wide = values.dtype.kind == "f" and values.dtype.itemsize not in (4, 8)
    return pd.Series(values.astype(np.float64 if wide else values.dtype.newbyteorder("=")))
