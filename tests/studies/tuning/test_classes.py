import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpcore.studies import PipelineStudy
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.calibration.groups import Grouping


def test_sets_equal_brute_force_within_each_class_and_bin():
    study = TuneStudy(injection_rate=30, only=2, alpha=0.2, bins="7, 9")
    study.split_by = study.split_columns.index("snr") + 1
    split = PipelineStudy(injection_rate=30)
    rows = split.candidates.assign(calibrates=split.calibrates).query("pipeline == 'B'")
    rows = rows.dropna(subset="p_bns")
    rows["truth"] = rows["source_class"].fillna("Terrestrial").str.lower()
    rows["bin"] = (rows["snr"] >= 7).astype(int) + (rows["snr"] >= 9)
    rows["p_terrestrial"] = 1 - rows["p_astro"]
    found = study.class_table.set_index("id")
    assert len(found) == (~rows["calibrates"]).sum()
    for test in rows[~rows["calibrates"]][::9].to_dict("records"):
        held = []
        for name in ("BNS", "NSBH", "BBH", "Terrestrial"):
            own = (rows["truth"] == name.lower()) & (rows["bin"] == test["bin"])
            pool = rows.loc[own & rows["calibrates"], column := f"p_{name.lower()}"]
            p = (1 + (pool <= test[column]).sum()) / (1 + len(pool))
            assert found.loc[test["id"], f"p_value_{name.lower()}"] == p
            if p > 0.2:
                held.append(name)
        assert found.loc[test["id"], "class_set"] == ("+".join(held) or "empty")


def test_each_class_is_covered_on_average():
    runs = pd.concat(TuneStudy(seed=seed).class_summary for seed in range(30))
    for _, coverage in runs.groupby("class")["coverage"]:
        assert abs(coverage.mean() - 0.9) < 3 * stats.sem(coverage) + 1 / 200


def test_a_rare_class_is_named():
    study = TuneStudy(injection_rate=5, alpha=0.05)
    rare = study.class_summary.query("calibration < 19")["class"].tolist()
    assert 0 < len(rare) < 4
    assert [sentence.split("“")[1].split("”")[0] for sentence in study.class_warnings] == rare


def test_groups_by_value_and_by_bin():
    table = pd.DataFrame({"x": ["1", "1.0", " HL", "NA", None], "m": [4.9, 5, 20, np.nan, -np.inf]})
    assert Grouping("x").names(table, "rows").tolist() == ["1", "1", "HL", "missing", "missing"]
    binned = Grouping("m", (5, 20)).names(table, "rows")
    assert binned.tolist() == ["below 5", "5 to 20", "from 20", "missing", "below 5"]


@pytest.mark.parametrize(
    ("grouping", "message"),
    [
        (Grouping("label"), "cannot be split by label"),
        (Grouping("mass"), "no column “mass”"),
        (Grouping("x"), "Give bin edges, such as 10, 20"),
        (Grouping("word", (1,)), "holds “a”, which is no number"),
    ],
)
def test_a_split_that_cannot_work_says_why(grouping, message):
    with pytest.raises(ValueError, match=message):
        grouping.names(pd.DataFrame({"x": range(31), "word": "a", "label": "noise"}), "rows")
