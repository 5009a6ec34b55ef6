"""Add or replace many Bokeh models for the price of one."""

from collections.abc import Iterator
from contextlib import contextmanager

import panel as pn


@contextmanager
def restructuring(needed: bool = True) -> Iterator[None]:
    """Bokeh walks the whole document for each new model. Inside this block, it does so once.

    That one walk takes longer than a slider's change, so say when it is not `needed`.
    """
    document = pn.state.curdoc
    if not (needed and document):
        yield
        return
    frozen = document.models.freeze()
    with pn.io.hold():
        frozen.__enter__()
        try:
            yield
        finally:
            # Bokeh's own exit would leave the document frozen after an exception.
            frozen.__exit__(None, None, None)
