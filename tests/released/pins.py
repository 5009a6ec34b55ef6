"""Compare tables with what a release gave, by a checksum over the columns that it had.

To pin a new case, run its test on the release with CPCORE_PIN=1, in one process. That adds the
cases which are missing from the JSON files here, and never rewrites one.
"""

import json
import os
import re
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


def checksum(table, columns):
    """It moves if any value does, or changes its place, by more than rounding."""
    total, rng = 0.0, np.random.default_rng(0)
    for name in columns:
        cells = table[name]
        if pd.api.types.is_numeric_dtype(cells):
            values = cells.to_numpy(dtype=float, na_value=np.nan)
            # FARs differ by decades far below 1.
            values = np.log(values.clip(min=1e-300)) if "far" in name else np.arcsinh(values)
            values = np.nan_to_num(values, nan=7.5, posinf=900, neginf=-900)
        else:
            values = [zlib.crc32(text.encode()) / 2**32 for text in cells.astype("str").fillna("")]
        total += float(np.dot(1 + rng.random(len(table)), values))
    return total


class Pins:
    def __init__(self, name):
        self._path = Path(__file__).with_name(f"{name}.json")
        self._pins = json.loads(self._path.read_text("utf-8")) if self._path.exists() else {}

    def released(self, case, found):
        if case not in self._pins and os.environ.get("CPCORE_PIN"):
            self._pins[case] = found()
            lines = (f"{json.dumps(key)}: {json.dumps(pin)}" for key, pin in self._pins.items())
            self._path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
        return self._pins[case]

    def check_flags(self, program, command, capsys):
        """A new flag is no break."""
        with pytest.raises(SystemExit):
            program([*command.split(), "--help"])
        flags = set(re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", capsys.readouterr().out))
        assert set(self.released(f"{command} --help", lambda: sorted(flags))) <= flags

    def check(self, case, tables):
        """A new table or a new column is no break."""
        tables = {name: pd.DataFrame(table).rename(columns=str) for name, table in tables.items()}
        released = self.released(
            case, lambda: {k: ["|".join(t), len(t), checksum(t, t)] for k, t in tables.items()}
        )
        assert released
        for name, (columns, rows, expected) in released.items():
            assert len(tables[name]) == rows, name
            found = checksum(tables[name], filter(None, columns.split("|")))
            assert found == pytest.approx(expected, rel=1e-10, abs=1e-9), name
