"""The commands' arguments. A setting's flag is made from its declaration."""

from argparse import Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

import param

from cpcore.settings import CORRECTION_FLAGS, CUTS, SENSITIVITY_TABLES, TriggerSettings, as_text
from cpcore.triggers import AUTO

ROLES = {
    "background": "triggers that are all noise",
    "found": "triggers that are all signals: found injections",
    "injections": "injected times: calibration triggers near one are signals, and the rest noise",
    "known-events": "times of real events: calibration triggers near one are signals",
}
# The key of the corrections that come before any --for.
EVERY_FILE = ""
SIMULATION = ("seed", "injection_rate", "fault_size")
_TWICE = "it takes one value, and is given twice"
_PAIRS = ("columns", "labels")
_OF_EVENTS = ("window_s", "split", "split_seed")
_OF_CATALOGUES = ("method", "only", "score", "combine", *_OF_EVENTS, "signal_rate", "leave_out")
_OF_SETS = ("alpha", "score", "split_by", "bins", "injection_weights")
_OF_SENSITIVITY = ("wanted_error", "distance_bins", "false_events")
# These settings' flags may be repeated.
_LISTS = ("only", "leave_out")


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
            raise ArgumentError(self, _TWICE)
        parser.given.add(self.dest)
        setattr(options, self.dest, value)


def command_parser() -> Parser:
    """Declare every command. The parsed options name theirs in `command`."""
    parser = Parser(
        prog="cpcore", description="Conformal prediction for tables of search triggers."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary)

    own = command("simulate", "print a simulated, labelled mock data challenge as a trigger table")
    _add_settings(own, SIMULATION)
    _add_output(own)
    own = command("convert", "print trigger files as one trigger table, labelled if you say how")
    own.add_argument("calibration", nargs="*", metavar="FILE", help="in any known format")
    _add_output(own)
    _add_files(own)

    own = command(
        "predict",
        "print candidates with their p-values, confidences and sets, also over any p_<class>",
    )
    _add_candidates(own)
    _add_settings(own, _OF_SETS)
    _add_output(own)
    _add_files(own)

    own = command("catalogue", "print the candidates that make a catalogue of known purity")
    _add_candidates(own, "half of the labelled events are the candidates")
    own.add_argument("--all", action="store_true", help="print those that are not picked too")
    _add_settings(own, ("purity", *_OF_CATALOGUES, "sigma", "injection_weights"))
    _add_output(own)
    _add_files(own)

    own = command("cut", "print the events that a cut on FAR, p_astro, statistic or purity keeps")
    _add_candidates(own, "the labelled events are cut")
    _add_cuts(own, required=True)
    _add_settings(own, (*_OF_CATALOGUES, "sigma"))
    _add_output(own, "LaTeX if in .tex, ")
    _add_files(own)

    own = command("sensitivity", "print the injections, and the volume-time, that a cut finds")
    own.add_argument(
        "calibration", nargs="*", metavar="FILE", help="found injections, or triggers to label"
    )
    _add_cuts(own, required=False)
    own.add_argument("--pin", metavar="CUT", help="say what moving from this cut gains or loses")
    tables = "; ".join(f"{name}: {words}" for name, words in SENSITIVITY_TABLES.items())
    own.add_argument(
        "--show",
        choices=SENSITIVITY_TABLES,
        help=f"{tables}. Default: pipelines with --at, and else curve",
    )
    # Not under the name "candidates", which would make them the command's own files.
    own.add_argument(
        "--candidates",
        dest="flagged_candidates",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="the candidates that a cut on purity is made on",
    )
    _add_settings(own, (*_OF_SENSITIVITY, *_OF_CATALOGUES))
    _add_output(own, "LaTeX if in .tex, ")
    _add_files(own)

    own = command("calibrate", "save a calibration in one file, for predict and for the page")
    own.add_argument("calibration", nargs="*", metavar="FILE", help="triggers to calibrate on")
    own.add_argument("--output", "-o", required=True, metavar="FILE", help="such as run.cpcal")
    _add_settings(own, (*_OF_SETS, "combine", *_OF_EVENTS))
    _add_files(own)

    own = command(
        "evaluate", "print each pipeline's coverage, set sizes and purity, on half of the events"
    )
    own.add_argument("calibration", nargs="*", metavar="FILE", help="labelled triggers")
    _add_settings(own, ("alpha", "score", *_OF_EVENTS, "signal_rate", "injection_weights"))
    _add_output(own)
    _add_files(own)
    return parser


def flag_of(setting: str) -> str:
    """Return a setting's flag."""
    return str((TriggerSettings.param[setting].metadata or {})["flag"])


def _add_settings(parser: Any, names: Sequence[str]) -> None:
    """Declare the flags of these settings. A flag that is not given is parsed as None."""
    for name in names:
        parameter: Any = TriggerSettings.param[name]
        about, default = parameter.metadata, parameter.default
        options: dict[str, Any] = {"metavar": about.get("metavar")}
        if name in _LISTS:
            options["action"] = "append"
        elif isinstance(parameter, param.Selector):
            options["choices"] = [v for v in parameter.objects if v not in (AUTO, "unknown")]
        # A flag names a pipeline or a column, where a link has its place.
        elif isinstance(parameter, param.Number) and "zero" not in about:
            options["type"] = int if isinstance(parameter, param.Integer) else float
        words = parameter.doc.replace("%", "%%")
        if default is not None and ("type" in options or default in options.get("choices", ())):
            words += f" Default: {'as saved, or ' if about.get('saved') else ''}{as_text(default)}."
        parser.add_argument(about["flag"], dest=name, help=words, **options)


def _add_cuts(parser: ArgumentParser, required: bool) -> None:
    """Declare --at, and --paragraph."""
    parser.add_argument(
        "--at",
        action="append",
        required=required,
        metavar="CUT",
        help=f"such as {CUTS}; repeat it for cuts on several scores, which must all be passed",
    )
    parser.add_argument(
        "--paragraph",
        action="store_true",
        help="in place of the table, print a paragraph on the method, with this run's numbers",
    )


def _add_candidates(parser: ArgumentParser, without: str = "") -> None:
    """Declare the candidates' files and --calibration.

    `without` is the help's text on what happens without candidates, if they are optional.
    """
    parser.add_argument(
        "candidates",
        nargs="*",
        metavar="CANDIDATES",
        help=f"trigger files; without them, {without}" if without else "trigger files",
    )
    parser.add_argument(
        "--calibration",
        action="append",
        nargs="+",
        metavar="FILE",
        help="labelled triggers, triggers to label, or a saved calibration; may be repeated",
    )
    parser.set_defaults(needs_candidates=not without)


def _add_output(parser: ArgumentParser, others: str = "") -> None:
    """Declare --output. `others` is the help's text on further formats."""
    parser.add_argument(
        "--output",
        "-o",
        metavar="FILE",
        help=f"write here, whole or not at all: Parquet if FILE ends in .parquet, {others}else CSV",
    )


def _add_files(parser: ArgumentParser) -> None:
    """Declare what every command that reads files has: their roles, corrections and --verbose."""
    parser.add_argument("--verbose", action="store_true", help="say all that the result rests on")
    group = parser.add_argument_group(
        "labels", "Each flag for files may be repeated, or take several."
    )
    for role, words in ROLES.items():
        group.add_argument(
            f"--{role}", dest=role, action="append", nargs="+", metavar="FILE", help=words
        )
    _add_settings(group, ("injection_window_s", "weight_kind"))

    group = parser.add_argument_group(
        "corrections", "Each holds for every file that it fits, or, after --for FILE, for that one."
    )
    group.add_argument(
        "--for", action="store", nargs="+", dest="scopes", default=[EVERY_FILE], metavar="FILE"
    )
    for field, (flag, value, words) in CORRECTION_FLAGS.items():
        kind = float if field == "injected" else str
        group.add_argument(flag, dest=field, action=_Scoped, type=kind, metavar=value, help=words)
    parser.set_defaults(corrections=None)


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
                raise ArgumentError(self, f"{_TWICE}; put --for FILE before each file's own")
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
