"""The command `cpcore predict`, which gives candidates their p-values and prediction sets."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_candidates, add_labelling, add_settings, add_splitting
from cpcore.cli.output import add_output, say, warn, write_table
from cpcore.cli.study import study_of
from cpcore.quoting import refuse


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print candidates with their p-values, confidences and sets, also over any p_<class>"
    parser = add_parser("predict", help=summary, description=summary)
    add_candidates(parser)
    add_settings(parser)
    add_splitting(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    if not (options.calibration or options.background or options.found):
        raise ValueError("Give triggers to calibrate on, with --calibration or --background.")
    study = study_of(options)
    refuse(study.prediction_faults)
    say([f"α = {study.alpha:g}.", *study.prediction_promises, *study.prediction_notes])
    warn(study.prediction_warnings)
    write_table(study.scored, options.output)
