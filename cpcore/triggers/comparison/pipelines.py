"""How well each pipeline's calibration does on its test triggers, and how pure they are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.coverage import ALPHAS, Evaluation
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.comparison.purity import purity_curve
from cpcore.triggers.data import TriggerData
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import numbers
from cpcore.triggers.truth import Truth, sky_lacks

_REPORTED = (
    *("alpha", "coverage_all", "coverage_noise", "coverage_signal"),
    *("share_empty", "share_noise", "share_signal", "share_both"),
    *("kept", "purity_kept", "alone", "purity_alone"),
)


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
    sky: Truth | None  # on the score; None without a real signal rate, or what it needs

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
    own = (key for key in ("p_astro", score, *SCORES) if not np.isnan(columns[key]).all())
    purity_score = next(own, score)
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


def _sky(data: TriggerData, name: str, score: str, signals_per_day: float | None) -> Truth | None:
    if not signals_per_day or sky_lacks(data, [name]):
        return None
    events = data.weighted_events([name])
    return Truth(data, events, events.best(score), signals_per_day)


def _with_sky(
    table: pd.DataFrame, evaluation: Evaluation, sky: Truth | None, alphas: Floats
) -> pd.DataFrame:
    """Add to `table` the purity, at a real rate, of the triggers whose set holds "signal"."""
    if not sky:
        return table
    pool = evaluation.calibration.pools[SIGNAL]
    cuts = -np.array([pool.threshold(alpha) for alpha in alphas])
    purity = np.where(table["kept"] > 0, sky.real_purity(cuts), np.nan)
    return table.assign(sky_kept=purity, detections_per_day=sky.detections_per_day(cuts))
