"""The command `cpcore convert`, which joins trigger files into one table."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_labelling
from cpcore.cli.output import add_output, report, warned, write_table
from cpcore.cli.study import apply_options
from cpcore.io.files import TRIGGER_TABLE
from cpcore.quoting import counted


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print trigger files as one trigger table, labelled if you say how"
    parser = add_parser("convert", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="in any known format")
    add_output(parser, kind=TRIGGER_TABLE)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.studies.candidates import CandidateStudy

    if not (options.calibration or options.background or options.found):
        raise ValueError("Name a file to convert.")
    read = apply_options(study := CandidateStudy(), options)
    table, (first, *notes) = study.table_with_times, read.lines
    lines = [f"Converted {counted(len(table), 'trigger')}."]
    lines += warned([*study.data_doubts, *study.repeats])
    # This command's own files may as well be candidates.
    lines += [first.replace(" as calibration", ""), *study.data_notes, *notes]
    report(options, lines, read.rest)
    write_table(table, options.output)
