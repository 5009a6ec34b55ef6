"""The flags that several commands have."""

from argparse import ArgumentParser

from cpcore.cli.corrections import add_corrections

ROLES = {
    "background": "triggers that are all noise",
    "found": "triggers that are all signals: found injections",
    "injections": "injected times: calibration triggers near one are signals, and the rest noise",
    "known-events": "times of real events: calibration triggers near one are signals",
}
SETTINGS = {
    "score": "--score",
    "weight_kind": "--weight-kind",
    "injection_window_s": "--injection-window",
    "alpha": "--alpha",
    "purity": "--purity",
    "method": "--method",
    "combine": "--combine",
    "window_s": "--window",
    "split": "--split",
    "split_seed": "--split-seed",
    "bins": "--bins",
    "signal_rate": "--signal-rate",
    "observing_time": "--observing-time",
    "only": "--only",
    "split_by": "--split-by",
}


def add_candidates(parser: ArgumentParser, without: str = "") -> None:
    """Declare the candidates' files and --calibration.

    `without` is the help's text on what happens without candidates, if they are optional.
    """
    parser.add_argument(
        "candidates",
        nargs="*",
        metavar="CANDIDATES",
        help=f"trigger files; without them, {without}" if without else "trigger files",
    )
    parser.add_argument(
        "--calibration",
        action="append",
        nargs="+",
        metavar="FILE",
        help="labelled triggers, triggers to label, or a saved calibration; may be repeated",
    )
    parser.set_defaults(needs_candidates=not without)


def add_labelling(parser: ArgumentParser) -> None:
    """Declare what every command that reads files has: their roles, corrections and --verbose."""
    parser.add_argument("--verbose", action="store_true", help="say all that the result rests on")
    group = parser.add_argument_group(
        "labels", "Each flag for files may be repeated, or take several."
    )
    for role, words in ROLES.items():
        group.add_argument(
            f"--{role}", dest=role, action="append", nargs="+", metavar="FILE", help=words
        )
    group.add_argument(
        "--injection-window",
        dest="injection_window_s",
        type=float,
        metavar="S",
        help="how near, in seconds (default: 0.5)",
    )
    group.add_argument(
        "--weight-kind",
        choices=("count", "relative"),
        help="what the labelled triggers' weights are, if they have any",
    )
    add_corrections(parser)


def add_settings(parser: ArgumentParser) -> None:
    """Declare --alpha and --score."""
    parser.add_argument(
        "--alpha", type=float, metavar="A", help="the error rate (default: the saved one, or 0.1)"
    )
    add_score(parser)


def add_score(parser: ArgumentParser) -> None:
    """Declare --score."""
    parser.add_argument(
        "--score",
        choices=("far", "p_astro", "stat"),
        help="default: the saved one, or the first of these that the tables have",
    )


def add_method(parser: ArgumentParser) -> None:
    """Declare --method and --only."""
    parser.add_argument(
        "--method",
        choices=("bh", "storey", "certain", "rate"),
        help="Benjamini-Hochberg (the default for noise rows without times); Storey's; at least "
        "that pure with 95%% certainty; or the rate rule (the default otherwise), which needs the "
        "observing time, and FARs or a background's live time",
    )
    parser.add_argument("--only", metavar="PIPELINE", help="list its triggers, not all the events")


def add_signal_rate(parser: ArgumentParser) -> None:
    """Declare --signal-rate."""
    parser.add_argument(
        "--signal-rate",
        type=float,
        metavar="R",
        help="the real rate of the injected population, per day, at which to give the purity too",
    )


def add_splitting(parser: ArgumentParser) -> None:
    """Declare --split-by and --bins."""
    parser.add_argument(
        "--split-by", metavar="COLUMN", help="calibrate apart for each of its values"
    )
    parser.add_argument("--bins", metavar="EDGES", help="or for each of its bins, such as 5,20")


def add_events(parser: ArgumentParser) -> None:
    """Declare --window, --split and --split-seed."""
    parser.add_argument(
        "--window",
        dest="window_s",
        type=float,
        metavar="S",
        help="triggers closer than this, in seconds, are one event (default: as saved, or 1)",
    )
    parser.add_argument(
        "--split",
        choices=("random", "blocks"),
        help="halve the labelled events one by one, or by whole blocks of time, which keeps a "
        "burst of noise on one side (the default for real triggers with times)",
    )
    parser.add_argument("--split-seed", type=int, metavar="N", help="picks the halves (default: 0)")


def add_combining(parser: ArgumentParser) -> None:
    """Declare --combine, and the flags of `add_events`."""
    parser.add_argument(
        "--combine",
        choices=("best", "meta", "mean"),
        help="an event's score: its loudest trigger's; a meta-pipeline's, fitted on half of the "
        "labelled events; or the mean over pipelines of the log FAR or log rank, which needs only "
        "noise (default: meta if one was saved, else best)",
    )
    add_events(parser)
