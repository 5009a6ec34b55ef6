"""How well a pipeline is calibrated: its coverage and purity, its p_astro, and its drift."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.coverage import ALPHAS, Evaluation
from cpcore.conformal.drift import PERIODS, Timeline, drift_p_values, periods_of
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import time_blocks
from cpcore.messages import Finding
from cpcore.messages.purity import (
    NoPAstro,
    PAstroCalibrated,
    PAstroLacksLabels,
    PAstroMiscalibrated,
    PAstroUncertain,
)
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList
from cpcore.triggers.purity import PurityEfficiency, missing_for_real_purity, purity_curve
from cpcore.triggers.table import SCORES, calibrate_loudness, numbers, score_loudness
from cpcore.units import DAY_S

_REPORTED = (
    *("alpha", "coverage_all", "coverage_noise", "coverage_signal"),
    *("share_empty", "share_noise", "share_signal", "share_both"),
    *("kept", "purity_kept", "alone", "purity_alone"),
)

_BINS = 10
_MISS = 0.05
# Bins with wider intervals than this would hold almost any claim.
_WIDEST_TELLING = 0.3

_FEWEST_FOR_DRIFT = 3 * PERIODS


@dataclass(frozen=True, eq=False)
class PipelineResult:
    """One pipeline's coverage and purity on its triggers, for every alpha and threshold.

    Attributes
    ----------
    curves : DataFrame
        A row for each `alpha`, in steps of 0.005, measured on the test triggers.
        `coverage_all`, `coverage_noise` and `coverage_signal` are the shares of sets that hold the
        true label, with the 95% bands `low_*` and `high_*`. `share_empty`, `share_noise`,
        `share_signal` and `share_both` are the shares of the four sets. `kept` and `purity_kept`
        are the number and purity of the triggers whose set holds "signal"; `alone` and
        `purity_alone`, of those whose set holds nothing else. With a real signal rate, `sky_kept`
        and `detections_per_day` describe the kept triggers at that rate.
    purity : DataFrame
        A row for each `threshold` on p_astro or, without it, on the score. `triggers` counts those
        at least that loud, `actual` is their share of signals, and `estimated` their mean p_astro.
        With a real signal rate, `sky` is the purity at that rate.

    Examples
    --------
    >>> from cpcore.studies import PipelineStudy
    >>> curves = PipelineStudy().results["A"].curves.set_index("alpha")
    >>> float(curves.loc[0.1, "coverage_signal"].round(1))
    0.9
    """

    labelled: bool
    usable: bool  # some row has both a label and the score
    signals: int
    unlabelled: int
    unscored: int  # labelled, but without the score
    purity_score: str  # what the thresholds of `purity` are on
    without_purity_score: int
    purity: pd.DataFrame
    evaluation: Evaluation
    curves: pd.DataFrame
    sky: PurityEfficiency | None  # on the score; None without a real signal rate, or what it needs

    def at(self, alpha: float) -> pd.DataFrame:
        """Return the one row of `curves` for `alpha`, without the bands."""
        return _with_sky(self.evaluation.at(alpha), self.evaluation, self.sky, np.array([alpha]))


def evaluate_pipeline(
    held_out: HeldOut, name: str, band: str, signals_per_day: float | None = None
) -> PipelineResult:
    """Measure coverage and purity for pipeline `name`, also at a real signal rate if given."""
    rows, score = held_out.rows[name], held_out.score
    labels, weights = held_out.labels[rows], held_out.weights(rows)
    usable = held_out.usable[rows]
    tests = usable & ~held_out.pooled[rows]
    evaluation = Evaluation(
        held_out.calibration(name),
        held_out.p_values(name, rows[tests]),
        labels[tests],
        None if weights is None else weights[tests],
    )
    columns = {key: numbers(held_out.table, column)[rows] for key, (column, _) in SCORES.items()}
    available = (key for key in ("p_astro", score, *SCORES) if not np.isnan(columns[key]).all())
    purity_score = next(available, score)
    skies = {s: _sky(held_out.data, name, s, signals_per_day) for s in {score, purity_score}}
    values = columns[purity_score]
    return PipelineResult(
        labelled=bool((labels >= 0).any()),
        usable=bool(usable.any()),
        signals=int((labels == SIGNAL).sum()),
        unlabelled=int((labels < 0).sum()),
        unscored=int(((labels >= 0) & ~usable).sum()),
        purity_score=purity_score,
        without_purity_score=int(np.isnan(values).sum()),
        purity=purity_curve(values, labels, purity_score, weights, skies[purity_score]),
        evaluation=evaluation,
        curves=_with_sky(evaluation.curves(band), evaluation, skies[score], ALPHAS),
        sky=skies[score],
    )


def report_row(name: str, result: PipelineResult, alpha: float) -> dict[str, object]:
    """Return one pipeline's row in the output of `cpcore evaluate`."""
    pools, tests = result.evaluation.calibration.sizes, result.evaluation.sizes
    measures = result.at(alpha).iloc[0]
    return {
        "pipeline": name,
        "calibration_noise": pools[NOISE],
        "calibration_signal": pools[SIGNAL],
        "test_noise": tests[NOISE],
        "test_signal": tests[SIGNAL],
        "left_out": result.unlabelled + result.unscored,
        **{column: measures[column] for column in _REPORTED},
        "mean_set_size": 1 - measures["share_empty"] + measures["share_both"],
        **{column: measures[column] for column in ("sky_kept", "detections_per_day") if result.sky},
    }


def _sky(
    data: TriggerData, name: str, score: str, signals_per_day: float | None
) -> PurityEfficiency | None:
    if not signals_per_day or missing_for_real_purity(data, [name]):
        return None
    events = data.weighted_events([name])
    return PurityEfficiency(data, events, events.best(score), signals_per_day)


def _with_sky(
    table: pd.DataFrame, evaluation: Evaluation, sky: PurityEfficiency | None, alphas: Floats
) -> pd.DataFrame:
    """Add to `table` the purity, at a real rate, of the triggers whose set holds "signal"."""
    if not sky:
        return table
    pool = evaluation.calibration.pools[SIGNAL]
    cuts = -np.array([pool.threshold(alpha) for alpha in alphas])
    purity = np.where(table["kept"] > 0, sky.real_purity(cuts), np.nan)
    return table.assign(sky_kept=purity, detections_per_day=sky.detections_per_day(cuts))


# Whether p_astro is a probability


@dataclass(frozen=True, eq=False)
class Reliability:
    """One pipeline's `bins`, as from `reliability`, and the `verdict` on them."""

    bins: pd.DataFrame
    verdict: Finding


def pipeline_reliability(held_out: HeldOut, name: str) -> Reliability:
    """Judge pipeline `name` on all its labelled triggers. Nothing is fitted, so all can test."""
    rows = held_out.rows[name]
    p_astro = numbers(held_out.table, "p_astro")
    if np.isnan(p_astro[rows]).all():
        return _without_bins(NoPAstro())
    rows = rows[~np.isnan(p_astro[rows]) & (held_out.labels[rows] >= 0)]
    blocks = time_blocks(numbers(held_out.table, "gps")[rows])
    return reliability(
        p_astro[rows], held_out.labels[rows] == SIGNAL, held_out.weights(rows), blocks
    )


def reliability(
    p_astro: Floats, signal: Bools, weights: Floats | None, blocks: Ints
) -> Reliability:
    """Compare p_astro with the share of signals, in each tenth of its range that has a trigger.

    `blocks` numbers each trigger's block of time. The columns are:

    start, end: the bin, which holds its start; the last holds 1 too.
    triggers: its number of rows.
    claimed: their mean p_astro, by weight.
    share, low, high: their share of signals, by weight, and its 95% interval.

    The verdict allows for the number of bins, so a true probability fails it once in 20 at most.

    >>> found = reliability(np.full(20, 0.95), np.arange(20) < 10, None, np.arange(20))
    >>> found.bins[["claimed", "share", "low", "high"]].round(2).to_numpy().tolist()
    [[0.95, 0.5, 0.27, 0.73]]
    """
    weights = np.ones(len(signal)) if weights is None else weights
    used = weights > 0
    p_astro, signal, blocks, weights = p_astro[used], signal[used], blocks[used], weights[used]
    if not len(signal):
        return _without_bins(PAstroLacksLabels(only_label=None))
    if signal.all() or not signal.any():
        return _without_bins(PAstroLacksLabels("signal" if signal[0] else "noise"))
    edges = np.arange(_BINS + 1) / _BINS
    used, place = np.unique(edges[1:-1].searchsorted(p_astro, "right"), return_inverse=True)
    counts = _Counts(place, signal, weights / weights.max(), blocks)
    claimed = counts.mean(p_astro)
    low, high = counts.interval(_MISS)
    bins = {"start": edges[used], "end": edges[used + 1], "triggers": np.bincount(place)}
    bins |= {"claimed": claimed, "share": counts.mean(signal), "low": low, "high": high}
    least, most = counts.interval(_MISS / len(used))
    under, over = int((claimed < least).sum()), int((claimed > most).sum())
    telling = int((high - low <= _WIDEST_TELLING).sum())
    verdict: Finding
    if under or over:
        verdict = PAstroMiscalibrated(too_low=under, too_high=over, bins=len(used))
    elif 2 * telling > len(used):
        verdict = PAstroCalibrated(len(used))
    else:
        verdict = PAstroUncertain(sparse_bins=len(used) - telling, bins=len(used))
    return Reliability(pd.DataFrame(bins), verdict)


class _Counts:
    """The weight of signals and of noise in each bin, with how much each could vary."""

    def __init__(self, place: Ints, signal: Bools, weights: Floats, blocks: Ints) -> None:
        self._place, self._signal, self._weights = place, signal, weights
        # Where whole blocks of time stray together, a bin is worth fewer rows by this factor.
        strays = weights * (signal - self.mean(signal)[place])
        width = blocks.max() + 1
        by_block = np.bincount(place * width + blocks, strays, (place.max() + 1) * width)
        together = (by_block.reshape(-1, width) ** 2).sum(axis=1)
        self._burstiness = np.fmax(share(together, self._sum(strays**2)), 1)

    def mean(self, values: Floats | Bools) -> Floats:
        """Return the weighted mean of `values` in each bin."""
        return self._sum(self._weights * values) / self._sum(self._weights)

    def interval(self, miss: float) -> tuple[Floats, Floats]:
        """Return the ends of an interval that misses each bin's true share this often.

        For rows of equal weight in no bursts, it is Clopper and Pearson's.
        """
        return self._least(self._signal, miss / 2), 1 - self._least(~self._signal, miss / 2)

    def _least(self, rows: Bools, miss: float) -> Floats:
        """Return a lower limit on the share of the `rows`.

        Each label's weight is taken as a gamma variable with its mean and variance, after Fay and
        Feuer. The other label gets one more row of its heaviest, for what the sample may lack.
        """
        (ours, our_scale), (theirs, their_scale) = (
            self._gamma(rows, False),
            self._gamma(~rows, True),
        )
        ratio = special.betaincinv(ours, theirs, miss)
        least = ratio * our_scale / (ratio * our_scale + (1 - ratio) * their_scale)
        return np.nan_to_num(least)

    def _gamma(self, rows: Bools, one_more: bool) -> tuple[Floats, Floats]:
        """Return the shape and scale in each bin of the weight of `rows`; NaN if it is 0."""
        weights = self._weights * rows
        extra = self._burstiness * weights.max() * one_more
        mean = self._sum(weights) + extra
        scale = share(self._burstiness * self._sum(weights**2) + extra**2, mean)
        return share(mean, scale), scale

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._place, values).astype(np.float64)


def _without_bins(reason: Finding) -> Reliability:
    columns = ["start", "end", "triggers", "claimed", "share", "low", "high"]
    return Reliability(pd.DataFrame(columns=columns, dtype=float), reason)


# Coverage through time, when the first third of the events calibrates


def drift_timeline(events: EventList, score: str, half_life: float) -> Timeline:
    """Follow coverage through time, and repair it by calibrating each period on all before it.

    In the repair, an event's weight halves with each `half_life` of age, a share of the whole run.
    """
    gps, loud = events.largest(numbers(events.triggers, "gps")), events.best(score)
    order = np.flatnonzero((events.labels >= 0) & ~np.isnan(gps) & ~np.isnan(loud))
    order = order[np.argsort(gps[order], kind="stable")]
    if len(order) < _FEWEST_FOR_DRIFT or gps[order[0]] == gps[order[-1]]:
        raise ValueError(
            f"Drift needs at least {_FEWEST_FOR_DRIFT} labelled events, at different GPS times."
        )
    days, first = gps[order] / DAY_S - gps[order[0]] / DAY_S, len(order) // 3
    calibration, counts = events.calibrate(loud, order[:first]), events.counts_of(order)
    loud, labels = loud[order], events.labels[order]
    scores, periods = score_loudness(loud), periods_of(len(order) - first)
    starts = first + periods.searchsorted(np.arange(PERIODS + 1))
    repaired, effective = [], []
    for start, end in pairwise(starts):
        weights = 0.5 ** ((days[start] - days[:start]) / (half_life * days[-1]))
        weights *= 1 if counts is None else counts[:start]
        recent = calibrate_loudness(loud[:start], labels[:start], weights)
        repaired.append(recent.p_values(scores[start:end]))
        effective.append(recent.effective_sizes[NOISE])
    later = loud[first:], labels[first:], periods
    return Timeline(
        calibration,
        labels[first:],
        calibration.p_values(scores[first:]),
        np.concatenate(repaired),
        days[starts[1:] - 1],
        drift_p_values(loud[:first], labels[:first], *later, PERIODS),
        np.array(effective),
        events.weights_of(order[first:]),
    )
