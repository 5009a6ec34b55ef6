"""The `cpcore` command: parse, call, print. Tables go to standard output, messages to error."""

from collections.abc import Sequence

from cpcore.cli import calibrate, catalogue, convert, cut, evaluate, predict, simulate
from cpcore.cli.output import check_output, open_standard_error, say
from cpcore.cli.parsing import Parser
from cpcore.cli.stopping import stopping_cleanly

_COMMANDS = (simulate, convert, predict, catalogue, cut, calibrate, evaluate)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Bad input gives a message and exit status 2."""
    open_standard_error()
    parser = Parser(
        prog="cpcore", description="Conformal prediction for tables of search triggers."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_to(commands.add_parser)
    options = parser.parse_args(arguments)
    # Each command loads pandas only once it runs, so that --help answers at once.
    try:
        with stopping_cleanly():
            check_output(options)
            options.run(options)
    except ValueError as error:
        say([f"cpcore: {error}"])
        return 2
    except MemoryError:
        say(["cpcore: There is not enough memory for these files."])
        return 2
    return 0
