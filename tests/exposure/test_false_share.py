"""Asked for 90% purity with default settings, a catalogue is that pure on average.

Noise is 5 + Exp(1), 500 in 100 days, and signals are 8 U^(-1/3). Of 100 signals, the rate rule
should find the 65 above a statistic of 9.2. Without times, the 125 candidates above 8 all count as
noise, and the rule should stop at 11.6, with 32.
"""

import numpy as np
import pandas as pd
import pytest

from tests.exposure.runs import (
    DAY_S,
    DAYS,
    START,
    check_promise,
    joined,
    measure,
    noise,
    one_run,
    signals,
    timed,
)

pytestmark = pytest.mark.slow
RUN = {"observing_time_s": "100d"}
METHODS = (None, "bh")
COUNTS = pytest.mark.parametrize("count", [0, 100])


def with_times(table, times):
    return {"background": timed(table), **RUN} if times else {"background": table}


@pytest.mark.parametrize("slides", [1, 20, 200])
@pytest.mark.parametrize("count", [0, 5, 100])
def test_a_background_of_any_depth(count, slides):
    def make(rng):
        background = timed(noise(rng, slides=slides), slides=slides)
        return {"candidates": one_run(rng, count), "background": background, **RUN}

    check_promise(make, count / 2 * (count > 5))


@COUNTS
@pytest.mark.parametrize("times", [True, False])
def test_a_loud_list_beside_a_deeper_background(count, times):
    def make(rng):
        loud = one_run(rng, count).query("stat >= 8")
        return {"candidates": loud, **with_times(noise(rng, slides=20), times)}

    check_promise(make, count / (2 if times else 4))


@COUNTS
@pytest.mark.parametrize("times", [True, False])
def test_a_list_chosen_by_p_astro(count, times):
    def with_p_astro(table, rng):
        odds = np.exp(table["stat"] - 8.5 + rng.normal(size=len(table)))
        return table.assign(p_astro=odds / (1 + odds))

    def make(rng):
        chosen = with_p_astro(one_run(rng, count), rng).query("p_astro > 0.5")
        background = noise(rng, slides=20)
        background = background if times else with_p_astro(background, rng)
        return {"candidates": chosen, "score": "stat", **with_times(background, times)}

    check_promise(make, count / 4)


@COUNTS
@pytest.mark.parametrize("times", [True, False])
def test_a_background_cut_louder_than_the_candidates(count, times):
    def make(rng):
        loud = noise(rng, slides=20).query("stat >= 8")
        return {"candidates": one_run(rng, count), **with_times(loud, times)}

    check_promise(make, count / (2 if times else 4))


@COUNTS
@pytest.mark.parametrize("column", ["stat", "snr"])
def test_one_pipeline_s_noise_cut_louder_in_a_shared_run(count, column):
    def two(rng, slides):
        rows = joined(*(noise(rng, slides=slides).assign(pipeline=name) for name in "AB"))
        return rows.assign(snr=rows["stat"] + rng.normal(size=len(rows)))

    def make(rng):
        candidates = joined(two(rng, 1), signals(rng, count).assign(pipeline="A", snr=20.0))
        background = two(rng, 10).query(f"pipeline == 'A' or {column} > 11")
        return {"candidates": candidates, "background": background}

    check_promise(make, count / 4, runs=40)


@COUNTS
def test_chunks_of_background_with_different_cuts(count):
    def make(rng):
        first, rest = noise(rng, 10, 20), noise(rng, 90, 20, start=10).query("stat >= 11")
        chunks = [timed(first, 10, name="first"), timed(rest, 90, name="rest")]
        return {"candidates": one_run(rng, count), "background": chunks, **RUN}

    check_promise(make, count / 3)


def four_pipelines(rng, count, shared, scatter_s=0.0):
    """Each sees every signal, and the `shared` part of the noise."""
    common = joined(noise(rng, a_day=5 * shared), signals(rng, count))
    seen = [
        joined(common, noise(rng, a_day=5 * (1 - shared))).assign(pipeline=name) for name in "ABCD"
    ]
    rows = joined(*seen)
    rows["gps"] += rng.normal(0, scatter_s, len(rows))
    return rows


@COUNTS
@pytest.mark.parametrize("shared", [0, 0.5, 1])
def test_four_pipelines_with_separate_slides(count, shared):
    def make(rng):
        slides = [timed(noise(rng, slides=5).assign(pipeline=n), slides=5, name=n) for n in "ABCD"]
        candidates = four_pipelines(rng, count, shared)
        return {"candidates": candidates, "background": slides, **RUN}

    check_promise(make, count / 5, runs=30, methods=METHODS)


@COUNTS
@pytest.mark.parametrize("shared", [0, 1])
def test_four_pipelines_reported_fars_and_times_that_scatter(count, shared):
    def make(rng):
        rows = four_pipelines(rng, count, shared, scatter_s=0.1)
        far_hz = 500 * np.exp(5 - rows.pop("stat")) / (DAYS * DAY_S)
        return {"candidates": rows.assign(far_hz=far_hz), **RUN}

    check_promise(make, count / 4)


@pytest.mark.parametrize("count", [10, 100])
def test_each_signal_uploaded_four_times(count):
    def make(rng):
        sky = signals(rng, count)
        uploads = [sky.assign(gps=sky["gps"] + 0.003 * n, real=int(n == 0) or -1) for n in range(4)]
        background = timed(noise(rng, slides=20))
        return {"candidates": joined(noise(rng), *uploads), "background": background, **RUN}

    # A repeat that is listed counts as false.
    check_promise(make, count / 5)


@COUNTS
@pytest.mark.parametrize("join", [list, lambda tables: joined(*tables)], ids=["list", "concat"])
def test_two_stretches_of_unequal_depth(count, join):
    """The second has louder noise, and a twentieth of the slides."""

    def make(rng):
        calm, rough = noise(rng, 50), noise(rng, 50, start=50, scale=1.4)
        deep = timed(noise(rng, 50, 100), 50, 100, "deep")
        shallow = timed(noise(rng, 50, 5, start=50, scale=1.4), 50, 5, "shallow")
        candidates = joined(calm, rough, signals(rng, count))
        return {"candidates": candidates, "background": join([deep, shallow])}

    check_promise(make, count / 5, runs=40, methods=METHODS)


@COUNTS
def test_a_short_labelled_run_beside_a_long_list(count):
    def make(rng):
        labelled = noise(rng, 10).assign(label="noise", stretch="run", stretch_live_s=np.nan)
        labelled["stretch_observing_s"] = 10 * DAY_S
        return {"candidates": one_run(rng, 5 * count), "calibration": labelled, **RUN}

    check_promise(make, count)


def bursts(rng):
    """Twenty loud glitches in ten minutes, once in ten days."""
    starts = START + DAYS * DAY_S * rng.random(rng.poisson(DAYS / 10))
    gps = (starts[:, None] + 600 * rng.random((len(starts), 20))).ravel()
    loud = np.repeat(5 + rng.exponential(2, len(starts)), 20) + rng.random(len(gps))
    return pd.DataFrame({"gps": gps, "stat": loud, "real": 0})


@COUNTS
def test_bursts_of_noise_and_one_slide(count):
    def make(rng):
        background = timed(joined(noise(rng), bursts(rng)), slides=1)
        candidates = joined(one_run(rng, count), bursts(rng))
        return {"candidates": candidates, "background": background, **RUN}

    check_promise(make, count / 4, runs=100)


@pytest.mark.parametrize("count", [0, 200])
@pytest.mark.parametrize("times", [RUN, {}], ids=["timed", "untimed"])
def test_a_labelled_table_whose_faint_noise_is_decimated(count, times):
    def make(rng):
        rows = noise(rng, a_day=50).assign(weight=1.0)
        faint = rows["stat"] < 10
        rows = joined(rows[~faint], rows[faint][::20].assign(weight=20.0), signals(rng, count))
        labelled = rows.assign(label=rows["real"], weight=rows["weight"].fillna(1))
        return {"candidates": None, "calibration": labelled, "weight_kind": "count", **times}

    check_promise(make, count / 20)


@pytest.mark.parametrize("combine", ["meta", "mean"])
def test_a_combined_score_on_pipelines_that_share_no_noise(combine):
    def make(rng):
        known = four_pipelines(rng, 200, shared=0).rename(columns={"real": "label"})
        return {"candidates": four_pipelines(rng, 100, 0), "calibration": known, "combine": combine}

    check_promise(make, 80, runs=15)


@pytest.mark.parametrize("slides", [1, 20])
@pytest.mark.parametrize("count", [0, 30])
def test_noise_in_bunches_too_small_to_be_bursts(count, slides):
    def in_threes(rows):
        return joined(*(rows.assign(gps=rows["gps"] + 100 * n) for n in range(3)))

    def make(rng):
        background = timed(in_threes(noise(rng, slides=slides, a_day=5 / 3)), slides=slides)
        candidates = joined(in_threes(noise(rng, a_day=5 / 3)), signals(rng, count))
        return {"candidates": candidates, "background": background, **RUN}

    check_promise(make, count / 6)


def test_files_of_candidates_with_different_cuts_and_no_times():
    def make(rng):
        rows = one_run(rng, 100)
        early = rows["gps"] < START + 10 * DAY_S
        files = [rows[early], rows[~early].query("stat >= 8")]
        return {"candidates": files, "background": noise(rng, slides=20)}

    check_promise(make, 25, runs=30)


def test_without_bursts_their_allowance_costs_nothing():
    def make(rng, dropped=()):
        found, background = one_run(rng, 30), timed(noise(rng, slides=10), slides=10)
        return {"candidates": found.drop(columns=list(dropped)), "background": background, **RUN}

    _, without_times = measure(lambda rng: make(rng, ["gps"]), runs=60)[None]
    check_promise(make, 0.98 * np.mean(without_times))
