"""Write the command line that repeats a study's result, when run in its files' folder."""

import shlex

from cpcore.cli.corrections import as_flags
from cpcore.cli.flags import SETTINGS
from cpcore.studies.candidates import CandidateStudy, saved_settings
from cpcore.studies.settings import as_text
from cpcore.triggers.durations import EVERY_PIPELINE
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, WHOLE_TABLE, Input

_COMMON = ("score", "weight_kind", "injection_window_s")
# The first of each is written even at its default.
_OWN = {
    "predict": ("alpha",),
    "catalogue": ("purity", "method", "combine", "window_s", "split_seed", "signal_rate"),
}


def command_line(command: str, study: CandidateStudy, output: str) -> str:
    """Write the `command`, "predict" or "catalogue", for `study`, quoted for a POSIX shell."""
    files = list(study.sources)
    if command == "predict" and not study.candidate_files:
        files[:0] = study.scored_files
    candidates, flags, corrections = [], [], {}
    for file in files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = f"./{file.name}" if file.name.startswith("-") else file.name
        if role == CANDIDATES:
            candidates.append(path)
        else:
            flags += [f"--{role}", path]
        if isinstance(file, Input) and (said := as_flags(file.corrections)):
            corrections[path] = ["--for", path, *said]
    flags += _time_flags(study) if command == "catalogue" else []
    flags += _setting_flags(command, study)
    scoped = [part for own in corrections.values() for part in own]
    return shlex.join(["cpcore", command, *candidates, *flags, *scoped, "-o", output])


def _time_flags(study: CandidateStudy) -> list[str]:
    """Return the flags for the study's times, also those that a built-in table's CSV lacks."""
    said: dict[str, object] = {"observing_time_s": study.whole_run_s}
    for file in study.sources:
        if isinstance(file, Input) and file.built_in:
            if seconds := file.recorded_times_s.get(WHOLE_TABLE, [None])[0]:
                said["observing_time_s"] = {EVERY_PIPELINE: seconds} | study.whole_run_s
            said["injected"] = file.injected if study.signal_rate else None
    return as_flags(said)


def _setting_flags(command: str, study: CandidateStudy) -> list[str]:
    """Return the flags for the study's settings that differ from the saved or default ones."""
    saved, flags = saved_settings(study.saved), []
    values = {name: getattr(study, name) for name in (*_OWN[command], *_COMMON)}
    # A page falls back from a setting that the data cannot follow, where a command would refuse.
    if study.catalogue_faults if command == "catalogue" else study.prediction_faults:
        values["score"] = study.lists.score if command == "catalogue" else study.prediction.score
    if command == "catalogue" and not study.combines:
        values["combine"] = "best"
    for name, value in values.items():
        if name == _OWN[command][0] or value != saved.get(name, study.param[name].default):
            flags += [SETTINGS[name], as_text(value)]
    if command == "catalogue" and study.pipeline:
        flags.append(f"--only={study.pipeline}")
    if command == "predict" and study.grouping:
        flags.append(f"--split-by={study.grouping.column}")
        if study.grouping.edges:
            flags.append(f"--bins={','.join(map(as_text, study.grouping.edges))}")
    return flags
