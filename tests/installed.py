"""Install from a wheel, and from git, in a clean environment; and use it outside the checkout."""

import os
import re
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

from tests.browser.server import free_port

ROOT = Path(__file__).parents[1]
VIEWS = ("detector", "chirp", "pipelines", "cut", "data", "lesson", "seminar", "presets", "game")


def wheel(folder):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT]
    subprocess.run(build, cwd=folder, check=True)
    return next(folder.glob("*.whl"))


def last_commit(folder):
    return f"git+{ROOT.as_uri()}"


def check(folder, origin):
    def run(*command):
        return subprocess.check_output(command, cwd=folder, text=True)

    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "pip", "install", "--quiet", origin)
    assert list((folder / "env").rglob("cpcore/py.typed"))
    run(programs / "cpcore", "simulate", "-o", "t.parquet")
    meta = ("--calibration", "t.parquet", "--combine", "meta")
    assert "q_value" in run(programs / "cpcore", "catalogue", *meta)
    run(programs / "cpcore-dashboard", "report", "r.html", "--link", "view=chirp")
    port, fetch = free_port(), build_opener(ProxyHandler({})).open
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
            page = fetch(f"{url}?view={view}").read().decode()
            # A page whose code failed is served too, but without this template.
            assert f'"view": "{view}"' in page, log.read_text()
        files = re.findall(r'(?:src|href)="(static/[^"]+)"', page)
        assert files
        assert all(fetch(urljoin(url, file)).read() for file in files)
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    for origin in (wheel, last_commit) if (ROOT / ".git").exists() else (wheel,):
        with tempfile.TemporaryDirectory() as scratch:
            check(Path(scratch), origin(Path(scratch)))
        print(f"The {origin.__name__.replace('_', ' ')} installs, and serves every page.")
