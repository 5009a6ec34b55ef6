"""`cpcore predict`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.files import add_labelling, add_settings, study_of
from cpcore.cli.output import add_output, emit, say


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print candidates with their p-values, prediction sets and confidences"
    parser = add_parser("predict", help=summary, description=summary)
    parser.add_argument("candidates", nargs="+", metavar="CANDIDATES", help="trigger files")
    parser.add_argument(
        "--calibration",
        action="append",
        metavar="FILE",
        help="labelled triggers, triggers to label, or a saved calibration; may be repeated",
    )
    add_settings(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    if not (options.calibration or options.background or options.found):
        raise ValueError("Give triggers to calibrate on, with --calibration or --background.")
    study = study_of(options)
    say([f"α = {study.alpha:g}.", *study.prediction.notes])
    say(f"Warning: {warning}" for warning in study.warnings)
    emit(study.table, options.output)
