"""Tune the rates that the Poisson score assumes, and compare it with the other scores."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.conformal.objectives import OBJECTIVES, Trial, merit
from cpcore.detector.scores import IDENTIFIERS, score_counts
from cpcore.detector.simulation import Minutes
from cpcore.evaluation.contest import Contest, Contestant, contest

# The name of the Poisson score with tuned rates, beside the other scores' identifiers.
TUNED = "tuned"
# The grid extends this many deviations of a count either side of the true means.
_DEVIATIONS, _STEPS = 3, 19
_LEAST_RATE = 0.001


def rate_grid(
    minutes: Minutes, lambda_b: float, lambda_c: float, objective: str, alpha: float
) -> pd.DataFrame:
    """Return the objective for each pair of means that the Poisson score could assume, best first.

    Among equals, the pair nearest to the truth comes first. `goodness` rescales the objective to
    run from 0 for the worst pair to 1 for the best.
    """
    kinds, counts = np.unique([minutes.counts, minutes.labels], axis=1, return_counts=True)
    values, labels = kinds
    steps = np.linspace(-_DEVIATIONS, _DEVIATIONS, _STEPS)
    backgrounds, rays = (
        np.unique((mean + steps * np.sqrt(mean)).clip(_LEAST_RATE).round(3))
        for mean in (lambda_b, lambda_b + lambda_c)
    )
    rows = []
    for background in backgrounds:
        for ray in rays[rays >= background]:
            scores = score_counts("poisson", values, values, background, ray - background)
            measures = Trial(scores, labels, counts.astype(float)).at(alpha)
            away = abs(background - lambda_b) + abs(ray - lambda_b - lambda_c)
            rows.append((background, ray, measures[objective], merit(measures, objective), away))
    grid = pd.DataFrame(rows, columns=["background", "with_ray", "value", "merit", "away"])
    grid = grid.sort_values(["merit", "away"], ascending=[False, True], ignore_index=True)
    signed = OBJECTIVES[objective] * grid["value"]
    goodness = (signed - signed.min()) / (signed.max() - signed.min() or 1)
    return grid[["background", "with_ray", "value"]].assign(goodness=goodness)


def best_rates(grid: pd.DataFrame) -> tuple[float, float]:
    """Return the lambda_b and lambda_c of the best row of a `rate_grid`."""
    best = grid.iloc[0]
    return float(best["background"]), round(float(best["with_ray"] - best["background"]), 3)


def compare_scores(
    minutes: Minutes,
    roles: Ints,
    true_rates: tuple[float, float],
    tuned_rates: tuple[float, float],
    objective: str,
    alpha: float,
) -> Contest:
    """Rank every score with `true_rates`, and the Poisson score with `tuned_rates`.

    Each pair is lambda_b and lambda_c. `roles` says whether a minute tunes, calibrates or tests.
    """

    def contestant(score: str, rates: tuple[float, float]) -> Contestant:
        scores = score_counts(score, minutes.counts, minutes.dice, *rates)
        return Contestant(scores, minutes.labels, roles)

    contestants = {column: contestant(name, true_rates) for name, column in IDENTIFIERS.items()}
    contestants[TUNED] = contestant("poisson", tuned_rates)
    return contest(contestants, objective, alpha)
