"""Where the pages get their triggers: the simulation, a public list or the user's file."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import param
from markupsafe import Markup

from cpcore.io.datasets import DATASETS
from cpcore.io.datasets.dataset import Dataset, UnavailableError
from cpcore.io.readers import parse_triggers
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.limits import IN_PAGE
from cpcore.wording import shorten
from dashboard.startup import startup_table
from dashboard.text import paragraphs
from dashboard.worker import Worker, when_connected

SIMULATED, FILE, UPLOAD = "simulated", "file", "upload"
_PREFIXES = {FILE: "File: ", UPLOAD: "Upload: "}


class _Choice(param.Parameterized):
    data: "param.Selector[str]" = param.Selector(objects=[SIMULATED, *DATASETS, FILE, UPLOAD])


class TriggerSource:
    """Calls its `listeners` whenever it has news.

    `used` is the choice that has taken effect. `status` says why it is not the one asked for.
    `linked` is the choice that the page opened with, until another is made.
    """

    def __init__(self, path: Path | None, notify: Callable[..., None], worker: Worker) -> None:
        self.choice = _Choice(data=FILE if path else SIMULATED)
        self.listeners: list[Callable[[], None]] = []
        self.used, self.linked, self.status = SIMULATED, "", Markup()
        self._path, self.notify, self._worker = path, notify, worker
        self._started = False
        self._names = {
            SIMULATED: "Simulated challenge",
            **{k: d.title for k, d in DATASETS.items()},
        }
        self._tables: dict[str, pd.DataFrame | None] = {SIMULATED: None}

    @property
    def name(self) -> str:
        """What the table in use is called."""
        return self._names[self.used]

    @property
    def table(self) -> pd.DataFrame | None:
        """The one in use; None for the simulation."""
        return self._tables[self.used]

    @property
    def dataset(self) -> Dataset | None:
        """The public list in use, if it is one."""
        return DATASETS.get(self.used)

    def start(self) -> None:
        """Read the file named at start-up, and put the choice into effect."""
        if self._started:
            return
        self._started, trouble = True, ""
        try:
            if self._path:
                self._tables[FILE], self._names[FILE] = startup_table(self._path), self._path.name
                self.used = FILE
        except ValueError as error:
            trouble = str(error)
        if self.choice.data not in self._names:
            self.choice.data = self.used
            trouble = trouble or "A link does not carry an uploaded file: drop it in again."
        if trouble:
            self.notify(f"{trouble} Shown instead: {self._names[self.choice.data]}.")
        self.linked = self.choice.data
        self.choice.param.watch(self._apply, "data")
        self._apply()

    def fetch_now(self) -> None:
        """Wait for the chosen public list. Raises a ValueError if the choice cannot be had."""
        if (key := self.choice.data) in DATASETS:
            self._tables[key] = DATASETS[key].load()
        elif key not in self._tables:
            raise ValueError(f"The link asks for data={key}, but no file was given.")

    def use_upload(self, name: str, table: pd.DataFrame) -> None:
        """Put a visitor's own table into the menu, in place of the last, and choose it."""
        self._tables[UPLOAD], self._names[UPLOAD] = table, name
        self.choice.data = UPLOAD
        self._apply()

    def options(self) -> dict[str, str]:
        """The words for each choice."""
        return {key: _PREFIXES.get(key, "") + name for key, name in self._names.items()}

    def _apply(self, *events: Any) -> None:
        key = self.choice.data
        if key != self.linked:
            self.linked = ""
        if key not in self._tables and (table := DATASETS[key].at_hand()) is not None:
            self._tables[key] = table
        if key in self._tables:
            self.used = key
            self._tell("")
        else:
            self._tell(f"Fetching the {self._names[key]}… Until then: {self.name}.")
            pn.state.execute(partial(self._fetch, key))

    def _tell(self, status: str) -> None:
        self.status = paragraphs(filter(None, [status]), "warning")
        for listener in self.listeners:
            listener()

    async def _fetch(self, key: str) -> None:
        trouble, document = "", pn.state.curdoc
        try:
            self._tables[key] = await asyncio.to_thread(DATASETS[key].load)
        except UnavailableError as error:
            trouble = f"{error} Then choose it again. Shown instead: {self.name}."
        when_connected(document, partial(self._fetched, key, trouble))

    def _fetched(self, key: str, trouble: str) -> None:
        if self.choice.data != key:
            return
        with pn.io.hold():
            if trouble:
                self.choice.data = self.used
                self._tell(trouble)
            else:
                self._apply()

    def receive(self, name: str, content: bytes) -> None:
        """Read a file that was dropped in, and use it if it can be read."""

        def refuse(reason: str) -> None:
            self.notify(f"{reason} The triggers shown are unchanged.")

        def read() -> pd.DataFrame:
            try:
                return parse_triggers(content, name, IN_PAGE)
            except CorrectableError as error:
                raise ValueError(f"{error.cause} The page “Your data” lets you say.") from None

        self.notify()
        self._worker.submit(
            f"Reading {shorten(name)}", read, partial(self.use_upload, name), refuse
        )
