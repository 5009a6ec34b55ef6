"""`cpcore-dashboard` replaces its own kind of output, and no other file."""

import os

import pytest
from matplotlib.figure import Figure

from dashboard.cli import main
from dashboard.state.figures import FIGURES
from dashboard.state.record import FORMATS
from dashboard.state.teaching_texts import presets


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refuses(line, path, capsys):
    before = contents(path.parent)
    assert main(list(map(str, line))) == 2
    assert contents(path.parent) == before
    return f"{path} is not " in capsys.readouterr().err


@pytest.fixture
def short(monkeypatch):
    """Two figures, and a course of one set-up that has no plots."""
    monkeypatch.setattr("dashboard.export.paper.FIGURES", {5: FIGURES[5], 6: FIGURES[6]})
    monkeypatch.setattr("dashboard.export.course.presets", lambda: presets()[:1])
    monkeypatch.setattr("dashboard.export.course.lesson_frames", lambda *given: {})
    monkeypatch.setattr("dashboard.export.course.view_frames", lambda *given: {})


def test_a_hand_out_replaces_a_hand_out_and_nothing_else(tmp_path, capsys):
    (mine := tmp_path / "mine.csv").write_text("p_astro\n0.5\n")
    (page := tmp_path / "page.html").write_text('<!doctype html><body class="report"><main>')
    assert refuses(["report", mine], mine, capsys)
    assert refuses(["report", mine, "--triggers", mine], mine, capsys)
    assert refuses(["report", page], page, capsys)
    for link in ("lambda_c=5", "lambda_c=6"):
        assert main(["report", str(tmp_path / "out.html"), "--link", link]) == 0
        assert link.encode() in (tmp_path / "out.html").read_bytes()


@pytest.mark.parametrize("kind", FORMATS)
def test_figures_replace_figures_and_nothing_else(short, tmp_path, capsys, kind):
    line, mine = ["figures", str(tmp_path), "--format", kind], tmp_path / f"fig06.{kind}"
    if kind == "csv":
        mine.write_text("# Mine\nx\n1\n")
    else:
        Figure().savefig(mine)
    assert refuses(line, mine, capsys)
    mine.unlink()
    assert [main(line), main(line)] == [0, 0]
    assert sorted(contents(tmp_path)) == [f"fig05.{kind}", f"fig06.{kind}"]


def test_a_course_replaces_each_of_its_files_and_no_other_under_its_name(short, tmp_path, capsys):
    line = ["course", str(tmp_path)]
    assert [main(line), main(line)] == [0, 0]
    written = contents(tmp_path)
    assert len(written) == 7
    assert refuses(["report", tmp_path / "preset-1.html"], tmp_path / "preset-1.html", capsys)
    for name, content in written.items():
        (tmp_path / name).write_text("<!doctype html>\n<p>Mine")
        assert refuses(line, tmp_path / name, capsys)
        (tmp_path / name).write_bytes(content)


def test_a_course_that_fills_the_disk_leaves_the_old_one_whole(short, tmp_path, monkeypatch):
    assert main(["course", str(tmp_path)]) == 0
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes() + b"of last year")
    before, room = contents(tmp_path), [3, 2, 1]

    def fsync(descriptor):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    assert main(["course", str(tmp_path)]) == 2
    assert contents(tmp_path) == before
