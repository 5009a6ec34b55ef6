"""Where the pages get their triggers: the simulation, a public list or the user's files."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
import param

from cpcore.io.datasets import DATASETS, Dataset
from cpcore.quoting import shorten
from cpcore.settings import settings_of
from cpcore.studies.files import TriggerFiles
from cpcore.studies.study import SharedResults
from cpcore.triggers.inputs import Input
from dashboard.state.background import BackgroundTask, Progress
from dashboard.state.choices import Choices, Chosen
from dashboard.state.settings import FILE, SIMULATED, UPLOAD, Settings
from dashboard.state.startup import startup_files
from dashboard.state.upload_queue import UploadQueue
from dashboard.state.uploads import Change, Uploads

_BUILT_IN = {key: Settings.param.data.metadata["options"][key] for key in (SIMULATED, *DATASETS)}
# Every tab that works on the same triggers uses the same results.
_SIMULATION_RESULTS = SharedResults()
_RESULTS = WeakKeyDictionary[TriggerFiles, SharedResults]()
_PUBLIC_LISTS: dict[str, TriggerFiles] = {}


@dataclass(frozen=True, eq=False)
class Data:
    """The triggers in use at one moment, and what else is on offer.

    `key` is their value of the setting `data`, and `names` has the name of each such value.
    `files` is None for the simulation. While they are `loading`, there are no triggers to show.
    `status` says that, or why other triggers than those asked for are shown. `notices` tell of
    choices that these files cannot follow.
    """

    key: str = SIMULATED
    files: TriggerFiles | None = None
    shared: SharedResults = _SIMULATION_RESULTS
    names: Mapping[str, str] = field(default_factory=_BUILT_IN.copy)
    uploads: Uploads = field(default_factory=Uploads)
    loading: bool = False
    status: str = ""
    notices: Sequence[str] = ()

    @classmethod
    def of(cls, key: str, files: TriggerFiles | None, **more: Any) -> "Data":
        """Return the data for these files, with the results that other tabs have of them."""
        shared = _RESULTS.setdefault(files, SharedResults()) if files else _SIMULATION_RESULTS
        data = cls(key, files, shared, **more)
        return data if key in data.names else replace(data, names={key: _name_of(files)})

    @property
    def name(self) -> str:
        """What the triggers in use are called."""
        return self.names[self.key]

    @property
    def dataset(self) -> Dataset | None:
        """The public list in use, if it is one."""
        return DATASETS.get(self.key)

    @property
    def remarks(self) -> list[str]:
        """Notices of what was changed automatically when the files changed."""
        return [*self.uploads.notices, *self.notices]


def built_in_data(key: str) -> Data:
    """Return the simulation, or a public list, which is fetched if need be."""
    if key not in _BUILT_IN:
        raise ValueError(f"The link asks for data={key}, but no file was given.")
    return Data.of(key, _public_list(key, DATASETS[key].load())) if key in DATASETS else Data()


@dataclass(frozen=True)
class KeptData:
    """What `DataChoice.restore` needs. It refers to no part of the session that it came from."""

    uploads: Uploads
    unfinished: Sequence[Change]
    chosen: Chosen
    settings: dict[str, Any]
    started: bool


class DataChoice(param.Parameterized):
    """Loads what the setting `data` asks for, and chooses the visitor's files when they come."""

    current: Any = param.ClassSelector(class_=Data, default=Data(), instantiate=False)

    def __init__(
        self, settings: Settings, path: Path | None, notify: Callable[..., None], progress: Progress
    ) -> None:
        super().__init__()
        self._settings, self._path, self._notify = settings, path, notify
        self._loaded: dict[str, TriggerFiles | None] = {SIMULATED: None}
        self._fetching, self._started = BackgroundTask(progress), False
        self._last_shown = SIMULATED
        self.uploads = UploadQueue(notify, BackgroundTask(progress))
        self.choices = Choices(settings, self._table())
        self.uploads.param.watch(self._follow_uploads, "current")
        settings.param.watch(lambda event: self._update(), "data")

    def start(self) -> None:
        """Load the chosen triggers. Nothing is read or fetched until a page calls this."""
        if self._started:
            return
        trouble, settings = "", self._settings
        try:
            if self._path:
                self._loaded[FILE] = startup_files(self._path)
        except ValueError as error:
            trouble = str(error)
        if settings.data not in self._names():
            settings.data = self._default
            trouble = trouble or "A link cannot include uploaded files, so drop them in again."
        if trouble:
            self._notify(f"{trouble} Shown instead: {self._names()[settings.data]}.")
        self._started, self._last_shown = True, self._default
        self._update()

    def dismiss(self) -> None:
        """Forget why files were not added, and the notices of automatic changes."""
        self.choices.forget_missing()
        self.uploads.dismiss()

    def kept(self) -> KeptData:
        """Hand over the visitor's files and settings, with the changes that are still under way."""
        files = self.uploads.hand_over()
        return KeptData(*files, self.choices.kept(), settings_of(self._settings), self._started)

    def restore(self, kept: KeptData) -> None:
        """Take another session's files and settings, and finish what it was doing to the files."""
        if kept.started:
            self.start()
        self.uploads.current = kept.uploads
        self._settings.param.update(dict(kept.settings))
        self.choices.restore(kept.chosen)
        self._update()
        for change in kept.unfinished:
            self.uploads.submit(change)

    @property
    def _default(self) -> str:
        return FILE if FILE in self._loaded else SIMULATED

    def _names(self) -> dict[str, str]:
        own = {key: _name_of(self._loaded[key]) for key in (FILE, UPLOAD) if key in self._loaded}
        return _BUILT_IN | own

    def _table(self) -> Hashable:
        """Return the key of the chosen table's settings. Each batch of uploads has its own."""
        key = self._settings.data
        return (key, self.uploads.current.batch) if key == UPLOAD else key

    def _follow_uploads(self, event: Any) -> None:
        old, new, settings = event.old, event.new, self._settings
        # Settings from a link, or typed before the first upload, are meant for that upload.
        if new.present and new.batch >= old.next_key and settings.data == SIMULATED:
            self.choices.carry_over(SIMULATED, (UPLOAD, new.batch))
        # A file that comes back beside newer ones brings its settings along.
        for upload, *_ in old.removals:
            if any(upload.key == present.key for present in new.present):
                self.choices.carry_over((UPLOAD, upload.batch), (UPLOAD, new.batch))
        self._loaded.pop(UPLOAD, None)
        if new.files.given:
            self._loaded[UPLOAD] = new.files
            if new.files is not old.files:
                settings.data = UPLOAD
        elif settings.data == UPLOAD:
            settings.data = self._default
        self._update()

    def _update(self, status: str = "") -> None:
        """Work out the data in use, and the settings that go with them."""
        key, names = self._settings.data, self._names()
        if self._started and key not in names:
            self._settings.data = self._last_shown if self._last_shown in names else self._default
            return
        wanted = self._started and key not in self._loaded
        if wanted and (table := DATASETS[key].at_hand()) is not None:
            self._loaded[key] = _public_list(key, table)
        files, loading = self._loaded.get(key), key not in self._loaded
        notices = self.choices.show(self._table(), files)
        activity = f"Fetching the {names.get(key, key)}"
        self.current = Data.of(
            key,
            files,
            names=names,
            uploads=self.uploads.current,
            loading=loading,
            status=f"{activity}…" if loading else status,
            notices=notices,
        )
        if not loading:
            self._last_shown = key
        elif wanted:
            done, failed = partial(self._fetched, key), partial(self._not_fetched, key)
            self._fetching.submit(activity, DATASETS[key].load, done, failed, replaceable=True)

    def _fetched(self, key: str, table: pd.DataFrame) -> None:
        self._loaded[key] = _public_list(key, table)
        self._update()

    def _not_fetched(self, key: str, reason: str) -> None:
        if self._settings.data == key:
            self._settings.data = self._last_shown
            self._update(f"{reason} Then choose it again. Shown instead: {self.current.name}.")


def _public_list(key: str, table: pd.DataFrame) -> TriggerFiles:
    """Return a public list's table as files, which are the same object for every visitor."""
    if key not in _PUBLIC_LISTS or _PUBLIC_LISTS[key].given[0].table is not table:
        _PUBLIC_LISTS[key] = TriggerFiles([Input.alone(f"{key}.csv", table, built_in=True)])
    return _PUBLIC_LISTS[key]


def _name_of(files: TriggerFiles | None) -> str:
    names = [shorten(file.name) for file in (files.given if files else ())]
    if len(names) > 3:
        names[1:] = [f"{names[1]} and {len(names) - 2} more"]
    return ", ".join(names)
