"""Where the pages get their triggers: the simulation, a public list or the user's files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import param

from cpcore.io.datasets import DATASETS, Dataset
from cpcore.quoting import shorten
from cpcore.studies.settings import settings_of
from cpcore.studies.triggers import File
from cpcore.triggers.inputs import Input
from dashboard.state.background import BackgroundTask, Progress
from dashboard.state.settings import FILE, SIMULATED, UPLOAD, Settings
from dashboard.state.startup import startup_files
from dashboard.state.table_choices import TableChoices
from dashboard.state.uploads.files import KeptUploads, UploadedFiles, Uploads

# These settings describe one table, so each choice of data keeps its own.
_PER_TABLE = (
    *("pipeline_page", "pair_first", "pair_second", "only", "split_by", "bins"),
    *("weight_kind", "observing_time", "split", "pinned_cut"),
)
_NAMES = {SIMULATED: "Simulated challenge", **{key: d.title for key, d in DATASETS.items()}}


@dataclass(frozen=True, eq=False)
class Data:
    """The triggers in use at one moment, and what else is on offer.

    `key` is the value of the setting `data` that has taken effect, and `status` says why that is
    not the one asked for. `files` is None for the simulation. `names` has each choice's name.
    """

    key: str = SIMULATED
    files: list[File] | None = None
    status: str = ""
    names: Mapping[str, str] = field(default_factory=_NAMES.copy)
    uploads: Uploads = field(default_factory=Uploads)

    @property
    def name(self) -> str:
        """What the triggers in use are called."""
        return self.names[self.key]

    @property
    def dataset(self) -> Dataset | None:
        """The public list in use, if it is one."""
        return DATASETS.get(self.key)


@dataclass(frozen=True)
class KeptData:
    """A visitor's files and settings, with the settings of each table that is not in use."""

    uploaded: KeptUploads
    settings: dict[str, Any]
    of_other_tables: Mapping[str, dict[str, Any]]
    started: bool


class DataChoice(param.Parameterized):
    """Loads what the setting `data` asks for, and chooses the visitor's files when they come."""

    current: Any = param.ClassSelector(class_=Data, default=Data(), instantiate=False)

    def __init__(
        self, settings: Settings, path: Path | None, notify: Callable[..., None], progress: Progress
    ) -> None:
        super().__init__()
        self.uploaded = UploadedFiles(notify, BackgroundTask(progress))
        self.uploaded.param.watch(self._follow_uploads, "current")
        self._settings, self._path, self._notify = settings, path, notify
        self._fetching = BackgroundTask(progress)
        self._names = dict(_NAMES)
        self._files: dict[str, list[File] | None] = {SIMULATED: None}
        self._kept_settings: dict[str, dict[str, Any]] = {}
        # The choice that the visitor's link made, until they make another.
        self._linked: str | None = None
        self._started = False
        self._choices = TableChoices(settings)

    def start(self) -> None:
        """Read the file named at start-up, and from now on follow the setting."""
        if self._started:
            return
        self._started, trouble, settings = True, "", self._settings
        try:
            if self._path:
                self._files[FILE], self._names[FILE] = startup_files(self._path), self._path.name
        except ValueError as error:
            trouble = str(error)
        if settings.data not in self._names:
            settings.data = self._default
            trouble = trouble or "A link does not carry an uploaded file: drop it in again."
        if trouble:
            self._notify(f"{trouble} Shown instead: {self._names[settings.data]}.")
        self._linked = settings.data
        if FILE in self._files:
            self._use(FILE)
        settings.param.watch(self._follow_setting, "data")
        self._follow_setting()

    def kept(self) -> KeptData:
        """Return what `restore` needs. It refers to no part of this session."""
        others = {k: v for k, v in self._kept_settings.items() if k != self._settings.data}
        return KeptData(self.uploaded.kept(), settings_of(self._settings), others, self._started)

    def restore(self, kept: KeptData) -> None:
        """Take another session's files and settings, and finish what it was doing to the files."""
        if kept.started:
            self.start()
        self.uploaded.restore(kept.uploaded)
        if files := self.uploaded.current.files:
            self.use_upload(files)
        # As with a link, the settings are meant for this choice, even if it must first be fetched.
        self._settings.data = self._linked = kept.settings["data"]
        self._use(self.current.key, self.current.status)
        self._kept_settings = dict(kept.of_other_tables)
        self._settings.param.update(dict(kept.settings))
        for call in kept.uploaded.unfinished:
            call(self.uploaded)

    def require(self) -> None:
        """Load the chosen triggers now. Raise a ValueError where `start` would use others."""
        if (key := self._settings.data) in DATASETS:
            self._keep_list(key, DATASETS[key].load())
        elif key not in self._files:
            raise ValueError(f"The link asks for data={key}, but no file was given.")

    def use_upload(self, files: list[File]) -> None:
        """Put a visitor's own files on offer, in place of the last, and choose them."""
        names = [shorten(file.name) for file in files]
        if len(names) > 3:
            names[1:] = [f"{names[1]} and {len(names) - 2} more"]
        self._files[UPLOAD], self._names[UPLOAD] = files, ", ".join(names)
        self._choices.files = files
        self._settings.data = UPLOAD
        self._use(UPLOAD)

    @property
    def _default(self) -> str:
        return FILE if FILE in self._files else SIMULATED

    def _follow_setting(self, *events: Any) -> None:
        if (key := self._settings.data) not in self._names:
            self._settings.data = self.current.key
            return
        if key != self._linked:
            self._linked = None
        if key not in self._files and (table := DATASETS[key].at_hand()) is not None:
            self._keep_list(key, table)
        if key in self._files:
            self._use(key)
            return
        activity = f"Fetching the {self._names[key]}"
        self._use(self.current.key, f"{activity}… Until then: {self.current.name}.")
        self._fetching.submit(
            activity,
            DATASETS[key].load,
            partial(self._fetched, key),
            partial(self._not_fetched, key),
            replaceable=True,
        )

    def _fetched(self, key: str, table: pd.DataFrame) -> None:
        self._keep_list(key, table)
        if self._settings.data == key:
            self._use(key)

    def _not_fetched(self, key: str, reason: str) -> None:
        if self._settings.data == key:
            shown = self.current
            self._settings.data = shown.key
            self._use(shown.key, f"{reason} Then choose it again. Shown instead: {shown.name}.")

    def _keep_list(self, key: str, table: pd.DataFrame) -> None:
        self._files[key] = [Input.alone(f"{key}.csv", table, built_in=True)]

    def _follow_uploads(self, event: Any) -> None:
        old, new = event.old, event.new
        undone = bool({entry.key for entry in old.removed} & {entry.key for entry in new.entries})
        # The settings outlast the last file, for an undo, but say nothing of a fresh start.
        if new.entries and not (old.entries or undone):
            self._kept_settings.pop(UPLOAD, None)
            self._choices = TableChoices(self._settings)
        if new.files == old.files:
            self._use(self.current.key)
        elif new.files:
            before = self._choices.files
            self.use_upload(new.files)
            self.uploaded.add_notices(*self._choices.fit(before, undone))
        else:
            del self._files[UPLOAD], self._names[UPLOAD]
            if self.current.key == UPLOAD:
                self._settings.data = self._default
            self._use(self._default if self.current.key == UPLOAD else self.current.key)

    def _use(self, key: str, status: str = "") -> None:
        if key != self.current.key:
            self._swap_settings(self.current.key, key)
        self.current = Data(key, self._files[key], status, dict(self._names), self.uploaded.current)

    def _swap_settings(self, last: str, key: str) -> None:
        """Put aside the settings that describe the last choice's table, and take this one's."""
        # Data that only stood in for the link's choice never had these settings.
        if self._linked != key:
            self._kept_settings[last] = {name: getattr(self._settings, name) for name in _PER_TABLE}
        if key in self._kept_settings:
            self._settings.param.update(self._kept_settings[key])
        # What a link says, or is typed before the first file is dropped in, is meant for it.
        elif not self._linked and (last, key) != (SIMULATED, UPLOAD):
            self._settings.restore(_PER_TABLE)
