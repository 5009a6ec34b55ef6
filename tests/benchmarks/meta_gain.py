"""The signals that the meta-pipeline finds, beside the other lists, in 20 simulated challenges."""

import pandas as pd

from cpcore.studies.tuning import TuneStudy

NAMES = {"meta": "Meta-pipeline", "mean": "Mean", "best": "Best FAR of any pipeline"}
NAMES |= {f"own_{place}": f"Pipeline {name}" for place, name in enumerate("ABCD")}

if __name__ == "__main__":
    runs = pd.concat(TuneStudy(seed=seed, purity=0.95).rival_summary for seed in range(20))
    heads = "Signals where the sample is 95% pure | Signals when asked for 95%"
    print(f"| List | {heads} | Its purity, in the sample |")
    print("|---|---|---|---|")
    for key, name in NAMES.items():
        mean, error = runs.loc[key].mean(), runs.loc[key].sem()
        found = " | ".join(f"{mean[c]:.0f} ± {error[c]:.0f}" for c in ("at_equal", "signals"))
        print(f"| {name} | {found} | {mean['real']:.1%} |")
