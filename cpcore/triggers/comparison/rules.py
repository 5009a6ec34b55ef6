"""Rules for picking a catalogue, judged on candidates whose truth is known."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.selection import noise_allowed
from cpcore.conformal.sets import SIGNAL
from cpcore.conformal.tail import share
from cpcore.conformal.tally import Tally
from cpcore.triggers.catalogue.events import Catalogue
from cpcore.triggers.comparison.agreement import P_ASTRO_THRESHOLD
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import YEAR_S

# The last three follow the purity asked. The paper's two take alpha to be 1 minus it.
RULES = ("p_astro", "far", "in_set", "alone", "asked")
_SPREAD = (0.05, 0.95)


def fixed_cuts(events: EventList, far_per_yr: float) -> dict[str, Bools]:
    """By rule, the events that any pipeline passes; only the rules whose column the table has."""
    p_astro, far_hz = events.best("p_astro"), -events.best("far")
    cuts = {
        "p_astro": (p_astro, p_astro > P_ASTRO_THRESHOLD),
        "far": (far_hz, far_hz < far_per_yr / YEAR_S),
    }
    return {rule: passes for rule, (values, passes) in cuts.items() if not np.isnan(values).all()}


class Trial:
    """One split. Each method gives, by rule, (A, 2): the catalogue's size, and its signals."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._real = catalogue.labels == SIGNAL
        self._found = np.append(0, np.cumsum(self._real))
        self._tally = Tally(catalogue.ranking.p, catalogue.labels)

    def fixed(self, cuts: Mapping[str, Bools]) -> dict[str, Floats]:
        """For the rules of `fixed_cuts`, with A = 1."""
        picks = {rule: passes[self._catalogue.members] for rule, passes in cuts.items()}
        return {
            r: np.array([[own.sum(), self._real[own].sum()]], float) for r, own in picks.items()
        }

    def asked(self, purities: Floats, method: str) -> dict[str, Floats]:
        """For the rules that follow the purity."""
        alphas = np.array([float(noise_allowed(purity)) for purity in purities])
        sizes = np.array([self._catalogue.ranking.size(purity, method) for purity in purities])
        sets = {
            "in_set": self._tally.kept(alphas, SIGNAL),
            "alone": self._tally.alone(alphas, SIGNAL),
        }
        return {
            **{rule: np.column_stack([by.sum(axis=1), by[:, SIGNAL]]) for rule, by in sets.items()},
            "asked": np.column_stack([sizes, self._found[sizes]]).astype(float),
        }


def outcomes(
    trials: Sequence[Trial], cuts: Mapping[str, Bools], purity: float, method: str
) -> pd.DataFrame:
    """A row for each split and rule, with the real `purity`: NaN for an empty catalogue."""
    rows = [
        (split, rule, *counts[0])
        for split, trial in enumerate(trials)
        for rule, counts in (trial.fixed(cuts) | trial.asked(np.array([purity]), method)).items()
    ]
    table = pd.DataFrame(rows, columns=["split", "rule", "size", "signals"])
    return table.assign(purity=share(table["signals"].to_numpy(), table["size"].to_numpy()))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """By rule, over the splits of `outcomes`.

    size, signals: means. mean_purity: with an empty catalogue as pure, as in the promise.
    empty: their share. rest, low, high: the mean and the central 90% of the others' purity.
    """
    by_rule = table.assign(counted=table["purity"].fillna(1), empty=table["size"] == 0).groupby(
        "rule", sort=False
    )
    return pd.DataFrame(
        {
            **{name: by_rule[name].mean() for name in ("size", "signals", "empty")},
            "mean_purity": by_rule["counted"].mean(),
            "rest": by_rule["purity"].mean(),
            "low": by_rule["purity"].quantile(_SPREAD[0]),
            "high": by_rule["purity"].quantile(_SPREAD[1]),
        }
    )


def promise_curves(trials: Sequence[Trial], purities: Floats, method: str) -> pd.DataFrame:
    """A row a purity asked: each rule's `mean_purity`, and the method's share `empty`."""
    found = [trial.asked(purities, method) for trial in trials]
    counts = {rule: np.array([split[rule] for split in found]) for rule in found[0]}
    means = {
        rule: np.nan_to_num(share(own[..., 1], own[..., 0]), nan=1).mean(axis=0)
        for rule, own in counts.items()
    }
    empty = (counts["asked"][..., 0] == 0).mean(axis=0)
    return pd.DataFrame({"purity": purities, **means, "empty": empty})


def signals_at_purity(catalogue: Catalogue, purities: Floats) -> Floats:
    """(A,): the most signals above any cut whose real purity is at least each of these."""
    loud, found = catalogue.ranking.loud, np.cumsum(catalogue.labels == SIGNAL)
    # A cut cannot part candidates that tie.
    ends = np.flatnonzero(np.append(loud[1:] != loud[:-1], True)[: len(loud)])
    real = found[ends] / (ends + 1)
    return np.array([found[ends][real >= purity].max(initial=0) for purity in purities], float)
