"""The command `cpcore evaluate`, which measures each pipeline's coverage and purity."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_events, add_labelling, add_settings, add_signal_rate
from cpcore.cli.output import add_output, report, warned, write_table
from cpcore.cli.study import apply_options
from cpcore.quoting import counted, refuse


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print each pipeline's coverage, set sizes and purity, on half of the events"
    parser = add_parser("evaluate", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="labelled triggers")
    add_settings(parser)
    add_events(parser)
    add_signal_rate(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    import pandas as pd

    from cpcore.messages import paragraph, sentences
    from cpcore.studies import PipelineStudy
    from cpcore.triggers.calibration.score_choice import check_labelled
    from cpcore.triggers.data import split_notes
    from cpcore.triggers.purity import purity_caveats

    study = PipelineStudy()
    read = apply_options(study, options)
    if not study.labelled_files:
        raise ValueError("There are no triggers to calibrate on.")
    check_labelled(study.data)
    refuse(filter(None, [study.score_fault]))
    rows, warnings = [], list(study.doubts)
    for page in range(1, len(study.pages) + 1):
        study.page = page
        rows += study.report
        warnings += [f"Pipeline “{name}”: {w}" for name, own in study.warnings.items() for w in own]
    half = "About half" if study.data.reference.split_by_blocks else "Half"
    lines = [
        f"Measured the coverage and purity of {counted(len(rows), 'pipeline')}, at α = "
        f"{study.alpha:g}. Score: {study.score_used}. {half} of the "
        f"{counted(study.event_count, 'event')} calibrate, and the others test.",
        *warned([*warnings, *study.repeats]),
        "Coverage is among the rows of the table. It is no purity, and no efficiency.",
        paragraph(purity_caveats(study.data, (), study.signal_rate)),
        *read.lines,
        *study.data_notes,
        *sentences([*split_notes(study.data), *study.data.left_out_notes()]),
    ]
    report(options, lines, read.rest)
    write_table(pd.DataFrame(rows), options.output)
