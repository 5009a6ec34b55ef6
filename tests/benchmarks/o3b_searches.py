"""On the O3b searches: each way to combine them, and what splits by blocks do to the spread."""

import numpy as np
import pandas as pd

from cpcore.conformal.selection import BH
from cpcore.io.datasets import DATASETS
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.catalogue.thresholds import rank_split

NAMES = {"mean": "Mean", "meta": "Meta-pipeline", "best": "Largest statistic"}
NAMES |= {f"own_{place}": name for place, name in enumerate(("E3", "E5", "R3", "R4"))}
HALF = np.array([0.5])


def combinations(study):
    leads = pd.concat([study.rival_leads for study.split_seed in range(40)])
    print("| List | All events | Test half |\n|---|---|---|")
    for key, name in NAMES.items():
        whole = ", ".join(map(str, study.whole_leads.loc[key])) if key != "meta" else "–"
        print(f"| {name} | {whole} | {', '.join(f'{n:.1f}' for n in leads.loc[key].mean())} |")
    print(f"Splits with a signal to fit the meta-pipeline: {len(leads.loc['meta'])}")
    print(f"Largest standard error: {leads.groupby(level=0).sem().max(axis=None):.2f}\n")


def splits(study):
    print("| List | Split | Mean false share | Over 100 rows | Longest |\n|---|---|---|---|---|")
    lists = [("mean", 0, "mean"), ("best", 0, "best")]
    study.method = BH
    for key, study.only, combine in [*lists, *((f"own_{n}", n + 1, "best") for n in range(4))]:
        for study.split in ("random", "blocks"):
            tables = (rank_split(study.labelled_lists, seed, combine) for seed in range(200))
            sizes, _, purities = np.concatenate([table.picks(HALF) for table in tables]).T
            false, long = np.nan_to_num(1 - purities).mean(), np.mean(sizes > 100)
            print(
                f"| {NAMES[key]} | {study.split} | {false:.2f} | {long:.1%} | {sizes.max():.0f} |"
            )


if __name__ == "__main__":
    for report in (combinations, splits):
        report(TuneStudy(triggers=DATASETS["o3b"].load()))
