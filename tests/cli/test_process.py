"""A command among pipes, signals and files that exist already."""

import os
import shlex
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from cpcore.io.files import write_whole

FILES = {"c": "stat\n1\n9\n", "k": "stat,label\n1,noise\n2,noise\n8,signal\n"}
PREDICT = "predict c.csv --calibration k.csv"
MAIN = "import sys; from cpcore.cli import main; sys.exit(main())"
COMMAND = [sys.executable, "-c", MAIN]
# The table's first piece is written, and the second never comes.
HALTING = f"""
import time, cpcore.io.writers
def chunks(*arguments):
    yield b"half"
    print(flush=True)
    time.sleep(60)
cpcore.io.writers.table_chunks = chunks
{MAIN}
"""


def usual_signals():
    """A test run in the background inherits signals that are ignored."""
    for stop in (signal.SIGINT, signal.SIGHUP):
        signal.signal(stop, signal.SIG_DFL)


def test_the_file_is_written_though_nobody_reads_the_messages(run):
    expected = run(PREDICT, **FILES).out
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, *PREDICT.split(), "-o", "s.csv"]
    assert subprocess.run(line, stdout=writer, stderr=writer, check=False).returncode == 0
    os.close(writer)
    assert Path("s.csv").read_text() == expected


@pytest.mark.parametrize(("rest", "status"), [("2>&-", 0), ("--typo 2>&-", 2), (">&-", 2)])
def test_a_closed_stream_puts_no_message_in_the_table(run, rest, status):
    expected = run(PREDICT, **FILES).out
    line = f"{shlex.join(COMMAND)} {PREDICT} {rest}"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (status, "" if status else expected)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stopped_command_leaves_the_old_file_and_no_traceback(run, stop):
    run(f"{PREDICT} -o s.csv", **FILES)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    line = [sys.executable, "-c", HALTING, *PREDICT.split(), "-o", "s.csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, preexec_fn=usual_signals, **pipes) as command:
        command.stdout.readline()
        assert len(list(Path().iterdir())) == len(before) + 1
        command.send_signal(stop)
        assert b"Traceback" not in command.communicate()[1]
    assert command.returncode == -stop
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_permissions_from_its_first_byte(tmp_path, mode):
    def modes():
        return {stat.S_IMODE(file.stat().st_mode) for file in tmp_path.iterdir()}

    def content():
        assert modes() == {mode}
        yield b"new"

    path = tmp_path / ("n" * 255)
    path.write_bytes(b"old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    write_whole(path, content())
    assert (path.read_bytes(), modes()) == (b"new", {mode})
    assert path.stat().st_mtime > 0


@pytest.mark.parametrize("name", ["k.cpcal", "renamed.parquet"])
@pytest.mark.parametrize("line", ["convert c.csv", PREDICT, "simulate", "cut k.csv --at stat:2"])
def test_no_table_replaces_a_calibration(run, line, name):
    for _ in range(2):
        run(f"calibrate k.csv -o {name}", **FILES)
    saved = Path(name).read_bytes()
    assert "only cpcore calibrate writes" in run(f"{line} -o {name}", 2).said
    assert Path(name).read_bytes() == saved


def test_a_table_replaces_a_table(run):
    for name in ("t.parquet", "t.csv"):
        run(f"convert k.csv -o {name}", **FILES)
        run(f"convert c.csv -o {name}")
        assert run(f"convert {name}").table["stat"].tolist() == [1, 9]
