"""Who is shown the files that are named at start-up."""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import Request, urlopen

import pytest
from tornado.httputil import HTTPHeaders, HTTPServerRequest, RequestStartLine
from tornado.websocket import websocket_connect

from dashboard.cli import serve_arguments
from dashboard.state.startup import is_from_this_computer
from tests.browser.server import serve

ELSEWHERE = [{"Host": "lectern:5006"}, {"X-Forwarded-For": "192.0.2.1"}]


@pytest.mark.parametrize(
    ("sender", "headers", "local"),
    [
        ("127.0.0.1", {}, True),
        ("::1", {"Host": "[::1]:5006"}, True),
        ("::ffff:127.0.0.1", {"Host": "127.0.0.1"}, True),
        ("192.0.2.1", {}, False),
        ("::ffff:192.0.2.1", {}, False),
        (None, {}, False),
        ("127.0.0.1", {"X-Real-IP": "127.0.0.1"}, False),
        *(("127.0.0.1", headers, False) for headers in ELSEWHERE),
    ],
)
def test_a_request_is_this_computer_s_only_if_nothing_says_otherwise(sender, headers, local):
    request = HTTPServerRequest(
        start_line=RequestStartLine("GET", "/dashboard", "HTTP/1.1"),
        headers=HTTPHeaders({"Host": "localhost:5006", **headers}),
    )
    request.remote_ip = sender
    assert is_from_this_computer(request) == local


def test_the_command_shares_a_file_with_a_room_or_a_proxy_s_visitors():
    file = Path("-mine.csv")
    assert serve_arguments(5006, None, file)[-2:] == ["--args", str(file.absolute())]
    assert serve_arguments(5006, "lectern", file)[-1] == "--share"
    assert serve_arguments(5006, None, file, ["--allow-websocket-origin=x.org"])[-1] == "--share"


def page(server, headers):
    """All that a visitor's browser is sent of the page: its HTML, and its document."""
    with urlopen(Request(f"{server.url}?view=pipelines", headers=headers)) as answer:
        html = answer.read().decode()

    async def pull():
        token = re.search(r'"token":\s*"(.*?)"', html)[1]
        url = f"{server.url.replace('http', 'ws')}/ws"
        socket = await websocket_connect(url, subprotocols=["bokeh", token])
        assert "ACK" in await socket.read_message()
        for part in ({"msgid": "1", "msgtype": "PULL-DOC-REQ"}, {}, {}):
            await socket.write_message(json.dumps(part))
        while '"roots"' not in (message := str(await socket.read_message())):
            assert message != "None"
        socket.close()
        return message

    # After a browser test, this thread has Playwright's event loop.
    with ThreadPoolExecutor(1) as thread:
        return html + thread.submit(asyncio.run, asyncio.wait_for(pull(), 60)).result()


@pytest.mark.parametrize("flags", [[], ["--share"]])
def test_panel_serve_shows_a_file_to_others_only_if_it_is_shared(tmp_path, flags):
    (tmp_path / "private.csv").write_text("pipeline,p_astro\nunpublished,0.5\n")
    with serve("dashboard", "--args", tmp_path / "private.csv", *flags) as server:
        assert "private.csv" in page(server, {})
        for headers in ELSEWHERE:
            seen = page(server, headers)
            assert ("private.csv" in seen or "unpublished" in seen) == bool(flags)
            assert ("--share after --args" in seen) != bool(flags)
