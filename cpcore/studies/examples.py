"""The detector's worked examples, which the lesson shows."""

from functools import partial

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate, threshold_of, threshold_ranks
from cpcore.conformal.sets import NOISE, SIGNAL, LabelRank, explain
from cpcore.detector import examples
from cpcore.detector.scores import plain_scores, score_counts
from cpcore.studies.detector import DetectorStudy
from cpcore.studies.study import Substudy, stage

_FEW = 5


class ExamplesStudy(Substudy[DetectorStudy]):
    """Why ranks work, one p-value by hand, the real chance of a ray, and intervals."""

    @stage
    def _rounds(self) -> tuple[Ints, Ints]:
        return examples.gap_rounds(self.study.seed, self.study.lambda_b)

    @stage
    def tally(self) -> pd.DataFrame:
        """How many of the `drops` fell in each gap."""
        return examples.gap_tally(self._rounds[1][: self.study.drops])

    @property
    def last_round(self) -> tuple[list[int], int, int]:
        """The latest round's nine counts in order, its tenth count, and the gap of that one."""
        last = max(self.study.drops - 1, 0)
        *nine, tenth = self._rounds[0][last].tolist()
        return sorted(nine), tenth, int(self._rounds[1][last])

    def _scores(self, counts: Ints) -> Floats:
        study = self.study
        return score_counts(study.score, counts, np.zeros(len(counts)), *study.assumed_rates)

    @stage
    def few_known(self) -> pd.DataFrame:
        """The `count` and the `score` of the first five background minutes of the calibration."""
        minutes = self.study.calibration_minutes
        counts = minutes.counts[minutes.labels == NOISE][:_FEW]
        scores = plain_scores(self.study.score, self._scores(counts))
        return pd.DataFrame({"count": counts, "score": scores[:, NOISE]})

    @stage
    def among_few(self) -> LabelRank:
        """Where a minute of `example_count` ranks as background, among only `few_known`."""
        known = self._scores(self.few_known["count"].to_numpy())
        calibration = calibrate(known, np.full(len(known), NOISE), (NOISE, SIGNAL))
        scores = self._scores(np.array([self.study.example_count]))
        plain = partial(plain_scores, self.study.score)
        found = explain(calibration, scores[0], calibration.p_values(scores)[0], plain)
        return found.standings[NOISE]

    @stage
    def chances(self) -> pd.DataFrame:
        """The study's `confidence_map`, with the real `chance` of a ray at each count."""
        table = self.study.confidence_map
        chance = examples.ray_chance(table["count"].to_numpy(), *self.study.true_rates)
        return table.assign(chance=chance)

    @stage
    def at_example(self) -> pd.DataFrame:
        """The row of `chances` for `example_count`; none if that count is far from both means."""
        return self.chances[self.chances["count"] == self.study.example_count]

    @stage
    def _rays(self) -> pd.DataFrame:
        return examples.brightness_estimates(self.study.seed, self.study.lambda_b)

    @property
    def error_rank(self) -> int:
        """The rank, among the known rays' sorted errors, of the one that is the `margin`."""
        return int(threshold_ranks(examples.KNOWN_RAYS, np.array([self.study.alpha]))[0])

    @stage
    def margin(self) -> float:
        """How far an interval reaches on each side. It is infinite if alpha is too small."""
        return threshold_of(self._rays["error"].to_numpy()[: examples.KNOWN_RAYS], self.study.alpha)

    @stage
    def intervals(self) -> pd.DataFrame:
        """Each new `ray`'s interval, `low` to `high`, and whether it `missed` the brightness."""
        new = self._rays.iloc[examples.KNOWN_RAYS :].sort_values("estimate")
        return new.assign(
            ray=np.arange(1, len(new) + 1),
            low=new["estimate"] - self.margin,
            high=new["estimate"] + self.margin,
            missed=(new["error"] > self.margin).astype(int),
        )
