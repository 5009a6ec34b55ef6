"""Find a Chromium for the browser tests. Run as a script, install one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

NO_BROWSER = (
    "No Chromium was found. Install Chromium or Chrome, run `playwright install chromium`, "
    "or set CHROMIUM to a browser's path."
)
# The headless shell opens a page in half the time of a whole browser.
_NAMES = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "msedge",
)
_MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find(playwright):
    if chosen := os.environ.get("CHROMIUM"):
        return shutil.which(chosen)
    places = [*map(shutil.which, _NAMES), _MAC_CHROME, playwright.chromium.executable_path]
    return next((place for place in places if place and Path(place).exists()), None)


def launch(playwright):
    path = find(playwright)
    return playwright.chromium.launch(executable_path=path, args=_QUIET) if path else None


def _installers():
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get"):
        yield [
            ["apt-get", "update", "-qq"],
            ["apt-get", "install", "-y", "-qq", "chromium-headless-shell"],
        ]
        yield [["apt-get", "install", "-y", "-qq", "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]


def main():
    with sync_playwright() as playwright:
        for commands in () if "CHROMIUM" in os.environ else _installers():
            if find(playwright):
                break
            print("Installing Chromium for the browser tests.", flush=True)
            for command in commands:
                subprocess.run(command, check=False, stdin=subprocess.DEVNULL)
        if not find(playwright):
            print(f"{NO_BROWSER} The browser tests cannot run.", file=sys.stderr)


if __name__ == "__main__":
    main()
