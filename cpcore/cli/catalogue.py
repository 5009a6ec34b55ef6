"""The command `cpcore catalogue`, which picks the candidates for a purity."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.cut import apply_cut
from cpcore.cli.flags import (
    add_candidates,
    add_combining,
    add_labelling,
    add_method,
    add_score,
    add_signal_rate,
)
from cpcore.cli.output import add_output, write_table


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print the candidates that make a catalogue of known purity"
    parser = add_parser("catalogue", help=summary, description=summary)
    add_candidates(parser, "half of the labelled events are the candidates")
    parser.add_argument(
        "--purity", type=float, metavar="P", help="the share of signals asked for (default: 0.9)"
    )
    add_method(parser)
    parser.add_argument("--all", action="store_true", help="print those that are not picked too")
    add_score(parser)
    add_combining(parser)
    add_signal_rate(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.studies.tuning.cut import CutStudy

    outcome = apply_cut(CutStudy(cut_on="purity"), options)
    write_table(outcome.every_row() if options.all else outcome.rows, options.output)
