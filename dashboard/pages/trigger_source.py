"""Where the pipelines page gets its triggers: the simulation, or one visitor's file."""

import asyncio
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import param
from markupsafe import Markup

from cpcore.triggers.readers import parse_triggers, read_triggers
from dashboard.controls import Controls
from dashboard.layout import box
from dashboard.resources import asset
from dashboard.text import Text

SIMULATED, FILE = "simulated", "file"
_CHALLENGE = {SIMULATED: "Simulated challenge"}
_LARGEST_UPLOAD = "200MB"
_INVITATION = Markup(
    "<b>Your own CSV table</b><small>with label, and far_hz, p_astro or stat</small>"
)


class _Choice(param.Parameterized):
    data: "param.Selector[str]" = param.Selector(objects=[SIMULATED, FILE])


class TriggerSource:
    """Calls `use` with the chosen table, or with None for the simulation."""

    def __init__(
        self,
        path: Path | None,
        use: Callable[[pd.DataFrame | None], None],
        notify: Callable[..., None],
    ) -> None:
        self.choice = _Choice(data=FILE if path else SIMULATED)
        self.name = path.name if path else ""
        self._path, self._use, self._notify = path, use, notify
        self._table: pd.DataFrame | None = None

    def build(self) -> list[Any]:
        """Read the file named at start-up, and make the menu and the drop zone."""
        try:
            if self._path:
                self._table = _read_once(self._path)
            elif self.choice.data == FILE:
                raise ValueError("A link does not carry an uploaded file: drop it in again.")
        except ValueError as error:
            self._notify(f"{error} The simulated challenge is shown instead.")
            self.choice.data = SIMULATED
        self._menu = Controls(self.choice, self._notify).choice("data", "Triggers", self._options())
        self._upload = box("upload", Text("label", _INVITATION).pane, self._drop_zone())
        self.choice.param.watch(self._apply, "data")
        self._apply()
        return [self._menu, self._upload]

    def _drop_zone(self) -> pn.widgets.FileDropper:
        # It sends chunks, so a file may be larger than one websocket message.
        dropper = pn.widgets.FileDropper(
            max_file_size=_LARGEST_UPLOAD,
            chunk_size=2_000_000,
            previews=[],
            layout="compact",
            margin=0,
            sizing_mode="stretch_width",
            stylesheets=[asset("dropper.css")],
        )
        dropper.param.watch(self._receive, "value")
        return dropper

    def _options(self) -> dict[str, str]:
        return _CHALLENGE if self._table is None else {**_CHALLENGE, FILE: f"File: {self.name}"}

    def _apply(self, *events: Any) -> None:
        self._use(self._table if self.choice.data == FILE else None)

    async def _receive(self, event: Any) -> None:
        if not event.new:
            return
        name, content = event.new.popitem()
        self._notify(f"Reading {name}…")
        # A used drop zone would say "Upload complete", also of a file that is then refused.
        self._upload[-1] = self._drop_zone()
        # The widget has decoded whatever the browser called text, if it was UTF-8.
        raw = content.encode() if isinstance(content, str) else content
        try:
            table = await asyncio.to_thread(parse_triggers, raw, name)
        except ValueError as error:
            self._notify(f"{error} The triggers shown are unchanged.")
            return
        with pn.io.hold():
            self._notify()
            self._table, self.name = table, name
            self._menu.options = {words: value for value, words in self._options().items()}
            self.choice.data = FILE
            self._apply()


@lru_cache(maxsize=1)
def _read_once(path: Path) -> pd.DataFrame:
    # Every visitor gets this same table, and no study changes its table.
    return read_triggers(path)
