"""The toy detector's scores, tuned; and its background, drifting."""

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.drift import drift_p_values
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.detector.drift import drifting_minutes, reweighted_p_values
from cpcore.detector.scores import IDENTIFIERS, score_counts
from cpcore.detector.simulation import Minutes, draw_uniforms, simulate_minutes
from cpcore.detector.tuning import rate_grid
from cpcore.evaluation.contest import Contest, Contestant, check_roles, contest
from cpcore.evaluation.timeline import PERIODS, Timeline, periods_of
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.detector import DetectorSettings
from cpcore.studies.stage import stage

TUNED = "tuned"
MINUTES = 5_000
# Random streams, apart from those of `DetectorStudy`.
_CHOOSING, _BEFORE, _AFTER = 4, 5, 6


class DetectorTuning(DetectorSettings, ObjectiveSettings):
    """Mondrian, with 5,000 minutes each to tune, to calibrate and to test."""

    drift = param.Number(
        default=0.1, bounds=(-0.5, 0.5), doc="The background's relative change, by the last period."
    )

    @stage
    def _choosing(self) -> tuple[Minutes, Ints]:
        uniforms = draw_uniforms(self.seed, _CHOOSING, 3 * MINUTES)
        minutes = simulate_minutes(uniforms, self.lambda_b, self.lambda_c, self.lambda_r)
        roles = np.repeat([FIT, CALIBRATE, TEST], MINUTES)
        check_roles(minutes.labels, roles)
        return minutes, roles

    @stage
    def rate_grid(self) -> pd.DataFrame:
        """The Poisson score's objective on the tuning minutes, for many assumed means."""
        minutes, roles = self._choosing
        own = Minutes(*(values[roles == FIT] for values in vars(minutes).values()))
        return rate_grid(own, self.lambda_b, self.lambda_c, self.objective, self.alpha)

    @stage
    def tuned_rates(self) -> tuple[float, float]:
        """The best lambda_b and lambda_c for it to assume."""
        best = self.rate_grid.iloc[0]
        return float(best["background"]), round(float(best["with_ray"] - best["background"]), 3)

    @stage
    def contest(self) -> Contest:
        """Of the scores with the true rates, and the Poisson score with the tuned ones."""
        minutes, roles = self._choosing
        rates = self.lambda_b, self.lambda_c
        scores = {column: _scores(name, minutes, *rates) for name, column in IDENTIFIERS.items()}
        scores[TUNED] = _scores("poisson", minutes, *self.tuned_rates)
        contestants = {name: Contestant(own, minutes.labels, roles) for name, own in scores.items()}
        return contest(contestants, self.objective, self.alpha)

    @stage
    def timeline(self) -> Timeline:
        """The background moves by a step each period. Ties are broken, so coverage is exact."""
        b, c, periods = self.lambda_b, self.lambda_c, periods_of(MINUTES)
        backgrounds = b * (1 + self.drift * np.arange(1, PERIODS + 1) / PERIODS)
        before = simulate_minutes(draw_uniforms(self.seed, _BEFORE, MINUTES), b, c, self.lambda_r)
        uniforms = draw_uniforms(self.seed, _AFTER, MINUTES)
        after = drifting_minutes(uniforms, periods, backgrounds, c, self.lambda_r)
        known, scores = (_scores(self.score, minutes, b, c) for minutes in (before, after))
        calibration, extra = calibrate(known, before.labels, (NOISE, SIGNAL)), np.array([0, c])
        repaired, effective = zip(
            *(
                reweighted_p_values(
                    (before, known),
                    after.counts[periods == period],
                    scores[periods == period],
                    (b + extra, now + extra),
                    PERIODS * self.seed + period,
                )
                for period, now in enumerate(backgrounds)
            ),
            strict=True,
        )
        later = after.counts.astype(float), after.labels, periods
        return Timeline(
            calibration,
            after.labels,
            calibration.p_values(scores, tie_seed=self.seed),
            np.concatenate(repaired),
            np.bincount(periods).cumsum().astype(float),
            drift_p_values(before.counts.astype(float), before.labels, *later, PERIODS),
            np.array(effective),
        )


def _scores(name: str, minutes: Minutes, lambda_b: float, lambda_c: float) -> Floats:
    return score_counts(name, minutes.counts, minutes.dice, lambda_b, lambda_c)
