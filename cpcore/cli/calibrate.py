"""The command `cpcore calibrate`, which saves a calibration in one file."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from cpcore.cli.flags import add_combining, add_labelling, add_settings, add_splitting
from cpcore.cli.output import report, warned
from cpcore.cli.study import apply_options
from cpcore.io.files import CALIBRATION, write_whole
from cpcore.quoting import counted, refuse


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "save a calibration in one file, for predict and for the page"
    parser = add_parser("calibrate", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="triggers to calibrate on")
    parser.add_argument(
        "--output", "-o", type=Path, required=True, metavar="FILE", help="such as run.cpcal"
    )
    add_settings(parser)
    add_splitting(parser)
    add_combining(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run, writes=CALIBRATION)


def _run(options: Namespace) -> None:
    from cpcore.messages.prediction import CalibratedByGroup
    from cpcore.studies.candidates import CandidateStudy

    if options.combine == "mean":
        raise ValueError(
            "The mean fits nothing, so there is nothing of it to save. Calibrate without "
            "--combine, and give --combine mean to cpcore catalogue."
        )
    read = apply_options(study := CandidateStudy(), options)
    if not study.labelled_files:
        raise ValueError("There are no triggers to calibrate on.")
    refuse(study.catalogue_faults)
    write_whole(options.output, study.calibration_file())
    labelled = study.reference.table["source_class" if study.classes_alone else "label"].count()
    model = ", with a meta-pipeline" if study.combines else ""
    lines = [f"Saved {counted(labelled, 'labelled row')} to {options.output}{model}."]
    lines += warned([*study.data_doubts, *study.repeats])
    if grouping := study.grouping:
        lines.append(str(CalibratedByGroup(grouping.column, grouping.edges)))
    report(options, [*lines, *read.lines, *study.data_notes], read.rest)
