import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpcore
from cpcore.conformal.coverage import SetCounts

ALPHAS = np.arange(11) / 10


@st.composite
def rows(draw):
    classes = draw(st.integers(1, 4))
    p = st.lists(st.sampled_from(ALPHAS[1:].tolist()), min_size=classes, max_size=classes)
    row = st.tuples(p, st.integers(0, classes - 1), st.sampled_from([0.1, 0.7, 1.0, 3.0]))
    return tuple(map(np.array, zip(*draw(st.lists(row, min_size=1, max_size=20)), strict=True)))


@given(rows(), st.booleans())
def test_every_curve_equals_counting_the_sets(sample, weighted):
    p, labels, weights = sample
    tally = SetCounts(p, labels, weights if weighted else None)
    weights = weights if weighted else np.ones(len(p))
    classes = range(p.shape[1])

    def total(mask):
        return weights[mask].sum()

    def share(mask, among):
        return total(mask & among) / total(among) if among.any() else np.nan

    everyone = np.ones(len(p), dtype=bool)
    for row, alpha in enumerate(ALPHAS):
        sets = p > alpha
        covered, size = sets[np.arange(len(p)), labels], sets.sum(axis=1)
        groups = [everyone, *(labels == k for k in classes)]
        pairs = [
            (tally.coverage(ALPHAS), [share(covered, group) for group in groups]),
            (
                tally.set_sizes(ALPHAS),
                [share(size == n, everyone) for n in range(len(classes) + 1)],
            ),
            (
                tally.single_labels(ALPHAS),
                [share(sets[:, k] & (size == 1), everyone) for k in classes],
            ),
            (tally.kept(ALPHAS, 0), [total(sets[:, 0] & group) for group in groups[1:]]),
        ]
        for curve, counted in pairs:
            np.testing.assert_allclose(curve[row], counted, atol=1e-12)
        alone = [total(sets[:, 0] & (size == 1) & group) for group in groups[1:]]
        np.testing.assert_allclose(tally.alone(ALPHAS, 0)[row], alone, rtol=1e-9, atol=0)


def test_coverage_curve_has_a_row_an_alpha_and_the_marginal_first():
    p = [[0.9, 0.1, 0.1], [0.2, 0.1, 0.1], [0.1, 0.6, 0.1]]
    curve = cpcore.coverage_curve(p, [0, 0, 1], [0.1, 0.2, 0.6])
    assert curve[:, :3] == pytest.approx(np.array([[1, 1, 1], [2 / 3, 0.5, 1], [1 / 3, 0.5, 0]]))
    assert np.isnan(curve[:, 3]).all()
