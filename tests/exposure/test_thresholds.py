"""The table of thresholds, against counting in exact fractions."""

from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import cpcore
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CatalogueStudy, CutStudy
from cpcore.studies.labelled import LabelledStudy, RuleStudy
from cpcore.triggers.noise import find_bursts
from cpcore.triggers.table import trigger_table
from tests.exposure.runs import DAY_S, START

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PURITY = st.sampled_from([0.5, 0.7, 0.9])


def count(values, level):
    return sum(value >= level for value in values)


def check_table(table, loud, expected, purity, allowance=lambda level: 0):
    """`expected` has the noise at each candidate's loudness, unless nothing is known there."""
    shares = {x: (noise + allowance(x)) / count(loud, x) for x, noise in expected.items()}
    q = [min([1, *(share for x, share in shares.items() if x <= own)]) for own in loud]
    exact = [float(expected.get(x, np.nan)) for x in loud]
    np.testing.assert_allclose(table["expected_noise"], exact, rtol=1e-12)
    np.testing.assert_allclose(table["q_value"].fillna(1), np.array(q, dtype=float), rtol=1e-12)
    assert table["picked"].tolist() == [own <= 1 - Fraction(str(purity)) for own in q]


# A pipeline, an observing time, the number of slides, and each row's statistic and decimation.
STRETCH = st.tuples(
    st.sampled_from("AB"),
    st.sampled_from([10, 30]),
    st.sampled_from([3, 49, 100, 1000]),
    st.lists(st.tuples(st.integers(0, 8), st.sampled_from([1, 1, 20])), min_size=1, max_size=6),
)


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 10), min_size=1, max_size=9),
    st.lists(STRETCH, min_size=1, max_size=3),
    st.sampled_from([40, 100]),
    PURITY,
)
def test_the_rate_rule_with_stretches_decimation_and_ties(loud, stretches, time_s, purity):
    assume(loud != [stat for *_, own in stretches for stat, _ in own])
    backgrounds, rows, first = [], [], 0
    for number, (name, own_s, slides, own) in enumerate(stretches):
        times = {"stretch_observing_s": own_s, "stretch_live_s": own_s * slides}
        table = pd.DataFrame(own, columns=["stat", "weight"])
        backgrounds.append(table.assign(pipeline=name, stretch=f"part {number}", **times))
        # Each pipeline's stretches are scaled to add up to the candidates' time.
        depth = Fraction(time_s, slides * sum(s[1] for s in stretches if s[0] == name))
        rows += [(stat, weight * depth) for stat, weight in own]
        first = max(first, max(own)[1] * depth)
    floor = max(min(own)[0] for *_, own in stretches)
    table = cpcore.catalogue(
        pd.DataFrame({"stat": loud, "pipeline": stretches[0][0]}),
        background=pd.concat(backgrounds),
        observing_time_s=time_s,
        weight_kind="count",
        purity=purity,
        all_candidates=True,
    )
    expected = {x: first + sum(w for stat, w in rows if stat >= x) for x in loud if x >= floor}
    check_table(table, loud, expected, purity)


@st.composite
def cut_sample(draw, most):
    """Statistics with ties, above a cut of their own."""
    cut, size = draw(st.sampled_from([0, 0, 4])), draw(st.integers(1, 25))
    return draw(st.lists(st.integers(cut, most), min_size=size, max_size=size))


@pytest.mark.parametrize("method", ["bh", "storey"])
@settings(max_examples=60)
@given(cut_sample(12), cut_sample(8), st.sampled_from([1, 1, 5]), PURITY)
# Either side may go on far below the other, and then have a gap above the cut.
@example([0] * 20 + [12] * 3, [4] * 50, 1, 0.9)
@example([4, 12, 12], [0] * 90 + [8] * 3, 1, 0.5)
def test_the_rules_without_times_above_the_cut_of_both(method, loud, noise, faint_weight, purity):
    assume(loud != noise)
    rows = [(stat, faint_weight if stat < min(5, max(noise)) else 1) for stat in noise]
    cut = max(min(loud), min(noise))
    kept = [x for x in loud if x >= cut]
    louder = {x: sum(weight for stat, weight in rows if stat >= x) for x in (cut, *kept)}
    p, many = {x: Fraction(1 + louder[x], 1 + louder[cut]) for x in kept}, len(kept)
    if method == "storey":
        p = {x: own for x, own in p.items() if own <= Fraction(1, 2)}
        many = 2 * (1 + sum(x not in p for x in kept))
    table = cpcore.catalogue(
        pd.DataFrame({"stat": loud}),
        background=pd.DataFrame(rows, columns=["stat", "weight"]),
        weight_kind="count",
        method=method,
        purity=purity,
        all_candidates=True,
    )
    check_table(table, loud, {x: many * own for x, own in p.items()}, purity)


def allowed_for(size, fullest):
    """The noise events to allow for, if a block holds `fullest` of the `size` loudest."""
    fewer = sum(comb(size, n) * 999 ** (size - n) for n in range(fullest))
    return fullest - 1 if 1000 * (1 - Fraction(fewer, 1000**size)) < Fraction(1, 100) else 0


@pytest.mark.parametrize("fullest", range(2, 9))
def test_a_burst_is_allowed_for_until_the_list_is_long_enough_to_explain_it(fullest):
    blocks = np.append(np.zeros(fullest), np.arange(1, 1001))
    allowance = find_bursts(START + 100.0 * blocks, None, unseen=1).allowance
    assert allowance[-1] == 0
    sizes = range(1, len(blocks) + 1)
    assert allowance.tolist() == [allowed_for(size, min(size, fullest)) for size in sizes]


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(1, 9), st.integers(0, 2) | st.integers(0, 999)),
        min_size=2,
        max_size=25,
    ),
    st.sampled_from([64_000, 128_000, 256_000]),
    st.integers(1, 9),
    PURITY,
)
def test_bursts_count_in_q_values_and_in_a_fixed_cut_s_purity(rows, time_s, level, purity):
    # The two faintest events make the span 128,000 s.
    loud = [stat for stat, _ in rows] + [0, 0]
    seconds = [128 * block + 5 * (n + 1) for n, (_, block) in enumerate(rows)] + [0, 128_000]
    length_s = min(time_s, 128_000) // 1000

    loudest_first = [
        s // length_s for _, s in sorted(zip(loud, seconds, strict=True), key=lambda p: -p[0])
    ]
    # Reported FARs allow nothing for a block that never grows to a burst of four.
    bursting = {
        block
        for size, block in enumerate(loudest_first, 1)
        if allowed_for(size, loudest_first[:size].count(block)) >= 3
    }

    def allowance(level):
        blocks = loudest_first[: count(loud, level)]
        return allowed_for(len(blocks), max(map(blocks.count, bursting), default=1) or 1)

    def noise(level):
        return Fraction(1, 100 * 4**level)

    # FARs that are far apart leave no pattern in the faint end.
    far_hz = [float(noise(x) / time_s) for x in loud]
    triggers = trigger_table({"gps": START + 1 + np.array(seconds), "far_hz": far_hz})
    study = PipelineStudy(triggers=triggers, observing_time=str(time_s), purity=purity)
    check_table(
        CatalogueStudy(study).outcome.every_row(),
        loud,
        {x: noise(x) for x in loud},
        purity,
        allowance,
    )
    if size := count(loud, level):
        at_cut = 2 * noise(level)
        study.far_cut_per_yr = float(at_cut / time_s * 31_557_600)
        assert (CutStudy(study).outcome.count, CutStudy(study).outcome.noise) == (
            size,
            pytest.approx(float(at_cut)),
        )
        assert CutStudy(study).outcome.purity == pytest.approx(
            float(1 - (at_cut + allowance(level)) / size)
        )


def labelled_run(seed, unlabelled):
    """Two pipelines, for 41 days that are unequally busy. A fifth of the events are signals."""
    rng, events = np.random.default_rng(seed), 600
    real = rng.random(events) < 0.2
    label = np.where(rng.random(events) < unlabelled, None, np.where(real, "signal", "noise"))
    day = np.append(np.arange(41), rng.integers(20, size=events - 41))
    columns = {"gps": DAY_S * day + 100 * rng.permutation(events) + 1, "label": label}
    stat = (rng.exponential(4, events) + 12 * real).round()
    table = trigger_table({**columns, "pipeline": rng.choice(["A", "B"], events), "stat": stat})
    table.attrs["injected"] = 200
    return table.sort_values("gps", ignore_index=True)


@pytest.mark.parametrize("split", ["random", "blocks"])
@pytest.mark.parametrize(
    ("only", "unlabelled", "combine"),
    [(0, 0, "best"), (1, 0, "best"), (0, 0.3, "best"), (0, 0.3, "meta")],
)
def test_a_trial_scales_its_noise_and_injections_by_each_part_s_share(
    split, only, unlabelled, combine
):
    table = labelled_run(only, unlabelled)
    asked = {"split": split, "only": only, "combine": combine, "signal_rate": 2, "purity": 0.7}
    study = PipelineStudy(triggers=table, observing_time="41d", **asked)
    roles, found = LabelledStudy(study).roles, CatalogueStudy(study).thresholds
    units = table["gps"] // DAY_S if split == "blocks" else table.index.to_series()
    tests, others = roles == TEST, np.isin(roles, [CALIBRATE] + [FIT] * (combine != "meta"))
    tested, calibrating = (Fraction(units[p].nunique(), units.nunique()) for p in (tests, others))
    own = table["label"].notna() & ((table["pipeline"] == "A") | (not only))
    loud = (
        found.model.log_odds(LabelledStudy(study).events)
        if found.model
        else table["stat"].to_numpy()
    )
    noise = loud[own & others & (table["label"] == "noise")]
    listed = sorted(loud[own & tests], reverse=True)
    assert found.loud.tolist() == listed
    expected = [(1 + count(noise, x)) * tested / calibrating for x in listed if x >= noise.min()]
    np.testing.assert_allclose(found.expected[: len(expected)], np.array(expected, dtype=float))

    level = CatalogueStudy(study).outcome.level
    signals, false = (
        count(loud[own & tests & (table["label"] == label)], level) for label in ("signal", "noise")
    )
    efficiency = signals / (200 * tested)
    detected = 2 * 41 * tested * efficiency
    measured = CatalogueStudy(study).outcome.measures(2)
    assert signals
    assert measured["efficiency"] == pytest.approx(float(efficiency))
    assert measured["sky"] == pytest.approx(float(detected / (detected + false + 1)))
    if false:
        assert RuleStudy(study).purities_at_real_rate["rate"] == pytest.approx(measured["sky"])
