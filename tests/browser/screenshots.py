"""Take the pictures for the README and the docs: `make screenshots`."""

import io

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.server import ROOT, serve
from tests.browser.visitor import Visitor


def animate(visitor, path):
    """Alpha rises and falls, and then the rays fade and come back."""
    moves = [("alpha", a) for a in (0.1, 0.15, 0.2, 0.3, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0.05, 0.1)]
    moves += [("lambda_c", c) for c in (15, 10, 5, 10, 20, 30, 40, 30)]
    frames = []
    for setting, value in moves:
        visitor.type(setting, value)
        visitor.rest()
        frame = Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB")
        frames.append(frame.resize((1024, 576), Image.Resampling.LANCZOS))
    palette = frames[0].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=450, loop=0, optimize=True)


if __name__ == "__main__":
    with sync_playwright() as playwright, serve() as server:
        browser = chromium.launch(playwright)
        if browser is None:
            raise SystemExit(chromium.NO_BROWSER)
        animate(Visitor(browser, f"{server.url}?view=detector"), ROOT / "assets" / "detector.gif")
        for view, more in (("pipelines", ""), ("cut", "&far_cut_per_yr=500&pinned_cut=far:2")):
            visitor = Visitor(browser, f"{server.url}?view={view}{more}")
            visitor.rest()
            visitor.page.screenshot(path=ROOT / "assets" / f"{view}.png")
