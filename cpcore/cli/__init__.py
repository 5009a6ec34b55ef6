"""The `cpcore` command: parse, call, print. Tables go to standard output, messages to error."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from cpcore.cli import predict, simulate

_COMMANDS = (simulate, predict)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Bad input gives a message and exit status 2."""
    parser = argparse.ArgumentParser(
        prog="cpcore", description="Conformal prediction for tables of search triggers."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_to(commands.add_parser)
    options = parser.parse_args(arguments)
    # Each command loads pandas only once it runs, so that --help answers at once.
    from cpcore.triggers.spreadsheet import write_csv

    try:
        table, notes = options.run(options)
    except ValueError as error:
        print(f"cpcore: {error}", file=sys.stderr)
        return 2
    print(*notes, sep="\n", file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        write_csv(table, sys.stdout)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
