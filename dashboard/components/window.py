"""The browser's window: its address, its root element, and the rules for every button in it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from dashboard.components.delivery import deliver_soon
from dashboard.resources import asset


class Window(JSComponent):
    """Runs window.js, which keeps the address and the page's attributes up to date.

    `pn.state.location` adds a history entry for each step of a drag, which buries the Back button.
    It also answers connection.js, and passes that script's secret and last `note` to `greet`.
    """

    query = param.String(doc="The address after its ?; empty while that should stay as it is.")
    marks: Any = param.Dict(default={}, doc="Data attributes of the root element, for CSS.")
    note: Any = param.Dict(default={}, doc="What the tab hands to its next session.")
    revisited: Any = param.Dict(
        default={}, doc="The `view` and `plot` that Back or Forward led to."
    )
    answered = param.Integer(doc="The number of the browser's last message that was dealt with.")

    _esm = asset("window.js")

    def __init__(self, greet: Callable[[str, Any], None]) -> None:
        super().__init__()
        self._greet = greet

    def _handle_msg(self, data: Any) -> None:
        # Before an answer, the redrawing that was scheduled comes first.
        if isinstance(data, dict):
            if "secret" in data:
                self._greet(data["secret"], data["note"])
            pn.state.execute(partial(self._send_msg, {"pong": data["ping"]}), schedule=True)
        else:
            pn.state.execute(partial(setattr, self, "answered", int(data)), schedule=True)
            deliver_soon()
