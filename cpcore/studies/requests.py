"""Set up a study from a command line or a Python call, which name pipelines and columns."""

from collections.abc import Callable, Mapping
from typing import Any

from cpcore.quoting import shorten, some
from cpcore.studies.candidates import CandidateStudy, saved_settings
from cpcore.studies.settings import apply_setting
from cpcore.studies.triggers import File, TriggerStudy
from cpcore.triggers.catalogue.event_scores import MEAN, META


def set_up(
    study: TriggerStudy,
    asked: Mapping[str, Any],
    read_files: Callable[[], list[File]],
    called: Callable[[str], str],
) -> None:
    """Apply the `asked` settings that are not None, read the files, then apply saved settings.

    `called` gives the name under which the user knows a setting. Bad settings are refused before
    any file is read.
    """
    given = {name: value for name, value in asked.items() if value is not None}
    if given.get("bins") and not given.get("split_by"):
        raise ValueError(f"{called('bins')} needs {called('split_by')}, to name the column.")
    if given.get("only") and given.get("combine") in (META, MEAN):
        raise ValueError(
            f"{called('only')} lists one pipeline, so there is nothing to {called('combine')}."
        )
    # The page's slider stops short of what a threshold may need.
    study.param.alpha.bounds, study.param.alpha.inclusive_bounds = (0, 1), (False, False)
    if isinstance(alpha := given.get("alpha"), int | float) and not 0 < alpha < 1:
        raise ValueError(f"{called('alpha')} is {alpha}; it must lie above 0 and below 1.")
    for name in given.keys() - {"only", "split_by"}:
        apply_setting(study, name, given[name], called(name))
    study.files = read_files()
    for name, value in saved_settings(study.saved).items():
        if name not in given and name in study.param:
            apply_setting(study, name, value, f"The saved {name}")
    if isinstance(study, CandidateStudy):
        if "only" in given:
            study.only = _place(called("only"), given["only"], study.pipelines)
        if "split_by" in given:
            study.split_by = _place(called("split_by"), given["split_by"], study.split_columns)


def _place(setting: str, name: str, names: list[str]) -> int:
    """Return the place of `name` in `names`, from 1. Refuse a name that is not there."""
    if name not in names:
        raise ValueError(
            f"{setting} is “{shorten(str(name))}”; it must be one of {some(names, 30) or 'none'}."
        )
    return names.index(name) + 1
