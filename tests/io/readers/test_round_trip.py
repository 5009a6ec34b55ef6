"""A table with gaps, categories and an index comes back whole from every writer that we claim."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.readers.files import read
from tests.io.readers.writers import ASTROPY, ASTROPY_WITH_UNITS, PANDAS, as_astropy

YEAR_S = 31_557_600
# The names of an index's levels. None is an unnamed one, which holds the ids.
INDEXES = [[], [None], ["id"], ["pipeline", "id"]]


@st.composite
def tables(draw):
    rows = draw(st.integers(2, 6))

    def cells(values, gaps=True, unique=False):
        drawn = draw(st.lists(values, min_size=rows, max_size=rows, unique=unique))
        # Every column has a gap, and a value, in places of its own.
        gap = draw(st.integers(0, rows - 1))
        return [None if gaps and row == gap else cell for row, cell in enumerate(drawn)]

    def categories(*names):
        return pd.Categorical(cells(st.sampled_from(names)), draw(st.permutations(names)))

    return pd.DataFrame(
        {
            "pipeline": sorted(cells(st.sampled_from(["cwb", "mine"]), gaps=False)),
            "id": cells(st.sampled_from(["007", "1e3", "ev1", "a b", "S2,x", "-0"]), False, True),
            "gps": cells(st.integers(0, 10**6).map(lambda n: 1.4e9 + n / 8), gaps=False),
            "far_hz": np.array(cells(st.sampled_from([0, 1e-30, 4e-9, 2e-5])), float),
            "snr": np.array(cells(st.integers(4, 99).map(lambda n: n / 4)), float),
            "label": categories("signal", "noise"),
            "detectors": categories("H1", "H1L1", "V1"),
            "template": cells(st.integers(-5, 10**9), gaps=False),
        }
    )


def written(kind, table, index):
    if kind in ASTROPY_WITH_UNITS:
        per_year = table.assign(far_hz=table["far_hz"] * YEAR_S).rename(columns={"far_hz": "far"})
        return ASTROPY[kind](as_astropy(per_year, {"far": "1/yr", "gps": "s"}))
    if kind in ASTROPY:
        return ASTROPY[kind](as_astropy(table))
    if kind == "hdf5-fixed":
        # pandas cannot store categories in this layout.
        table = table.astype({"label": "str", "detectors": object})
    if kind in ("json-columns", "json-index", "json-split"):
        # These keep no names of an index, so only its values can come back.
        index = [None] if index else []
    if index:
        table = table.set_index([name or "id" for name in index]).rename_axis(index)
    return PANDAS[kind](table)


@pytest.mark.parametrize("kind", PANDAS | ASTROPY)
@settings(max_examples=12)
@given(table=tables(), index=st.sampled_from(INDEXES))
def test_a_table_comes_back_whole(kind, table, index):
    if kind.startswith("json"):
        # There, a FAR of 0 cannot be told from one that was rounded, and is refused.
        table = table.replace({"far_hz": {0: 1e-20}})
    back = read(written(kind, table, index))
    # Some writers have a header of their own for an unnamed index.
    ids = next(header for header in ("column_1", "index", "id") if _holds_ids(back, header, table))
    for column in ("pipeline", "id", "label", "detectors"):
        found = back[ids if column == "id" else column]
        assert found.fillna("").tolist() == table[column].astype("str").fillna("").tolist()
    for column in ("gps", "snr", "template"):
        np.testing.assert_array_equal(back[column].astype(float), table[column])
    np.testing.assert_allclose(back["far_hz"], table["far_hz"], rtol=1e-14, atol=0)
    assert not [header for header in back if header.endswith(".mask") or "block" in header]


def _holds_ids(back, header, table):
    return header == "id" or (header in back and back[header].tolist() == table["id"].tolist())
