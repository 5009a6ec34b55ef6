"""Try the detector's Poisson score with many assumed rates."""

import numpy as np
import pandas as pd

from cpcore.conformal.objectives import OBJECTIVES, Trial, merit
from cpcore.detector.scores import score_counts
from cpcore.detector.simulation import Minutes

# In deviations of a count, either side of the true means.
_REACH, _STEPS = 3, 19
_LEAST_RATE = 0.001


def rate_grid(
    minutes: Minutes, lambda_b: float, lambda_c: float, objective: str, alpha: float
) -> pd.DataFrame:
    """A row for each pair of means that the score could assume, the best first.

    Among equals, the pair nearest to the truth is the better.
    """
    kinds, counts = np.unique([minutes.counts, minutes.labels], axis=1, return_counts=True)
    values, labels = kinds
    steps = np.linspace(-_REACH, _REACH, _STEPS)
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
