"""Settings of the server's process that keep it quick for many visitors."""

import gc
from functools import cache

import panel.io.resources
from bokeh.settings import settings

from dashboard.bokeh_shortcuts import take_shortcuts


@cache
def prepare_process() -> None:
    """Call it once the app's modules are loaded."""
    take_shortcuts()
    # A test validates a view of each page, so that no visitor waits for it.
    settings.perform_document_validation = False
    # Panel sends MathJax, a third of all its scripts, with any HTML. Our formulas are MathML.
    panel.io.resources._panel_use_mathjax = lambda roots: False
    # The collector stops every visitor's page while it looks through the modules' objects.
    gc.freeze()
    gc.set_threshold(50_000)
