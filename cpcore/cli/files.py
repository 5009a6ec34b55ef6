"""The files and settings of the commands that label and calibrate."""

from argparse import ArgumentParser, Namespace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from cpcore.cli.corrections import add_corrections, as_flags

if TYPE_CHECKING:
    from cpcore.studies.candidates import CandidateStudy

_ROLES = {
    "background": "triggers that are all noise",
    "found": "triggers that are all signals: found injections",
    "injections": "injected times: calibration triggers near one are signals, and the rest noise",
    "known-events": "times of real events: calibration triggers near one are signals",
}
_SETTINGS = {
    "score": "--score",
    "weight_kind": "--weight-kind",
    "injection_window_s": "--injection-window",
    "alpha": "--alpha",
}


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
    parser.add_argument(
        "--score",
        choices=("far", "p_astro", "stat"),
        help="default: the saved one, or the first of these that the tables have",
    )


def study_of(options: Namespace) -> "CandidateStudy":
    """Read the files, say what was understood of each, and apply the settings."""
    from cpcore.cli.reading import read_files
    from cpcore.studies.candidates import CandidateStudy
    from cpcore.studies.settings import apply_setting

    study, given = CandidateStudy(), vars(options)
    # The page's slider stops short of what a threshold may need.
    study.param.alpha.bounds, study.param.alpha.inclusive_bounds = (0, 1), (False, False)
    if (alpha := given.get("alpha")) is not None and not 0 < alpha < 1:
        raise ValueError(f"--alpha is {alpha}; it must lie above 0 and below 1.")
    for name, flag in _SETTINGS.items():
        if given.get(name) is not None:
            apply_setting(study, name, given[name], flag)
    roles = ("candidates", "calibration", *_ROLES)
    paths = [(role, Path(path)) for role in roles for path in given.get(role) or ()]
    _spare_inputs(options.output, [path for _, path in paths])
    study.files = read_files(paths, options.corrections or {})
    if study.saved and alpha is None:
        study.alpha = study.saved.alpha
    return study


def predict_arguments(study: "CandidateStudy") -> list[str]:
    """The arguments of `cpcore` that give the study's table, in the folder that has its files."""
    from cpcore.studies.settings import as_text
    from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input

    candidates, named, corrections = [], [], {}
    for file in study.files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = f"./{file.name}" if file.name.startswith("-") else file.name
        if role == CANDIDATES:
            candidates.append(path)
        else:
            named += [f"--{role}", path]
        if isinstance(file, Input) and (flags := as_flags(file.corrections)):
            corrections[path] = ["--for", path, *flags]
    for name, flag in _SETTINGS.items():
        if name == "alpha" or getattr(study, name) != study.param[name].default:
            named += [flag, as_text(getattr(study, name))]
    return ["predict", *candidates, *named, *chain(*corrections.values())]


def _spare_inputs(output: Path | None, paths: list[Path]) -> None:
    if output and any(output.resolve() == path.resolve() for path in paths):
        raise ValueError(f"{output} is an input, and --output would overwrite it.")
