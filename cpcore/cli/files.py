"""The files and settings of the commands that label and calibrate."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from cpcore.cli.corrections import add_corrections

if TYPE_CHECKING:
    from cpcore.studies.own_catalogue import OwnCatalogueStudy

_ROLES = {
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
    "split_seed": "--split-seed",
    "bins": "--bins",
}


def add_candidates(parser: ArgumentParser) -> None:
    """Declare them, and --calibration."""
    parser.add_argument("candidates", nargs="+", metavar="CANDIDATES", help="trigger files")
    parser.add_argument(
        "--calibration",
        action="append",
        metavar="FILE",
        help="labelled triggers, triggers to label, or a saved calibration; may be repeated",
    )


def add_labelling(parser: ArgumentParser) -> None:
    """Declare the other files that label triggers, and the corrections."""
    group = parser.add_argument_group("labels", "Each flag for a file may be repeated.")
    for role, words in _ROLES.items():
        group.add_argument(f"--{role}", dest=role, action="append", metavar="FILE", help=words)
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


def add_splitting(parser: ArgumentParser) -> None:
    """Declare --split-by and --bins."""
    parser.add_argument(
        "--split-by", metavar="COLUMN", help="calibrate apart for each of its values"
    )
    parser.add_argument("--bins", metavar="EDGES", help="or for each of its bins, such as 5,20")


def add_events(parser: ArgumentParser) -> None:
    """Declare --window and --split-seed."""
    parser.add_argument(
        "--window",
        dest="window_s",
        type=float,
        metavar="S",
        help="pipelines' triggers this close, in seconds, are one event (default: 0.1)",
    )
    parser.add_argument("--split-seed", type=int, metavar="N", help="picks the halves (default: 0)")


def add_combining(parser: ArgumentParser) -> None:
    """Declare --combine, and how events are made."""
    parser.add_argument(
        "--combine",
        choices=("best", "meta"),
        help="an event's score: its loudest trigger's, or a meta-pipeline's, fitted on half of the "
        "labelled events (default: meta if one was saved)",
    )
    add_events(parser)


def study_of(options: Namespace) -> "OwnCatalogueStudy":
    """Read the files, say what was understood of each, and apply the settings."""
    from cpcore.cli.reading import read_files
    from cpcore.studies.own_catalogue import OwnCatalogueStudy, saved_settings
    from cpcore.studies.settings import apply_setting

    study, given = OwnCatalogueStudy(), vars(options)
    if "candidates" in given and not (options.calibration or options.background or options.found):
        raise ValueError("Give triggers to calibrate on, with --calibration or --background.")
    if given.get("bins") and not given.get("split_by"):
        raise ValueError("--bins needs --split-by, to name the column.")
    if given.get("only") and given.get("combine") == "meta":
        raise ValueError("--only lists one pipeline, so there is nothing to --combine.")
    # The page's slider stops short of what a threshold may need.
    study.param.alpha.bounds, study.param.alpha.inclusive_bounds = (0, 1), (False, False)
    if (alpha := given.get("alpha")) is not None and not 0 < alpha < 1:
        raise ValueError(f"--alpha is {alpha}; it must lie above 0 and below 1.")
    for name, flag in SETTINGS.items():
        if given.get(name) is not None:
            apply_setting(study, name, given[name], flag)
    roles = ("candidates", "calibration", *_ROLES)
    paths = [(role, Path(path)) for role in roles for path in given.get(role) or ()]
    _spare_inputs(options.output, [path for _, path in paths])
    study.files = read_files(paths, options.corrections or {})
    for name, value in saved_settings(study.saved).items():
        if given.get(name) is None:
            apply_setting(study, name, value, f"The saved {name}")
    if given.get("only") is not None:
        study.only = _place("--only", options.only, study.pipelines)
    if given.get("split_by") is not None:
        study.split_by = _place("--split-by", options.split_by, study.split_columns)
    return study


def _place(flag: str, name: str, names: list[str]) -> int:
    from cpcore.triggers.readers.errors import shorten, some

    if name not in names:
        raise ValueError(f"{flag} is “{shorten(name)}”; it must be one of {some(names, 30)}.")
    return names.index(name) + 1


def _spare_inputs(output: Path | None, paths: list[Path]) -> None:
    if output and any(output.resolve() == path.resolve() for path in paths):
        raise ValueError(f"{output} is an input, and --output would overwrite it.")
