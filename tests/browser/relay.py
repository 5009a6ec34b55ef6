"""A network between the browser and the server, on loopback, that a test can take away."""

import socket
import threading
import time
from contextlib import suppress


class Relay:
    """Passes connections to its own `port` on to the `target` port, which may be changed.

    While it has `bytes_per_s`, it is as slow as a crowded wireless network, with small buffers.
    """

    def __init__(self, bytes_per_s=None):
        self.bytes_per_s = bytes_per_s
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.target = self._listener.getsockname()[1], None
        self._pairs, self._websockets, self._silenced, self._up = [], set(), set(), True

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        self.drop()
        for own in (self._listener, *(end for pair in self._pairs for end in pair)):
            _shut(own)
            own.close()

    def silence(self):
        """Lose all that the present websockets carry, and tell neither end."""
        self._silenced |= self._websockets

    def drop(self, server_notices=True):
        """End every connection, and take no new one until `resume`."""
        self._up = False
        self._silenced.update(end for pair in self._pairs for end in pair)
        for browser, server in self._pairs:
            _shut(browser)
            if server_notices:
                _shut(server)

    def resume(self):
        self._up = True

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                server = socket.socket()
                if self.bytes_per_s:
                    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
                    server.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
                if not self._up or server.connect_ex(("127.0.0.1", self.target)):
                    browser.close()
                    server.close()
                    continue
                self._pairs.append((browser, server))
                for ends in ((browser, server), (server, browser)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(2**16):
                if data.startswith(b"HTTP/1.1 101"):
                    self._websockets.update((source, sink))
                if (rate := self.bytes_per_s) and source in self._websockets:
                    time.sleep(len(data) / rate)
                if source not in self._silenced:
                    sink.sendall(data)
        if source not in self._silenced:
            _shut(sink)


def _shut(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
