"""A visitor in an ordinary Firefox, through Selenium. It does what the tests in Firefox need."""

import shutil
import time
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser.visitor import (
    AT_REST,
    DOUBLE_CLICK_MS,
    DRAWN,
    HANDLE,
    LAPTOP,
    MARKS,
    PATIENCE_S,
    PIXEL,
)

MISSING = "Firefox or geckodriver was not found on PATH."
# The visible elements that match the last selector, inside those that match the ones before.
_FIND = """
const all = root => [...root.querySelectorAll("*")]
  .flatMap(e => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])])
return arguments[0].reduce(
  (found, selector) => found.flatMap(e => all(e.shadowRoot ?? e)).filter(e => e.matches(selector)),
  [document],
).filter(e => e.checkVisibility())"""


def launch(downloads):
    """Return a headless Firefox that saves files in `downloads`; None if there is none."""
    browser, driver = (
        shutil.which("firefox-esr") or shutil.which("firefox"),
        shutil.which("geckodriver"),
    )
    if not (browser and driver):
        return None
    options = webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = str(Path(browser).resolve()), True
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    options.unhandled_prompt_behavior = "accept"
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


class FirefoxVisitor:
    def __init__(self, browser, url, folder):
        self.browser, self.folder, self.complaints = browser, folder, []
        browser.switch_to.new_window("tab")
        browser.set_window_size(LAPTOP[0], LAPTOP[1] + 100)
        self._listener = browser.script.add_javascript_error_handler(self.complaints.append)
        browser.get(url)

    def leave(self):
        self.browser.script.remove_javascript_error_handler(self._listener)
        self.browser.close()
        self.browser.switch_to.window(self.browser.window_handles[0])

    def eventually(self, check):
        return WebDriverWait(self.browser, PATIENCE_S, 0.1).until(lambda browser: check())

    def rest(self):
        self.browser.set_script_timeout(PATIENCE_S)
        self.browser.execute_script(f"return ({AT_REST})()")

    def _find(self, *selectors):
        return self.browser.execute_script(_FIND, selectors)

    def _words(self, *selectors):
        script = f"return (() => {{{_FIND}}})().map(e => e.innerText).join(' ')"
        return " ".join(self.browser.execute_script(script, selectors).split())

    def text(self, role):
        return self._words(f".{role}", "p, h2")

    def says(self, role, words):
        self.eventually(lambda: words in self.text(role))

    def card(self):
        return self._words(".why", "section")

    def value(self, setting):
        return self._find(f".typed.setting-{setting}", "input")[0].get_property("value")

    def first_row(self):
        return self.eventually(lambda: self._find(".rows", "tbody button"))[0].text

    def marks(self, figure):
        script = f"return {DRAWN} && ({MARKS})(arguments[0])"
        return self.browser.execute_script(script, figure)

    def press_key(self, key):
        webdriver.ActionChains(self.browser).send_keys(key).perform()

    def click(self, words):
        labelled = "e => e.innerText.split('\\n').some(line => line.trim() == arguments[1])"
        script = f"return (() => {{{_FIND}}})().find({labelled})"
        self.eventually(lambda: self.browser.execute_script(script, ["button"], words)).click()

    def drag(self, setting, fraction):
        slider = self._find(f".dragged.setting-{setting}", "input")[0]
        script = (
            f"arguments[0].scrollIntoView({{block: 'nearest'}}); return ({HANDLE})(...arguments)"
        )
        start, end = (self.browser.execute_script(script, slider, at) for at in (None, fraction))
        moves = ActionBuilder(self.browser)
        pointer = moves.pointer_action.move_to_location(*map(round, start)).pointer_down()
        pointer.move_to_location(*map(round, end)).pointer_up()
        moves.perform()

    def tap(self, figure, x, y):
        place = self.browser.execute_script(
            f"return ({PIXEL})(arguments)", figure, float(x), float(y)
        )
        moves = ActionBuilder(self.browser)
        moves.pointer_action.move_to_location(*map(round, place)).click()
        moves.perform()

    def upload(self, name, content):
        (path := self.folder / name).write_bytes(content)
        self._find("input[type=file]")[0].send_keys(str(path))

    def save(self, button):
        def new_files():
            return {path for path in self.folder.iterdir() if path.stat().st_size} - before

        before = set(self.folder.iterdir())
        time.sleep(DOUBLE_CLICK_MS / 1000)
        self.click(button)
        self.eventually(lambda: new_files() and not any(self.folder.glob("*.part")))
        return new_files().pop().read_bytes()
