"""A simulated run, in chunks as a search writes them."""

import numpy as np
import pandas as pd

CHUNK_DAYS, SLIDES_YEARS = 3, 10


def run_in_chunks(chunks, slide_rows):
    """Each chunk's candidates and time slides, by file name. Both have the same columns."""
    chance, length_s = np.random.default_rng(0), CHUNK_DAYS * 86_400

    def triggers(chunk, stat):
        # Times are far apart, so that each trigger is an event.
        gps = 1.3e9 + length_s * (chunk + (np.arange(len(stat)) + chance.random()) / len(stat))
        return pd.DataFrame({"gps": gps, "stat": stat, "kind": "mock"})

    return {
        f"{name}_{chunk:03}.csv": triggers(chunk, 5 + chance.exponential(scale, rows))
        for name, scale, rows in (("zerolag", 3, 5), ("slides", 1, slide_rows))
        for chunk in range(chunks)
    }


def as_files(tables):
    return [(name, table.to_csv(index=False).encode()) for name, table in tables.items()]
