"""What a user may ask for a file that is past the limits: to read it whole, or to thin it."""

import numpy as np
import pandas as pd

from cpcore.io.readers.limits import LIFTED, ON_DISK, Limits
from cpcore.triggers.table import LABELS, has_values
from cpcore.triggers.weights import COUNT, LOUDEST_KEPT, decimate, has_weights
from cpcore.wording import releases as wording

WHOLE, THIN = CHOICES = ("whole", "thin")


def limits_for(large: str | None) -> Limits:
    """Return the limits on a file on disk, given the user's choice for a `large` one."""
    return LIFTED if large else ON_DISK


def thinned(table: pd.DataFrame, may_be_background: bool) -> pd.DataFrame:
    """Return `table` with its noise rows thinned, and a note of that in its `attrs`.

    If it `may_be_background` and has no labels, every row is noise.
    """
    noise = (table["label"] == LABELS[0]).to_numpy(dtype=bool)
    if may_be_background and not has_values(table["label"]):
        noise = np.ones(len(table), dtype=bool)
    result, count = decimate(table, noise), int(noise.sum())
    note = wording.thinned(count, count - len(table) + len(result), LOUDEST_KEPT)
    result.attrs = table.attrs | {"notes": (*table.attrs["notes"], note), "rows": len(result)}
    if count and not has_weights(table):
        result.attrs["weight_kind"] = COUNT
    return result
