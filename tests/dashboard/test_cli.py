import sys
from urllib.parse import urlsplit

import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from dashboard.cli import main, serve_arguments


def test_only_this_computer_is_served_unless_a_room_is_named():
    assert "--address=127.0.0.1" in serve_arguments(5006, None, None)
    room = serve_arguments(8000, "lectern", None)
    assert {"--address=0.0.0.0", "--allow-websocket-origin=lectern:8000"} <= set(room)


@pytest.mark.parametrize(
    ("arguments", "port", "address"),
    [
        ("--room Annas-MacBook.local", 5006, "http://annas-macbook.local:5006/dashboard"),
        ("--room 192.168.1.20:8000", 8000, "http://192.168.1.20:8000/dashboard"),
        ("--room Lectern:8000 --port 7000", 7000, "http://lectern:8000/dashboard"),
        ("--room http://Hörsaal/ --port 7000", 7000, "http://xn--hrsaal-wxa:7000/dashboard"),
        ("--room lectern:443 --port 7000", 7000, "https://lectern:443/dashboard"),
        ("--room lectern -- --prefix /cp/", 5006, "http://lectern:5006/cp/dashboard"),
    ],
)
def test_a_room_admits_the_address_that_is_printed(arguments, port, address, monkeypatch, capsys):
    served = []
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("panel.command.main", lambda: served.extend(sys.argv))
    assert main(arguments.split()) == 0
    assert capsys.readouterr().out == f"Hand out this address: {address}\n"
    assert f"--port={port}" in served
    origins = [option.partition("=")[2] for option in served if "websocket-origin" in option]
    # A browser leaves out the port that its scheme implies.
    origin = urlsplit(address).netloc.removesuffix(":443")
    assert check_allowlist(origin, create_hosts_allowlist(origins, port))


@pytest.mark.parametrize("room", ["lectern:0", "lectern:99999", "lectern:http", "my pc", "::1"])
def test_a_room_that_nobody_could_type_is_refused(room, capsys, monkeypatch):
    monkeypatch.setattr("panel.command.main", pytest.fail)
    assert main(["--room", room]) == 2
    assert f"--room is “{room}”" in capsys.readouterr().err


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
