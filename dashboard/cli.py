"""The `cpcore-dashboard` command: `panel serve`, on this computer only unless told otherwise."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from dashboard.startup import startup_table

_LOOPBACK = "127.0.0.1"


def main(arguments: Sequence[str] | None = None) -> int:
    """Serve the app until interrupted."""
    parser = argparse.ArgumentParser(
        prog="cpcore-dashboard", description="Serve the conformal prediction dashboard."
    )
    parser.add_argument(
        "--triggers", type=Path, metavar="FILE", help="a CSV trigger table for the pipelines page"
    )
    parser.add_argument("--port", type=int, default=5006, help="default: %(default)s")
    parser.add_argument(
        "--room",
        metavar="HOST",
        help="serve other computers too; HOST is the name or address that they type for this one",
    )
    options = parser.parse_args(arguments)
    if not 0 < options.port < 2**16:
        parser.error(f"--port is {options.port}; it must lie between 1 and 65535")
    if options.triggers:
        try:
            startup_table(options.triggers)
        except ValueError as error:
            print(f"cpcore-dashboard: {error}", file=sys.stderr)
            return 2
    from panel.command import main as panel

    sys.argv = ["panel", *serve_arguments(options.port, options.room, options.triggers)]
    panel()
    return 0


def serve_arguments(port: int, room: str | None, triggers: Path | None) -> list[str]:
    """The arguments for the `panel` command."""
    hosts = ["localhost", _LOOPBACK, *filter(None, [room])]
    return [
        "serve",
        str(Path(__file__).parent),
        f"--address={'0.0.0.0' if room else _LOOPBACK}",
        f"--port={port}",
        *(f"--allow-websocket-origin={host}:{port}" for host in hosts),
        *(["--args", str(triggers)] if triggers else []),
    ]
