"""The source of an earlier commit, to time this checkout against."""

import io
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "e2d5c2b"


@contextmanager
def checkout_of(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[2])
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)
