import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpcore.io.inputs import input_from_frame
from cpcore.studies import PipelineStudy
from cpcore.triggers.calibration.groups import Grouping
from cpcore.triggers.inputs import CALIBRATION
from tests.classifier import GLITCHES, digit_tables, glitches


def test_sets_equal_brute_force_within_each_class_and_bin():
    study = PipelineStudy(injection_rate=30, only=2, alpha=0.2, bins="7, 9")
    study.split_by = study.split_columns.index("snr") + 1
    split = PipelineStudy(injection_rate=30)
    rows = split.candidates.assign(calibrates=split.calibrates, event=split.events)
    rows = rows.query("pipeline == 'B'").sort_values("far_hz").drop_duplicates("event")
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
    runs = pd.concat(PipelineStudy(seed=seed).class_summary for seed in range(30))
    for _, coverage in runs.groupby("class")["coverage"]:
        assert abs(coverage.mean() - 0.9) < 3 * stats.sem(coverage) + 1 / 200


def of_classifier(table, **settings):
    return PipelineStudy(files=[input_from_frame(CALIBRATION, "t", table)], **settings)


def test_a_classifier_s_test_half_is_ranked_among_the_other_half_of_its_pipeline():
    table = glitches(900, 1, GLITCHES[:6]).assign(pipeline=["X", "Y", "Y"] * 300)
    study = of_classifier(table)
    found = study.class_table
    assert len(found) == 450
    pools = table[~table["id"].isin(found["id"])].groupby(["pipeline", "label"])
    for (pipeline, name), pool in pools:
        own = found[found["pipeline"] == pipeline]
        ranks = (pool[f"p_{name}"].to_numpy() <= own[[f"p_{name}"]].to_numpy()).sum(axis=1)
        assert own[f"p_value_{name}"].tolist() == ((1 + ranks) / (1 + len(pool))).tolist()
    covered = found.apply(lambda row: row["source_class"] in row["class_set"].split("+"), axis=1)
    shares = covered.groupby(found["source_class"]).mean()
    assert study.class_coverage.set_index("class")["coverage"].to_dict() == shares.to_dict()
    study.only = 2
    assert study.class_table.equals(found[found["pipeline"] == "Y"])


def test_a_classifier_s_rows_can_be_split_by_blocks_of_time():
    table = glitches(2000, 1, GLITCHES[:3]).assign(gps=1.3e9 + 600 * np.arange(2000))
    changes = {
        split: table["id"].isin(of_classifier(table, split=split).class_table["id"]).diff().sum()
        for split in ("random", "blocks")
    }
    assert 0 < changes["blocks"] < changes["random"] / 4


def test_each_digit_is_covered_as_the_closed_form_says_and_mostly_inside_its_band():
    study, runs = of_classifier(pd.concat(digit_tables())), []
    for seed in range(100):
        study.split_seed = seed
        runs.append(study.class_summary)
    runs = pd.concat(runs)
    pool = runs["calibration"] + 1
    excess = runs["coverage"] - (1 - pool // 10 / pool)
    for _, own in excess.groupby(runs["class"]):
        assert abs(own.mean()) < 3.5 * stats.sem(own)
    assert 0.94 < runs["coverage"].between(runs["low"], runs["high"]).mean() < 1


def test_a_search_with_one_more_kind_of_source_has_five_classes():
    table = PipelineStudy().table
    gap = (table["source_class"] == "NSBH") & (table["snr"] > 9)
    table = table.assign(
        source_class=table["source_class"].mask(gap, "MassGap"),
        p_MassGap=table["p_nsbh"] / 2,
        p_nsbh=table["p_nsbh"] / 2,
    )
    summary = PipelineStudy(triggers=table).class_summary
    assert summary["class"].tolist() == ["BNS", "NSBH", "BBH", "MassGap", "Terrestrial"]
    assert (summary["calibration"] > 0).all()


def test_other_p_columns_leave_a_search_s_four_classes_as_they_were():
    table = PipelineStudy().table
    more = table.assign(p_terrestrial=(1 - table["p_astro"]).round(1), p_noise=0.01, p_draw=0.7)
    ours, plain = (PipelineStudy(triggers=own).class_summary for own in (more, table))
    assert ours.equals(plain)


def test_a_rare_class_is_named():
    study = PipelineStudy(injection_rate=5, alpha=0.05)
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
