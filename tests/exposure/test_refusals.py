"""Where a promise's condition is seen to fail, a purity is refused and a fixed cut still lists."""

import numpy as np
import pandas as pd
import pytest

from cpcore.messages.catalogue import PromiseForOnePipeline
from tests.exposure.runs import DAY_S, DAYS, joined, noise, one_run, signals, timed


def separate_backgrounds(rng):
    files = {"a": noise(rng, slides=50).assign(pipeline="A")}
    files["b"] = noise(rng, slides=2, scale=1.5).assign(pipeline="B")
    files["c"] = joined(one_run(rng, 50).assign(pipeline="A"), noise(rng).assign(pipeline="B"))
    return "--background a.csv --background b.csv", files


def unlike_files(rng):
    files = {"a": noise(rng, slides=10), "b": noise(rng, scale=1.5), "c": one_run(rng, 50)}
    return "--background a.csv --background b.csv", files


def chosen_by_p_astro(rng):
    files = {"b": noise(rng, slides=20), "c": signals(rng, 50).assign(p_astro=0.7)}
    return "--background b.csv", files


def chosen_by_a_low_p_astro(rng):
    rows = one_run(rng, 50)
    odds = np.exp(rows["stat"] - 8.5 + rng.normal(size=len(rows)))
    chosen = rows.assign(p_astro=odds / (1 + odds)).query("p_astro > 0.3")
    return "--background b.csv", {"b": noise(rng, slides=20), "c": chosen}


def unequal_slides_in_one_file(rng):
    files = separate_backgrounds(rng)[1]
    return "--background b.csv", {"b": joined(files["a"], files["b"]), "c": files["c"]}


def time_without_its_unit(rng):
    return "--observing-time 100", {"c": signals(rng, 30).assign(far_hz=1e-7)}


def time_of_a_shorter_run(rng):
    files = {"b": timed(noise(rng, 10, 20), 10).drop(columns="gps"), "c": signals(rng, 30)}
    return "--background b.csv --method rate", files


def time_of_a_labelled_run(rng):
    files = {"b": noise(rng, 10).assign(label="noise"), "c": noise(rng)}
    return "--calibration b.csv --method rate --for b.csv --observing-time 10d", files


def time_of_another_stretch(rng):
    files = {"b": timed(noise(rng, 10, 20), 10), "c": noise(rng)}
    return "--background b.csv --method rate", files


def short_list(rng):
    few = signals(rng, 9).assign(pipeline="A", far_hz=1e-9)
    return "--observing-time 100d", {"c": few}


def understated_fars(rng):
    rows = noise(rng)
    far_hz = 500 * np.exp(5 - rows["stat"]) / (DAYS * DAY_S)
    return "--observing-time 100d", {"c": rows.assign(far_hz=far_hz / 10)}


def overstated_live_time(rng):
    files = {"b": timed(noise(rng, slides=2), slides=20), "c": noise(rng)}
    return "--background b.csv --method rate", files


def own_background(rng):
    rows = one_run(rng, 50)
    return "--background b.csv --live-time 100d --observing-time 100d", {"b": rows[:400], "c": rows}


def own_background_without_times(rng):
    rows = one_run(rng, 50).drop(columns="gps")
    return "--background b.csv", {"b": rows, "c": rows}


def combined_score_on_slides(rng):
    both = joined(*(noise(rng).assign(pipeline=name) for name in "AB"))
    files = {"b": both, "c": both.assign(gps=both["gps"] + 100)}
    return "--background b.csv --live-time 100d --combine mean", files


def opposite_directions(rng):
    files = {"b": noise(rng, slides=20), "c": one_run(rng, 50)}
    return "--background b.csv --for b.csv --direction smaller", files


def swapped_labels(rng):
    rows = one_run(rng, 100)
    return "--calibration b.csv", {"b": rows.assign(label=1 - rows["real"]), "c": one_run(rng, 50)}


def noise_without_the_score(rng):
    rows = timed(noise(rng, slides=5), slides=5).assign(p_astro=0.1)
    rows.loc[::2, "stat"] = np.nan
    return "--background b.csv --score stat", {"b": rows, "c": one_run(rng, 50)}


def other_pipeline(rng):
    files = {"b": noise(rng).assign(pipeline="B"), "c": one_run(rng, 50).assign(pipeline="A")}
    return "--background b.csv", files


@pytest.mark.parametrize(
    ("make", "flag"),
    [
        (separate_backgrounds, "--live-time"),
        (unlike_files, "--observing-time"),
        (chosen_by_p_astro, "--observing-time"),
        (time_of_a_labelled_run, "--observing-time"),
        (time_of_another_stretch, "--observing-time"),
        (chosen_by_a_low_p_astro, "--observing-time"),
        (unequal_slides_in_one_file, "--live-time"),
        (time_without_its_unit, "--observing-time"),
        (time_of_a_shorter_run, "--observing-time"),
        (short_list, "--observing-time"),
        (understated_fars, "--far-unit"),
        (overstated_live_time, "--live-time"),
        (own_background, "--background"),
        (own_background_without_times, "--background"),
        (combined_score_on_slides, "--combine"),
        (opposite_directions, "--direction"),
        (swapped_labels, "--label"),
        (noise_without_the_score, "--score"),
        (other_pipeline, "--pipeline"),
    ],
)
def test_a_purity_is_refused_with_the_flag_that_mends_it(run, make, flag):
    flags, files = make(np.random.default_rng(0))
    for command in ("catalogue c.csv", "cut c.csv --at purity:0.9"):
        assert flag in run(f"{command} {flags}", 2, **files).said
    column, cut = ("far_hz", "far:1e9") if "far_hz" in files["c"] else ("stat", "stat:0")
    run(f"cut c.csv --at {cut} {flags} -o kept.parquet")
    listed = pd.read_parquet("kept.parquet")
    assert listed[column].notna().sum() == len(files["c"])
    # A fixed cut is on one pipeline's score, so only a purity can combine them.
    assert ("expected_noise" in listed) == (make is combined_score_on_slides)


@pytest.mark.parametrize(
    ("make", "mended"),
    [
        (separate_backgrounds, "--for a.csv --live-time 5000d --for b.csv --live-time 200d"),
        (separate_backgrounds, "--only A"),
        (chosen_by_p_astro, "--observing-time 100d --live-time 2000d"),
        (short_list, "--observing-time A=100d"),
    ],
)
def test_what_the_refusal_asks_for_gives_a_catalogue(run, make, mended):
    flags, files = make(np.random.default_rng(0))
    assert run(f"catalogue c.csv {flags} {mended} --purity 0.7", **files).table["real"].sum() > 5


@pytest.mark.parametrize(
    "make", [time_of_a_labelled_run, time_of_another_stretch, overstated_live_time]
)
def test_by_default_a_method_that_needs_no_time_takes_over(run, make):
    flags, files = make(np.random.default_rng(0))
    result = run(f"catalogue c.csv --all {flags.replace('--method rate', '')}", **files)
    assert "Benjamini-Hochberg" in result.said
    assert not result.table["picked"].any()
    assert ("sigma" in result.table) == (make is overstated_live_time)


def test_candidates_among_the_time_slides_are_left_out_of_them(run):
    rng = np.random.default_rng(0)
    slides, found = noise(rng, slides=20), one_run(rng, 50)
    line = "catalogue c.csv --background b.csv --live-time 2000d --observing-time 100d"
    clean = run(line, b=slides, c=found).table
    assert len(clean) > 10
    columns = ["gps", "q_value", "expected_noise"]
    pd.testing.assert_frame_equal(run(line, b=joined(slides, found)).table[columns], clean[columns])


def test_the_background_whose_cut_binds_is_named(run):
    rng = np.random.default_rng(0)
    first, rest = noise(rng, 10, 20), noise(rng, 90, 20, start=10).query("stat >= 11")
    files = {"a": timed(first, 10), "b": timed(rest, 90), "c": one_run(rng, 100)}
    result = run("catalogue c.csv --background a.csv --background b.csv", **files)
    assert result.table["stat"].min() >= 11
    assert "the noise of b.csv, which ends at a statistic of 11" in result.said


def test_a_burst_is_named_and_not_picked(run):
    rng = np.random.default_rng(0)
    burst = pd.DataFrame({"id": [f"g{n}" for n in range(20)], "stat": 40.0 - np.arange(20)})
    burst["gps"] = 1.3e9 + 50.05 * DAY_S + 30 * np.arange(20)
    files = {"b": timed(noise(rng, slides=20)), "c": joined(noise(rng), burst)}
    result = run("catalogue c.csv --background b.csv", **files)
    assert len(result.table) <= 1
    assert "A burst of 20 events" in result.said
    assert "“g0”, “g1”" in result.said


def test_a_few_stray_times_do_not_make_the_whole_run_a_burst(run):
    rng = np.random.default_rng(0)
    found, slides = one_run(rng, 100), noise(rng, slides=20)
    clean = run("catalogue c.csv --background b.csv", c=found, b=slides).table
    found.loc[found.index[:3], "gps"] = [0, 100, 200]
    assert len(run("catalogue c.csv --background b.csv", c=found).table) == len(clean) > 30


def test_one_pipeline_s_list_is_no_promise_for_a_union(run):
    flags, files = separate_backgrounds(np.random.default_rng(0))
    assert str(PromiseForOnePipeline()) in run(f"catalogue c.csv {flags} --only A", **files).said


def test_a_column_of_decimation_factors_counts_in_any_format(run):
    slides = "stat,decimation_factor\n1,100\n2,100\n9,1\n"
    line = "catalogue c.csv --all --background b.csv --live-time 100 --observing-time 1"
    table = run(line, b=slides, c="stat\n1.5\n10\n").table
    assert table["expected_noise"].tolist() == pytest.approx([1.02, 0.01])


@pytest.mark.parametrize("respell", [str, str.upper, lambda text: text.replace("_", " ").title()])
def test_columns_of_times_are_read_however_they_are_spelled(run, respell):
    slides = respell("stat,stretch,stretch_observing_s,stretch_live_s") + "\n1,a,2,100\n9,a,2,100\n"
    table = run("catalogue c.csv --all --background b.csv", b=slides, c="stat\n2\n10\n").table
    assert table["expected_noise"].tolist() == pytest.approx([0.04, 0.02])
