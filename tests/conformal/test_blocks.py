import numpy as np
import pytest

from cpcore.conformal.splits import block_length_s, time_blocks

DAY = 86_400


@pytest.mark.parametrize(("days", "length"), [(140, DAY), (10, DAY / 4), (2, 3600), (0.01, 10)])
def test_a_block_is_a_day_unless_the_run_is_short(days, length):
    assert block_length_s(15_000 * DAY + np.linspace(0, days * DAY, 5000)) == length


def test_blocks_are_numbered_in_order_of_time_and_a_row_without_one_stands_alone():
    gps = np.array([9 * DAY + 5, np.nan, 7, 9 * DAY + 6, np.inf, 8])
    blocks = time_blocks(gps)
    assert blocks[[0, 2, 3, 5]].tolist() == [1, 0, 1, 0]
    assert sorted(blocks[[1, 4]]) == [2, 3]
    assert time_blocks(np.array([])).size == 0
