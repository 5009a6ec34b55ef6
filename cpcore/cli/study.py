"""Set up the study that a command's flags describe."""

from argparse import Namespace
from typing import TYPE_CHECKING

from cpcore.cli.corrections import EVERY_FILE
from cpcore.cli.flags import ROLES, SETTINGS
from cpcore.cli.output import warn
from cpcore.cli.parsing import files_by_role

if TYPE_CHECKING:
    from cpcore.studies.candidates import CandidateStudy
    from cpcore.studies.triggers import TriggerStudy


def study_of(options: Namespace) -> "CandidateStudy":
    """Make the study of candidates that the flags describe."""
    from cpcore.studies.candidates import CandidateStudy

    study = CandidateStudy()
    apply_options(study, options)
    return study


def apply_options(study: "TriggerStudy", options: Namespace) -> None:
    """Read the files, say what was understood of each, and apply the settings."""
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
    set_up(study, asked, lambda: read_files(paths, corrections), SETTINGS.__getitem__)
    warn(study.repeats)
