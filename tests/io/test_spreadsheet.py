import csv
import io

import numpy as np
import pandas as pd

from cpcore.io.writers import csv_chunks


def test_each_cell_of_a_wide_table_of_mixed_types_keeps_its_place_and_its_text():
    chance, rows = np.random.default_rng(0), 1100
    makers = (
        lambda: chance.integers(1, 4000, rows) / 4,
        lambda: chance.integers(-9, 9, rows),
        lambda: chance.choice(["a,b", 'say "x"', "plain", ""], rows),
        lambda: chance.random(rows) < 0.5,
        lambda: pd.Categorical(chance.choice(chance.integers(0, 99, 2), rows)),
    )
    table = pd.DataFrame({f"c{n}": makers[chance.integers(5)]() for n in range(600)})
    header, *lines = csv.reader(io.StringIO(b"".join(csv_chunks(table)).decode()))
    assert header == list(table)
    assert lines == [list(map(str, row)) for row in table.itertuples(index=False)]


def test_a_column_of_days_is_written_alike_beside_one_of_times():
    table = pd.DataFrame(
        {"day": pd.to_datetime(["2020-01-02"]), "time": pd.to_datetime(["2020-01-02 03:04:05"])}
    )
    assert b"".join(csv_chunks(table)) == b"day,time\n2020-01-02,2020-01-02 03:04:05\n"
