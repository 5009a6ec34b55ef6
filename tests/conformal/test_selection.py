from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cpcore
from cpcore.conformal.selection import LearnThenTest, q_values


@st.composite
def conformal_p(draw):
    rows = draw(st.sampled_from([4, 9, 19, 29, 99]))
    ranks = st.integers(1, rows + 1) | st.integers(1, 2)
    return [Fraction(rank, rows + 1) for rank in draw(st.lists(ranks, max_size=12))]


@given(conformal_p(), st.integers(0, 20), st.sampled_from(["bh", "storey"]))
def test_select_equals_brute_force_in_fractions(p, twentieths, method):
    level, noise, eligible = 1 - Fraction(twentieths, 20), len(p), p
    if method == "storey":
        eligible = [x for x in p if x <= Fraction(1, 2)]
        noise = (1 + len(p) - len(eligible)) / Fraction(1, 2)
    cut = max((x for x in eligible if noise * x <= level * sum(y <= x for y in p)), default=0)
    picked = cpcore.select([float(x) for x in p], twentieths / 20, method=method)
    assert picked.tolist() == [x <= cut for x in p]


@pytest.mark.parametrize("purity", [0.9, 0.8, 0.7, 0.95, 0.99, 2 / 3])
def test_a_p_value_right_on_the_line_is_picked(purity):
    level = 1 - Fraction(purity).limit_denominator(100)
    for m in range(1, 40):
        for k in range(1, m + 1):
            on_it = float(level * k / m)
            assert cpcore.select([on_it] * k + [1] * (m - k), purity).sum() == k
            # Rounding may put a tie just above the line.
            for above, picked in ((np.nextafter(on_it, 1), k), (on_it * (1 + 2e-12), 0)):
                assert cpcore.select([above] * k + [1] * (m - k), purity).sum() == picked


def test_q_values_equal_scipy_s():
    p = np.sort(np.random.default_rng(0).random(500) ** 3).round(3)
    found = q_values(500 * p / np.arange(1, 501))
    np.testing.assert_allclose(found, stats.false_discovery_control(p), 1e-14)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p_noise": [0.1, np.nan]}, "Row 2 of p_noise"),
        ({"p_noise": [1.5]}, "Row 1 of p_noise"),
        ({"p_noise": [[0.1, 0.2]]}, "one-dimensional"),
        *(({"purity": bad}, "purity") for bad in (90, -1, np.nan, [0.9], "high")),
        ({"method": "best"}, "method is 'best'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cpcore.select(**{"p_noise": [0.1], **arguments})


def test_the_certain_cut_passes_the_exact_test_and_a_step_more_does_not():
    rng = np.random.default_rng(0)
    loud, is_noise = -np.arange(600.0), rng.random(600) < np.linspace(0, 1, 600) ** 3

    def passes(rows):
        errors = range(is_noise[:rows].sum() + 1)
        ways = sum(comb(rows, k) * 9 ** (rows - k) for k in errors)
        return Fraction(ways, 10**rows) <= Fraction(1, 20)

    kept = 1 - int(LearnThenTest(loud, is_noise).cut(0.9))
    tried = [int(58 * 1.05**step) for step in range(48)]
    place = tried.index(kept)
    assert place > 0
    assert all(map(passes, tried[: place + 1]))
    assert not passes(tried[place + 1])
    assert LearnThenTest(loud[:57], is_noise[:57] & False).cut(0.9) is None
