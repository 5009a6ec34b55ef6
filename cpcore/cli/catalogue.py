"""`cpcore catalogue`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cpcore.cli.flags import add_candidates, add_combining, add_labelling, add_score
from cpcore.cli.output import add_output, emit, say
from cpcore.cli.study import study_of


def add_to(add_parser: Callable[..., ArgumentParser]) -> None:
    """Declare the command and its options."""
    summary = "print the candidates that make a catalogue of known purity"
    parser = add_parser("catalogue", help=summary, description=summary)
    add_candidates(parser)
    parser.add_argument(
        "--purity", type=float, metavar="P", help="the share of signals asked for (default: 0.9)"
    )
    parser.add_argument(
        "--method",
        choices=("bh", "storey", "certain"),
        help="Benjamini-Hochberg (default), Storey's, or at least that pure with 95%% certainty",
    )
    parser.add_argument("--only", metavar="PIPELINE", help="list its triggers, not all the events")
    parser.add_argument("--all", action="store_true", help="print those that are not picked too")
    add_score(parser)
    add_combining(parser)
    add_output(parser)
    add_labelling(parser)
    parser.set_defaults(run=_run)


def _run(options: Namespace) -> None:
    study = study_of(options)
    catalogue, asked = study.catalogue, (study.purity, study.method)
    say(study.catalogue_notes)
    say(f"Warning: {warning}" for warning in study.catalogue_warnings)
    say(
        [
            f"Picked {len(study.picked):,} of {len(catalogue.members):,}.",
            *catalogue.promises(*asked),
        ]
    )
    if study.picked.empty:
        say([catalogue.ranking.why_empty(*asked)])
    else:
        for cut in catalogue.cuts(*asked).to_dict("records"):
            name, count = cut.pop("pipeline"), cut.pop("triggers")
            values = ", ".join(f"{k} {v:.6g}" for k, v in cut.items() if v == v) or "none"
            say([f"Pipeline “{name}”: triggers picked: {count:,}; cut on its own: {values}."])
    emit(
        catalogue.table(*asked, picked_only=False) if options.all else study.picked, options.output
    )
