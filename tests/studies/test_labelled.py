"""Studies that split the labelled events: sets over classes, and the split itself."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.io.inputs import input_from_frame
from cpcore.messages.inputs import EventsOutsideBlocks, NoTimesForBlocks, SplitByBlocks
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.files import TriggerFiles
from cpcore.studies.labelled import ClassStudy, LabelledStudy, RuleStudy
from cpcore.triggers.calibration.pools import Grouping
from cpcore.triggers.inputs import CALIBRATION
from cpcore.triggers.table import trigger_table
from tests.classifier import GLITCHES, digit_tables, glitches


def test_sets_equal_brute_force_within_each_class_and_bin():
    study = PipelineStudy(injection_rate=30, only=2, alpha=0.2, bins="7, 9")
    study.split_by = study.inputs.split_columns.index("snr") + 1
    split = PipelineStudy(injection_rate=30)
    rows = split.candidates.assign(calibrates=split.calibrates, event=split.events)
    rows = rows.query("pipeline == 'B'").sort_values("far_hz").drop_duplicates("event")
    rows = rows.dropna(subset="p_bns")
    rows["truth"] = rows["source_class"].fillna("Terrestrial").str.lower()
    rows["bin"] = (rows["snr"] >= 7).astype(int) + (rows["snr"] >= 9)
    rows["p_terrestrial"] = 1 - rows["p_astro"]
    found = ClassStudy(study).table.set_index("id")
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
    runs = pd.concat(ClassStudy(PipelineStudy(seed=seed)).summary for seed in range(30))
    for _, coverage in runs.groupby("class")["coverage"]:
        assert abs(coverage.mean() - 0.9) < 3 * stats.sem(coverage) + 1 / 200


def of_classifier(table, **settings):
    files = TriggerFiles([input_from_frame(CALIBRATION, "t", table)])
    return ClassStudy(PipelineStudy(files=files, **settings))


def test_a_classifier_s_test_half_is_ranked_among_the_other_half_of_its_pipeline():
    table = glitches(900, 1, GLITCHES[:6]).assign(pipeline=["X", "Y", "Y"] * 300)
    classes = of_classifier(table)
    found = classes.table
    assert len(found) == 450
    pools = table[~table["id"].isin(found["id"])].groupby(["pipeline", "label"])
    for (pipeline, name), pool in pools:
        own = found[found["pipeline"] == pipeline]
        ranks = (pool[f"p_{name}"].to_numpy() <= own[[f"p_{name}"]].to_numpy()).sum(axis=1)
        assert own[f"p_value_{name}"].tolist() == ((1 + ranks) / (1 + len(pool))).tolist()
    covered = found.apply(lambda row: row["source_class"] in row["class_set"].split("+"), axis=1)
    shares = covered.groupby(found["source_class"]).mean()
    assert classes.coverage.set_index("class")["coverage"].to_dict() == shares.to_dict()
    classes.study.only = 2
    assert classes.table.equals(found[found["pipeline"] == "Y"])


def test_a_classifier_s_rows_can_be_split_by_blocks_of_time():
    table = glitches(2000, 1, GLITCHES[:3]).assign(gps=1.3e9 + 600 * np.arange(2000))
    changes = {
        split: table["id"].isin(of_classifier(table, split=split).table["id"]).diff().sum()
        for split in ("random", "blocks")
    }
    assert 0 < changes["blocks"] < changes["random"] / 4


def test_each_digit_is_covered_as_the_closed_form_says_and_mostly_inside_its_band():
    classes, runs = of_classifier(pd.concat(digit_tables())), []
    for seed in range(100):
        classes.study.split_seed = seed
        runs.append(classes.summary)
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
    summary = ClassStudy(PipelineStudy(triggers=table)).summary
    assert summary["class"].tolist() == ["BNS", "NSBH", "BBH", "MassGap", "Terrestrial"]
    assert (summary["calibration"] > 0).all()


def test_other_p_columns_leave_a_search_s_four_classes_as_they_were():
    table = PipelineStudy().table
    more = table.assign(p_terrestrial=(1 - table["p_astro"]).round(1), p_noise=0.01, p_draw=0.7)
    ours, plain = (ClassStudy(PipelineStudy(triggers=own)).summary for own in (more, table))
    assert ours.equals(plain)


def test_a_rare_class_is_named():
    study = PipelineStudy(injection_rate=5, alpha=0.05)
    rare = ClassStudy(study).summary.query("calibration < 19")["class"].tolist()
    assert 0 < len(rare) < 4
    assert [sentence.split("“")[1].split("”")[0] for sentence in ClassStudy(study).warnings] == rare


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
        (Grouping("word", (1,)), "“word” holds “a”"),
    ],
)
def test_a_split_that_cannot_work_says_why(grouping, message):
    with pytest.raises(ValueError, match=message):
        grouping.names(pd.DataFrame({"x": range(31), "word": "a", "label": "noise"}), "rows")


# Splits by blocks of time.


DAY_S = 86_400


def run_of(seed, days=40, rows=3000):
    """Noise whose days differ in length of observing."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(0.2, 1, days)
    day, signal = rng.choice(days, rows, p=lengths / lengths.sum()), rng.random(rows) < 0.03
    return trigger_table(
        {
            "gps": DAY_S * (day + rng.random(rows)),
            "stat": rng.normal(size=rows) + 4 * signal,
            "label": np.where(signal, "signal", "noise"),
        }
    )


def days_of(table, rows):
    return set(table["gps"][rows] // DAY_S)


def test_a_day_has_one_role_and_every_analysis_uses_the_same_halves():
    table = run_of(0).sort_values("gps", ignore_index=True)
    settings = {"triggers": table, "split": "blocks", "split_seed": 3}
    tune, calibrates = PipelineStudy(**settings), PipelineStudy(**settings).calibrates
    labelled, catalogue = LabelledStudy(tune), CatalogueStudy(tune)
    of = labelled.events.event_of
    assert [len(days_of(table, labelled.roles[of] == role)) for role in range(3)] == [10, 10, 20]
    assert calibrates.tolist() == (labelled.roles[of] < 2).tolist()
    assert calibrates.tolist() == (~catalogue.thresholds.is_candidate[of]).tolist()
    tune.split_seed = 4
    assert (~catalogue.thresholds.is_candidate[of] != calibrates).any()
    tune.split = "random"
    assert len(days_of(table, catalogue.thresholds.is_candidate[of])) == 40


def test_a_fit_takes_whole_days_and_the_rest_stand_for_the_time_that_they_span():
    study = PipelineStudy(split="blocks", combine="meta", method="rate")
    events = LabelledStudy(study).events
    table, days = CatalogueStudy(study).thresholds, events.gps // DAY_S
    fitting = ~table.is_candidate & ~table.calibrating
    parts = [set(days[part]) for part in (fitting, table.calibrating, table.is_candidate)]
    assert sum(map(len, parts)) == len(set(days))
    noise = table.model.log_odds(events)[table.calibrating & (events.labels == 0)]
    louder = (noise[:, None] >= table.loud).sum(axis=0)
    expected = (1 + louder) * len(parts[2]) / len(parts[1])
    np.testing.assert_allclose(table.expected, np.where(table.loud < noise.min(), np.nan, expected))


def test_real_triggers_with_times_are_split_by_blocks_unless_asked(real_data):
    for key in ("gwtc3", "mlgwsc1", "o3b"):
        assert PipelineStudy(triggers=DATASETS[key].load()).split_used == "blocks"
    assert PipelineStudy(triggers=DATASETS["o3b"].load(), split="random").split_used == "random"
    assert PipelineStudy(triggers=run_of(0).assign(gps=np.nan)).split_used == "random"
    assert PipelineStudy().split_used == "random"


def test_the_commands_and_python_split_by_blocks_and_say_so(run):
    table = run_of(0)
    result = run("catalogue --calibration t.csv --split blocks --all --verbose", t=table)
    assert len(days_of(result.table, slice(None))) == 20
    assert str(SplitByBlocks(40, DAY_S)) in result.said
    ours = cpcore.catalogue(None, table, split="blocks", all_candidates=True)
    assert ours["gps"].tolist() == result.table["gps"].tolist()
    report = run("evaluate t.csv --split blocks --verbose")
    tested = (table["gps"] // DAY_S).isin(days_of(ours, slice(None)))
    assert report.table[["test_noise", "test_signal"]].sum(axis=None) == tested.sum()
    assert str(SplitByBlocks(40, DAY_S)) in report.said
    assert "blocks" not in run("evaluate t.csv --split random --verbose").said


def test_events_without_a_time_are_dealt_out_singly_and_counted(run):
    table = run_of(0)
    some, none = table.assign(gps=table["gps"].mask(table.index < 7)), table.drop(columns="gps")
    said = run("evaluate t.csv --split blocks --verbose", t=some).said
    assert str(EventsOutsideBlocks(7)) in said
    result = run("evaluate t.csv --split blocks --verbose", t=none)
    assert str(NoTimesForBlocks()) in result.said
    assert result.out == run("evaluate t.csv").out


@pytest.mark.slow
def test_by_whole_days_the_o3b_searches_keep_their_promise(real_data):
    study = PipelineStudy(triggers=DATASETS["o3b"].load(), purity=0.5)
    for study.only in range(1, 5):
        found = RuleStudy(study).outcomes.query("rule == 'asked'")
        false = 1 - found["purity"].fillna(1)
        assert false.mean() <= 0.5 + 3 * stats.sem(false)
        assert found["signals"].mean() > 1
