"""Set up the study that a command's flags describe."""

from argparse import Namespace
from functools import cache
from typing import TYPE_CHECKING

from cpcore.cli.corrections import EVERY_FILE
from cpcore.cli.flags import ROLES, SETTINGS
from cpcore.cli.parsing import files_by_role

if TYPE_CHECKING:
    from cpcore.cli.reading import Reading
    from cpcore.studies.triggers import TriggerStudy


def apply_options(study: "TriggerStudy", options: Namespace) -> "Reading":
    """Read the files and apply the settings. Return what was understood of the files."""
    from cpcore.cli.reading import read_files
    from cpcore.studies.requests import set_up

    given, corrections = vars(options), options.corrections or {}
    own, *roles = [role for role in ("candidates", "calibration", *ROLES) if role in given]
    flagged = [(role, files) for role in roles for files in given[role] or ()]
    paths = files_by_role(own, given[own], flagged)
    if given.get("needs_candidates") and all(role != own for role, _ in paths):
        raise ValueError("Name the file of candidates, before the flags.")
    if options.output and any(options.output.resolve() == path.resolve() for _, path in paths):
        raise ValueError(f"{options.output} is an input, and --output would overwrite it.")
    asked = {name: given.get(name) for name in SETTINGS}
    # Before any --for, it is the whole run's time, and not each file's.
    asked["observing_time"] = corrections.get(EVERY_FILE, {}).pop("observing_time_s", None)
    reading = cache(lambda: read_files(paths, corrections))
    set_up(study, asked, lambda: reading().files, SETTINGS.__getitem__)
    return reading()
