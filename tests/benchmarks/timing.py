"""Time a page, from an input to the paint that shows its result."""

import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.visitor import Visitor

PAINTS = Path(__file__).with_name("paints.js").read_text()
# Clearing away an earlier round's session would be charged to whichever slider was moving.
KEEP_SESSIONS = "--unused-session-lifetime=3600000"
_QUIET_S = 0.3


@contextmanager
def browser_to_time():
    with sync_playwright() as playwright:
        if (browser := chromium.launch(playwright)) is None:
            raise SystemExit(chromium.NO_BROWSER)
        yield browser


def cpu_ms(server):
    main = psutil.Process(server.pid)
    return 1000 * sum(sum(process.cpu_times()[:2]) for process in (main, *main.children()))


class TimedVisitor(Visitor):
    """All times are in milliseconds."""

    def __init__(self, browser, server, query=""):
        self.server, self.received = server, 0
        super().__init__(browser, f"{server.url}?{query}", script=PAINTS)

    def _connected(self, socket):
        super()._connected(socket)
        socket.on("framereceived", self._count)

    def _count(self, frame):
        self.received += len(frame)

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
        track = self.page.locator(f".dragged.setting-{slider} .noUi-base:visible").bounding_box()
        handle = self.handle(slider).bounding_box()

        def move():
            start = time.monotonic()
            for step in range(1, 31):
                time.sleep(max(0, start + step / 30 - time.monotonic()))
                x = handle["x"] + handle["width"] / 2 + track["width"] * share * step / 30
                self.page.mouse.move(x, track["y"])
            self.page.mouse.up()

        return self._timed(move)

    def leave(self):
        assert not self.complaints, self.complaints
        self.context.close()

    def _timed(self, action, rest=True):
        before = self.page.evaluate("performance.now()")
        action()
        return self.settle(before, rest) - self.page.evaluate("lastInput")
