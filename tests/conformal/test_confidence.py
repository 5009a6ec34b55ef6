import numpy as np

import cpcore
from cpcore.conformal import sets


def test_confidence_and_credibility_use_the_two_largest_p_values():
    p = [[0.125, 0.75, 0.25], [0.5, 0.5, 0.125]]
    assert cpcore.confidence(p).tolist() == [0.75, 0.5]
    assert cpcore.credibility(p).tolist() == [0.75, 0.5]
    assert cpcore.confidence([[0.3]]).tolist() == [1]


def test_confidence_belongs_to_no_label_at_a_tie_or_a_floor():
    floors = np.array([1 / 64, 1 / 8])
    p = np.array([[0.5, 0.25], [0.25, 0.5], [0.5, 0.5], [1 / 64, 1 / 8], [1 / 16, 1 / 8]])
    unlike = sets.UNLIKE_ANY
    assert sets.favoured_label(p, floors).tolist() == [
        0,
        1,
        sets.UNDECIDED,
        unlike,
        unlike,
    ]
    np.testing.assert_array_equal(
        sets.confidence_columns(p, floors)["signed_confidence"], [-0.75, 0.75, *[np.nan] * 3]
    )


def test_not_noise_confidence_stops_at_its_ceiling():
    calibration = cpcore.calibrate([1, 2, 3, 9], [0, 0, 0, 1])
    p = calibration.p_values([[0, 0], [2.5, 0], [1e9, 0]])
    assert sets.not_noise_confidence(p).tolist() == [0, 1 / 2, 3 / 4]
