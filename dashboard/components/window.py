"""The browser's window: its address, its root element, and the rules for every button in it."""

from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from dashboard.resources import asset


class Window(JSComponent):
    """Runs window.js, which keeps the address and the page's attributes up to date.

    `pn.state.location` adds a history entry for each step of a drag, which buries the Back button.
    """

    query = param.String(doc="The address after its ?; empty while that should stay as it is.")
    marks: Any = param.Dict(default={}, doc="Data attributes of the root element, for CSS.")
    answered = param.Integer(doc="The number of the browser's last message that was dealt with.")

    _esm = asset("window.js")

    def _handle_msg(self, data: Any) -> None:
        # Message 0 needs no answer. For others, the redrawing that was scheduled comes first.
        if number := int(data):
            pn.state.execute(partial(setattr, self, "answered", number), schedule=True)
