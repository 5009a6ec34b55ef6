"""`cpcore evaluate`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_events, add_labelling, add_settings
from cpcore.cli.output import add_output, emit, say
from cpcore.cli.study import study_of


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print each pipeline's coverage, set sizes and purity, on half of the events"
    parser = add_parser("evaluate", help=summary, description=summary)
    parser.add_argument("calibration", nargs="*", metavar="FILE", help="labelled triggers")
    add_settings(parser)
    add_events(parser)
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
        split_seed=files.split_seed,
        window_s=files.window_s,
        score=files.score_asked,
        weight_kind=reference.weight_kind or "unknown",
    )
    apply_setting(study, "alpha", files.alpha, "--alpha")
    table, notes = report(study)
    say([*reference.notes, *notes])
    emit(table, options.output)
