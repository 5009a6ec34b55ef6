"""What the views with sets over classes share: which columns go first, and how much is listed."""

from collections.abc import Sequence

from cpcore.quoting import counted
from cpcore.triggers.calibration.classes import CLASS_SET, SET_SIZE, Classes

MOST_ROWS = 500
_MOST_WARNINGS = 6


def first_columns(classes: Classes) -> tuple[str, ...]:
    """Name the columns that a table of sets over these classes lists first."""
    own = (CLASS_SET, SET_SIZE, "source_class", "label", *classes.p_value_columns)
    return "pipeline", "id", "gps", *own


def capped(warnings: Sequence[str]) -> list[str]:
    """Return the first few warnings, and one that counts the others."""
    more = len(warnings) - _MOST_WARNINGS
    rest = [f"The same holds in {counted(more, 'more pool')}."] if more > 0 else []
    return [*warnings[:_MOST_WARNINGS], *rest]


def unlisted(rows: int) -> str:
    """Return the note under a summary of so many rows, if only `MOST_ROWS` of them are shown."""
    return f"These are the first {MOST_ROWS} of {rows:,} rows." if rows > MOST_ROWS else ""
