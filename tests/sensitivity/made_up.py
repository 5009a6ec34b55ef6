"""Injections whose sensitive volume is known, and the files that hold them."""

import numpy as np
import pandas as pd

from tests.io.readers.files import hdf5

YEAR_S, DAY_S = 31_557_600, 86_400
FARTHEST_MPC, REACH_MPC, SCATTER = 600, 150, 0.3
# A source is found within a log-normal distance, so the volume is that distance's third moment.
VOLUME_GPC3 = 4 / 3 * np.pi * (REACH_MPC / 1e3) ** 3 * np.exp(4.5 * SCATTER**2)
DRAWS = {
    "uniform": lambda u: FARTHEST_MPC * u,
    "volume": lambda u: FARTHEST_MPC * np.cbrt(u),
    "log": lambda u: FARTHEST_MPC * 100.0**-u,
}


def injections(rng, count, drawn="uniform", start=1.3e9, seconds=DAY_S, reach=REACH_MPC):
    """Each one's time, distance and FAR, which is 1 a year at the edge of its reach."""
    distance = DRAWS[drawn](1 - rng.random(count))
    edge = reach * rng.lognormal(0, SCATTER, count)
    gps = start + seconds * (np.arange(count) + 0.5) / count
    return pd.DataFrame({"gps": gps, "distance": distance, "far_per_yr": (distance / edge) ** 20})


def pycbc_file(made, seconds=DAY_S, analysed=None):
    """The injections `made`, as PyCBC writes them. Those not `analysed` are missed, whatever."""
    analysed = np.ones(len(made), dtype=bool) if analysed is None else analysed
    found = analysed & (made["far_per_yr"] < 1e4).to_numpy()
    parameters = made.drop(columns="far_per_yr").rename(columns={"gps": "tc"})
    datasets = {f"injections/{name}": cells.to_numpy() for name, cells in parameters.items()}
    own = {
        "injection_index": np.flatnonzero(found),
        "ifar_exc": 1 / made["far_per_yr"][found].to_numpy(),
        "stat": -np.log(made["far_per_yr"][found].to_numpy()),
        "H1/time": made["gps"][found].to_numpy(),
    }
    datasets |= {f"found_after_vetoes/{name}": values for name, values in own.items()}
    datasets["missed/after_vetoes"] = np.flatnonzero(analysed & ~found)
    datasets["missed/all"] = np.flatnonzero(~found)
    times = {"foreground_time": 1.5 * seconds, "foreground_time_exc": 1.0 * seconds}
    return hdf5(datasets, lambda file: file.attrs.update(times))


def release_file(columns, **totals):
    """An injection file in the layout of the fourth observing run."""
    records = pd.DataFrame(columns).to_records(index=False)
    return hdf5({"events": records}, lambda file: file.attrs.update(totals))
