"""Tell whether a column runs the wrong way, so that signals are quieter in it than noise."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints, Tail
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.data import TriggerData
from cpcore.triggers.finding import Finding
from cpcore.triggers.scores import CUT_COLUMNS, loudness
from cpcore.triggers.table import label_columns, numbers, rows_by_pipeline
from cpcore.triggers.weights import weights_or_ones

# Chance goes this many standard errors to one side once in a thousand times.
RARE_ERRORS = 3.1


def quiet_pipelines(data: TriggerData, score: str) -> list[Finding]:
    """Report each pipeline of `data.table` whose labelled signals are quieter than its noise."""
    table, wanted, found = data.reference.table, set(data.table["pipeline"].unique()), []
    scores, truth, counts = loudness(table, score), label_columns(table), weights_or_ones(table)
    for name, rows in rows_by_pipeline(table).items():
        loud, labels, weights = scores[rows], truth[rows], counts[rows]
        if name not in wanted or not are_quiet(loud, labels, weights):
            continue
        # Noise that was cut on another column is loud in this one too, so cut the signals alike.
        for column, sign in CUT_COLUMNS:
            values = sign * numbers(table, column)[rows]
            if not are_quiet(values, labels, weights):
                loud[values < np.fmin.reduce(values[labels == NOISE])] = np.nan
        if are_quiet(loud, labels, weights):
            found.append(Finding("about_pipeline", name=name, finding=Finding("quiet_signals")))
    return found


def are_quiet(loud: Floats, labels: Ints, weights: Floats) -> bool:
    """Return whether more of the signals lie below the noise's median than chance allows.

    Signals that only passed a looser cut than the noise are not quiet: above the faintest noise
    row, most of those are in the noise's louder half.
    """
    noise, signal = ((labels == k) & ~np.isnan(loud) & (weights > 0) for k in (NOISE, SIGNAL))
    if not (noise.any() and signal.any()):
        return False
    even = weights[noise].min() == weights[noise].max()
    tail, own = Tail(loud[noise], None if even else weights[noise]), weights[signal]
    low, shared = tail.above(loud[signal]) > tail.total / 2, loud[signal] >= tail.values[0]
    if own[shared & ~low].sum() > own[shared & low].sum():
        return False
    variance = sum(((w / w.sum()) ** 2).sum() for w in (weights[noise], own)) / 4
    return bool(own[low].sum() / own.sum() > 0.5 + RARE_ERRORS * np.sqrt(variance))
