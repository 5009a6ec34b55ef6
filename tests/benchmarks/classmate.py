"""A student on another computer: what a tab sends and receives, without the cost of drawing it."""

import asyncio
import json
import re
import time
from itertools import count
from urllib.parse import parse_qs

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENCE_S = 120
_READY = {
    "kind": "MessageSent",
    "msg_type": "bokeh_event",
    "msg_data": {"type": "event", "name": "document_ready", "values": {"type": "map"}},
}


class Classmate:
    """Speaks Bokeh's protocol to the detector page. `columns` are the scatter plot's."""

    def __init__(self, server, seat, slider):
        self.seat, self.slider, self.columns = seat, slider, {}
        self._url, self._numbers, self._arrivals = server.url, count(), []

    async def join(self):
        page = await AsyncHTTPClient(max_clients=100).fetch(
            f"{self._url}?seed={self.seat}", request_timeout=_PATIENCE_S
        )
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = self._url.replace("http", "ws", 1) + "/ws"
        request = HTTPRequest(address, connect_timeout=_PATIENCE_S, request_timeout=_PATIENCE_S)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        document, buffers = await self._receive()
        models = list(_models(document))

        classes = ["dragged", f"setting-{self.slider}"]
        self._dragged, slider = next((i, a) for i, a in models if a.get("css_classes") == classes)
        self._step = slider.get("step", 0.1)
        self._source, source = next(
            (i, a) for i, a in models if "set" in dict(a.get("data", {}).get("entries", []))
        )
        self._keep(source["data"], buffers)
        self._send("PATCH-DOC", {"events": [_READY]})
        self._listening = asyncio.create_task(self._listen())

    async def move(self, start, moves, wait):
        """A step a second, as an arrow key does. Gives the delays in ms, and the last value."""
        begin, made = time.monotonic() + wait / 1000, []
        self._arrivals.clear()
        for move in range(moves):
            await asyncio.sleep(begin + move - time.monotonic())
            made.append((begin + move, value := round(start + (move + 1) * self._step, 9)))
            self._press(value)
        await self._until(value)
        delays = [next(at for at, shown in self._arrivals if shown >= v) - due for due, v in made]
        return [1000 * delay for delay in delays], value

    async def go_to(self, value):
        self._press(value)
        await self._until(value)

    async def leave(self):
        self._listening.cancel()
        self._socket.close()

    def _press(self, value):
        for attribute in ("value", "value_throttled"):
            change = {"kind": "ModelChanged", "model": {"id": self._dragged}, "attr": attribute}
            self._send("PATCH-DOC", {"events": [{**change, "new": value}]})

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
                model = event.get("model", {}).get("id")
                if model == self._source and event["kind"] == "ColumnDataChanged":
                    self._keep(event["data"], buffers)
                # The server writes the address in the message that has the plots' new data.
                elif event.get("attr") == "query":
                    value = float(parse_qs(event["new"])[self.slider][0])
                    self._arrivals.append((time.monotonic(), value))

    def _keep(self, data, buffers):
        for name, column in data["entries"]:
            self.columns[name] = np.frombuffer(
                buffers[column["array"]["data"]["id"]], column["dtype"]
            )


def _models(value):
    """The id and attributes of each model in a serialised document."""
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value["id"], value.get("attributes", {})
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _models(item)
