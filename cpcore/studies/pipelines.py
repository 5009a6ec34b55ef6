"""Search pipelines, each calibrated on half of the events and tested on the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.sets import SIGNAL
from cpcore.evaluation.coverage import Evaluation
from cpcore.studies.comparison import ComparisonStudy
from cpcore.studies.stage import stage
from cpcore.triggers.calibration.pools import Pools
from cpcore.triggers.comparison.purity import purity_curve
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import LABELS, numbers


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
    rows, score = pools.rows[name], pools.score
    labels, weights = pools.labels[rows], pools.weights(rows)
    usable = pools.usable[rows]
    tests = usable & ~pools.pooled[rows]
    evaluation = Evaluation(
        pools.calibration(name),
        pools.p_values(name, rows[tests]),
        labels[tests],
        None if weights is None else weights[tests],
    )
    columns = {key: numbers(pools.table, column)[rows] for key, (column, _) in SCORES.items()}
    own = (key for key in ("p_astro", score, *SCORES) if not np.isnan(columns[key]).all())
    purity_score = next(own, score)
    return PipelineResult(
        labelled=bool((labels >= 0).any()),
        usable=bool(usable.any()),
        signals=int((labels == SIGNAL).sum()),
        unlabelled=int((labels < 0).sum()),
        unscored=int(((labels >= 0) & ~usable).sum()),
        purity_score=purity_score,
        without_purity_score=int(np.isnan(columns[purity_score]).sum()),
        purity=purity_curve(columns[purity_score], labels, purity_score, weights),
        evaluation=evaluation,
        curves=evaluation.curves(band),
    )
