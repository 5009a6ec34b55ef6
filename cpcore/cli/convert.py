"""The command `cpcore convert`, which joins trigger files into one table."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_labelling
from cpcore.cli.output import add_output, say, warn, write_table
from cpcore.cli.study import study_of
from cpcore.io.outputs import TRIGGER_TABLE


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print trigger files as one trigger table, labelled if you say how"
    parser = add_parser("convert", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="in any known format")
    add_output(parser, kind=TRIGGER_TABLE)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    if not (options.calibration or options.background or options.found):
        raise ValueError("Name a file to convert.")
    study = study_of(options)
    say(study.data_notes)
    warn(study.data_doubts)
    write_table(study.table, options.output)
