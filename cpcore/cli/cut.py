"""The command `cpcore cut`, which lists the events that a threshold keeps."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import (
    add_candidates,
    add_combining,
    add_labelling,
    add_method,
    add_score,
    add_signal_rate,
)
from cpcore.cli.output import add_output, say, write_table
from cpcore.cli.study import apply_options
from cpcore.io.files import write_whole
from cpcore.quoting import refuse, shorten

_CUTS = "far:2 (below, per year), p_astro:0.5 (above), stat:8 (at least) or purity:0.9"


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print the events that a cut on FAR, p_astro, statistic or purity keeps"
    parser = add_parser("cut", help=summary, description=summary)
    add_candidates(parser, "the labelled events are cut")
    parser.add_argument("--at", required=True, metavar="CUT", help=f"such as {_CUTS}")
    add_method(parser)
    add_score(parser)
    add_combining(parser)
    add_signal_rate(parser)
    add_output(parser, "a LaTeX table if in .tex, ")
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.cli.cut_record import cut_caption, cut_record
    from cpcore.io.latex import latex_chunks
    from cpcore.studies.settings import apply_setting
    from cpcore.studies.tuning.cut import VALUE_NAMES, CutStudy
    from cpcore.triggers.cutting.cut import PURITY, Cut
    from cpcore.triggers.far import PER_YEAR, RATE_UNITS
    from cpcore.wording.sentences import sentences

    if not (options.candidates or options.calibration or options.background or options.found):
        raise ValueError("Name the file of candidates.")
    try:
        cut = Cut.parse(options.at)
    except ValueError:
        raise ValueError(f"--at is “{shorten(options.at)}”; it must be such as {_CUTS}.") from None
    study = CutStudy(cut_on=cut.kind)
    apply_setting(study, VALUE_NAMES[cut.kind], cut.value, "The value of --at")
    apply_options(study, options)
    report = study.report()
    refuse([*sentences(report.faults), *(study.catalogue_faults if cut.kind == PURITY else ())])
    record = cut_record(study, report, options.output.name if options.output else "catalogue.csv")
    say(record)
    if options.output and options.output.suffix.lower() == ".tex":
        caption = cut_caption(study, report, PER_YEAR)
        write_whole(
            options.output, latex_chunks(report.kept, caption, record, RATE_UNITS[PER_YEAR])
        )
    else:
        write_table(report.kept, options.output, record)
