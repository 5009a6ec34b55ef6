"""A simulated mock data challenge: injections and noise, seen by four imperfect pipelines."""

from typing import Any

import numpy as np
import pandas as pd

from cpcore.triggers.challenge.pipelines import PIPELINES
from cpcore.triggers.challenge.search import WORDS, run_search
from cpcore.triggers.challenge.sky import DURATION_S, draw_sky
from cpcore.triggers.inputs import with_known_time
from cpcore.triggers.table import column_text, trigger_table, words

INJECTIONS_PER_DAY = 125.0


def simulate_challenge(
    seed: int,
    injections_per_day: float = INJECTIONS_PER_DAY,
    fault_size: float = 1.0,
    noise_drift: float = 0.0,
) -> pd.DataFrame:
    """Simulate a labelled trigger table, which records its duration and the injections made.

    `fault_size` scales each pipeline's fault; at 0, every FAR and p_astro is right. By the end of
    the run, the noise's spread has grown by `noise_drift` times its first value, which no pipeline
    allows for.
    """
    sky = draw_sky(seed, injections_per_day)
    searches = [
        run_search(
            pipeline, sky, fault_size, noise_drift, np.random.SeedSequence([seed, 1, number])
        )
        for number, pipeline in enumerate(PIPELINES)
    ]
    order = np.argsort(np.concatenate([search["gps"] for search in searches]), kind="stable")
    columns: dict[str, Any] = {
        name: np.concatenate([search[name] for search in searches])[order] for name in searches[0]
    }
    makers = np.repeat(np.arange(len(searches)), [len(search["gps"]) for search in searches])
    columns["pipeline"] = words([pipeline.name for pipeline in PIPELINES], makers[order])
    columns |= {name: words(choices, columns[name]) for name, choices in WORDS.items()}
    columns["id"] = "simulated-" + column_text(pd.Series(np.arange(1, len(order) + 1)))
    return with_known_time(trigger_table(columns), DURATION_S, len(sky.snr))
