"""Read a command's files, each with the corrections that are meant for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

from cpcore.cli.corrections import EVERY_FILE
from cpcore.io.columns import Corrections, assign, find_header
from cpcore.io.formats import read_sheet
from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.saved import Saved, load_calibration
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES, Source, limits_for
from cpcore.quoting import counted, some
from cpcore.threads import each
from cpcore.triggers.inputs import CALIBRATION, Input

_Given = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """The `files` of a command, and what was understood of them.

    `lines` has one for all the files, and then the notes on each that is alone in its role. `rest`
    has the notes on every file.
    """

    files: list[Input | Saved]
    lines: list[str]
    rest: list[str]


def read_files(paths: Sequence[tuple[str, Path]], flags: Mapping[str, _Given]) -> Reading:
    """Read each (role, path) in `paths`.

    `flags` has the corrections, keyed by what followed --for: a path, ROLE:PATH, or
    ROLE:N:PATH for the Nth use of one file in that role.
    """
    general = Corrections(**flags.get(EVERY_FILE, {}))
    uses = [(role, path, paths[:n].count((role, path)) + 1) for n, (role, path) in enumerate(paths)]
    for scope in flags.keys() - {EVERY_FILE}:
        if not any(_scope_matches(scope, *use) for use in uses):
            raise ValueError(f"--for {scope} is none of the command's files.")
    wanted, headers = {header for header in general.columns.values() if header}, list[str]()

    def read(use: tuple[str, Path, int]) -> tuple[Input | Saved, list[str]]:
        role, path, _ = use
        own = [given for scope, given in flags.items() if scope and _scope_matches(scope, *use)]
        large = next((given["large"] for given in own if "large" in given), general.large)
        source = Source.from_path(path, limits_for(large))
        if role == CALIBRATION and (saved := load_calibration(source)):
            if any("observing_time_s" in given for given in own):
                raise ValueError(
                    f"{saved.name} is a saved calibration, which keeps the times that it was made "
                    "with. For the candidates' observing time, give the flag before any --for."
                )
            said = [f"a saved calibration of {counted(len(saved.table), 'row')}."]
            if general.live_time_s or any("live_time_s" in given for given in own):
                said.append(
                    "It keeps the live time that it was made with, so the flag is not used."
                )
            if general.pipeline or any("pipeline" in given for given in own):
                said.append("It keeps the names of its pipelines, so --pipeline is not used on it.")
            return saved, said
        table = next((given["table"] for given in own if "table" in given), general.table)
        sheet = read_sheet(source, table, PURPOSES[role])
        sha256 = fingerprint(source)
        del source
        corrections = _applicable(general, sheet, role) if len(paths) > 1 else general
        wanted.difference_update(corrections.columns.values())
        headers.extend(sheet.headers)
        corrections = reduce(_overridden, own, corrections)
        file = input_from_sheet(role, sheet, sha256, corrections)
        return file, [_summary(file, sheet, corrections), *file.notes]

    found = each(read, uses)
    if wanted:
        raise ValueError(f"No file has a column {some(wanted)}; they have {some(headers, 20)}.")
    files, kinds, lines, rest = list[Input | Saved](), dict[str, list[Input | Saved]](), [], []
    for (role, path), (file, (summary, *notes)) in zip(paths, found, strict=True):
        files.append(replace(file, path=str(path)))
        kinds.setdefault(role, []).append(files[-1])
        rest += [f"{path}: {note}" for note in (summary, *notes)]
        if sum(role == other for other, _ in paths) == 1:
            lines += [f"{path}: {note}" for note in notes]
    read_as = [
        f"{own[0].path if len(own) == 1 else counted(len(own), 'file')} "
        f"({counted(sum(len(file.table) for file in own), 'row')}) as {role}"
        for role, own in kinds.items()
    ]
    return Reading(files, [f"Read {'; '.join(read_as)}.", *lines], rest)


def _overridden(corrections: Corrections, given: _Given) -> Corrections:
    """Return `corrections` with those `given` for one file laid over them."""
    said = Corrections(**given)
    columns, labels = {**corrections.columns, **said.columns}, {**corrections.labels, **said.labels}
    return replace(corrections, **{**given, "columns": columns, "labels": labels})


def _scope_matches(scope: str, role: str, path: Path, number: int) -> bool:
    """Return whether `scope`, the text after --for, names this use of `path` in `role`."""
    numbered = f"{role}:{number}:"
    name = scope.removeprefix(numbered if scope.startswith(numbered) else f"{role}:")
    return Path(name) == path or name == path.name


def _applicable(general: Corrections, sheet: Sheet, role: str) -> Corrections:
    """Return those of the `general` corrections that apply to the columns of `sheet`."""
    columns = {c: h for c, h in general.columns.items() if not h or find_header(sheet, h)}
    if PURPOSES[role] == TIMES:
        return Corrections({c: h for c, h in columns.items() if c == "gps"}, table=general.table)
    fitting = replace(general, columns=columns)
    has_stat = "stat" in assign(sheet, fitting).headers
    return fitting if has_stat else replace(fitting, direction=Corrections.direction)


def _summary(file: Input, sheet: Sheet, corrections: Corrections) -> str:
    """Describe a file in one line: its format, its rows and the columns that were renamed."""
    table = f", table {sheet.table}" if len(sheet.tables) > 1 else ""
    renamed = [
        f"{column} from {header}"
        for column, header in assign(sheet, corrections).headers.items()
        if column != header and (column == "gps" or PURPOSES[file.role] != TIMES)
    ]
    return "; ".join([f"{sheet.format}{table}", f"rows: {len(file.table):,}", *renamed]) + "."
