"""Purity at a real signal rate."""

import re

import numpy as np
import pandas as pd
import pytest

from cpcore.messages.purity import TunedOnInjections
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.labelled import RuleStudy

DAY = 86_400
FILES = {
    "c": "stat\n5\n",
    "b": "stat\n" + "1\n" * 97 + "6\n7\n",
    # The first two triggers are of one injection.
    "t": "gps,stat\n100.1,8\n99.9,9\n200,6\n300,2\n",
    "f": "stat\n9\n6\n2\n",
}
LINE = "cut c.csv --background b.csv --signal-rate 2 --verbose -o kept.csv --at stat:5"
LIVE = "--for b.csv --live-time 30d"


def sky(said):
    return tuple(re.search(own, said)[1] for own in (r"detects (\S+) a day", "would be (.*) pure"))


@pytest.mark.parametrize(
    ("flags", "listed", "efficiency"),
    [
        ("--found f.csv --injected 8", "", 2 / 8),
        ("--found f.csv --found i.csv --injected 8", "stat\n", 2 / 16),
        ("--calibration t.csv --injections i.csv", "tc\n100\n200\n300\n400\n500\n", 2 / 5),
        ("--calibration t.csv --injections i.csv", "tc,weight\n100,1\n200,2\n300,3\n400,4\n", 0.3),
        ("--calibration t.csv --injections i.csv --injected 20", "tc\n100\n200\n300\n", 2 / 20),
        (
            "--calibration t.csv --injections i.csv --injected 8",
            "tc,weight\n100,1\n200,2\n300,3\n400,4\n",
            0.3 * 4 / 8,
        ),
    ],
)
def test_missed_injections_count_with_their_weights(run, flags, listed, efficiency):
    said = run(f"{LINE} {flags} {LIVE}", i=listed, **FILES).said
    # Two background rows are louder, and the candidate counts as a third.
    purity = 2 * efficiency / (2 * efficiency + 3 / 30)
    assert sky(said) == (f"{2 * efficiency:.3g}", f"{purity:.1%}")
    run(f"calibrate {flags.removeprefix('--calibration')} --background b.csv -o k.cpcal {LIVE}")
    assert sky(run(LINE.replace("--background b.csv", "--calibration k.cpcal")).said) == sky(said)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--injected 2", "given as 2, but there are 3"), ("u.csv --for t.csv --injected 9", "u.csv")],
)
def test_injections_made_that_a_list_or_another_file_contradicts_are_refused(run, flags, cause):
    files = {**FILES, "i": "tc\n100\n200\n300\n", "u": "gps,stat\n900,1\n"}
    assert cause in run(f"convert t.csv {flags} --injections i.csv", 2, **files).said


def test_a_list_s_weights_that_are_none_do_not_stop_its_times(run):
    said = run("convert t.csv --injections i.csv", i="tc,weight\n100,-1\n200,2\n", **FILES).said
    assert "The weights are not used. Row 1 of i.csv" in said


def test_above_all_the_noise_it_is_a_lower_limit(run):
    line = f"{LINE.replace('stat:5', 'stat:8')} --found f.csv --injected 8 {LIVE}"
    said = run(line, **FILES | {"c": "stat\n8\n"}).said
    assert sky(said) == ("0.25", f"at least {0.25 / (0.25 + 1 / 30):.1%}")


@pytest.mark.parametrize(
    ("flags", "lack"),
    [
        (LIVE, "the number of injections"),
        ("--injected 8", "or live time"),
        (
            f"--injected 8 --found w.csv --weight-kind relative --only unnamed {LIVE}",
            "the number of injections",
        ),
    ],
)
def test_what_it_lacks_is_named(run, flags, lack):
    weighted = "pipeline,stat,weight\nB,9,0.001\n"
    said = run(f"{LINE} --found f.csv {flags}", w=weighted, **FILES).said
    assert re.search(f"Cannot tell the purity at a real signal rate without .*{lack}", said)


def test_it_is_the_purity_of_that_cut_in_challenges_at_that_rate():
    study = PipelineStudy(signal_rate=5, only=2, method="bh", cut_on="purity")
    now = CatalogueStudy(study).thresholds.curve(np.array([0.9]), 5).iloc[0]
    cut, counts = CatalogueStudy(study).outcome.rows["far_hz"].max(), []
    for seed in range(1, 21):
        rows = PipelineStudy(seed=seed, injection_rate=5).candidates
        counts.append(
            rows["label"][(rows["pipeline"] == "B") & (rows["far_hz"] <= cut)].value_counts()
        )
    mean = pd.DataFrame(counts).mean()
    assert now["real"] > 0.9
    # The estimate rests on about 20 noise rows and 600 signals.
    assert now["sky"] == pytest.approx(mean["signal"] / mean.sum(), abs=0.12)
    assert now["detections_per_day"] == pytest.approx(mean["signal"] / 40, rel=0.15)
    assert CutStudy(study).verdict.outlook == str(TunedOnInjections(125))


def test_at_the_challenge_s_own_rate_it_is_the_sample_s_with_one_more_noise_row():
    study = PipelineStudy(signal_rate=125)
    result = study.results["A"]
    curve = result.purity.query("actual < 1")
    assert len(curve) > 100
    rows = study.candidates.assign(event=study.events).query("pipeline == 'A'")
    rows = rows.sort_values("p_astro", ascending=False)
    for triggers, purity in curve[["triggers", "sky"]].to_numpy():
        labels = rows[: int(triggers)].drop_duplicates("event")["label"]
        assert purity == pytest.approx((labels == "signal").sum() / (len(labels) + 1))
    assert result.purity.query("actual == 1")["sky"].isna().all()
    study = PipelineStudy(signal_rate=125)
    first = RuleStudy(study).outcomes.query("split == 0 and purity < 1").set_index("rule")
    assert len(first) == 5
    for rule, row in first.iterrows():
        assert RuleStudy(study).purities_at_real_rate[rule] == pytest.approx(
            row["signals"] / (row["size"] + 1)
        )


def test_evaluate_gives_the_page_s(run):
    run("simulate -o k.csv")
    table = run("evaluate k.csv --observing-time 40d --injected 5000 --signal-rate 1").table
    summaries = PipelineStudy(signal_rate=1).summaries
    assert table["sky_kept"].tolist() == [s["sky_kept"][0] for s in summaries.values()]
