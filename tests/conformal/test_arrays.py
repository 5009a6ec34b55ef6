"""What an array says of itself counts: its mask, its columns' names, and its missing labels."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked

import cpcore

LABELS = ["noise"] * 3 + ["signal"] * 3
SCORES = pd.DataFrame({"noise": [1, 2, 3, 9, 9, 9], "signal": [9, 9, 9, 1, 2, 3]})
NEW = pd.DataFrame({"noise": [9], "signal": [0]})
P = [[0.5, 0.25], [0.25, 0.75]]
CALIBRATION = cpcore.calibrate([1, 2], [0, 1])
# Each argument that takes an array, with a value that it accepts.
ARGUMENTS = {
    "calibrate scores": (lambda x: cpcore.calibrate(x, [0, 1]).threshold(0.5), P),
    "calibrate labels": (lambda x: cpcore.calibrate([1, 2], x).sizes, ["a", "b"]),
    "calibrate weights": (lambda x: cpcore.calibrate([1, 2], [0, 1], weights=x).floors, [1, 2]),
    "p_values test_scores": (CALIBRATION.p_values, P),
    "p_values weights": (lambda x: CALIBRATION.p_values(P, weights=x), [1, 2]),
    "predict_sets test_scores": (lambda x: CALIBRATION.predict_sets(x, 0.5), P),
    "confidence p": (cpcore.confidence, P),
    "credibility p": (cpcore.credibility, P),
    "coverage_curve p": (lambda x: cpcore.coverage_curve(x, [0, 1], [0.1]), P),
    "coverage_curve labels": (lambda x: cpcore.coverage_curve(P, x, [0.1]), [0, 1]),
    "coverage_curve alpha": (lambda x: cpcore.coverage_curve(P, [0, 1], x), [0.1, 0.2]),
    "select p_noise": (cpcore.select, [0.5, 0.0]),
}


def list_of_masked(values, mask):
    return list(np.ma.array(values, mask=mask))


@pytest.mark.parametrize("masked", [np.ma.array, MaskedColumn, Masked, list_of_masked])
@pytest.mark.parametrize("argument", ARGUMENTS)
def test_a_masked_value_is_refused_and_an_empty_mask_changes_nothing(argument, masked):
    call, values = ARGUMENTS[argument]
    mask = np.zeros(np.shape(values), bool)
    np.testing.assert_array_equal(call(masked(np.array(values), mask=mask)), call(values))
    mask.flat[-1] = True
    with pytest.raises(ValueError, match=f"Row 2 of {argument.split()[1]} .* is masked"):
        call(masked(np.array(values), mask=mask))


def test_a_masked_number_or_class_is_refused():
    with pytest.raises(ValueError, match="alpha is masked"):
        CALIBRATION.threshold(np.ma.masked)
    with pytest.raises(ValueError, match="purity is masked"):
        cpcore.select([0.5], np.ma.masked)
    with pytest.raises(ValueError, match="classes has a missing value"):
        cpcore.calibrate([1], [0], np.ma.array([0, 1], mask=[0, 1]))


@pytest.mark.parametrize("table", [pd.DataFrame, pa.table])
@pytest.mark.parametrize("first", [["noise", "signal"], ["signal", "noise"]])
@pytest.mark.parametrize("second", [["noise", "signal"], ["signal", "noise"]])
def test_columns_named_as_the_classes_may_be_in_any_order(table, first, second):
    calibration = cpcore.calibrate(table(SCORES[first]), LABELS)
    assert calibration.p_values(table(NEW[second])).tolist() == [[0.25, 1]]
    assert calibration.predict_sets(table(NEW[second]), 0.25).tolist() == [[False, True]]
    turned = cpcore.calibrate(table(SCORES[first]), LABELS, ["signal", "noise"])
    assert turned.p_values(table(NEW[second])).tolist() == [[1, 0.25]]


def test_other_names_are_taken_in_order_and_then_remembered():
    calibration = cpcore.calibrate(SCORES.add_prefix("s_"), LABELS)
    for new in (NEW.add_prefix("s_").iloc[:, ::-1], NEW.iloc[:, ::-1], NEW.add_prefix("t_")):
        assert calibration.p_values(new).tolist() == [[0.25, 1]]


@pytest.mark.parametrize("names", [["signal", "other"], ["noise", "noise"]])
def test_a_class_s_column_in_another_s_place_is_refused(names):
    with pytest.raises(ValueError, match="Name each column after its class"):
        cpcore.calibrate(SCORES, LABELS).p_values(NEW.set_axis(names, axis=1))
    with pytest.raises(ValueError, match="Name each column after its class"):
        cpcore.calibrate(SCORES.set_axis(names, axis=1), LABELS)


def test_numbered_columns_follow_their_numbers_only_once_they_are_reordered():
    unnamed = pd.DataFrame(SCORES.to_numpy())
    calibration = cpcore.calibrate(unnamed, [1, 1, 1, 0, 0, 0], classes=[1, 0])
    new = pd.DataFrame([[9, 0]])
    assert calibration.p_values(new).tolist() == [[0.25, 1]]
    assert calibration.p_values(new[[1, 0]]).tolist() == [[0.25, 1]]
    assert cpcore.coverage_curve(pd.DataFrame(P)[[1, 0]], [0, 1], [0.3]).tolist() == [[1, 1, 1]]


@pytest.mark.parametrize("gap", [np.nan, np.float32("nan"), None, pd.NA, pd.NaT])
@pytest.mark.parametrize("holder", [list, tuple, pd.Series, lambda x: np.array(x, dtype=object)])
def test_a_missing_label_is_no_class(gap, holder):
    with pytest.raises(ValueError, match=r"Row 2 of labels .* is missing"):
        cpcore.calibrate([1, 2, 3], holder(["noise", gap, "signal"]))


def test_a_class_may_be_spelled_nan_but_not_be_it():
    assert cpcore.calibrate([1, 2], ["nan", "a"]).classes == ("a", "nan")
    with pytest.raises(ValueError, match="classes has a missing value"):
        cpcore.calibrate([1], ["a"], ["a", np.nan])


@pytest.mark.parametrize("light", [0, 1e-300, 1e-6, 1e-3])
@pytest.mark.parametrize("mondrian", [True, False])
def test_rows_of_no_relative_weight_do_not_count(light, mondrian):
    weights = 7 * np.array([1] * 4 + [light] * 5)
    calibration = cpcore.calibrate(
        [1, 2, 3, 4] + [0] * 5, [0] * 9, None, mondrian, weights, relative_weights=True
    )
    # A new score has five equally likely ranks among four.
    p = calibration.p_values([[0.5], [1.5], [2.5], [3.5], [4.5]])
    np.testing.assert_allclose(p[:, 0], [1, 0.8, 0.6, 0.4, 0.2], atol=light + 1e-15)
    assert cpcore.coverage_curve(p, [0] * 5, [0.1]).tolist() == [[1, 1]]
    assert calibration.sizes.tolist() == [9 if light else 4]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("beside_counts", [False, True])
def test_nor_do_they_count_in_a_table(beside_counts):
    noise = pd.DataFrame({"stat": [1, 2, 3, 4] + [0] * 5, "weight": [3] * 4 + [0] * 5})
    found = pd.DataFrame({"stat": [8, 9], "weight": [2, 2]})
    found.attrs["weight_kind"] = "count" if beside_counts else None
    scored = cpcore.predict(
        pd.DataFrame({"stat": [2.5, 4.5]}), background=noise, found=found, weight_kind="relative"
    )
    assert scored["p_noise"].tolist() == [0.6, 0.2]
