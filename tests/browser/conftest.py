import os
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import chromium, firefox
from tests.browser.server import serve
from tests.browser.visitor import LAPTOP, PHONE, Visitor

# BokehJS sends a newly added widget back whole if the next message names it. Bokeh keeps its own.
_RESENT = re.compile("BokehUserWarning: reference already known")
# Panel logs this, with its traceback, if a tab is closed just as a change is sent to it.
_TAB_CLOSED = re.compile(
    r"Task exception was never retrieved\nfuture: .* exception=WebSocketClosedError\(\)>\n"
    r"(?:(?!\d{4}-).*\n)*"
)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        launched = chromium.launch(playwright)
        if launched is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(chromium.NO_BROWSER)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def running_firefox(downloads):
    if (launched := firefox.launch(downloads)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(firefox.MISSING)
    yield launched
    launched.quit()


@pytest.fixture(scope="package")
def server(browser):
    with serve() as running:
        yield running


@pytest.fixture(scope="package")
def profiles(browser):
    """By size. Tabs that share one have its scripts cached; the app stores nothing in it."""
    return {size: browser.new_context(has_touch=size == PHONE) for size in (LAPTOP, PHONE)}


@pytest.fixture
def visit(browser, server, profiles):
    """Open the app. Afterwards, no page may have logged an error or asked another host."""
    visits = []

    def open_page(query="", size=LAPTOP, at=server, alone=False):
        already_logged = len(at.log.read_text())
        visitor = Visitor(
            browser,
            f"{at.url}?{query}",
            size,
            context=None if alone else profiles[PHONE if size == PHONE else LAPTOP],
        )
        visits.append((visitor, at, already_logged))
        return visitor

    yield open_page
    for visitor, at, already_logged in visits:
        visitor.page.close()
        assert visitor.complaints == []
        assert visitor.hosts() == {urlsplit(at.url).netloc}
        log = _TAB_CLOSED.sub("", _RESENT.sub("", at.log.read_text()[already_logged:]))
        assert not re.search("traceback|warning|error", log, re.IGNORECASE), log
