"""Parse a command line so that no flag is dropped, and no file takes a role by accident."""

import re
from argparse import Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cpcore.quoting import counted, some

TWICE = "it takes one value, and is given twice"


class Parser(ArgumentParser):
    """A parser that refuses a flag of one value when it is given twice.

    Its commands' parsers share what was `given`, so a parser serves one command line.
    """

    def __init__(self, given: set[str] | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self.given = set() if given is None else given
        self.register("action", None, _Once)


class _Once(Action):
    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None
    ) -> None:
        assert isinstance(parser, Parser)
        if self.dest in parser.given:
            raise ArgumentError(self, TWICE)
        parser.given.add(self.dest)
        setattr(options, self.dest, value)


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
