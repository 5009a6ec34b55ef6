"""On the O3b searches: each way to combine them, and what splits by blocks do to the spread."""

import numpy as np
import pandas as pd

from cpcore.io.datasets import DATASETS
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.comparison import spread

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
    for key, study.only, combine in [*lists, *((f"own_{n}", n + 1, "best") for n in range(4))]:
        asked = study.labelled_lists, study.rival_basis, combine, "bh", range(200), HALF, HALF
        for kind, own in spread.try_splits(*asked).items():
            false, long = np.nan_to_num(own.false_shares).mean(), np.mean(own.sizes > 100)
            print(f"| {NAMES[key]} | {kind} | {false:.2f} | {long:.1%} | {own.sizes.max()} |")


if __name__ == "__main__":
    for report in (combinations, splits):
        report(TuneStudy(triggers=DATASETS["o3b"].load()))
