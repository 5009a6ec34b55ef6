"""A view that is out of sight lets go of files that are no longer in use."""

import gc

import pandas as pd

from tests.benchmarks.large_table import simulated_triggers
from tests.dashboard.visit import Visit


def test_no_view_holds_a_removed_file_s_rows():
    def held():
        gc.collect()
        return [x for x in gc.get_objects() if isinstance(x, pd.DataFrame) and id(x) not in before]

    before = {id(x): x for x in gc.get_objects() if isinstance(x, pd.DataFrame)}
    visit = Visit("view=data")
    visit.uploaded.receive("k.parquet", simulated_triggers(900, 0).to_parquet())
    for view in ("pipelines", "disagree", "cut", "candidates", "data"):
        visit.go(f"view={view}")
    assert any(len(table) == 900 for table in held())
    visit.uploaded.remove("0")
    assert [table.shape for table in held() if len(table) > 20] == []
