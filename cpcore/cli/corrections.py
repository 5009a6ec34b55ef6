"""The flags that correct how a file is read: from a command line, and back to one."""

from argparse import Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from cpcore.cli.parsing import TWICE

# By the field of `Corrections` that each sets: the flag, its value's name, and its help.
_FLAGS = {
    "columns": (
        "--column",
        "NAME=HEADER",
        "take gps, far, p_astro, stat, label, pipeline, id, snr, weight or source_class (the true "
        "class) from this header; nothing after = means from none",
    ),
    "far_unit": (
        "--far-unit",
        "UNIT",
        "hz, per-year, per-day, ifar-years, ifar-days…, for a FAR whose unit the file omits",
    ),
    "direction": ("--direction", "larger|smaller", "which stat looks more like a signal"),
    "labels": ("--label", "VALUE=MEANING", "a label's meaning: signal, noise or none"),
    "pipeline": (
        "--pipeline",
        "NAME",
        "the pipeline of rows that name none; of every row, with --column pipeline=",
    ),
    "table": ("--table", "NAME", "the sheet or group, in a file that has several"),
    "live_time_s": (
        "--live-time",
        "DURATION",
        "that of each file's noise rows; FARs are then measured on them",
    ),
    "observing_time_s": (
        "--observing-time",
        "DURATION",
        "how long the candidates were searched for, such as 142d, 36h, 1.5yr or seconds; "
        "PIPELINE=DURATION gives one pipeline's. It is that of the whole run; after --for FILE, "
        "that of the file's candidates, or of the stretch that its background stands for",
    ),
    "injected": (
        "--injected",
        "N",
        "how many injections were made for each file's signal rows, the missed ones included",
    ),
    "large": (
        "--large",
        "whole|thin",
        "read files past the limits on rows and size; with thin, weighted rows then stand for the "
        "faint noise of a background or calibration",
    ),
}
_PAIRS = ("columns", "labels")
EVERY_FILE = ""


class _Scoped(Action):
    """An action that stores a correction for the files named by the last --for, or for all."""

    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None
    ) -> None:
        options.corrections = options.corrections or {}
        for scope in dict.fromkeys(options.scopes):
            self._store(options.corrections.setdefault(scope, {}), value)

    def _store(self, given: dict[str, Any], value: Any) -> None:
        earlier = given.get(self.dest)
        if self.dest == "observing_time_s" and earlier and not _whose(earlier) & _whose(value):
            given[self.dest] += f"; {value}"
        elif self.dest not in _PAIRS:
            if self.dest in given:
                raise ArgumentError(self, f"{TWICE}; put --for FILE before each file's own")
            given[self.dest] = value
        elif "=" in value:
            # A column's name and a label's meaning hold no =, but the user's text may.
            split = value.partition if self.dest == "columns" else value.rpartition
            key, _, meaning = split("=")
            if key in given.setdefault(self.dest, {}):
                raise ArgumentError(self, f"{key}= is given twice")
            given[self.dest][key] = meaning
        else:
            raise ArgumentError(self, f"{self.option_strings[0]} takes {self.metavar}, not {value}")


def _whose(times: str) -> set[str]:
    """Return the pipelines that text such as "142d; A=120d" gives a time, with "" for all."""
    return {entry.rpartition("=")[0].strip() for entry in times.split(";")}


def add_corrections(parser: ArgumentParser) -> None:
    """Declare the correction flags. They are parsed to `corrections`, a dict for each file."""
    group = parser.add_argument_group(
        "corrections", "Each holds for every file that it fits, or, after --for FILE, for that one."
    )
    group.add_argument(
        "--for", action="store", nargs="+", dest="scopes", default=[EVERY_FILE], metavar="FILE"
    )
    for field, (flag, value, words) in _FLAGS.items():
        kind = float if field == "injected" else str
        group.add_argument(flag, dest=field, action=_Scoped, type=kind, metavar=value, help=words)
    parser.set_defaults(corrections=None)


def as_flags(corrections: Mapping[str, Any]) -> list[str]:
    """Return the command-line arguments that apply an input's recorded `corrections`."""
    from cpcore.units import as_typed

    flags = []
    for field, (flag, _, _) in _FLAGS.items():
        value = corrections.get(field)
        if not value or (field, value) == ("direction", "larger"):
            continue
        texts = [as_typed(value) if field == "observing_time_s" else str(value)]
        for text in [f"{k}={v}" for k, v in value.items()] if field in _PAIRS else texts:
            flags += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return flags
