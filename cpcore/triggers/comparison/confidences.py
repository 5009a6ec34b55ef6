"""The confidences of one pipeline's held-out triggers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Ints
from cpcore.conformal.sets import confidence_columns, not_noise_ceiling
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.far import YEAR_S, invert, per_year
from cpcore.triggers.scores import loudness, score_loudness
from cpcore.triggers.table import numbers


@dataclass(frozen=True, eq=False)
class Confidences:
    """The confidences of one pipeline's held-out triggers, from the quietest to the loudest.

    `triggers` has each one's event, name, ifar_yr, p_astro, stat, p-values and confidences.
    """

    triggers: pd.DataFrame
    landmarks: pd.DataFrame  # at 1 and 1,000 years, if the score is the FAR and no pool is empty
    pool_sizes: Ints
    not_noise_ceiling: float
    far_cut_per_yr: float  # the highest FAR among all its triggers; NaN if it gives none


def confidences_of(
    held_out: HeldOut, name: str, axis: str, events: Ints, names: ExtensionArray
) -> Confidences:
    """Return the confidences of pipeline `name`, in order of the score `axis`."""
    table, rows = held_out.table, held_out.tested(name)
    loud = loudness(table, axis)[rows]
    rows = rows[np.argsort(loud, kind="stable")][: int((~np.isnan(loud)).sum())]
    far_hz, calibration = numbers(table, "far_hz"), held_out.calibration(name)
    triggers = {
        "event": events[rows],
        "name": names[events[rows]],
        "ifar_yr": invert(far_hz[rows], YEAR_S),
        **{column: numbers(table, column)[rows] for column in ("p_astro", "stat")},
        **confidence_columns(held_out.p_values(name, rows), calibration.floors),
    }
    years = np.array([1.0, 1000.0] if held_out.score == "far" and calibration.sizes.all() else [])
    marks = calibration.p_values(score_loudness(-invert(years, YEAR_S)))
    return Confidences(
        pd.DataFrame(triggers),
        pd.DataFrame(
            confidence_columns(marks, calibration.floors) if len(years) else {}, index=years
        ),
        calibration.sizes,
        not_noise_ceiling(calibration.floors),
        float(np.fmax.reduce(per_year(far_hz[held_out.rows[name]]))),
    )
