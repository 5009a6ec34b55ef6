import numpy as np
import pandas as pd
import pytest

from cpcore.studies import PipelineStudy


@pytest.fixture(scope="package")
def inputs(tmp_path_factory):
    """A folder of simulated files, of each kind that the commands and the pages take."""
    folder, rng = tmp_path_factory.mktemp("released"), np.random.default_rng(0)
    known, later = (PipelineStudy(seed=seed, injection_rate=30).table[:2500] for seed in (1, 2))
    own = known[(known["pipeline"] == "A") & (known["kind"] == "mock")]
    signals, noise = (own[own["label"] == label] for label in ("signal", "noise"))
    files = {
        "known": known,
        "candidates": later.drop(columns=["label", "source_class"]),
        "weighted": known.assign(weight=rng.integers(1, 5, len(known))),
        "gappy": known.assign(
            far_hz=known["far_hz"].mask(rng.random(len(known)) < 0.1),
            label=known["label"].mask(rng.random(len(known)) < 0.1),
        ),
        "run": own[["gps", "stat"]],
        "injections": signals[["gps"]],
        "real": noise[["gps"]][:3],
        "background": noise[["gps", "stat"]],
        "found": signals[["gps", "stat"]],
        "loud": later.loc[later["pipeline"] == "A", ["id", "gps", "stat"]],
        "odd": pd.DataFrame({"when": [1.5, 2.5], "far": [3, 4], "chi": [5, 6], "is": ["ok", "x"]}),
    }
    for name, table in files.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
