"""Small inputs whose right results are known, each a fault that similar tools have had."""

import numpy as np
import pandas as pd
import pytest

import cpcore

INF, NAN, T, F = np.inf, np.nan, True, False
CLASSES = ["noise", "signal"]
NINE = range(1, 10)


def pooled(scores, **options):
    labels = [CLASSES[row % 2] for row in range(len(scores))]
    return cpcore.calibrate(scores, labels, CLASSES, mondrian=False, **options)


def by_label(noise, signal, classes=CLASSES, **options):
    labels = ["noise"] * len(noise) + ["signal"] * len(signal)
    return cpcore.calibrate([*noise, *signal], labels, classes, **options)


SINGLE = np.float32([0.1, 0.0625])
INFINITE = pooled([-INF, 1, 2, INF])
CASES = {
    "exact-rank": (pooled(NINE), 0.2, [8, 8.5], [8, 8], [3 / 10, 1 / 5], [T, F]),
    "decimal-alpha-0.7": (pooled(NINE), 0.7, [3, 3.5], [3, 3], [4 / 5, 7 / 10], [T, F]),
    "decimal-alpha-0.3": (pooled(NINE), 0.3, [7, 7.5], [7, 7], [2 / 5, 3 / 10], [T, F]),
    "too-few-scores": (
        by_label([1, 2, 3, 4], [1, 2]),
        0.2,
        [100, 100],
        [4, INF],
        [1 / 5, 1 / 3],
        [F, T],
    ),
    "set-boundary-on": (pooled([10, 20, 30]), 0.25, [5, 35], [30, 30], [1, 1 / 4], [T, F]),
    "set-boundary-under": (pooled([10, 20, 30]), 0.24, [5, 35], [INF, INF], [1, 1 / 4], [T, T]),
    "ties": (pooled([1, 2, 2, 2, 3]), 0.4, [2, 2.5], [2, 2], [5 / 6, 1 / 3], [T, F]),
    "ties-weighted": (
        pooled([1, 2, 2, 2, 3], weights=[1] * 5),
        0.4,
        [2, 2.5],
        [2, 2],
        [5 / 6, 1 / 3],
        [T, F],
    ),
    "absent-class": (
        by_label([1, 2, 3], [4, 5, 6], ["noise", "glitch", "signal"]),
        0.25,
        [9, 9, 5],
        [3, INF, 6],
        [1 / 4, 1, 3 / 4],
        [F, T, T],
    ),
    "label-names": (
        cpcore.calibrate([[1, 90], [90, 10], [2, 90], [90, 20]], [7, 3, 7, 3], [7, 3]),
        0.4,
        [3, 15],
        [2, 20],
        [1 / 3, 2 / 3],
        [F, T],
    ),
    "mixed-precision": (
        pooled([0.025, 0.05, 0.1]),
        0.25,
        SINGLE,
        [0.1, 0.1],
        [1 / 4, 1 / 2],
        [F, T],
    ),
    "single-precision": (
        pooled(np.float32([0.025, 0.05, 0.1])),
        0.25,
        SINGLE,
        [0.10000000149011612] * 2,
        [1 / 2, 1 / 2],
        [T, T],
    ),
    "saturated-scores": (
        cpcore.calibrate(
            [[0, 1, 1], [1, 0, 1], [1, 1, 0], [0, 1, 1]], [0, 1, 2, 0], [0, 1, 2], False
        ),
        0.2,
        [1, 0, 1],
        [0, 0, 0],
        [1 / 5, 1, 1 / 5],
        [F, T, F],
    ),
    "empty-set": (
        by_label([1, 2, 3, 4], [2, 3, 4, 5]),
        0.2,
        [6, 7],
        [4, 5],
        [1 / 5, 1 / 5],
        [F, F],
    ),
    "infinite-ends": (INFINITE, 0.4, [-INF, INF], [2, 2], [1, 2 / 5], [T, F]),
    "infinite-middle": (INFINITE, 0.4, [2, 3], [2, 2], [3 / 5, 2 / 5], [T, F]),
    "infinite-threshold-ends": (INFINITE, 0.2, [-INF, INF], [INF, INF], [1, 2 / 5], [T, T]),
    "infinite-threshold-middle": (INFINITE, 0.2, [2, 3], [INF, INF], [3 / 5, 2 / 5], [T, T]),
    "alpha-one": (pooled(NINE), 1, [0, 10], [-INF, -INF], [1, 1 / 10], [F, F]),
    "tiny-scores": (
        pooled([1e-30, 1e-25, 1e-20]),
        0.5,
        [1e-30, 1e-20],
        [1e-25, 1e-25],
        [1, 1 / 2],
        [T, F],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    calibration, alpha, row, threshold, p, kept = CASES[name]
    assert calibration.threshold(alpha).tolist() == threshold
    for _ in range(2):
        assert calibration.p_values([row]).tolist() == [p]
    assert calibration.predict_sets([row], alpha).tolist() == [kept]


@pytest.mark.parametrize(
    ("mondrian", "expected"),
    [
        (True, [[1, 1 / 2], [1 / 2, 1], [1 / 4, 1 / 4]]),
        (False, [[1, 2 / 7], [5 / 7, 4 / 7], [4 / 7, 1 / 7]]),
    ],
)
def test_each_row_is_ranked_on_its_own(mondrian, expected):
    calibration = by_label([1, 2, 3], [10, 20, 30], mondrian=mondrian)
    rows = [[0, 25], [2.5, 5], [9, 40]]
    assert calibration.p_values(rows).tolist() == expected
    assert calibration.p_values(rows[::-1]).tolist() == expected[::-1]
    assert [calibration.p_values([row])[0].tolist() for row in rows] == expected


FOUR = pooled([1, 2, 3, 4])
REFUSALS = [
    (
        lambda: cpcore.calibrate([[1, 9], [9, 1], [2, 9], [9, 2]], [7, 3, 7, 5], [7, 3]),
        "Row 4 .* is 5,",
    ),
    (lambda: pooled([1, 2, NAN, 4]), "Row 3 of scores"),
    (lambda: FOUR.p_values([[1, 2], [NAN, 2]]), "Row 2 of test_scores"),
    (lambda: FOUR.predict_sets([[1, 2], [NAN, 2]], 0.1), "Row 2 of test_scores"),
    (lambda: cpcore.calibrate([1, 2, 3], CLASSES), "3 rows but labels has 2"),
    (lambda: FOUR.p_values([[1, 2, 3]]), "3 columns but there are 2 classes"),
    (lambda: FOUR.p_values([1, 2]), r"shape \(rows, 2\)"),
    (lambda: FOUR.p_values([["a", "b"]]), "real numbers"),
    (lambda: FOUR.p_values([[1, 2]], weights=[0]), "positive weight"),
    (lambda: FOUR.threshold(NAN), "alpha is nan"),
    (lambda: FOUR.predict_sets([[1, 2]], 1.5), "alpha is 1.5"),
    (lambda: FOUR.threshold([0.1, 0.2]), "one number"),
    (lambda: pooled([1, 2], weights=[1, -1]), "Row 2 of weights"),
    (lambda: pooled([1, 2], weights=[1]), r"shape \(2,\)"),
    (lambda: pooled([1, 2], weights=[1e308, 1e308]), "rescale"),
    (lambda: cpcore.calibrate([1, 2], ["a", None]), "none missing"),
    (lambda: cpcore.calibrate([1, 2], [0, NAN]), "Row 2 of labels"),
    (lambda: cpcore.calibrate([1, 2], pd.array(["a", None], "string"), ["a"]), "missing"),
    (lambda: cpcore.calibrate([1, 2], [0, 1], [0, 1, 0]), "twice"),
    (lambda: cpcore.calibrate([], []), "no class"),
    (lambda: cpcore.confidence([[0.5, 1.5]]), "Row 1 of p"),
    (lambda: cpcore.coverage_curve([[0.5, 0.5]], [2], [0.1]), "is 2, which is not in"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_classes_default_to_the_sorted_labels():
    calibration = cpcore.calibrate([1, 2, 3], pd.Series(["signal", "noise", "signal"]))
    assert calibration.classes == ("noise", "signal")
    assert calibration.sizes.tolist() == [1, 2]


def test_no_rows_keep_every_label_and_no_tests_give_no_rows():
    calibration = cpcore.calibrate([], [], CLASSES)
    assert calibration.p_values([[5, 5]]).tolist() == [[1, 1]]
    assert calibration.predict_sets(np.empty((0, 2)), 0.1).shape == (0, 2)
