"""The command `cpcore predict`, which gives candidates their p-values and prediction sets."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_candidates, add_labelling, add_settings, add_splitting
from cpcore.cli.output import add_output, report, warned, write_table
from cpcore.cli.study import apply_options
from cpcore.quoting import counted, refuse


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
    from cpcore.studies.candidates import CandidateStudy

    if not (options.calibration or options.background or options.found):
        raise ValueError("Give triggers to calibrate on, with --calibration or --background.")
    read = apply_options(study := CandidateStudy(), options)
    refuse(study.prediction_faults)
    result = f"Scored {counted(len(study.scored), 'candidate')}, at α = {study.alpha:g}."
    warnings = warned([*study.prediction_warnings, *study.repeats])
    first, *notes = read.lines
    lines = [result, *warnings, *study.prediction_promises, first, *study.prediction_notes, *notes]
    report(options, lines, read.rest)
    write_table(study.scored, options.output)
