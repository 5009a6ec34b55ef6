"""Search pipelines, each calibrated on half of the events and tested on the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import param

from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.sets import SIGNAL
from cpcore.studies.evaluation import Evaluation
from cpcore.studies.stage import stage
from cpcore.studies.study import LARGEST_SEED, Study
from cpcore.triggers.challenge import INJECTIONS_PER_DAY, Challenge, simulate_challenge
from cpcore.triggers.events import WINDOW_S, match_events, matching_doubts, split_events
from cpcore.triggers.prediction import calibrate_pipeline, usable_rows
from cpcore.triggers.purity import purity_curve
from cpcore.triggers.scores import SCORE_COLUMNS, SCORES, available_scores, score_triggers
from cpcore.triggers.table import COLUMNS, EARLY_WARNING, LABELS, MOCK, is_kind, label_columns
from cpcore.triggers.weights import WEIGHT_KINDS, check_weights, has_weights, row_weights

PIPELINES_PER_PAGE = 4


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


class PipelineStudy(Study):
    """Works on `triggers` or, while that is None, on the simulated challenge."""

    triggers = param.DataFrame(default=None, columns=set(COLUMNS), doc="A trigger table.")
    score: "param.Selector[str]" = param.Selector(
        default="auto", objects=["auto", *SCORES], doc="auto is the first that the table has."
    )
    injection_rate = param.Number(
        default=INJECTIONS_PER_DAY, bounds=(0, 1000), doc="Simulated signals per day."
    )
    fault_size = param.Number(default=1.0, bounds=(0, 2), doc="0 is no fault, 1 the default ones.")
    split_seed = param.Integer(default=0, bounds=(0, LARGEST_SEED), doc="Picks the two halves.")
    window_s = param.Number(
        default=WINDOW_S, bounds=(0, 10), doc="Triggers this close, in seconds, are one event."
    )
    weight_kind: "param.Selector[str]" = param.Selector(
        default="unknown", objects=["unknown", *WEIGHT_KINDS], doc="What the weights are."
    )
    page = param.Integer(
        default=1, bounds=(1, 1_000_000), doc="Which four pipelines, in order of name, to work on."
    )

    @stage
    def _challenge(self) -> Challenge:
        return simulate_challenge(self.seed, self.injection_rate, self.fault_size)

    @stage
    def table(self) -> pd.DataFrame:
        """The trigger table in use."""
        return self._challenge.triggers if self.triggers is None else self.triggers

    @stage
    def injected(self) -> int | None:
        """The signals injected, found or not, where that is known."""
        return self._challenge.injected if self.triggers is None else None

    @stage
    def simulated(self) -> bool:
        """Whether the table marks any of its triggers as simulated."""
        return bool(is_kind(self.table, MOCK).any())

    @stage
    def weighted(self) -> bool:
        """Whether the table has weights, so that `weight_kind` must be set."""
        return has_weights(self.table)

    @stage
    def candidates(self) -> pd.DataFrame:
        """The table without its early warnings, which would count their events twice."""
        return self.table[~is_kind(self.table, EARLY_WARNING)]

    @stage
    def scores(self) -> list[str]:
        """The scores that the table has."""
        return available_scores(self.candidates)

    @stage
    def score_used(self) -> str:
        """`score` if the table has it, else the first that it has."""
        if not self.scores:
            raise ValueError(
                f"The table has no trigger with a value in any of {', '.join(SCORE_COLUMNS)}."
            )
        return self.score if self.score in self.scores else self.scores[0]

    @stage
    def events(self) -> Ints:
        """An event number for each candidate."""
        return match_events(self.candidates, self.window_s)

    @stage
    def event_count(self) -> int:
        """How many events the candidates form."""
        return int(self.events.max(initial=-1)) + 1

    @stage
    def matching_doubts(self) -> list[str]:
        """A sentence for each reason why `events` may be wrong."""
        return matching_doubts(self.candidates)

    @stage
    def calibrates(self) -> Bools:
        """For each candidate, whether it calibrates or tests. One split serves every pipeline."""
        return split_events(self.events, self.split_seed)

    @stage
    def _rows(self) -> dict[str, Ints]:
        groups = self.candidates.groupby("pipeline").indices
        return {str(name): np.asarray(rows) for name, rows in groups.items()}

    @stage
    def pages(self) -> list[list[str]]:
        """The pipelines' names, in fours. A table may name thousands; a page bounds the work."""
        names = sorted(self._rows)
        return [names[i : i + PIPELINES_PER_PAGE] for i in range(0, len(names), PIPELINES_PER_PAGE)]

    @stage
    def page_used(self) -> int:
        """`page`, or the last page if it is past that."""
        return min(self.page, len(self.pages))

    @stage
    def results(self) -> dict[str, PipelineResult]:
        """By name, for the pipelines on the page in use."""
        score, kind = self.score_used, None if self.weight_kind == "unknown" else self.weight_kind
        check_weights(self.candidates, kind, "under “The weights are” (weight_kind)")
        table, calibrates = self.candidates[list(COLUMNS)], self.calibrates
        rows = {name: self._rows[name] for name in self.pages[self.page_used - 1]}
        return {
            name: _evaluate(table.iloc[own], calibrates[own], score, kind, self.band)
            for name, own in rows.items()
        }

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


def _evaluate(
    rows: pd.DataFrame, calibrates: Bools, score: str, weight_kind: str | None, band: str
) -> PipelineResult:
    usable, labels, weights = usable_rows(rows, score), label_columns(rows), row_weights(rows)
    calibration = calibrate_pipeline(rows[usable & calibrates], score, weight_kind)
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
