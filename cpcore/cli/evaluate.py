"""`cpcore evaluate`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.files import add_labelling, add_settings, study_of
from cpcore.cli.output import add_output, emit, say


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print each pipeline's coverage, set sizes and purity, on half of the events"
    parser = add_parser("evaluate", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="labelled triggers")
    add_settings(parser)
    parser.add_argument("--split-seed", type=int, metavar="N", help="picks the halves (default: 0)")
    parser.add_argument(
        "--window",
        type=float,
        metavar="S",
        help="pipelines' triggers this close, in seconds, are one event (default: 0.1)",
    )
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.studies import PipelineStudy
    from cpcore.studies.report import report
    from cpcore.studies.settings import apply_setting

    files = study_of(options)
    reference = files.checked_reference
    study = PipelineStudy(
        triggers=reference.table,
        score=files.score_asked,
        weight_kind=reference.weight_kind or "unknown",
    )
    for name, flag, value in (
        ("alpha", "--alpha", files.alpha),
        ("split_seed", "--split-seed", options.split_seed),
        ("window_s", "--window", options.window),
    ):
        if value is not None:
            apply_setting(study, name, value, flag)
    table, notes = report(study)
    say([*reference.notes, *notes])
    emit(table, options.output)
