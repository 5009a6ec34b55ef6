"""Read a command's files, each in its role and with the corrections that are meant for it."""

import operator
import re
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce
from pathlib import Path
from typing import Any

from cpcore.cli.arguments import EVERY_FILE, ROLES, flag_of
from cpcore.io.columns import Corrections, assign, find_header
from cpcore.io.formats import IN_PIECES, read_sheet
from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.saved import Saved, is_calibration, load_calibration
from cpcore.io.sheet import Sheet
from cpcore.io.source import MOST_ROWS_IN_ALL, ON_DISK, THIN, TIMES, Source, limits_for
from cpcore.io.thinning import read_thinned
from cpcore.quoting import counted, some
from cpcore.settings import TriggerSettings
from cpcore.studies.triggers import TriggerStudy
from cpcore.threads import each
from cpcore.triggers.inputs import BACKGROUND, CALIBRATION, FOUND, Input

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

    A flag takes all the files that follow it, unless that leaves the command without candidates,
    or with no triggers at all. Then those after a flag's first may be its own, or a pattern's:
    where their names do not tell, refuse.
    """
    lists = [(own_role, own), *flagged]
    has_triggers = any(role in (BACKGROUND, FOUND) for role, _ in flagged)
    lacks_own = not own and (own_role == "candidates" or not has_triggers)
    unclear = [place for place, (_, files) in enumerate(lists) if lacks_own and len(files) > 1]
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
    named = [
        (role, path, paths[:n].count((role, path)) + 1) for n, (role, path) in enumerate(paths)
    ]
    for scope in flags.keys() - {EVERY_FILE}:
        if not any(_scope_matches(scope, *name) for name in named):
            raise ValueError(f"--for {scope} is none of the command's files.")
    uses = [
        _Use(
            *name[:2],
            general,
            [given for scope, given in flags.items() if scope and _scope_matches(scope, *name)],
            is_alone=len(paths) == 1,
        )
        for name in named
    ]
    wanted, headers = {header for header in general.columns.values() if header}, list[str]()
    thinned, sizes = sum(use.is_thinned for use in uses), list[int]()

    def read(use: _Use) -> tuple[Input | Saved, list[str]]:
        in_pieces = IN_PIECES if use.is_thinned else ()
        source = Source.from_path(use.path, limits_for(use.flag("large")), in_pieces)
        if use.role == CALIBRATION and not source.path and (saved := load_calibration(source)):
            return saved, _notes_on_saved(saved, use)
        jobs: list[Callable[[], Any]] = [
            partial(use.sheet, source, thinned),
            partial(fingerprint, source),
        ]
        sheet, sha256 = each(operator.call, jobs)
        del source, jobs
        sizes.append(0 if use.flag("large") else len(sheet.cells))
        if sum(sizes) > MOST_ROWS_IN_ALL:
            raise ValueError(
                f"The files have more than the limit of {MOST_ROWS_IN_ALL:,} rows in all. "
                f"{ON_DISK.advice}"
            )
        wanted.difference_update(use.general_for(sheet).columns.values())
        headers.extend(sheet.headers)
        corrections = use.corrections_for(sheet)
        file = input_from_sheet(use.role, sheet, sha256, corrections)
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
    read_as = [f"{_files_and_rows(own)} as {role}" for role, own in kinds.items()]
    return Reading(files, [f"Read {'; '.join(read_as)}.", *lines], rest)


@dataclass(frozen=True)
class _Use:
    """A file in one role, with the `general` corrections and its `own`."""

    role: str
    path: Path
    general: Corrections
    own: list[_Given]
    is_alone: bool

    def flag(self, name: str) -> Any:
        """Return the correction `name`, which is needed before the file's headers are known."""
        return next((own[name] for own in self.own if name in own), getattr(self.general, name))

    @cached_property
    def is_thinned(self) -> bool:
        """Whether the file's noise is to be thinned."""
        may_be = self.flag("large") == THIN and self.role in (BACKGROUND, CALIBRATION)
        return may_be and not is_calibration(self.path)

    def sheet(self, source: Source, thinned: int) -> Sheet:
        """Return the cells in `source`. So many of the command's files are `thinned` together."""
        table, purpose = self.flag("table"), PURPOSES[self.role]
        if not self.is_thinned:
            return read_sheet(source, table, purpose)
        is_noise = self.role == BACKGROUND
        return read_thinned(source, table, purpose, self.corrections_for, is_noise, thinned)

    def general_for(self, sheet: Sheet) -> Corrections:
        """Return the general corrections that hold for `sheet`."""
        return self.general if self.is_alone else _applicable(self.general, sheet, self.role)

    def corrections_for(self, sheet: Sheet) -> Corrections:
        """Return all the corrections that hold for `sheet`."""
        return reduce(_overridden, self.own, self.general_for(sheet))


def _notes_on_saved(saved: Saved, use: _Use) -> list[str]:
    """Describe a saved calibration, and the flags that have no effect on it."""
    if any("observing_time_s" in given for given in use.own):
        raise ValueError(
            f"{saved.name} is a saved calibration, which keeps the times that it was made with. "
            "For the candidates' observing time, give the flag before any --for."
        )
    said = [f"a saved calibration of {counted(len(saved.table), 'row')}."]
    if use.flag("live_time_s"):
        said.append("It keeps the live time that it was made with, so the flag is not used.")
    if use.flag("pipeline"):
        said.append("It keeps the names of its pipelines, so --pipeline is not used on it.")
    return said


def _files_and_rows(files: Sequence[Input | Saved]) -> str:
    """Name a lone file or count several, and count their rows."""
    rows = sum(len(file.table) for file in files)
    left_out = sum(file.table.attrs.get("thinned_out", 0) for file in files)
    thinned = f", thinned to {rows:,}" if left_out else ""
    name = files[0].path if len(files) == 1 else counted(len(files), "file")
    return f"{name} ({counted(rows + left_out, 'row')}{thinned})"


def _overridden(corrections: Corrections, given: _Given) -> Corrections:
    """Return `corrections` with those `given` for one file laid over them."""
    said = Corrections(**given)
    columns, labels = {**corrections.columns, **said.columns}, {**corrections.labels, **said.labels}
    return replace(corrections, **{**given, "columns": columns, "labels": labels})


def _scope_matches(scope: str, role: str, path: Path, number: int) -> bool:
    """Return whether `scope`, the text after --for, names this use of `path` in `role`."""
    numbered = f"{role}:{number}:"
    name = scope.removeprefix(numbered if scope.startswith(numbered) else f"{role}:")
    return name == path.name or (path.name in name and Path(name) == path)


def _applicable(general: Corrections, sheet: Sheet, role: str) -> Corrections:
    """Return those of the `general` corrections that apply to the columns of `sheet`."""
    columns = {c: h for c, h in general.columns.items() if not h or find_header(sheet, h)}
    if PURPOSES[role] == TIMES:
        times = {c: h for c, h in columns.items() if c == "gps"}
        return Corrections(times, table=general.table, time_unit=general.time_unit)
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
