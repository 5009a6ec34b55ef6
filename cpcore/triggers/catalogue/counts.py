"""The field's usual check of FARs: the count of candidates above each, against noise alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.rate import BAND, faint_end
from cpcore.triggers.far import YEAR_S
from cpcore.triggers.finding import Finding

_MOST_STEPS, _BAND_POINTS = 600, 240
# The curves stop where this little noise is expected, which is past 4 sigma.
_LEAST_EXPECTED, _MOST_EXPECTED = 1e-5, 1e9


@dataclass(frozen=True, eq=False)
class Counts:
    """The counts of candidates and of expected noise, against the inverse FAR `ifar_yr`.

    candidates: the corners of the steps of their `count`, with the noise `expected` there.
    noise: what is `expected`, and the central 95% of its Poisson count, `low` to `high`.
    check: whether the faint candidates are as many as noise should give.
    """

    candidates: pd.DataFrame
    noise: pd.DataFrame
    check: Finding

    @staticmethod
    def cut(catalogue: Catalogue, size: int) -> pd.DataFrame:
        """Return the inverse FAR of the last event picked; no row if FARs do not order them."""
        assert catalogue.expected is not None
        by_it = catalogue.lists.score == "far" and not catalogue.model
        last = catalogue.expected[: size if by_it or not catalogue.noise_from_fars else 0][-1:]
        return pd.DataFrame({"ifar_yr": _ifar_yr(last, catalogue.time_s)})


def count_candidates(catalogue: Catalogue) -> Counts | None:
    """Count the candidates above each inverse FAR; None where time is not known."""
    if catalogue.expected is None or np.isnan(catalogue.expected).all():
        return None
    rising = np.sort(catalogue.expected[~np.isnan(catalogue.expected)])
    (corners, counts), time_s = step_corners(rising), catalogue.time_s
    steps = {"count": counts, "expected": corners}
    most = min(max(rising[np.isfinite(rising)].max(initial=0), 1), _MOST_EXPECTED)
    expected = np.geomspace(2 * most, _LEAST_EXPECTED, _BAND_POINTS)
    noise = {"expected": expected, **poisson_band(expected)}
    return Counts(
        pd.DataFrame({"ifar_yr": _ifar_yr(corners, time_s), **steps}),
        pd.DataFrame({"ifar_yr": _ifar_yr(expected, time_s), **noise}),
        _check(rising),
    )


def step_corners(values: Floats) -> tuple[Floats, Ints]:
    """Return the value and the count at each corner of the steps that count sorted `values`."""
    ranks = np.arange(1, len(values) + 1)
    if len(ranks) > _MOST_STEPS:
        ranks = np.unique(np.geomspace(1, len(ranks), _MOST_STEPS).round().astype(np.intp))
    return np.repeat(values[ranks - 1], 2)[1:], np.repeat(ranks, 2)[:-1]


def poisson_band(expected: Floats) -> dict[str, Floats]:
    """Return the `low` and `high` ends of the central 95% of counts with these means."""
    low, high = (np.ceil(special.pdtrik(share, expected)) for share in BAND)
    return {"low": low, "high": high}


def _ifar_yr(expected: Floats, time_s: float) -> Floats:
    return np.asarray(time_s / YEAR_S / expected.clip(_LEAST_EXPECTED, 2 * _MOST_EXPECTED))


def _check(rising: Floats) -> Finding:
    """Compare the faintest candidates' number with their expected noise, `rising`."""
    end = faint_end(rising)
    if not end.can_tell:
        return Finding("faint_end_short")
    counts = {"seen": end.seen, "expected": end.expected}
    if end.too_many:
        return Finding("faint_end_too_many", **counts)
    return Finding("faint_end_as_expected" if end.within_band else "faint_end_unclear", **counts)
