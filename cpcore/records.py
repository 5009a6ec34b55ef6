"""What goes with a result so that it can be made again: its command line, and a cut's record."""

import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from itertools import chain, count
from pathlib import PurePath
from typing import Any

from cpcore.io.writers import RISKY_CELL
from cpcore.quoting import counted
from cpcore.settings import CORRECTION_FLAGS, as_text
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.files import File
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.catalogue.summary import describe_cut, describe_intervals, interval_notes
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, WHOLE_TABLE, Input
from cpcore.units import EVERY_PIPELINE, PER_YEAR, as_typed

# zsh expands a word that starts with =.
_PLAIN = re.compile(r"(?!=)[\w@%+=:,./-]+", re.ASCII)


def cut_caption(cut: CutStudy, far_unit: str) -> str:
    """Say what a catalogue holds, and whether it is simulated."""
    mark = "Simulated data. " if cut.study.simulated else ""
    return mark + describe_cut(cut.outcome, cut.study.rate_used, far_unit)


def cut_record(cut: CutStudy, output: str) -> list[str]:
    """Return the lines that tell how to make the catalogue in the file `output` again."""
    said, data = cut.verdict, cut.study.data
    lines = [
        cut_caption(cut, PER_YEAR),
        describe_intervals(cut.report, PER_YEAR),
        *warned(said.warnings),
    ]
    lines += [*filter(None, [said.promise, said.basis]), *interval_notes(cut.report)]
    for file in data.inputs:
        digest = f", SHA-256 {file['sha256']}" if file["sha256"] else ""
        lines.append(
            f"Input: {file['name']}, as {file['role']}, "
            f"{counted(file['rows'], 'row', spec='d')}{digest}"
        )
    if times := data.exposure.observing_times_s:
        lines.append(f"Observing time: {as_typed(times)}")
    lines.append(f"Command, in cpcore {version('cpcore')}: {cut_command(cut, output)}")
    return lines


def warned(warnings: Iterable[str]) -> list[str]:
    """Mark each of these sentences as a warning."""
    return [f"Warning: {warning}" for warning in warnings]


def cut_command(cut: CutStudy, output: str) -> str:
    """Write the command line that makes the same catalogue."""
    study, catalogue = cut.study, cut.catalogue
    # A page falls back from a setting that the data cannot follow, where a command would refuse.
    values = {
        "method": study.method,
        "combine": catalogue.combine_used,
        **{name: getattr(study, name) for name in ("window_s", "split", "split_seed")},
        "signal_rate": study.rate_used,
        "score": AUTO if catalogue.faults else study.score,
    }
    flags = [*_time_flags(study), "--at", str(cut.outcome.cut), *_setting_flags(study, values)]
    if study.pipeline:
        flags.append(f"--only={study.pipeline}")
    return _command_line("cut", study.inputs.in_use, flags, output)


def predict_command(prediction: PredictionStudy, output: str) -> str:
    """Write the command line that gives the same prediction sets."""
    study = prediction.study
    score = prediction.score_used if prediction.faults else study.score
    flags = ["--alpha", as_text(study.alpha), *_setting_flags(study, {"score": score})]
    if grouping := study.grouping:
        flags.append(f"--split-by={grouping.column}")
        if grouping.edges:
            flags.append(f"--bins={','.join(map(as_text, grouping.edges))}")
    own = [] if study.inputs.candidates else prediction.scored_files
    return _command_line("predict", [*own, *study.inputs.in_use], flags, output)


def _command_line(command: str, files: Sequence[File], flags: Sequence[str], output: str) -> str:
    paths = command_paths(files)
    candidates, in_roles, uses = [], [], []
    for file in files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = _as_argument(paths[file], list(paths.values()))
        if role == CANDIDATES:
            candidates.append(path)
        else:
            in_roles += [f"--{role}", path]
        corrections = correction_flags(file.corrections) if isinstance(file, Input) else []
        uses.append((role, path, corrections))
    scoped, output = _scoped_corrections(uses), _free_output(output, list(paths.values()))
    return shell_line(["cpcore", command, *candidates, *in_roles, *flags, *scoped, "-o", output])


def _setting_flags(study: TriggerStudy, values: Mapping[str, Any]) -> list[str]:
    """Return the flags for those `values`, and settings for the files, that are no default."""
    of_files = {name: getattr(study, name) for name in ("weight_kind", "injection_window_s")}
    flags = []
    for name, value in {**values, **of_files}.items():
        parameter: Any = study.param[name]
        if value != study.inputs.defaults.get(name, parameter.default):
            flags += [parameter.metadata["flag"], as_text(value)]
    return flags


def _time_flags(study: TriggerStudy) -> list[str]:
    """Return the flags for the study's times, also those that a built-in table's CSV lacks."""
    said: dict[str, object] = {"observing_time_s": study.whole_run_s}
    for file in study.inputs.in_use:
        if isinstance(file, Input) and file.built_in:
            if seconds := file.recorded_times_s.get(WHOLE_TABLE, [None])[0]:
                said["observing_time_s"] = {EVERY_PIPELINE: seconds} | study.whole_run_s
            said["injected"] = file.injected
    return correction_flags(said)


def correction_flags(corrections: Mapping[str, Any]) -> list[str]:
    """Return the command-line arguments that apply an input's recorded `corrections`."""
    flags = []
    for field, (flag, _, _) in CORRECTION_FLAGS.items():
        value = corrections.get(field)
        if not value or (field, value) == ("direction", "larger"):
            continue
        if field == "observing_time_s":
            value = as_typed(value)
        texts = [f"{k}={v}" for k, v in value.items()] if isinstance(value, dict) else [str(value)]
        for text in texts:
            flags += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return flags


def command_paths(files: Sequence[File]) -> dict[File, str]:
    """Return each file's path in a command: the user's own, unless another file has that too.

    Different files that came under one path go by their names, which a page keeps apart.
    """
    by_path: dict[str, dict[str, str]] = {}
    for file in files:
        names = by_path.setdefault(file.path or file.name, {})
        if file.sha256:
            names.setdefault(file.sha256, file.name)
    paths = {}
    for file in files:
        names = by_path[own := file.path or file.name]
        paths[file] = names[file.sha256] if len(names) > 1 else own
    return paths


def renamed_files(files: Sequence[File]) -> dict[str, File]:
    """Return, by their path in a command, the different files that came under one path."""
    paths = command_paths(files)
    shared = {file.path for file, path in paths.items() if file.path and path != file.path}
    return {path: file for file, path in paths.items() if file.path in shared}


def _as_argument(path: str, paths: Sequence[str]) -> str:
    """Spell `path` so that it is taken for no flag, no role, and no other of the `paths`."""
    namesake = any(other != path and PurePath(other).name == path for other in paths)
    unclear = path.startswith("-") or ":" in path or namesake
    return f"./{path}" if unclear and not PurePath(path).is_absolute() else path


def _scoped_corrections(uses: Sequence[tuple[str, str, list[str]]]) -> list[str]:
    """Return the arguments that give each use of a file, as (role, path, flags), its own flags."""
    scopes = {}
    for place, (role, path, flags) in enumerate(uses):
        in_role = [n for n, use in enumerate(uses) if use[:2] == (role, path)]
        if all(use[2] == flags for use in uses if use[1] == path):
            scopes[path] = flags
        elif len(in_role) == 1:
            scopes[f"{role}:{path}"] = flags
        else:
            scopes[f"{role}:{in_role.index(place) + 1}:{path}"] = flags
    return [part for scope, flags in scopes.items() if flags for part in ("--for", scope, *flags)]


def _free_output(name: str, paths: Sequence[str]) -> str:
    """Spell `name` as a command's output, with a number if one of the input `paths` has it."""
    taken, given = set(map(PurePath, paths)), PurePath(name)
    numbered = (given.with_stem(f"{given.stem}-{n}") for n in count(2))
    return _as_argument(str(next(p for p in chain([given], numbered) if p not in taken)), ())


def shell_line(words: Iterable[str]) -> str:
    """Join `words` as one printable line, no part of which a spreadsheet takes for a formula.

    `shlex.join` keeps line breaks and tabs, which a comment cannot hold.
    """
    # Two apostrophes are nothing to a shell, within single quotes or outside them.
    return RISKY_CELL.sub("''", " ".join(map(_quoted, words)))


def _quoted(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if word.isprintable():
        return "'" + word.replace("'", r"'\''") + "'"
    if word.endswith("\n"):
        # A shell would drop it from what printf gives. Older shells lack this form.
        return _quoted(word[:-1]) + r"$'\n'"
    spelt = re.sub(
        rb"[^\w./ ]", lambda byte: b"\\%03o" % ord(byte[0]), word.encode(errors="surrogateescape")
    )
    return f"\"$(printf '{spelt.decode()}')\""
