import numpy as np
import pytest

from cpcore.triggers.purity import purity_curve
from cpcore.triggers.table import label_codes, numbers, trigger_table


def curve_of(table, column, score):
    return purity_curve(numbers(table, column), label_codes(table), score)


def test_purity_above_a_threshold_and_undefined_with_no_trigger():
    table = trigger_table(
        {
            "p_astro": [0.2, 0.5, 0.9, np.nan, 0.8],
            "label": ["noise", "noise", "signal", "signal", None],
        }
    )
    curve = curve_of(table, "p_astro", "p_astro").set_index("threshold")
    assert curve.loc[0].tolist() == pytest.approx([3, 1 / 3, 1.6 / 3])
    assert curve.loc[0.5].tolist() == pytest.approx([2, 1 / 2, 0.7])
    assert curve.loc[0.95].isna().tolist() == [False, True, True]


def test_far_thresholds_are_inverse_years_and_keep_zero_and_infinite_fars_in_place():
    year = 31_557_600
    table = trigger_table(
        {
            "far_hz": [np.inf, 10 / year, 0.01 / year, 0],
            "label": ["signal", "noise", "signal", "signal"],
        }
    )
    curve = curve_of(table, "far_hz", "far").iloc[[0, -1]]
    assert curve["threshold"].tolist() == pytest.approx([0.1, 100])
    assert curve["actual"].tolist() == [2 / 3, 1]
    assert curve["estimated"].isna().all()


def test_without_labels_there_is_only_an_estimate():
    curve = curve_of(trigger_table({"p_astro": [0.25, 0.75]}), "p_astro", "p_astro")
    assert curve["actual"].isna().all()
    assert curve["estimated"][0] == 0.5
