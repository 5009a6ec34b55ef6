"""A background past the limits is used whole, or thinned with weights."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.io import source
from cpcore.triggers.table import trigger_table
from cpcore.triggers.weights import decimate

LOUDEST = 200


def at_least(table, column, cuts):
    weights, values = table["weight"].fillna(1).to_numpy(), table[column].to_numpy()
    return np.array([weights[values >= cut].sum() for cut in cuts])


@pytest.mark.parametrize("weighted", [False, True])
def test_thinning_keeps_the_loud_rows_and_never_understates_the_noise(weighted):
    rng, rows = np.random.default_rng(0), 40_000
    columns = {
        "pipeline": rng.choice(["A", "B"], rows, p=[0.9, 0.1]),
        "id": np.arange(rows),
        "p_astro": np.where(rng.random(rows) < 0.1, np.nan, rng.random(rows)),
        "stat": rng.exponential(size=rows),
        "label": np.where(np.arange(rows) % 50, "noise", "signal"),
        "weight": rng.integers(1, 4, rows) if weighted else np.nan,
    }
    table = trigger_table(columns)
    thinned = decimate(table, (table["label"] == "noise").to_numpy(), LOUDEST)
    assert len(thinned) < rows / 7
    assert thinned["id"].astype(int).is_monotonic_increasing
    assert (thinned["label"] == "signal").sum() == rows / 50
    for name in "AB":
        before, after = (
            t.query(f"pipeline == '{name}' and label == 'noise'") for t in (table, thinned)
        )
        assert after["weight"].sum() == before["weight"].fillna(1).sum()
        for column in ("p_astro", "stat"):
            ordered = before[column].dropna().sort_values(ascending=False).to_numpy()
            ratio = at_least(after, column, ordered[::20]) / at_least(before, column, ordered[::20])
            assert (ratio[: LOUDEST // 20] == 1).all()
            if column == "p_astro":
                assert 1 <= ratio.min() <= ratio.max() <= 1 + 4 / LOUDEST
            else:
                # By another score the kept rows are a sample, good to about 1 / sqrt(LOUDEST).
                assert np.abs(ratio - 1).max() < 3 / np.sqrt(LOUDEST)


def test_the_flags_that_the_refusal_names_give_the_p_values_of_the_whole(run, monkeypatch):
    monkeypatch.setattr(source, "ON_DISK", replace(source.ON_DISK, rows=1000))
    rows, stats = 300_000, [10.5, 150_000.5, 299_990.5]
    noise = pd.DataFrame({"stat": np.random.default_rng(0).permutation(rows)})
    line = "predict c.csv --background b.csv --found f.csv"
    refusal = run(line, 2, b=noise, c=pd.DataFrame({"stat": stats}), f="stat\n1e6\n").said
    whole, thinned = (run(f"{line} {flag}") for flag in re.findall(r"--large \w+", refusal))
    exact = [(rows - np.ceil(stat) + 1) / (rows + 1) for stat in stats]
    np.testing.assert_allclose(whole.table["p_noise"], exact, rtol=1e-12)
    np.testing.assert_allclose(thinned.table["p_noise"], exact, rtol=2e-5)
    assert "300,000 noise rows were thinned to 175,000" in thinned.said
    with pytest.raises(ValueError, match="limit of 1,000 rows"):
        cpcore.read_triggers("b.csv")
    assert len(cpcore.read_triggers("b.csv", large="whole")) == rows
    table = cpcore.read_triggers("b.csv", large="thin")
    assert (len(table), table["weight"].sum(), table.attrs["weight_kind"]) == (
        175_000,
        rows,
        "count",
    )
    assert "must be one of whole, thin" in run(f"{line} --large yes", 2).said


def test_candidates_are_never_thinned(run):
    many = pd.DataFrame({"stat": np.arange(110_000), "label": "noise"})
    done = run("predict c.csv --calibration k.csv --large thin", c=many, k=many[:50])
    assert len(done.table) == len(many)
