"""The `cpcore-dashboard` command: serve the app, or write the paper's figures or a hand-out."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cpcore.io.files import write_whole
from dashboard.state.record import FORMATS
from dashboard.state.startup import startup_files

_LOOPBACK = "127.0.0.1"


def main(arguments: Sequence[str] | None = None) -> int:
    """Serve until interrupted, on this computer only unless told otherwise; or run a command."""
    parser = argparse.ArgumentParser(
        prog="cpcore-dashboard",
        description="Serve the conformal prediction dashboard.",
        epilog="Options after -- go to `panel serve`, such as: -- --num-procs 4",
    )
    parser.add_argument(
        "--triggers", type=Path, metavar="FILE", help="a trigger file for Search pipelines and Tune"
    )
    parser.add_argument("--port", type=int, default=5006, help="default: %(default)s")
    parser.add_argument(
        "--room",
        metavar="HOST",
        help="serve other computers too; HOST is the name or address that they type for this one",
    )
    commands = parser.add_subparsers(dest="command", title="instead of serving")
    about = "write the paper's 20 figures, fig01 to fig20"
    figures = commands.add_parser("figures", help=about, description=f"{about.capitalize()}.")
    figures.add_argument("folder", type=Path, metavar="FOLDER", help="made if it does not exist")
    figures.add_argument(
        "--format", action="append", choices=FORMATS, help="may be repeated; default: all four"
    )
    about = "write one view as one HTML file, which needs no Python and no network"
    hand_out = commands.add_parser("report", help=about, description=about)
    hand_out.add_argument("file", type=Path, metavar="FILE.html")
    hand_out.add_argument(
        "--link", default="", help="the view's address, or settings such as 'lambda_c=5&score=far'"
    )
    hand_out.add_argument("--triggers", type=Path, metavar="FILE", default=argparse.SUPPRESS)
    given = list(sys.argv[1:] if arguments is None else arguments)
    own = given.index("--") if "--" in given else len(given)
    options, for_panel = parser.parse_args(given[:own]), given[own + 1 :]
    if options.command and for_panel:
        parser.error(f"{options.command} serves nothing, so it takes no options after --")
    if options.command == "figures" and options.triggers:
        parser.error("figures draws the built-in data; download a plot of your own from the page")
    if not 0 < options.port < 2**16:
        parser.error(f"--port is {options.port}; it must lie between 1 and 65535")
    try:
        if options.command == "report":
            _report(options.file, options.link, options.triggers)
            return 0
        if options.command:
            from dashboard.export.paper import write_figures

            for path in write_figures(options.folder, options.format or FORMATS, _say):
                print(path)
            return 0
        if options.triggers:
            startup_files(options.triggers)
    except ValueError as error:
        _say(str(error))
        return 2
    from panel.command import main as panel

    sys.argv = ["panel", *serve_arguments(options.port, options.room, options.triggers, for_panel)]
    panel()
    return 0


def _report(file: Path, link: str, triggers: Path | None) -> None:
    from dashboard.export.report import report
    from dashboard.state.address import parse_link

    settings, files = parse_link(link), None
    if triggers:
        if triggers.resolve() == file.resolve():
            raise ValueError(f"{file} is the input, and the report would overwrite it.")
        files = startup_files(triggers)
        settings = {"view": "pipelines", **settings, "data": "upload"}
    write_whole(file, report(settings, files))
    print(file)


def _say(message: str) -> None:
    print(f"cpcore-dashboard: {message}", file=sys.stderr)


def serve_arguments(
    port: int, room: str | None, triggers: Path | None, more: Sequence[str] = ()
) -> list[str]:
    """Return the arguments for the `panel` command."""
    hosts = ["localhost", _LOOPBACK, *filter(None, [room])]
    return [
        "serve",
        str(Path(__file__).parent),
        f"--address={'0.0.0.0' if room else _LOOPBACK}",
        f"--port={port}",
        *(f"--allow-websocket-origin={host}:{port}" for host in hosts),
        *more,
        *(["--args", str(triggers)] if triggers else []),
    ]
