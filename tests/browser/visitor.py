"""One person at the dashboard: a browser tab, with what it asked for and what it logged."""

import json
import time
from urllib.parse import parse_qsl, urlsplit

import numpy as np

LAPTOP, PHONE = (1366, 768), (390, 844)
PATIENCE_S = 60
# A click that follows another in one place within this time is ignored.
DOUBLE_CLICK_MS = 500

# window.js sets the history's state once Panel has started the page's components.
DRAWN = """window.Bokeh?.documents[0]?.is_idle && (history.state || location.protocol == "file:")
  && Figure.allDrawn && !document.querySelector("#progress .progress")?.checkVisibility()"""
# Resolves once the server has dealt with all that was sent before, and nothing is left to draw.
AT_REST = f"""async () => {{
  const frame = () => new Promise(requestAnimationFrame)
  const until = async done => {{ while (!done()) await frame() }}
  const quiet = () => {DRAWN} && !document.querySelector(".waiting, .working")
  await until(quiet)
  // The first answer may bring a figure, which then tells the server its size.
  for (const round of [1, 2]) {{
    dispatchEvent(new Event("action"))
    await until(quiet)
    await frame()
    await frame()
  }}
  await until(quiet)
}}"""
_VIEW = """
const figure = [...Figure.all].find(figure => figure.plot?.name == name)
const view = figure && Bokeh.index.get(figure.plot)
"""
_LAYERS = f"""([name, column]) => {{
  {_VIEW}
  return view?.model.renderers
    .map(r => r.data_source.data[column]).filter(values => values).map(values => values.join(" "))
}}"""
_SOURCES = f"""name => {{
  {_VIEW}
  const text = ([key, values]) => [key, [...values].map(String)]
  return JSON.stringify(view.model.renderers.map(
    ({{data_source: {{data}}}}) => Object.fromEntries(Object.entries(data).map(text))))
}}"""
_RANGES = f"""name => {{
  {_VIEW}
  const {{x_range: x, y_range: y}} = view.model
  return [x.start, x.end, y.start, y.end]
}}"""
_Y_LABEL = f"""name => {{
  {_VIEW}
  const label = view.model.left[0].axis_label
  return [label.type, label.text]
}}"""
PIXEL = f"""([name, x, y]) => {{
  {_VIEW}
  view.el.scrollIntoView({{block: "nearest"}})
  const box = view.canvas_view.el.getBoundingClientRect()
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""
MARKS = f"""name => {{
  {_VIEW}
  const within = (value, range) => range.start <= value && value <= range.end
  const counts = view.model.renderers.map(({{glyph, data_source: {{data}}}}) => {{
    const [x, y] = [glyph.x ?? glyph.left, glyph.y ?? glyph.top].map(spec => data[spec?.field])
    const unseen = glyph.fill_alpha?.value === 0 && glyph.line_width?.value === 0
    if (!x || !y || unseen) return 0
    const {{x_range, y_range}} = view.model
    return [...x].filter((_, i) => within(x[i], x_range) && within(y[i], y_range)).length
  }})
  return Math.max(...counts)
}}"""
_DESCRIBED = f"""name => {{
  {_VIEW}
  return figure && !figure.describing && [figure.summary.ariaLabel]
}}"""
_LINE_WIDTH = f"""name => {{
  {_VIEW}
  return view.model.renderers[0].glyph.line_width.value
}}"""
_OVERHANG = f"""name => {{
  {_VIEW}
  const bottom = el => el.getBoundingClientRect().bottom
  return bottom(view.canvas_view.primary.el) - bottom(figure.element)
}}"""
_VIEW_NAMED = """(menu, words) => [...menu.options]
  .find(option => [option.text, option.parentElement.label].includes(words))?.value"""
_FIGURES = """() => Object.fromEntries([...Figure.all]
  .filter(({plot, element}) => plot?.name && element.checkVisibility())
  .map(({plot, element}) => [plot.name, {
    id: plot.test_id ??= Math.random(), box: element.getBoundingClientRect().toJSON()}])
  .sort(([, {box: a}], [, {box: b}]) => a.bottom - b.bottom || a.left - b.left))"""
# The middle of a slider's handle, which is 18 pixels wide: where it is, or at a share of its way.
HANDLE = """(slider, share) => {
  const {left, top, width, height} = slider.getBoundingClientRect()
  share ??= (slider.value - slider.min) / (slider.max - slider.min)
  return [left + 9 + share * (width - 18), top + height / 2]
}"""


class Visitor:
    """In a browser profile of its own, unless it is given the `context` of one."""

    def __init__(self, browser, url, size=LAPTOP, script=None, offline=False, context=None):
        self.context = context or browser.new_context(has_touch=size == PHONE, offline=offline)
        self.page = self.context.new_page()
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.set_default_timeout(1000 * PATIENCE_S)
        self.complaints, self.requests = [], []
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack or str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", self._connected)
        if script:
            self.page.add_init_script(script)
        self.go(url)

    def _connected(self, socket):
        self.requests.append(socket.url)

    def _logged(self, message):
        if message.type == "error":
            self.complaints.append(message.text)

    def go(self, url):
        self.page.goto(url)
        self.page.wait_for_function(DRAWN)

    def rest(self):
        """Wait until nothing is being worked on or drawn."""
        self.page.evaluate("() => { window.rested = false }")
        self.page.evaluate(f"() => {{ ({AT_REST})().then(() => {{ window.rested = true }}) }}")
        self.page.wait_for_function("window.rested")

    def described(self, figure):
        return self.page.wait_for_function(_DESCRIBED, arg=figure).json_value()[0]

    def line_width(self, figure):
        return self.page.evaluate(_LINE_WIDTH, figure)

    def overhang(self, figure):
        """How many pixels of it are drawn below its place."""
        return self.page.evaluate(_OVERHANG, figure)

    def hosts(self):
        urls = map(urlsplit, self.requests)
        return {url.netloc for url in urls if url.scheme not in ("data", "blob")}

    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    def text(self, role):
        return " ".join(self.page.locator(f".{role} :is(p, h2):visible").all_inner_texts())

    def says(self, role, words):
        def check():
            assert words in self.text(role)

        self.eventually(check)

    def figures(self):
        return self.page.evaluate(_FIGURES)

    def plotted(self, figure, column):
        """The first of a figure's sources with this column, as the browser holds it."""
        return self.layers(figure, column)[0]

    def layers(self, figure, column):
        layers = self.page.evaluate(_LAYERS, [figure, column]) or []
        found = [np.array(layer.split(), dtype=float) for layer in layers]
        assert found, f"{figure} draws no {column}"
        return found

    def sources(self, figure):
        """The columns of each of its layers, as text."""
        return json.loads(self.page.evaluate(_SOURCES, figure))

    def ranges(self, figure):
        return self.page.evaluate(_RANGES, figure)

    def y_label(self, figure):
        """Its Bokeh type and its text, for a label that is no bare string."""
        return self.page.evaluate(_Y_LABEL, figure)

    def pixel(self, figure, x, y):
        self.page.wait_for_function(f"name => {{ {_VIEW} return view && {DRAWN} }}", arg=figure)
        return self.page.evaluate(PIXEL, [figure, float(x), float(y)])

    def handle(self, setting):
        return self.page.locator(f".dragged.setting-{setting} input:visible")

    def place(self, setting, fraction=None):
        """Where the slider's handle is, or would be at this fraction of its length."""
        return self.handle(setting).evaluate(HANDLE, fraction)

    def grab(self, setting):
        self.handle(setting).hover()
        self.page.mouse.move(*self.place(setting))
        self.page.mouse.down()

    def pull(self, setting, fraction, steps=4):
        """Move a grabbed slider to this fraction of its length."""
        self.page.mouse.move(*self.place(setting, fraction), steps=steps)

    def drag(self, setting, fraction):
        self.grab(setting)
        self.pull(setting, fraction)
        self.page.mouse.up()

    def swipe(self, start, end):
        screen = self.context.new_cdp_session(self.page)
        for step in range(11):
            x, y = (a + (b - a) * step / 10 for a, b in zip(start, end, strict=True))
            kind = "touchMove" if step else "touchStart"
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def zoom(self, figure, corner, opposite):
        self.page.mouse.move(*self.pixel(figure, *corner))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(figure, *opposite), steps=4)
        self.page.mouse.up()

    def entry(self, setting):
        return self.page.locator(f":is(.typed, .typed-line).setting-{setting} input:visible")

    def type(self, setting, text):
        self.entry(setting).fill(str(text))
        self.entry(setting).press("Enter")

    def choose(self, setting, words):
        self.page.locator(f".menu.setting-{setting} select:visible").select_option(label=words)

    def click(self, words):
        """Where a menu stands in for the tabs, a page's title opens its first question."""
        menu = self.page.locator(":is(#views, #questions) select:visible")
        if value := menu.count() and menu.evaluate(_VIEW_NAMED, words):
            menu.select_option(value)
            return
        self.press(self.page.get_by_text(words, exact=True).filter(visible=True))

    def open(self, view):
        """Open a view by its name in a link, as the menu of a narrow screen does."""
        self.page.locator("#views select").select_option(view, force=True)

    def press(self, button):
        button.click()

    def tap(self, figure, x, y):
        self.page.mouse.click(*self.pixel(figure, x, y))

    def card(self):
        return " ".join(" ".join(self.page.locator(".why section").all_inner_texts()).split())

    def heading(self, figure):
        return self.page.locator(f'.heading:has(button[value="{figure}.csv"])')

    def title(self, figure):
        return self.heading(figure).locator("h3").inner_text()

    def ask_for(self, figure, kind):
        self.heading(figure).get_by_label("Download this plot").click()
        self.heading(figure).get_by_role("button", name=kind.upper()).click()

    def download(self, figure, kind):
        with self.page.expect_download() as download:
            self.ask_for(figure, kind)
        return download.value.suggested_filename, download.value.path().read_bytes()

    def marks(self, figure):
        """How many points, corners or blocks of the figure's data lie inside its frame."""
        return self.page.evaluate(MARKS, figure)

    def upload(self, *names_and_contents):
        pairs = zip(names_and_contents[::2], names_and_contents[1::2], strict=True)
        self.drop([{"name": name, "mimeType": "text/csv", "buffer": data} for name, data in pairs])

    def drop(self, files):
        self.page.locator("input[type=file]:visible").set_input_files(files)

    def save(self, button):
        self.page.wait_for_timeout(DOUBLE_CLICK_MS)
        with self.page.expect_download() as download:
            self.click(button)
        return download.value.path().read_bytes()

    def eventually(self, check):
        """Run `check` until it neither fails an assertion nor returns False."""
        deadline = time.monotonic() + PATIENCE_S
        while True:
            try:
                result = check()
                assert result is None or result, "the page never got there"
            except AssertionError:
                if time.monotonic() > deadline:
                    raise
                self.page.wait_for_timeout(50)
            else:
                return
