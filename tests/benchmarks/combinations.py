"""The numbers in docs/pipelines.md: what each way to combine pipelines finds."""

import numpy as np
import pandas as pd

from cpcore.conformal.selection import BH
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import CombinationStudy, RuleStudy
from cpcore.triggers.catalogue.thresholds import rank_split
from tests.benchmarks.running import main, table

HALF = np.array([0.5])


def list_names(best, pipelines):
    own = {f"own_{place}": name for place, name in enumerate(pipelines)}
    return {"meta": "Meta-pipeline", "mean": "Mean", "best": best, **own}


def meta_gain(run):
    """The signals that the meta-pipeline and the other lists find, in 20 simulated challenges"""
    seeds, rows = range(run.size(20, 2)), []
    runs = pd.concat(
        CombinationStudy(PipelineStudy(seed=seed, purity=0.95)).summary for seed in seeds
    )
    names = list_names("Best FAR of any pipeline", [f"Pipeline {name}" for name in "ABCD"])
    for key, name in names.items():
        mean, error = runs.loc[key].mean(), runs.loc[key].sem()
        found = [f"{mean[c]:.0f} ± {error[c]:.0f}" for c in ("at_equal", "signals")]
        rows.append([name, *found, f"{mean['real']:.1%}"])
    heads = ["Signals where the sample is 95% pure", "Signals when asked for 95%"]
    table(["List", *heads, "Its purity, in the sample"], rows)


def o3b_searches(run):
    """Each way to combine the O3b searches, and what splits by blocks do to the spread"""
    if (triggers := DATASETS["o3b"].at_hand()) is None:
        print("\nSkipped: the O3b searches are neither in CPCORE_DATA nor in the cache.")
        return
    study = PipelineStudy(triggers=triggers)
    names, rows = list_names("Largest statistic", ("E3", "E5", "R3", "R4")), []
    leads = pd.concat(
        [
            CombinationStudy(study).signals_in_test_half
            for study.split_seed in range(run.size(40, 2))
        ]
    )
    for key, name in names.items():
        whole = (
            ", ".join(map(str, CombinationStudy(study).signals_in_all_events.loc[key]))
            if key != "meta"
            else "–"
        )
        rows.append([name, whole, ", ".join(f"{n:.1f}" for n in leads.loc[[key]].mean())])
    table(["List", "All events", "Test half"], rows)
    print(f"\nSplits with a signal to fit the meta-pipeline: {len(leads.loc[['meta']])}")
    print(f"Largest standard error: {leads.groupby(level=0).sem().max(axis=None):.2f}")

    lists = [("mean", 0, "mean"), ("best", 0, "best")]
    lists += [(f"own_{n}", n + 1, "best") for n in range(4)]
    study.method, rows, seeds = BH, [], range(run.size(200, 2))
    for key, study.only, combine in run.size(lists, lists[:1]):
        for study.split in ("random", "blocks"):
            tables = (rank_split(RuleStudy(study).lists, seed, combine) for seed in seeds)
            sizes, _, purities = np.concatenate([found.picks(HALF) for found in tables]).T
            false, long = np.nan_to_num(1 - purities).mean(), np.mean(sizes > 100)
            figures = f"{false:.2f}", f"{long:.1%}", f"{sizes.max():.0f}"
            rows.append([names[key], study.split, *figures])
    table(["List", "Split", "Mean false share", "Over 100 rows", "Longest"], rows)


BENCHMARKS = meta_gain, o3b_searches

if __name__ == "__main__":
    main(*BENCHMARKS)
