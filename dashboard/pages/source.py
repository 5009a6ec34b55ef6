"""Where the pages get their triggers: the simulation, a public list or the user's files."""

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
from cpcore.quoting import shorten
from cpcore.studies.triggers import File
from cpcore.triggers.inputs import Input
from dashboard.channel import action_button
from dashboard.pages.data.uploads import Uploads
from dashboard.startup import startup_files
from dashboard.text import paragraphs
from dashboard.worker import Worker, when_connected

SIMULATED, FILE, UPLOAD = "simulated", "file", "upload"
_TROUBLES = Markup('<p class="warning">{} See {}</p>')
_PREFIXES = {FILE: "File: ", UPLOAD: "Upload: "}


class _Choice(param.Parameterized):
    data: "param.Selector[str]" = param.Selector(objects=[SIMULATED, *DATASETS, FILE, UPLOAD])


class TriggerSource:
    """A visitor's one choice of data, and their `uploads`. Calls its `listeners` with any news.

    `used` is the choice that has taken effect. `status` says why it is not the one asked for.
    `linked` is the choice that the page opened with, until another is made.
    """

    def __init__(self, path: Path | None, notify: Callable[..., None], worker: Worker) -> None:
        self.choice = _Choice(data=FILE if path else SIMULATED)
        self.listeners: list[Callable[[], None]] = []
        self.used, self.linked, self.status = SIMULATED, "", Markup()
        self._path, self.notify = path, notify
        self.uploads = Uploads(notify, worker, self._uploads_changed)
        self._started = False
        self._names = {
            SIMULATED: "Simulated challenge",
            **{k: d.title for k, d in DATASETS.items()},
        }
        self._files: dict[str, list[File] | None] = {SIMULATED: None}

    @property
    def name(self) -> str:
        """What the table in use is called."""
        return self._names[self.used]

    @property
    def files(self) -> list[File] | None:
        """The tables in use; None for the simulation."""
        return self._files[self.used]

    @property
    def uploaded(self) -> list[File] | None:
        """The visitor's own files that can be used, whether they are the choice or not."""
        return self._files.get(UPLOAD)

    @property
    def troubles(self) -> Markup:
        """What was dropped in and is not used, with the way to its card."""
        if not (found := [*self.uploads.refusals, *self.uploads.troubles]):
            return Markup()
        return _TROUBLES.format(" ".join(found), action_button("your files", "view", "data"))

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
                self._files[FILE], self._names[FILE] = startup_files(self._path), self._path.name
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
            self._keep(key, DATASETS[key].load())
        elif key not in self._files:
            raise ValueError(f"The link asks for data={key}, but no file was given.")

    def use_upload(self, files: list[File]) -> None:
        """Put a visitor's own files into the menu, in place of the last, and choose them."""
        more = f" and {len(files) - 2} more" if len(files) > 3 else ""
        named = ", ".join(shorten(file.name) for file in files[: 2 if more else 3])
        self._files[UPLOAD], self._names[UPLOAD] = files, named + more
        self._choose(UPLOAD)

    def options(self) -> dict[str, str]:
        """The words for each choice."""
        return {key: _PREFIXES.get(key, "") + name for key, name in self._names.items()}

    def _choose(self, key: str) -> None:
        watched = self._started and self.choice.data != key
        self.choice.data = key
        if not watched:
            self._apply()

    def _uploads_changed(self) -> None:
        files = self.uploads.files
        if files == (self.uploaded or []):
            self._tell("")
        elif files:
            self.use_upload(files)
        else:
            del self._files[UPLOAD], self._names[UPLOAD]
            first = FILE if FILE in self._files else SIMULATED
            self._choose(first if self.used == UPLOAD else self.used)

    def _keep(self, key: str, table: pd.DataFrame) -> None:
        self._files[key] = [Input.alone(f"{key}.csv", table, built_in=True)]

    def _apply(self, *events: Any) -> None:
        key = self.choice.data
        if key != self.linked:
            self.linked = ""
        if key not in self._files and (table := DATASETS[key].at_hand()) is not None:
            self._keep(key, table)
        if key in self._files:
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
            self._keep(key, await asyncio.to_thread(DATASETS[key].load))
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
