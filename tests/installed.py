"""Build the wheel, install it in a clean environment, and use it outside the checkout."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parents[1]
VIEWS = ("detector", "pipelines", "catalogue", "data", "lesson", "presets", "game")


def check(folder):
    def run(*command):
        return subprocess.check_output(command, cwd=folder, text=True)

    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
    run(programs / "pip", "install", "--quiet", *folder.glob("*.whl"))
    assert list((folder / "env").rglob("cpcore/py.typed"))
    run(programs / "cpcore", "simulate", "-o", "t.parquet")
    meta = ("--calibration", "t.parquet", "--combine", "meta")
    assert "q_value" in run(programs / "cpcore", "catalogue", "t.parquet", *meta)
    run(programs / "cpcore-dashboard", "report", "r.html")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log, url = folder / "log", f"http://127.0.0.1:{port}/dashboard"
    command = [programs / "cpcore-dashboard", f"--port={port}"]
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 90
        while "Bokeh app running" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        for view in VIEWS:
            with build_opener(ProxyHandler({})).open(f"{url}?view={view}") as answer:
                # A page whose code failed is served too, but without this template.
                assert f'"view": "{view}"' in answer.read().decode(), log.read_text()
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch))
    print("The wheel installs, and serves every page.")
