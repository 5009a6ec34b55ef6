"""A simulated trigger table of any length."""

import numpy as np
import pandas as pd


def simulated_triggers(rows, seed):
    """Of four pipelines. One event in ten is a signal, which more of them see."""
    chance = np.random.default_rng(seed)
    is_signal = chance.random(rows) < 0.1
    seen = chance.random((rows, 4)) < np.where(is_signal, 0.8, 0.3)[:, None]
    events, pipelines = (found[:rows] for found in np.nonzero(seen))
    loudness = chance.exponential(1 + 5 * is_signal)
    stat = loudness[events] * chance.lognormal(0, 0.2, rows)
    return pd.DataFrame(
        {
            "pipeline": np.array(list("ABCD"))[pipelines],
            "id": [f"simulated-{row}" for row in range(rows)],
            "gps": 1.3e9 + 30 * events + chance.normal(0, 0.01, rows),
            # A pipeline has about one noise trigger in 100 s.
            "far_hz": 1e-2 * np.exp(-stat),
            "p_astro": 1 - np.exp(-stat / 4),
            "stat": stat,
            "snr": 6 + np.sqrt(stat),
            "label": np.where(is_signal[events], "signal", "noise"),
            "weight": 1.0,
            "kind": "mock",
        }
    )
