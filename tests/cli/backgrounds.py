"""Small backgrounds of each kind. The files in saved/ that bear their names were made of them."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd

FLAGS = {
    "two-stretches": "--background early.csv --background late.csv "
    "--for early.csv --observing-time 10d --live-time 100d "
    "--for late.csv --observing-time 90d --live-time 1800d",
    "each-pipeline": "--background a.csv --background b.csv",
    "shared-run": "--background both.csv",
    "combined": "--background combined.hdf",
    "equal-depths": "--background equal-depths.hdf",
    "one-pair": "--background one-pair.hdf",
    "with-single": "--background with-single.hdf",
}
# By file, each detector combination's observing time and live time. The file's own time is 80 s.
TIMES_S = {
    "combined": {"H1L1": (60, 6000), "L1V1": (40, 800)},
    "equal-depths": {"H1L1": (60, 6000), "L1V1": (40, 4000)},
    "one-pair": {"H1L1": (80, 8000)},
    "with-single": {"H1L1": (60, 6000), "L1V1": (40, 800), "H1": (70, 70)},
}
SLIDES = {"H1L1": np.arange(1.0, 21), "L1V1": np.arange(1.5, 11), "H1": np.array([40.0])}
FOREGROUND = {"H1L1": np.array([30, 25, 9.25, 1.75]), "L1V1": np.array([22.0]), "H1": SLIDES["H1"]}


def write_backgrounds():
    """Write them all in the working folder, with the candidates `one.csv` and `two.csv`."""
    a = pd.DataFrame({"pipeline": "A", "gps": 10.0 * np.arange(20), "stat": np.arange(1.0, 21)})
    b = a.assign(pipeline="B", gps=a["gps"] + 0.25, stat=a["stat"] + 0.5)
    tables = {
        "early": pd.DataFrame({"stat": np.arange(5.0, 15)}),
        "late": pd.DataFrame({"stat": np.arange(11, 16, 0.5)}),
        "a": a,
        "b": b,
        "both": pd.concat([a, b]),
        "one": pd.DataFrame({"stat": [20, 19, 18, 13.2, 10.5]}),
        "two": pd.DataFrame(
            {
                "pipeline": [*"ABABAB"],
                "gps": [1000, 1000.25, 2000, 2000.25, 3000, 3000.25],
                "stat": [30, 29, 18.25, 18.75, 1.25, 1.5],
            }
        ),
    }
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    for name, times_s in TIMES_S.items():
        _write_pycbc(Path(f"{name}.hdf"), times_s)


def _write_pycbc(path, times_s):
    with h5py.File(path, "w") as file:
        file.attrs["foreground_time"] = 80.0
        for name, (observing, live) in times_s.items():
            file.create_group(name).attrs.update(foreground_time=observing, background_time=live)
        for group, stats in (("foreground", FOREGROUND), ("background", SLIDES)):
            rows = pd.concat(
                pd.DataFrame({"stat": stats[name], "name": name, "live_s": live})
                for name, (_, live) in times_s.items()
            )
            louder = rows.groupby("name")["stat"].rank(ascending=False)
            file[f"{group}/stat"] = rows["stat"]
            file[f"{group}/ifar"] = rows["live_s"] / louder / 31_557_600
            file[f"{group}/decimation_factor"] = np.ones(len(rows))
            file[f"{group}/timeslide_id"] = (rows["name"] != "H1") * int(group == "background")
            for detector in ("H1", "L1", "V1"):
                took_part = rows["name"].str.contains(detector)
                file[f"{group}/{detector}/time"] = np.where(took_part, 1000 + 2 * rows["stat"], -1)
