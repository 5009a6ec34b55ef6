"""From a command's flags to its study."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from cpcore.cli.flags import ROLES, SETTINGS
from cpcore.wording import shorten, some

if TYPE_CHECKING:
    from cpcore.studies.own_catalogue import OwnCatalogueStudy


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
    roles = ("candidates", "calibration", *ROLES)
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
    if name not in names:
        raise ValueError(f"{flag} is “{shorten(name)}”; it must be one of {some(names, 30)}.")
    return names.index(name) + 1


def _spare_inputs(output: Path | None, paths: list[Path]) -> None:
    if output and any(output.resolve() == path.resolve() for path in paths):
        raise ValueError(f"{output} is an input, and --output would overwrite it.")
