"""The `cpcore` command: parse, call, print. Tables go to standard output, messages to error."""

from collections.abc import Sequence

from cpcore.cli.output import check_output, open_standard_error, say, stopping_cleanly


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Bad input gives a message and exit status 2."""
    from cpcore.cli.arguments import command_parser

    open_standard_error()
    options = command_parser().parse_args(arguments)
    try:
        with stopping_cleanly():
            # This loads pandas, which --help should not wait for.
            from cpcore.cli.commands import COMMANDS

            check_output(options)
            COMMANDS[options.command](options)
    except ValueError as error:
        say([f"cpcore: {error}"])
        return 2
    except MemoryError:
        say(["cpcore: There is not enough memory for these files."])
        return 2
    return 0
