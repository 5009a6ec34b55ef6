"""The command `cpcore catalogue`, which picks the candidates for a purity."""

import math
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
from cpcore.cli.output import add_output, say, warn, write_table
from cpcore.cli.study import study_of
from cpcore.quoting import refuse


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print the candidates that make a catalogue of known purity"
    parser = add_parser("catalogue", help=summary, description=summary)
    add_candidates(parser, "half of the labelled events are the candidates")
    parser.add_argument(
        "--purity", type=float, metavar="P", help="the share of signals asked for (default: 0.9)"
    )
    add_method(parser)
    parser.add_argument("--all", action="store_true", help="print those that are not picked too")
    add_score(parser)
    add_combining(parser)
    add_signal_rate(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    from cpcore.triggers.catalogue.cuts import THRESHOLDS, cut_table, threshold_text

    if not (options.candidates or options.calibration or options.background or options.found):
        raise ValueError("Name the file of candidates.")
    study = study_of(options)
    refuse(study.catalogue_faults)
    catalogue, verdict, asked = study.catalogue, study.verdict, (study.purity, study.method_used)
    size = catalogue.size(*asked)
    say(verdict.notes)
    warn(verdict.warnings)
    say([f"Picked {size:,} of {len(catalogue.members):,}.", *verdict.promises, *verdict.purity])
    for cut in cut_table(catalogue, size).to_dict("records") if size else ():
        known = [name for name in THRESHOLDS if not math.isnan(cut[name])]
        rule = " or ".join(f"{n} {THRESHOLDS[n]} {threshold_text(cut[n])}" for n in known)
        if not isinstance(cut["pipeline"], str):
            say([f"The events' cut: {rule} keeps {cut['passing']:,}."])
            continue
        alone = f"On its own, {rule} keeps {cut['passing']:,}" if rule else "None passes on its own"
        say([f"Pipeline “{cut['pipeline']}”: triggers picked: {cut['listed']:,}. {alone}."])
    say([verdict.outcome])
    write_table(catalogue.table(*asked, picked_only=not options.all), options.output)
