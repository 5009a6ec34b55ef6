import sys

from dashboard.cli import main, serve_arguments


def test_only_this_computer_is_served_unless_a_room_is_named():
    assert "--address=127.0.0.1" in serve_arguments(5006, None, None)
    room = serve_arguments(8000, "lectern", None)
    assert {"--address=0.0.0.0", "--allow-websocket-origin=lectern:8000"} <= set(room)


def test_options_after_two_dashes_go_to_panel(monkeypatch, tmp_path):
    served = []
    (tmp_path / "t.csv").write_text("p_astro\n0.5\n")
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("panel.command.main", lambda: served.extend(sys.argv))
    assert main(["--triggers", str(tmp_path / "t.csv"), "--", "--num-procs", "2"]) == 0
    assert "--address=127.0.0.1" in served
    assert served[-4:] == ["--num-procs", "2", "--args", str(tmp_path / "t.csv")]


def test_a_bad_file_is_refused_before_serving(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("p_astro\n2\n")
    assert main(["--triggers", str(tmp_path / "t.csv")]) == 2
    assert "p_astro is 2" in capsys.readouterr().err
