"""Read a file as a trigger table."""

from os import PathLike
from pathlib import Path

import pandas as pd

from cpcore.triggers.readers.columns import interpret
from cpcore.triggers.readers.delimited import read_delimited


def read_triggers(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV trigger table; raise a ValueError that names the cause if it cannot be read.

    ``table.attrs["notes"]`` lists what was converted, assumed or passed over.
    """
    file = Path(path)
    try:
        content = file.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot read {file}: {error.strerror}.") from None
    return parse_triggers(content, file.name)


def parse_triggers(content: bytes, name: str) -> pd.DataFrame:
    """As `read_triggers`, for a file's content. `name` is for messages."""
    return interpret(read_delimited(content, name))
