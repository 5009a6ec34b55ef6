"""The command `cpcore cut`, which lists the events that a threshold keeps."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from cpcore.cli.flags import (
    add_candidates,
    add_combining,
    add_labelling,
    add_method,
    add_score,
    add_signal_rate,
)
from cpcore.cli.output import add_output, report, warned, write_table
from cpcore.cli.study import apply_options
from cpcore.io.files import write_whole
from cpcore.quoting import refuse, shorten

if TYPE_CHECKING:
    from cpcore.studies.tuning.cut import CutStudy
    from cpcore.triggers.catalogue.cut import CutResult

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


def apply_cut(study: "CutStudy", options: Namespace) -> "CutResult":
    """Read the files, make the study's cut, and say what it keeps and rests on."""
    from cpcore.triggers.catalogue.summary import thresholds_in_words

    if not (options.candidates or options.calibration or options.background or options.found):
        raise ValueError("Name the file of candidates.")
    read = apply_options(study, options)
    refuse(study.cut_faults)
    outcome, said = study.outcome, study.verdict
    threshold, *by_pipeline = thresholds_in_words(outcome) or [""]
    lines = [said.result, *warned([*said.warnings, *study.repeats])]
    lines += [threshold if outcome.count else said.outlook, said.promise, said.basis]
    lines += [read.lines[0], said.real, *read.lines[1:]]
    report(options, lines, [said.outlook, *by_pipeline, *said.notes, *read.rest])
    return outcome


def _run(options: Namespace) -> None:
    from cpcore.cli.cut_record import cut_caption, cut_record
    from cpcore.io.writers import latex_chunks
    from cpcore.studies.settings import apply_setting
    from cpcore.studies.tuning.cut import VALUE_NAMES, CutStudy
    from cpcore.triggers.catalogue.cut import Cut
    from cpcore.units import PER_YEAR, RATE_UNITS

    try:
        cut = Cut.parse(options.at)
    except ValueError:
        raise ValueError(f"--at is “{shorten(options.at)}”; it must be such as {_CUTS}.") from None
    study = CutStudy(cut_on=cut.kind)
    apply_setting(study, VALUE_NAMES[cut.kind], cut.value, "The value of --at")
    rows = apply_cut(study, options).rows
    record = cut_record(study, options.output.name if options.output else "catalogue.csv")
    if options.output and options.output.suffix.lower() == ".tex":
        caption = cut_caption(study, PER_YEAR)
        write_whole(options.output, latex_chunks(rows, caption, record, RATE_UNITS[PER_YEAR]))
    else:
        write_table(rows, options.output, record)
