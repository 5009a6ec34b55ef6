"""Where a command's table and messages go."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cpcore.io.files import write_whole

if TYPE_CHECKING:
    import pandas as pd


def add_output(parser: ArgumentParser, others: str = "") -> None:
    """Declare --output. `others` is the help's text on any further kinds of file."""
    parser.add_argument(
        "--output",
        "-o",
        type=Path,
        metavar="FILE",
        help=f"write here, whole or not at all: Parquet if FILE ends in .parquet, {others}else CSV",
    )


def say(messages: Iterable[str]) -> None:
    """Print each message as one line on standard error, with no control characters."""
    for message in messages:
        print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning as one line on standard error, after "Warning:"."""
    say(f"Warning: {warning}" for warning in warnings)


def write_table(table: "pd.DataFrame", path: Path | None, record: Sequence[str] = ()) -> None:
    """Write the table and its `record` to the file, or else as CSV to standard output."""
    from cpcore.io.writers import table_chunks

    if path:
        kind = "parquet" if path.suffix.lower() in (".parquet", ".pq") else "csv"
        write_whole(path, table_chunks(table, kind, record))
        return
    try:
        sys.stdout.buffer.writelines(table_chunks(table, "csv", record))
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A broken pipe only means that the reader, such as `head`, has had enough.
        if not isinstance(error, BrokenPipeError):
            raise ValueError(f"Cannot write the table: {error.strerror}.") from None
