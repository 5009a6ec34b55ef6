"""Take the pictures for the README and the docs: `make screenshots`."""

from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.server import ROOT, serve
from tests.browser.visitor import Visitor

if __name__ == "__main__":
    with sync_playwright() as playwright, serve() as server:
        browser = chromium.launch(playwright)
        if browser is None:
            raise SystemExit(chromium.NO_BROWSER)
        for view in ("detector", "pipelines"):
            page = Visitor(browser, f"{server.url}?view={view}").page
            page.wait_for_timeout(1000)
            page.screenshot(path=ROOT / "assets" / f"{view}.png")
