"""One person at the dashboard: a browser tab, with what it asked for and what it logged."""

import time
from urllib.parse import parse_qsl, urlsplit

import numpy as np

LAPTOP, PHONE = (1366, 768), (390, 844)
PATIENCE_S = 60

_VIEW = """
const view = [...Bokeh.index.all_views()].find(v => v.model.name == name && v.frame != null)
"""
_LAYERS = f"""([name, column]) => {{
  {_VIEW}
  return view?.model.renderers
    .map(r => r.data_source.data[column]).filter(values => values).map(values => values.join(" "))
}}"""
_RANGES = f"""name => {{
  {_VIEW}
  const {{x_range: x, y_range: y}} = view.model
  return [x.start, x.end, y.start, y.end]
}}"""
_PIXEL = f"""([name, x, y]) => {{
  {_VIEW}
  view.el.scrollIntoView({{block: "nearest"}})
  const box = view.canvas_view.el.getBoundingClientRect()
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""
_FIGURES = """() => Object.fromEntries([...Bokeh.index.all_views()]
  .filter(v => v.frame != null && v.model.renderers && v.model.name && v.el.checkVisibility())
  .map(v => [v.model.name, {id: v.model.id, box: v.el.getBoundingClientRect().toJSON()}]))"""


class Visitor:
    def __init__(self, browser, url, size=LAPTOP, script=None):
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, has_touch=size == PHONE
        )
        self.page = self.context.new_page()
        self.page.set_default_timeout(1000 * PATIENCE_S)
        self.complaints, self.requests = [], []
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda socket: self.requests.append(socket.url))
        if script:
            self.page.add_init_script(script)
        self.go(url)

    def _logged(self, message):
        if message.type == "error":
            self.complaints.append(message.text)

    def go(self, url):
        self.page.goto(url)
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

    def hosts(self):
        urls = map(urlsplit, self.requests)
        return {url.netloc for url in urls if url.scheme not in ("data", "blob")}

    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    def text(self, role):
        return " ".join(self.page.locator(f".{role} :is(p, h2):visible").all_inner_texts())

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

    def ranges(self, figure):
        return self.page.evaluate(_RANGES, figure)

    def pixel(self, figure, x, y):
        return self.page.evaluate(_PIXEL, [figure, float(x), float(y)])

    def handle(self, setting):
        return self.page.locator(f".dragged.setting-{setting} .noUi-handle:visible")

    def grab(self, setting):
        self.handle(setting).hover()
        self.page.mouse.down()

    def pull(self, setting, fraction, steps=4):
        """Move a grabbed slider to this fraction of its length."""
        box = self.page.locator(f".dragged.setting-{setting} .noUi-base:visible").bounding_box()
        self.page.mouse.move(box["x"] + fraction * box["width"], box["y"], steps=steps)

    def drag(self, setting, fraction):
        self.grab(setting)
        self.pull(setting, fraction)
        self.page.mouse.up()

    def zoom(self, figure, corner, opposite):
        self.page.mouse.move(*self.pixel(figure, *corner))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(figure, *opposite), steps=4)
        self.page.mouse.up()

    def entry(self, setting):
        return self.page.locator(f".typed.setting-{setting} input:visible")

    def type(self, setting, text):
        self.entry(setting).fill(str(text))
        self.entry(setting).press("Enter")

    def choose(self, setting, words):
        self.page.locator(f".menu.setting-{setting} select:visible").select_option(label=words)

    def click(self, words):
        self.page.get_by_text(words, exact=True).filter(visible=True).click()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)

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
