"""A visitor's files as one value that never changes, and the queue that replaces it."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import param

from cpcore.io.inputs import fingerprint
from cpcore.io.saved import load_calibration
from cpcore.io.source import IN_PAGE, LARGEST_UPLOAD, MB, Source
from cpcore.io.writers import table_chunks
from cpcore.quoting import shorten
from cpcore.studies import PipelineStudy
from cpcore.studies.files import TriggerFiles
from cpcore.triggers.inputs import CALIBRATION
from dashboard.state.background import USUAL_WAIT_S, BackgroundTask
from dashboard.state.roles import guessed_again, with_guesses_reversed, with_new
from dashboard.state.upload import Upload, edited

MOST_FILES = 20
# How long the server keeps a closed tab's files.
KEPT_MINUTES = 10
LARGEST_FILE_MB = LARGEST_UPLOAD // MB
_MOST_SENTENCES = 500
_LONGEST_PATH = 4096


@dataclass(frozen=True, eq=False)
class Uploads:
    """A visitor's files at one moment. Each method returns the next such value.

    Attributes
    ----------
    present, files
        Every upload in the order in which they came, and those that can be used.
    removed
        The uploads that can be brought back, the last removed last.
    refusals, notices
        Why other files were not added, and what was changed automatically. They stay until they
        are dismissed, so that a good file does not hide a refused one that was dropped with it.
    """

    present: Sequence[Upload] = ()
    files: TriggerFiles = field(default_factory=TriggerFiles)
    removed: Sequence[Upload] = ()
    refusals: Sequence[str] = ()
    notices: Sequence[str] = ()
    next_key: int = 0

    @property
    def batch(self) -> int:
        """The key of the first file added since the list was last empty, or else the next key."""
        return self.present[0].batch if self.present else self.next_key

    @property
    def unused(self) -> list[str]:
        """For each file that cannot be used or was not added, a sentence that says why."""
        troubles = [f"{e.name} is not used. {e.trouble}" for e in self.present if e.trouble]
        return [*troubles, *self.refusals]

    @property
    def size(self) -> int:
        """The bytes of memory that the files and their tables take."""
        tables = [upload.sheet.cells for upload in self.present if upload.sheet]
        tables += [file.table for file in self.files.given]
        in_tables = sum(int(table.memory_usage(deep=True).sum()) for table in tables)
        return _bytes_of([*self.present, *self.removed]) + in_tables

    def with_file(self, name: str, content: bytes, example: bool = False) -> "Uploads":
        """Add a file or, if no correction could mend it, the reason why not."""
        notices: list[str] = []
        try:
            present = with_new(self.present, self._read(name, content, example), notices)
        except ValueError as error:
            return self.with_refusals(f"Not added: {error}")
        return replace(self._with_uploads(present, notices), next_key=self.next_key + 1)

    def with_examples(self) -> "Uploads":
        """Add two simulated challenges, one with labels and one without, unless they are there."""
        labelled, other = (PipelineStudy(seed=seed).table for seed in (1, 2))
        tables = {
            "simulated-labelled.csv": labelled,
            "simulated-candidates.csv": other.drop(columns=["label", "source_class"]),
        }
        uploads = self
        for name, table in tables.items():
            if name not in (upload.name for upload in self.present):
                content = b"".join(table_chunks(table.dropna(axis=1, how="all"), "csv"))
                uploads = uploads.with_file(name, content, example=True)
        return uploads

    def with_edit(self, key: str, control: str, value: str) -> "Uploads":
        """Correct the file with this key, as one control of its card does."""
        notices: list[str] = []
        present = [
            guessed_again(e, edited(e, control, value, notices), self.present, notices)
            if str(e.key) == key
            else e
            for e in self.present
        ]
        return self._with_uploads(present, notices)

    def without(self, key: str) -> "Uploads":
        """Take the file with this key out of use, and undo any guess that it changed."""
        if not (gone := _with_key(self.present, key)):
            return self
        notices: list[str] = []
        others = [upload for upload in self.present if upload is not gone]
        others = with_guesses_reversed(others, gone, f"you removed {gone.name}", notices)
        return self._with_uploads(others, notices)

    def with_removal_undone(self, key: str) -> "Uploads":
        """Put the removed file with this key back in its place, with its role and corrections."""
        if not (back := _with_key(self.removed, key)):
            return self
        source = replace(back.source, name=self._free_name(back.name))
        back = replace(back, source=source, batch=self.batch if self.present else back.batch)
        notices: list[str] = []
        others = with_guesses_reversed(self.present, back, f"{back.name} is back", notices)
        present = sorted([*others, back.with_sheet()], key=lambda upload: upload.key)
        return self._with_uploads(present, notices)

    def with_refusals(self, *sentences: str) -> "Uploads":
        """Add sentences on files that were not added."""
        return replace(self, refusals=[*self.refusals, *sentences][-_MOST_SENTENCES:])

    def dismissed(self) -> "Uploads":
        """Forget the refusals and the notices."""
        return replace(self, refusals=(), notices=())

    def _read(self, name: str, content: bytes, example: bool) -> Upload:
        # A file of a dropped folder comes with its path in that folder, after a slash.
        name = name.lstrip("/")[:_LONGEST_PATH]
        source = Source(self._free_name(name), content, IN_PAGE)
        if len(self.present) >= MOST_FILES:
            raise ValueError(f"At most {MOST_FILES} files fit; remove one to add {source.name}.")
        if _bytes_of(self.present) + len(content) > IN_PAGE.size:
            raise ValueError(
                f"With {source.name}, the files would exceed the page's limit of "
                f"{IN_PAGE.size // MB} MB in all. The command line can read more."
            )
        path = "" if example else name
        upload = Upload(self.next_key, self.batch, source, fingerprint(source), path)
        if saved := load_calibration(source):
            return replace(upload, role=CALIBRATION, guessed=False, saved=saved)
        upload = upload.with_sheet()
        if not (upload.sheet or upload.tables):
            raise ValueError(upload.unread)
        return upload

    def _with_uploads(self, present: Sequence[Upload], notices: Sequence[str] = ()) -> "Uploads":
        """Removed files stay, without their cells, for as long as the page's limits leave room."""
        keys = {upload.key for upload in present}
        gone = (upload for upload in (*self.removed, *self.present) if upload.key not in keys)
        removed = [replace(upload, sheet=None) for upload in gone]
        while removed and (
            len(held := [*present, *removed]) > MOST_FILES or _bytes_of(held) > IN_PAGE.size
        ):
            del removed[0]
        usable = tuple(upload.file for upload in present if upload.file)
        return replace(
            self,
            present=present,
            files=self.files if usable == self.files.given else TriggerFiles(usable),
            removed=removed,
            notices=[*self.notices, *notices][-_MOST_SENTENCES:],
        )

    def _free_name(self, name: str) -> str:
        taken, path = {upload.name for upload in self.present}, PurePath(name)
        copies = (f"{path.stem[:100]} ({n}){path.suffix}" for n in range(2, len(taken) + 2))
        return next(free for free in (name, *copies) if Source(free, b"").name not in taken)


def _with_key(uploads: Sequence[Upload], key: str) -> Upload | None:
    return next((upload for upload in uploads if str(upload.key) == key), None)


def _bytes_of(uploads: Sequence[Upload]) -> int:
    return sum(len(upload.source.content) for upload in uploads)


@dataclass(frozen=True)
class Change:
    """A step from one `Uploads` to the next. One that adds a file has its `name` and `size`."""

    activity: str
    apply: Callable[[Uploads], Uploads]
    name: str = ""
    size: int = 0


class UploadQueue(param.Parameterized):
    """Applies changes to `current` in the background, in order. The rest are `unfinished`."""

    current: Any = param.ClassSelector(class_=Uploads, default=Uploads(), instantiate=False)

    def __init__(self, notify: Callable[..., None], task: BackgroundTask) -> None:
        super().__init__()
        self._notify, self._task = notify, task
        self.unfinished: deque[Change] = deque()

    @property
    def arriving(self) -> list[str]:
        """The names of the files that are still being read."""
        return [change.name for change in self.unfinished if change.name]

    def receive(self, name: str, content: bytes) -> None:
        """Add a file."""
        add = partial(Uploads.with_file, name=name, content=content)
        self.submit(Change(f"Reading {shorten(name)}", add, name, len(content)))

    def add_examples(self) -> None:
        """Add the two simulated files."""
        self.submit(Change("Simulating", Uploads.with_examples))

    def edit(self, argument: str) -> None:
        """Correct a file. The argument is ``key:control=value``, as a file's card sends it."""
        name, _, value = argument.partition("=")
        key, _, control = name.partition(":")
        edit = partial(Uploads.with_edit, key=key, control=control, value=value)
        self.submit(Change("Reading the file again", edit))

    def remove(self, key: str) -> None:
        """Take a file out of use."""
        self.submit(Change("Removing the file", partial(Uploads.without, key=key)))

    def undo_removal(self, key: str) -> None:
        """Bring a removed file back."""
        self.submit(Change("Reading the file again", partial(Uploads.with_removal_undone, key=key)))

    def report_lost(self, *sentences: str) -> None:
        """Say that files never arrived, or are gone, until the visitor dismisses it."""
        self.submit(Change("Listing the files", lambda now: now.with_refusals(*sentences)))

    def dismiss(self) -> None:
        """Forget why files were not added, and the notices of automatic changes."""
        self.submit(Change("Listing the files", Uploads.dismissed))

    def submit(self, change: Change) -> None:
        """Make a change, after those that came before it."""

        def keep(uploads: Uploads) -> None:
            self.unfinished.popleft()
            self.current = uploads

        def refuse(reason: str) -> None:
            if change.name:
                keep(self.current.with_refusals(f"Not added: {reason}"))
            else:
                self.unfinished.popleft()
                self._notify(f"{reason} It stays as it was.")

        self._notify()
        self.unfinished.append(change)
        # Not waiting for a file lets those that were dropped with it arrive first.
        wait_s = 0 if change.name else USUAL_WAIT_S
        self._task.submit(
            change.activity, lambda: change.apply(self.current), keep, refuse, wait_s=wait_s
        )
