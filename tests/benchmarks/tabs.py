"""Visitors for the benchmarks: a real tab that is timed, and one that draws nothing."""

import asyncio
import json
import re
import time
from itertools import count
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.visitor import Visitor

PAINTS = Path(__file__).with_name("paints.js").read_text()
_QUIET_S, _PATIENCE_S = 0.3, 120


def memory_mb(server):
    return psutil.Process(server.pid).memory_info().rss / 1e6


def cpu_ms(server):
    main = psutil.Process(server.pid)
    return 1000 * sum(sum(process.cpu_times()[:2]) for process in (main, *main.children()))


class TimedVisitor(Visitor):
    """Times a page in milliseconds, from an input to the paint that shows its result."""

    def __init__(self, browser, server, query=""):
        self.server, self.received = server, 0
        super().__init__(browser, f"{server.url}?{query}", script=PAINTS)

    def _connected(self, socket):
        super()._connected(socket)
        socket.on("framereceived", self._count)

    def _count(self, frame):
        self.received += len(frame)

    def go(self, url):
        self.page.goto(url)
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

    def handle(self, setting):
        """By its role, which finds any commit's slider."""
        return self.page.locator(f".dragged.setting-{setting}:visible").get_by_role("slider")

    def first_view(self):
        """Wait for the plots, and return when the last was painted."""
        self.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")
        return self.settle()

    def settle(self, after=0, rest=True):
        """Wait for a paint later than `after`, and for the server to `rest`."""
        self.page.wait_for_function(f"paints.length && settledAt() > {after}", polling=100)
        state = None
        while state != (
            state := (self.page.evaluate("paints.length"), rest and cpu_ms(self.server) // 20)
        ):
            self.page.wait_for_timeout(1000 * _QUIET_S)
        return self.page.evaluate("settledAt()")

    def nudge(self, slider, key="ArrowRight", rest=True):
        self.handle(slider).focus()
        return self._timed(lambda: self.page.keyboard.press(key), rest)

    def sweep(self, slider, share):
        """Thirty moves in a second, over this share of the track. Timed from the last."""
        self.grab(slider)
        (x, y), (left, _), (right, _) = (self.place(slider, at) for at in (None, 0, 1))

        def move():
            start = time.monotonic()
            for step in range(1, 31):
                time.sleep(max(0, start + step / 30 - time.monotonic()))
                self.page.mouse.move(x + (right - left) * share * step / 30, y)
            self.page.mouse.up()

        return self._timed(move)

    def leave(self):
        assert not self.complaints, self.complaints
        self.context.close()

    def _timed(self, action, rest=True):
        before = self.page.evaluate("performance.now()")
        action()
        return self.settle(before, rest) - self.page.evaluate("lastInput")


class Classmate:
    """A student on another computer: what a tab sends and receives, without the cost of drawing.

    It can `join` any commit's page, and `buffers` then has the page's arrays. Only this checkout's
    detector can be moved, and `columns` are then its scatter plot's.
    """

    def __init__(self, server, query):
        self.columns, self.buffers = {}, {}
        self._url, self._query, self._numbers, self._arrivals = server.url, query, count(), []

    async def join(self):
        page = await AsyncHTTPClient(max_clients=100).fetch(
            f"{self._url}?{self._query}", request_timeout=_PATIENCE_S
        )
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = self._url.replace("http", "ws", 1) + "/ws"
        request = HTTPRequest(address, connect_timeout=_PATIENCE_S, request_timeout=_PATIENCE_S)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        self._document, self.buffers = await self._receive()
        self._trigger("document_ready")

    async def take_slider(self, slider):
        models = list(_models(self._document))
        self._slider = slider
        self._field = next(i for i, a in models if f"setting-{slider}" in a.get("css_classes", ()))
        self._card, card = next(
            (i, a) for i, a in models if _entries(a.get("message", {})).get("name") == "scatter"
        )
        self._keep(card["message"], self.buffers)
        self._listening = asyncio.create_task(self._listen())

    async def move(self, start, step, moves, wait_s):
        """A step a second, as an arrow key does. Gives the delays in ms, and the last value."""
        begin, made = time.monotonic() + wait_s, []
        self._arrivals.clear()
        for move in range(moves):
            await asyncio.sleep(begin + move - time.monotonic())
            made.append((begin + move, value := round(start + (move + 1) * step, 9)))
            self._press(value)
        await self._until(value)
        delays = [next(at for at, shown in self._arrivals if shown >= v) - due for due, v in made]
        return [1000 * delay for delay in delays], value

    async def leave(self):
        self._socket.close()

    def _press(self, value):
        message = _map(place=value, held=False)
        self._trigger("data_event", model={"id": self._field}, data=message)

    def _trigger(self, name, **values):
        event = {"type": "event", "name": name, "values": _map(**values)}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [sent]})

    async def _until(self, value):
        async with asyncio.timeout(_PATIENCE_S):
            while not self._arrivals or self._arrivals[-1][1] != value:
                if self._listening.done():
                    self._listening.result()
                await asyncio.sleep(0.05)

    def _send(self, kind, content):
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _receive(self):
        read, buffers = self._socket.read_message, {}
        first = await read()
        assert first is not None, "the server closed the connection"
        header, _, content = json.loads(first), await read(), json.loads(await read())
        assert header["msgtype"] != "ERROR", content
        for _ in range(header.get("num_buffers", 0)):
            name = json.loads(await read())["id"]
            buffers[name] = await read()
        return content, buffers

    async def _listen(self):
        while True:
            content, buffers = await self._receive()
            for event in content.get("events", []):
                if event.get("attr") == "message" and event["model"]["id"] == self._card:
                    self._keep(event["new"], buffers)
                # The server writes the address in the message that has the plots' new data.
                elif event.get("attr") == "query":
                    value = float(parse_qs(event["new"])[self._slider][0])
                    self._arrivals.append((time.monotonic(), value))

    def _keep(self, message, buffers):
        for name, column in _entries(_entries(_entries(message)["sources"]).get("0", {})).items():
            self.columns[name] = np.frombuffer(buffers[column["array"]["data"]["id"]])


def _map(**entries):
    return {"type": "map", "entries": list(entries.items())}


def _entries(serialised):
    return dict(serialised.get("entries", []))


def _models(value):
    """The id and attributes of each model in a serialised document."""
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value["id"], value.get("attributes", {})
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _models(item)
