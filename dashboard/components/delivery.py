"""Makes sure that the last change to a page reaches the browser.

While a slow connection is busy, Panel 1.9 queues its messages. If an earlier batch finishes while a
later one waits, Panel stops working through the queue until something else is sent. A drag would
then end with the plots at an earlier value. So every burst of changes is followed by a tiny one.
"""

from functools import partial
from weakref import WeakSet

import panel as pn
from bokeh.document import Document

_DELAY_MS = 150
_DUE: WeakSet[Document] = WeakSet()


def deliver_soon() -> None:
    """Call this after a change that the present visitor is waiting for."""
    document = pn.state.curdoc
    if document and document.session_context and pn.state.loaded and document not in _DUE:
        _DUE.add(document)
        document.add_timeout_callback(partial(_wait_for_connection, document), _DELAY_MS)


def _wait_for_connection(document: Document) -> None:
    _DUE.discard(document)
    # Bokeh sends this change itself, and runs the next callback only once it has gone out.
    _touch(document)
    document.add_next_tick_callback(partial(_restart_queue, document))


def _restart_queue(document: Document) -> None:
    with pn.io.unlocked():
        _touch(document)


def _touch(document: Document) -> None:
    """Make a change that shows nothing."""
    root = document.roots[0]
    root.tags = [] if root.tags else ["delivered"]
