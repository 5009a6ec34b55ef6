"""Write the command line that repeats a study's result, when run in its files' folder."""

from collections.abc import Sequence

from cpcore.cli.corrections import as_flags
from cpcore.cli.flags import SETTINGS
from cpcore.cli.paths import as_argument, command_paths, free_output, scoped_corrections
from cpcore.cli.shell import shell_line
from cpcore.studies.candidates import CandidateStudy, saved_settings
from cpcore.studies.settings import as_text
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, WHOLE_TABLE, Input
from cpcore.units import EVERY_PIPELINE

_COMMON = ("score", "weight_kind", "injection_window_s")
_OF_LISTS = ("method", "combine", "window_s", "split", "split_seed", "signal_rate")
_OWN = {"predict": ("alpha",), "cut": _OF_LISTS}


def command_line(command: str, study: CandidateStudy, output: str, own: Sequence[str] = ()) -> str:
    """Write a `command` for `study`, with any flags of its `own`, quoted for a POSIX shell."""
    files = list(study.sources)
    if command == "predict" and not study.candidate_files:
        files[:0] = study.scored_files
    paths = command_paths(files)
    candidates, flags, uses = [], [], []
    for file in files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = as_argument(paths[file], list(paths.values()))
        if role == CANDIDATES:
            candidates.append(path)
        else:
            flags += [f"--{role}", path]
        uses.append((role, path, as_flags(file.corrections) if isinstance(file, Input) else []))
    if command != "predict":
        flags += _time_flags(study)
    flags += [*own, *_setting_flags(command, study)]
    scoped, output = scoped_corrections(uses), free_output(output, list(paths.values()))
    return shell_line(["cpcore", command, *candidates, *flags, *scoped, "-o", output])


def _time_flags(study: CandidateStudy) -> list[str]:
    """Return the flags for the study's times, also those that a built-in table's CSV lacks."""
    said: dict[str, object] = {"observing_time_s": study.whole_run_s}
    for file in study.sources:
        if isinstance(file, Input) and file.built_in:
            if seconds := file.recorded_times_s.get(WHOLE_TABLE, [None])[0]:
                said["observing_time_s"] = {EVERY_PIPELINE: seconds} | study.whole_run_s
            said["injected"] = file.injected
    return as_flags(said)


def _setting_flags(command: str, study: CandidateStudy) -> list[str]:
    """Return the flags for the study's settings that differ from the saved or default ones."""
    saved, flags = saved_settings(study.saved), []
    values = {name: getattr(study, name) for name in (*_OWN[command], *_COMMON)}
    # A page falls back from a setting that the data cannot follow, where a command would refuse.
    if command == "predict":
        if study.prediction_faults:
            values["score"] = study.prediction_score
    else:
        if study.catalogue_faults:
            values["score"] = "auto"
        values |= {"combine": study.combine_used, "signal_rate": study.rate_used}
    for name, value in values.items():
        if name == "alpha" or value != saved.get(name, study.param[name].default):
            flags += [SETTINGS[name], as_text(value)]
    if command != "predict" and study.pipeline:
        flags.append(f"--only={study.pipeline}")
    if command == "predict" and study.grouping:
        flags.append(f"--split-by={study.grouping.column}")
        if study.grouping.edges:
            flags.append(f"--bins={','.join(map(as_text, study.grouping.edges))}")
    return flags
