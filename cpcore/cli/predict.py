"""`cpcore predict`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_candidates, add_labelling, add_settings, add_splitting
from cpcore.cli.output import add_output, emit, say
from cpcore.cli.study import study_of


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print candidates with their p-values, prediction sets and confidences"
    parser = add_parser("predict", help=summary, description=summary)
    add_candidates(parser)
    add_settings(parser)
    add_splitting(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    study = study_of(options)
    say([f"α = {study.alpha:g}.", *study.prediction.notes])
    say(f"Warning: {warning}" for warning in study.warnings)
    emit(study.table, options.output)
