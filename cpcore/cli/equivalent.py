"""The command that gives what a study does, in the folder that has its files."""

import shlex
from itertools import chain

from cpcore.cli.corrections import as_flags
from cpcore.cli.flags import SETTINGS
from cpcore.studies.own_catalogue import OwnCatalogueStudy, saved_settings
from cpcore.studies.settings import as_text
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input

_COMMON = ("score", "weight_kind", "injection_window_s")
# The first of each is written even at its default.
_OWN = {
    "predict": ("alpha",),
    "catalogue": ("purity", "method", "combine", "window_s", "split_seed"),
}


def command_line(command: str, study: OwnCatalogueStudy, output: str) -> str:
    """`command` is predict or catalogue. The quoting is a POSIX shell's."""
    candidates, flags, corrections = [], [], {}
    for file in study.files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = f"./{file.name}" if file.name.startswith("-") else file.name
        if role == CANDIDATES:
            candidates.append(path)
        else:
            flags += [f"--{role}", path]
        if isinstance(file, Input) and (said := as_flags(file.corrections)):
            corrections[path] = ["--for", path, *said]
    saved = saved_settings(study.saved)
    for name in (*_OWN[command], *_COMMON):
        value, usual = getattr(study, name), saved.get(name, study.param[name].default)
        if name == _OWN[command][0] or (
            value != usual and not (name == "combine" and study.pipeline)
        ):
            flags += [SETTINGS[name], as_text(value)]
    if command == "catalogue" and study.pipeline:
        flags.append(f"--only={study.pipeline}")
    if command == "predict" and study.grouping:
        flags.append(f"--split-by={study.grouping.column}")
        edges = ",".join(map(as_text, study.grouping.edges))
        flags += [f"--bins={edges}"] * bool(edges)
    parts = ["cpcore", command, *candidates, *flags, *chain(*corrections.values()), "-o", output]
    return shlex.join(parts)
