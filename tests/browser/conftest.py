import os
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.server import serve
from tests.browser.visitor import LAPTOP, Visitor

# BokehJS sends a newly added widget back whole if the next message names it. Bokeh keeps its own.
_RESENT = re.compile("BokehUserWarning: reference already known")


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        launched = chromium.launch(playwright)
        if launched is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(chromium.NO_BROWSER)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def server(browser):
    with serve() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Open the app. Afterwards, no page may have logged an error or asked another host."""
    visits = []

    def open_page(query="", size=LAPTOP, at=server):
        already_logged = len(at.log.read_text())
        visits.append((Visitor(browser, f"{at.url}?{query}", size), at, already_logged))
        return visits[-1][0]

    yield open_page
    for visitor, at, already_logged in visits:
        visitor.context.close()
        assert visitor.complaints == []
        assert visitor.hosts() == {urlsplit(at.url).netloc}
        log = _RESENT.sub("", at.log.read_text()[already_logged:])
        assert not re.search("traceback|warning|error", log, re.IGNORECASE), log
