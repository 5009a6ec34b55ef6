"""Search pipelines, each calibrated on half of the events and tested on the rest."""

from dataclasses import dataclass

import pandas as pd

from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.sets import SIGNAL
from cpcore.studies.comparison import ComparisonStudy
from cpcore.studies.evaluation import Evaluation
from cpcore.studies.pools import Pools
from cpcore.studies.stage import stage
from cpcore.triggers.prediction import usable_rows
from cpcore.triggers.purity import purity_curve
from cpcore.triggers.scores import SCORES, available_scores, score_triggers
from cpcore.triggers.table import LABELS, label_columns
from cpcore.triggers.weights import row_weights


@dataclass(frozen=True, eq=False)
class PipelineResult:
    """All that is known of one pipeline before alpha is chosen."""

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


class PipelineStudy(ComparisonStudy):
    """Works on `triggers` or, while that is None, on the simulated challenge."""

    @stage
    def results(self) -> dict[str, PipelineResult]:
        """By name, for the pipelines on the page in use."""
        pools = self.pools
        return {name: _evaluate(pools, name, self.band) for name in self.on_page}

    @stage
    def summaries(self) -> dict[str, pd.DataFrame]:
        """By name, one row: the curves' values at the current alpha."""
        return {name: result.evaluation.at(self.alpha) for name, result in self.results.items()}

    @stage
    def warnings(self) -> dict[str, list[str]]:
        """By name, a sentence for each pool that is too small for alpha."""
        return {
            name: too_few_rows(result.evaluation.calibration, self.alpha, LABELS)
            for name, result in self.results.items()
        }


def _evaluate(pools: Pools, name: str, band: str) -> PipelineResult:
    own_rows, score = pools.rows[name], pools.score
    rows, calibrates = pools.table.iloc[own_rows], pools.calibrates[own_rows]
    usable, labels, weights = usable_rows(rows, score), label_columns(rows), row_weights(rows)
    calibration = pools.calibration(name)
    tests = usable & ~calibrates
    p = calibration.p_values(score_triggers(rows, score)[tests])
    evaluation = Evaluation(
        calibration, p, labels[tests], None if weights is None else weights[tests]
    )
    own = available_scores(rows)
    purity_score = next(name for name in ("p_astro", score, *own) if name in own) if own else score
    return PipelineResult(
        labelled=bool((labels >= 0).any()),
        usable=bool(usable.any()),
        signals=int((labels == SIGNAL).sum()),
        unlabelled=int((labels < 0).sum()),
        unscored=int(((labels >= 0) & ~usable).sum()),
        purity_score=purity_score,
        without_purity_score=int(rows[SCORES[purity_score][0]].isna().sum()),
        purity=purity_curve(rows, purity_score, weights),
        evaluation=evaluation,
        curves=evaluation.curves(band),
    )
