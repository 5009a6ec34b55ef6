"""The `cpcore-dashboard` command: serve the app, or write figures, a course or homework."""

import argparse
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from cpcore.cli.output import open_standard_error, print_line, say, stopping_cleanly
from cpcore.io.files import write_whole
from dashboard.state.record import FORMATS
from dashboard.state.startup import startup_files
from dashboard.state.teaching_texts import Lesson

_LOOPBACK, _DEFAULT_PORT = "127.0.0.1", 5006
_LESSON_HELP = "a lesson of your own, in place of the built-in one"
_ROOM = re.compile(r"(?:http://)?([\w.*-]+)(?::([0-9]{1,5}))?/?")
_HTTP_PORT, _HTTPS_PORT = 80, 443
_SEEDS, _MOST_STUDENTS = re.compile("([0-9]{1,12})(?:-([0-9]{1,12}))?"), 2000


def main(arguments: Sequence[str] | None = None) -> int:
    """Serve until interrupted, on this computer only unless told otherwise; or run a command."""
    from cpcore.cli.arguments import Parser

    open_standard_error()
    parser = Parser(
        prog="cpcore-dashboard",
        description="Serve the conformal prediction dashboard.",
        epilog="Options after -- go to `panel serve`, such as: -- --num-procs 4",
    )
    parser.add_argument(
        "--triggers", type=Path, metavar="FILE", help="a file of search triggers to show"
    )
    parser.add_argument("--lesson", type=Path, metavar="FILE.toml", help=_LESSON_HELP)
    parser.add_argument(
        "--port",
        type=int,
        help=f"the port to serve on (default: the one in --room, or {_DEFAULT_PORT})",
    )
    parser.add_argument(
        "--room",
        metavar="HOST[:PORT]",
        help="let other computers open the page; HOST is this computer's name or IP address",
    )
    commands = parser.add_subparsers(
        dest="command", title="commands that write files instead of serving"
    )
    about = "write the paper's 20 figures as the files fig01 to fig20"
    figures = commands.add_parser(
        "figures", given=parser.given, help=about, description=f"{about.capitalize()}."
    )
    figures.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder to write to; created if needed"
    )
    figures.add_argument(
        "--format",
        action="append",
        choices=FORMATS,
        help="a format to write; repeat it for several (default: all four)",
    )
    about = "write one view as one HTML file, which needs no Python and no network"
    hand_out = commands.add_parser("report", given=parser.given, help=about, description=about)
    hand_out.add_argument("file", type=Path, metavar="FILE.html", help="the file to write")
    hand_out.add_argument(
        "--link", default="", help="the view's address, or settings such as 'lambda_c=5&score=far'"
    )
    hand_out.add_argument(
        "--triggers",
        type=Path,
        metavar="FILE",
        default=argparse.SUPPRESS,
        help="a file of search triggers to show",
    )
    about = "write the lessons, the ready-made set-ups and the game as web pages that work offline"
    course = commands.add_parser("course", given=parser.given, help=about, description=about)
    course.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder to write to; created if needed"
    )
    course.add_argument(
        "--lesson", type=Path, metavar="FILE.toml", default=argparse.SUPPRESS, help=_LESSON_HELP
    )
    about = "write a sheet of questions and a file of counts for each student, and their key"
    homework = commands.add_parser("homework", given=parser.given, help=about, description=about)
    homework.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder to write to; created if needed"
    )
    homework.add_argument(
        "--seeds",
        default="1-30",
        metavar="LIST",
        help="each student's seed, such as 1-30 (the default) or 4711,4802,5000-5009",
    )
    given = list(sys.argv[1:] if arguments is None else arguments)
    dashes = given.index("--") if "--" in given else len(given)
    options, for_panel = parser.parse_args(given[:dashes]), given[dashes + 1 :]
    if options.command and for_panel:
        parser.error(f"{options.command} starts no server, so it takes no options after --")
    if options.command == "figures" and options.triggers:
        parser.error("figures takes no --triggers; download plots of your own data from the page")
    if options.command in ("course", "homework") and options.triggers:
        parser.error(f"{options.command} takes no --triggers; report saves a view of your own data")
    if options.lesson and options.command not in (None, "course"):
        parser.error(f"{options.command} shows no lesson, so it takes no --lesson")
    if options.port is not None and not 0 < options.port < 2**16:
        parser.error(f"--port is {options.port}; it must lie between 1 and 65535")
    try:
        if options.command:
            with stopping_cleanly():
                for path in _run_command(options):
                    print_line(str(path), sys.stdout)
            return 0
        port = options.port or (
            _parse_room(options.room, _DEFAULT_PORT)[1] if options.room else _DEFAULT_PORT
        )
        panel_arguments = serve_arguments(
            port, options.room, options.triggers, for_panel, options.lesson
        )
        if options.lesson:
            _load_lesson(options.lesson)
        if options.triggers:
            startup_files(options.triggers)
    except ValueError as error:
        _print_error(str(error))
        return 2
    from panel.command import main as panel

    if options.room:
        print(
            f"Hand out this address: {_address(*_parse_room(options.room, port), for_panel)}",
            flush=True,
        )
    sys.argv = ["panel", *panel_arguments]
    panel()
    return 0


def _run_command(options: argparse.Namespace) -> Iterable[Path]:
    """Run a command that writes files, and return them."""
    if options.command == "report":
        _write_report(options.file, options.link, options.triggers)
        return [options.file]
    if options.command == "course":
        from dashboard.export.course import write_course

        return write_course(options.folder, _load_lesson(options.lesson), _print_error)
    if options.command == "homework":
        from dashboard.export.homework import write_homework

        return write_homework(options.folder, _parse_seeds(options.seeds))
    from dashboard.export.paper import write_figures

    return write_figures(options.folder, options.format or FORMATS, _print_error)


def _load_lesson(path: Path | None) -> Lesson | None:
    from dashboard.pages.learn.own_lesson import own_lesson

    return own_lesson(path) if path else None


def _write_report(file: Path, link: str, triggers: Path | None) -> None:
    from dashboard.export.report import HAND_OUT, report, request_for
    from dashboard.state.address import parse_link

    HAND_OUT.check(file)
    settings, files = parse_link(link), None
    if triggers:
        files = startup_files(triggers)
        settings = {"view": "pipelines", **settings}
    write_whole(file, report(request_for(settings, files)))


def _parse_seeds(text: str) -> list[int]:
    """Return the distinct seeds in a list of numbers and ranges, such as "1-3, 7"."""
    parts = [
        _SEEDS.fullmatch(part) for part in re.findall(r"[^,\s]+", re.sub(r" *[-–] *", "-", text))
    ]
    ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
    if not (parts and all(parts) and all(ranges) and sum(map(len, ranges)) <= _MOST_STUDENTS):
        raise ValueError(
            f"--seeds is “{text}”; it must list up to {_MOST_STUDENTS:,} whole numbers of at most "
            "12 digits, such as 1-30 or 4711,4802,5000-5009."
        )
    return sorted(set().union(*ranges))


def _print_error(message: str) -> None:
    say(f"cpcore-dashboard: {line}" for line in message.split("\n"))


def _parse_room(room: str, port: int) -> tuple[str, int]:
    """Return a room's host as a browser writes it, and its port (by default, `port`)."""
    found = _ROOM.fullmatch(room.strip().lower())
    if not found or not 0 < int(found[2] or port) < 2**16:
        raise ValueError(
            f"--room is “{room}”; it must be a name or an IPv4 address, with or without a port "
            "from 1 to 65535, as in lectern.local or 192.168.1.20:8000."
        )
    return found[1].encode("idna").decode(), int(found[2] or port)


def _address(host: str, port: int, for_panel: Sequence[str]) -> str:
    """Return the page's address, allowing for --prefix and --ssl-certfile of `panel serve`."""
    parser = argparse.ArgumentParser(prog="cpcore-dashboard", add_help=False)
    parser.add_argument("--prefix", default="")
    parser.add_argument("--ssl-certfile")
    options, _ = parser.parse_known_args(for_panel)
    path = f"/{options.prefix.strip('/')}".rstrip("/")
    scheme = "https" if options.ssl_certfile or port == _HTTPS_PORT else "http"
    return f"{scheme}://{host}:{port}{path}/dashboard"


def serve_arguments(
    port: int,
    room: str | None,
    triggers: Path | None,
    more: Sequence[str] = (),
    lesson: Path | None = None,
) -> list[str]:
    """Return the arguments for the `panel` command."""
    origins = [("localhost", port), (_LOOPBACK, port)]
    if room:
        origins.append(_parse_room(room, port))
    # A browser leaves HTTPS's port out of its origin, and Bokeh then assumes HTTP's.
    origins += [(host, _HTTP_PORT) for host, number in origins if number == _HTTPS_PORT]
    for_app = [f"--lesson={lesson}"] if lesson else []
    for_app += [str(triggers.absolute())] if triggers else []
    # Whoever names a host for a room or a proxy means its visitors to see the start-up files.
    if for_app and (room or any(option.startswith("--allow-websocket") for option in more)):
        for_app.append("--share")
    return [
        "serve",
        str(Path(__file__).parent),
        f"--address={'0.0.0.0' if room else _LOOPBACK}",
        f"--port={port}",
        *(f"--allow-websocket-origin={host}:{number}" for host, number in origins),
        *more,
        *(["--args", *for_app] if for_app else []),
    ]
