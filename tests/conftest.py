import gc
import io
import os
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

from cpcore.cli import main
from tests.exact_csv import read_csv

settings.register_profile(
    "seeded", derandomize=True, max_examples=100, deadline=None, database=None
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
DATA = SHARED / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()) and not item.get_closest_marker(
            "main_path"
        ):
            item.add_marker("slow")


def pytest_collection_finish():
    # What the imports made lives to the end, so the garbage collector need not search it again.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def no_internet(tmp_path_factory):
    """No test, nor a server that it starts, can fetch a public list or use the user's cache."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("https_proxy", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("CPCORE_DATA", os.pathsep.join([str(DATA), str(SHARED / "injections")]))
        yield


@pytest.fixture
def file_server(tmp_path):
    """Serves `tmp_path` on loopback, and lists the requests."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *details):
            requests.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}", requests=requests)
        server.shutdown()


def shared_folder(name):
    """Tests skip only where there is no ../shared at all. Beside one, a missing file fails."""
    if not SHARED.is_dir():
        pytest.skip(f"There is no ../shared, whose folder {name} this test reads.")
    assert (SHARED / name).is_dir(), f"../shared has no folder {name}."
    return SHARED / name


@pytest.fixture(scope="session")
def real_data():
    return shared_folder("data")


@pytest.fixture(scope="session")
def samples():
    return shared_folder("samples")


@pytest.fixture(scope="session")
def sage_halves(real_data, tmp_path_factory):
    """The real search's even rows, which calibrate, and its odd rows, which test."""
    header, *rows = (real_data / "sage_labelled.csv").read_text().splitlines(keepends=True)
    folder = tmp_path_factory.mktemp("sage")
    for name, half in (("calibration.csv", rows[0::2]), ("test.csv", rows[1::2])):
        (folder / name).write_text(header + "".join(half))
    return folder / "calibration.csv", folder / "test.csv"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Run `cpcore` in an empty folder. Each keyword is first written there, as NAME.csv."""
    monkeypatch.chdir(tmp_path)

    def cpcore(line, status=0, **files):
        for name, content in files.items():
            text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            Path(f"{name}.csv").write_text(text, encoding="utf-8")
        returned = main(line.split() if isinstance(line, str) else list(map(str, line)))
        out, err = capsys.readouterr()
        assert returned == status, err
        assert not (status and out)
        return SimpleNamespace(out=out, said=err, table=read_csv(io.StringIO(out)) if out else None)

    return cpcore
