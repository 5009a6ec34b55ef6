"""Where a command's table and messages go, and how it stops without leaving half a file."""

import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from cpcore.io.files import (
    CALIBRATION,
    RESULTS,
    SIMULATION,
    TRIGGER_TABLE,
    OutputKind,
    remove_partial_files,
    write_whole,
)
from cpcore.quoting import counted, printable

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 8
_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]
# The commands that write something other than results.
_WRITES = {
    "calibrate": CALIBRATION,
    "convert": TRIGGER_TABLE,
    "simulate": SIMULATION,
    "sensitivity": OutputKind(
        "a table of sensitivity",
        rb"(?:[#%] .*\n)*?[#%] Command, in cpcore \S+ cpcore sensitivity "
        rb"|pipeline,(?:\w+,)?found,injected,|pipeline,parameter,low,|first,second,found_first,"
        rb"|pipeline,id,.*,(?:missed_by,its_|injected,analysed_time_s,effective_size\n)",
    ),
}


def check_output(options: Namespace) -> None:
    """Refuse, before any work, an output that has nowhere to go or would replace another kind.

    The option becomes a path only here, as that forgets the slash at the end of a folder's name.
    """
    from cpcore.io.saved import SUFFIX, is_calibration

    if options.output is None:
        if sys.stdout is None:
            raise ValueError("Cannot write the table: standard output is closed. Give --output.")
        return
    if options.output.endswith(("/", os.sep)):
        raise ValueError(f"Cannot write {options.output}: it is a folder, not a file.")
    path = options.output = Path(options.output)
    kind = _WRITES.get(options.command, RESULTS)
    if kind != CALIBRATION and (path.suffix.lower() == SUFFIX or is_calibration(path)):
        raise ValueError(
            f"{path} is the name of a saved calibration, which only cpcore calibrate writes. Give "
            "--output another name, such as table.csv."
        )
    kind.check(path)


def open_standard_error() -> None:
    """Send messages nowhere if standard error is closed: `print` would put them in the table."""
    if sys.stderr is None:
        sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115 (for good)


def say(messages: Iterable[str]) -> None:
    """Print each message as one line on standard error, with no control characters."""
    for message in messages:
        print_line(printable(message), sys.stderr)


def print_line(line: str, stream: TextIO) -> None:
    """Print a line. The command goes on if nobody reads any more, as after ``2>&1 | head -1``."""
    try:
        print(line, file=stream, flush=True)
    except OSError:
        _discard(stream)


def report(options: Namespace, lines: Iterable[str], rest: Iterable[str] = ()) -> None:
    """Say a command's result, and then what it rests on, in a few of its `lines`.

    With --verbose, say all of them, and the `rest`.
    """
    first = list(dict.fromkeys(filter(None, lines)))
    every = list(dict.fromkeys([*first, *filter(None, rest)]))
    if not options.verbose and len(every) > min(len(first), _MOST_LINES):
        first = first[: _MOST_LINES - 1]
        every = [*first, f"--verbose gives {counted(len(every) - len(first), 'more line')}."]
    say(every)


def write_table(table: "pd.DataFrame", path: Path | None, record: Sequence[str] = ()) -> None:
    """Write the table and its `record` to the file, or else as CSV to standard output."""
    from cpcore.io.writers import table_chunks

    if path:
        kind = "parquet" if path.suffix.lower() in (".parquet", ".pq") else "csv"
        write_whole(path, table_chunks(table, kind, record))
    else:
        write_chunks(table_chunks(table, "csv", record), None)


def write_chunks(chunks: Iterable[bytes], path: Path | None) -> None:
    """Write bytes to the file, or else to standard output."""
    if path:
        write_whole(path, chunks)
        return
    try:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard(sys.stdout)
        # A broken pipe only means that the reader, such as `head`, has had enough.
        if not isinstance(error, BrokenPipeError):
            raise ValueError(f"Cannot write the table: {error.strerror}.") from None


def _discard(stream: TextIO) -> None:
    """Drop what is still written to a failed stream, or Python would complain again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Within this block, Ctrl-C, SIGTERM and SIGHUP remove partial files and end the process.

    A signal that is ignored, as under nohup, stays so. Only the main thread can handle signals.
    """
    usual = (signal.SIG_DFL, signal.default_int_handler)
    in_main = threading.current_thread() is threading.main_thread()
    ours = [stop for stop in _STOPS if in_main and signal.getsignal(stop) in usual]
    before = {stop: signal.signal(stop, _stop) for stop in ours}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _stop(number: int, frame: object) -> None:
    # An exception would wait for the threads that read. And a shell ends a loop of commands only
    # if the signal itself has ended this one.
    remove_partial_files()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
