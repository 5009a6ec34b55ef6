"""What goes with a result so that it can be made again: its command line, and a cut's record."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib.metadata import version
from itertools import chain, count
from pathlib import PurePath
from typing import Any

from cpcore.io.latex import event_columns, latex_table
from cpcore.io.writers import RISKY_CELL
from cpcore.quoting import counted
from cpcore.settings import CORRECTION_FLAGS, as_text
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.files import File
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.sensitivity import SensitivityStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.catalogue.cut import KINDS, PURITY, Cut
from cpcore.triggers.catalogue.summary import describe_cut, describe_intervals, interval_notes
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, WHOLE_TABLE, Input
from cpcore.units import EVERY_PIPELINE, PER_YEAR, RATE_UNITS, as_typed
from cpcore.wording import describe_sensitivity, sensitivity_messages

# zsh expands a word that starts with =.
_PLAIN = re.compile(r"(?!=)[\w@%+=:,./-]+", re.ASCII)


def cut_caption(cut: CutStudy, far_unit: str) -> str:
    """Say what a catalogue holds, and whether it is simulated."""
    mark = "Simulated data. " if cut.study.simulated else ""
    return mark + describe_cut(cut.outcome, cut.study.rate_used, far_unit)


def cut_as_latex(
    cut: CutStudy, record: Sequence[str], far_unit: str = PER_YEAR, source: str = ""
) -> Iterable[bytes]:
    """Return the catalogue as a table for a paper, whose caption ends in its `source`."""
    rows, caption = cut.outcome.rows, cut_caption(cut, far_unit)
    if "best_p_astro" in rows:
        caption += " An event's p_astro is the largest that any pipeline gave it."
    fars = cut.outcome.fars_by_pipeline()
    if cut.outcome.cut.kind == PURITY:
        # These rows are in their file's order, which means nothing to a paper's reader.
        rows = rows.sort_values("gps", kind="stable")
        fars = {name: [own[row] for row in rows.index] for name, own in fars.items()}
    columns = event_columns(rows, fars, RATE_UNITS[far_unit])
    return latex_table(columns, f"{caption} {source}", record)


def sensitivity_caption(study: SensitivityStudy, far_unit: str = PER_YEAR) -> str:
    """Say what a cut's sensitivity is, what it rests on, and whether it is simulated."""
    mark = ["Simulated data."] if study.study.simulated else []
    return " ".join([*mark, describe_sensitivity(study, far_unit)[0], *map(str, study.basis)])


def sensitivity_record(study: SensitivityStudy, show: str, output: str) -> list[str]:
    """Return the lines that tell how to make the table `show`, in the file `output`, again."""
    said, warnings = sensitivity_messages(study)
    lines = [*said, *warned(warnings)]
    command = sensitivity_command(study, show, output)
    return [*lines, *_inputs(study.study), f"Command, in cpcore {version('cpcore')}: {command}"]


def _inputs(study: TriggerStudy) -> list[str]:
    return [
        f"Input: {file['name']}, as {file['role']}, {counted(file['rows'], 'row', spec='d')}"
        + (f", SHA-256 {file['sha256']}" if file["sha256"] else "")
        for file in study.data.inputs
    ]


def cut_record(cut: CutStudy, output: str, flags: Sequence[str] = ()) -> list[str]:
    """Return the lines that tell how to make the catalogue in the file `output` again."""
    said, data = cut.verdict, cut.study.data
    lines = [
        cut_caption(cut, PER_YEAR),
        describe_intervals(cut.report, PER_YEAR),
        *warned(said.warnings),
    ]
    lines += [*filter(None, [said.promise, said.basis]), *interval_notes(cut.report)]
    lines += _inputs(cut.study)
    if times := data.exposure.observing_times_s:
        lines.append(f"Observing time: {as_typed(times)}")
    lines.append(f"Command, in cpcore {version('cpcore')}: {cut_command(cut, output, flags)}")
    return lines


def warned(warnings: Iterable[str]) -> list[str]:
    """Mark each of these sentences as a warning."""
    return [f"Warning: {warning}" for warning in warnings]


def cut_command(cut: CutStudy, output: str, flags: Sequence[str] = ()) -> str:
    """Write the command line that makes the same catalogue, with any more `flags`."""
    flags = [*_time_flags(cut.study), *_cut_flags(cut), *flags]
    return _command_line("cut", cut.study.inputs.in_use, flags, output)


def sensitivity_command(sensitivity: SensitivityStudy, show: str, output: str) -> str:
    """Write the command line that gives the table `show` of the sensitivity."""
    study, files = sensitivity.study, list(sensitivity.study.inputs.in_use)
    values = {name: getattr(study, name) for name in ("false_events", "distance_bins")}
    flags = [*_cut_flags(CutStudy(study)), *_setting_flags(study, values, of_files=False)]
    flags += {"pipelines": [], "paragraph": ["--paragraph"]}.get(show, ["--show", show])
    # A built-in list's own files have the missed injections, which its table as CSV lacks.
    if origins := files[0].table.attrs.get("origins"):
        files = [Input(CALIBRATION, name, files[0].table) for name in origins]
        flags += correction_flags({"observing_time_s": study.whole_run_s})
    else:
        flags += _time_flags(study)
    return _command_line("sensitivity", files, flags, output)


def _cut_flags(cut: CutStudy) -> list[str]:
    """Return the flags for a cut, and for the settings that decide what it keeps."""
    study, catalogue = cut.study, cut.catalogue
    # A page falls back from a setting that the data cannot follow, where a command would refuse.
    values = {
        "method": study.method,
        "combine": catalogue.combine_used,
        **{name: getattr(study, name) for name in ("window_s", "split", "split_seed")},
        "signal_rate": study.rate_used,
        "score": AUTO if catalogue.faults else study.score,
    }
    cuts = {own.kind: own for own in sorted((cut.outcome.cut, *cut.outcome.also), key=_strictness)}
    flags = [part for own in cuts.values() for part in ("--at", str(own))]
    flags += [*_setting_flags(study, values), *(f"--only={name}" for name in study.chosen)]
    return flags + ([f"--leave-out={study.leave_out}"] if catalogue.left_out else [])


def _strictness(cut: Cut) -> tuple[int, float]:
    return KINDS.index(cut.kind), cut.level if cut.kind != PURITY else 0


def predict_command(prediction: PredictionStudy, output: str) -> str:
    """Write the command line that gives the same prediction sets."""
    study = prediction.study
    score = prediction.score_used if prediction.faults else study.score
    flags = [
        "--alpha",
        as_text(study.alpha),
        *_setting_flags(study, {"score": score, "injection_weights": study.injection_weights}),
    ]
    if grouping := study.grouping:
        flags.append(f"--split-by={grouping.column}")
        if grouping.edges:
            flags.append(f"--bins={','.join(map(as_text, grouping.edges))}")
    own = [] if study.inputs.candidates else prediction.scored_files
    return _command_line("predict", [*own, *study.inputs.in_use], flags, output)


def _command_line(command: str, files: Sequence[File], flags: Sequence[str], output: str) -> str:
    paths = command_paths(files)
    namesakes = {name for path in paths.values() if (name := PurePath(path).name) != path}
    candidates, in_roles, uses = [], [], []
    # The command `sensitivity` takes labelled files first, and its candidates after a flag.
    own_role = CALIBRATION if command == "sensitivity" else CANDIDATES
    for file in files:
        role = file.role if isinstance(file, Input) else CALIBRATION
        path = _as_argument(paths[file], namesakes)
        if role == own_role:
            candidates.append(path)
        else:
            in_roles += [f"--{role}", path]
        corrections = correction_flags(file.corrections) if isinstance(file, Input) else []
        uses.append((role, path, corrections))
    scoped, output = _scoped_corrections(uses), _free_output(output, list(paths.values()))
    return shell_line(["cpcore", command, *candidates, *in_roles, *flags, *scoped, "-o", output])


def _setting_flags(
    study: TriggerStudy, values: Mapping[str, Any], of_files: bool = True
) -> list[str]:
    """Return the flags for those `values`, and settings for the files, that are no default."""
    names = ("weight_kind", "injection_window_s") if of_files else ()
    flags = []
    for name, value in {**values, **{name: getattr(study, name) for name in names}}.items():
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


def _as_argument(path: str, namesakes: Collection[str]) -> str:
    """Spell `path` so that it is taken for no flag, no role, and none of other files' names."""
    unclear = path.startswith("-") or ":" in path or path in namesakes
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
