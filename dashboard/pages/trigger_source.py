"""Where the pipelines page gets its triggers: the simulation, a start-up file or an upload."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import param
from markupsafe import Markup

from cpcore.triggers.readers import parse_triggers
from dashboard.controls import Controls, menu_options
from dashboard.layout import box
from dashboard.resources import asset
from dashboard.startup import startup_table
from dashboard.text import Text

SIMULATED, FILE, UPLOAD = "simulated", "file", "upload"
_PREFIXES = {SIMULATED: "", FILE: "File: ", UPLOAD: "Upload: "}
_LARGEST_UPLOAD = "200MB"
_INVITATION = Markup(
    "<b>Your own CSV table</b><small>with label, and far_hz, p_astro or stat</small>"
)


class _Choice(param.Parameterized):
    data: "param.Selector[str]" = param.Selector(objects=[SIMULATED, FILE, UPLOAD])


class TriggerSource:
    """Calls `use` with the chosen table, or with None for the simulation."""

    def __init__(
        self,
        path: Path | None,
        use: Callable[[pd.DataFrame | None], None],
        notify: Callable[..., None],
    ) -> None:
        self.choice = _Choice(data=FILE if path else SIMULATED)
        self._path, self._use, self._notify = path, use, notify
        self._tables: dict[str, tuple[str, pd.DataFrame | None]] = {
            SIMULATED: ("Simulated challenge", None)
        }

    @property
    def name(self) -> str:
        """What the chosen table is called."""
        return self._tables[self.choice.data][0]

    def build(self) -> list[Any]:
        """Read the file named at start-up, and make the menu and the drop zone."""
        trouble = ""
        try:
            if self._path:
                self._tables[FILE] = self._path.name, startup_table(self._path)
        except ValueError as error:
            trouble = str(error)
        if self.choice.data not in self._tables:
            self.choice.data = FILE if FILE in self._tables else SIMULATED
            trouble = trouble or "A link does not carry an uploaded file: drop it in again."
        if trouble:
            self._notify(f"{trouble} Shown instead: {self.name}.")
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
        return {key: _PREFIXES[key] + name for key, (name, _) in self._tables.items()}

    def _apply(self, *events: Any) -> None:
        self._use(self._tables[self.choice.data][1])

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
            self._tables[UPLOAD] = name, table
            self._menu.param.update(options=menu_options(self._options()), value=UPLOAD)
            self._apply()
