"""Read a command's files, each in its role and with the corrections that are meant for it."""

import re
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any

from cpcore.cli.arguments import EVERY_FILE, ROLES, flag_of
from cpcore.io.columns import Corrections, assign, find_header
from cpcore.io.formats import read_sheet
from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.saved import Saved, load_calibration
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES, Source, limits_for
from cpcore.quoting import counted, some
from cpcore.settings import TriggerSettings
from cpcore.studies.triggers import TriggerStudy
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


def set_up(study: TriggerStudy, options: Namespace) -> Reading:
    """Give a study the command's settings and files. Return what was understood of the files."""
    given, corrections = vars(options), options.corrections or {}
    own, *roles = [role for role in ("candidates", "calibration", *ROLES) if role in given]
    flagged = [(role, files) for role in roles for files in given[role] or ()]
    paths = files_by_role(own, given[own], flagged)
    if given.get("needs_candidates") and all(role != own for role, _ in paths):
        raise ValueError("Name the file of candidates, before the flags.")
    if options.output and any(options.output.resolve() == path.resolve() for _, path in paths):
        raise ValueError(f"{options.output} is an input, and --output would overwrite it.")
    asked = {name: value for name, value in given.items() if name in TriggerSettings.param}
    # Before any --for, it is the whole run's time, and not each file's.
    asked["observing_time"] = corrections.get(EVERY_FILE, {}).pop("observing_time_s", None)
    reading = cache(lambda: read_files(paths, corrections))
    study.set_up(asked, lambda: reading().files, flag_of)
    return reading()


def files_by_role(
    own_role: str, own: Sequence[str], flagged: Sequence[tuple[str, Sequence[str]]]
) -> list[tuple[str, Path]]:
    """Return each file's role and path, given a command's `own` files and those after each flag.

    A flag takes all the files that follow it, unless the command has none of its own. Then those
    after a flag's first may be its own, or a pattern's: where their names do not tell, refuse.
    """
    lists = [(own_role, own), *flagged]
    unclear = [] if own else [place for place, (_, files) in enumerate(lists) if len(files) > 1]
    # A numbered series is one flag's, but one run may also calibrate the next.
    runs = ("calibration", "background") if own_role == "candidates" and len(unclear) == 1 else ()
    unclear = [n for n in unclear if lists[n][0] in runs or not _numbered(lists[n][1])]
    for place in unclear:
        role, (first, *rest) = lists[place]
        if len(unclear) > 1 or _may_be_a_pattern(list(map(Path, [first, *rest]))):
            raise ValueError(
                f"--{role} is followed by {counted(1 + len(rest), 'file')}, and it is unclear "
                f"whether {some(rest, 2)} would be for --{role} or the command's {own_role}. Name "
                f"the {own_role} before the flags, or give --{role} before each of its files."
            )
        lists[0], lists[place] = (own_role, rest), (role, [first])
    return [(role, Path(file)) for role, files in lists for file in files]


def _numbered(files: Sequence[str]) -> bool:
    """Return whether the paths differ in their digits alone."""
    return len({re.sub(r"\d+", "0", file) for file in files}) == 1


def _may_be_a_pattern(files: Sequence[Path]) -> bool:
    """Return whether the first two names share a word, or the files are all of a folder's kind."""
    first, second = files[:2]
    if "cand" in second.name.lower() and "cand" not in first.name.lower():
        return False
    words = [set(re.findall(r"[^\W_]+", re.sub(r"\d+", "0", f.stem))) for f in (first, second)]
    beside = set(first.parent.glob(f"*{first.suffix}"))
    # Two files are often all that the working folder has.
    fewest = 3 if first.parent == Path() else 2
    in_order = first.name.lower() < second.name.lower() or first.name < second.name
    fills_folder = in_order and len(beside) >= fewest and beside <= set(files)
    return first.suffix == second.suffix and (bool(words[0] & words[1]) or fills_folder)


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
    if fitting.direction == Corrections.direction or "stat" in assign(sheet, fitting).headers:
        return fitting
    return replace(fitting, direction=Corrections.direction)


def _summary(file: Input, sheet: Sheet, corrections: Corrections) -> str:
    """Describe a file in one line: its format, its rows and the columns that were renamed."""
    table = f", table {sheet.table}" if len(sheet.tables) > 1 else ""
    renamed = [
        f"{column} from {header}"
        for column, header in assign(sheet, corrections).headers.items()
        if column != header and (column == "gps" or PURPOSES[file.role] != TIMES)
    ]
    return "; ".join([f"{sheet.format}{table}", f"rows: {len(file.table):,}", *renamed]) + "."
