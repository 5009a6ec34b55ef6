"""Run `panel serve` on loopback for as long as a block lasts."""

import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]


@dataclass
class Server:
    url: str
    pid: int
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(app="dashboard", *arguments, port=None, root=ROOT):
    port = port or free_port()
    command = [sys.executable, "-m", "panel", "serve", app, "--address=127.0.0.1", f"--port={port}"]
    command += [f"--allow-websocket-origin=127.0.0.1:{port}", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("w") as output:
            process = subprocess.Popen(command, cwd=root, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + 90
            while "Bokeh app running" not in log.read_text():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.1)
            yield Server(f"http://127.0.0.1:{port}/{Path(app).stem}", process.pid, log)
        finally:
            # With --num-procs, they would outlive it.
            forks = psutil.Process(process.pid).children() if process.poll() is None else []
            for own in (process, *forks):
                own.terminate()
            process.wait()
