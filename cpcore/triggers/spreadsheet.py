"""Write tables as CSV in which no text can run as a spreadsheet formula."""

import csv
import re
from collections.abc import Sequence
from typing import TextIO

import pandas as pd

# Text that already starts with guards gets one more, so that `unguard` restores it exactly.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"\s*[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*")


def guard(text: str) -> str:
    """Put an apostrophe before text that starts like a formula. A number stays a number."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text.lstrip("'")) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def write_csv(table: pd.DataFrame, file: TextIO, comments: Sequence[str] = ()) -> None:
    """Floats are written with every digit, and missing values as empty cells.

    Each comment is a line that starts with #. Text is then quoted, as it may hold a # too.
    """
    for comment in comments:
        cells = re.split("([,;])", " ".join(comment.replace('"', "”").split()))
        file.write(f"# {''.join(map(guard, cells))}\n")
    safe = table.copy()
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(guard, na_action="ignore")
    safe.rename(columns=guard).to_csv(
        file,
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if comments else csv.QUOTE_MINIMAL,
    )
