"""The files that one visitor has brought, and the changes that they ask for."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from typing import Any

import param

from cpcore.io.writers import table_chunks
from cpcore.quoting import shorten
from cpcore.studies import PipelineStudy
from cpcore.studies.triggers import File
from dashboard.state.background import USUAL_WAIT_S, BackgroundTask
from dashboard.state.uploads.edits import edited
from dashboard.state.uploads.entry import Entry, brought_back, fit_in_page, new_entry, put_aside
from dashboard.state.uploads.roles import guessed_again, with_new

_MOST_SENTENCES = 500


@dataclass(frozen=True, eq=False)
class Uploads:
    """A visitor's files at one moment, in the order in which they came.

    `refusals` says why others were not added, and stays until it is dismissed: of files that are
    dropped together, a good one must not hide that another was refused. `refused_edits` counts
    the corrections that could not be made. `notices` tell of settings that a change of files has
    voided. `removed` are the files that can be brought back, the last removed last.
    """

    entries: Sequence[Entry] = ()
    refusals: Sequence[str] = ()
    refused_edits: int = 0
    notices: Sequence[str] = ()
    removed: Sequence[Entry] = ()

    @cached_property
    def files(self) -> list[File]:
        """The files that can be used."""
        return [entry.file for entry in self.entries if entry.file]

    @property
    def unused(self) -> list[str]:
        """For each file that cannot be used or was not added, a sentence that says why."""
        troubles = [f"{e.name} is not used. {e.trouble}" for e in self.entries if e.trouble]
        return [*troubles, *self.refusals]

    @property
    def remarks(self) -> list[str]:
        """What has changed that the visitor did not ask for, until it is dismissed."""
        return [*(said for entry in self.entries for said in entry.changes), *self.notices]

    def with_entries(self, entries: Sequence[Entry]) -> "Uploads":
        """Return the uploads with these entries. Removed ones stay while the limits leave room."""
        keys = {entry.key for entry in entries}
        removed = [put_aside(e) for e in (*self.removed, *self.entries) if e.key not in keys]
        while removed and not fit_in_page([*entries, *removed]):
            del removed[0]
        return replace(self, entries=entries, removed=removed)


@dataclass(frozen=True)
class KeptUploads:
    """What `UploadedFiles.restore` needs to go on in another session.

    `unfinished` has the calls whose outcome is not in `uploads` yet, each without its `self`.
    """

    uploads: Uploads
    keys: Iterator[int]
    unfinished: Sequence[partial[None]]

    @property
    def arriving(self) -> list[str]:
        """The names of the files that are still being read."""
        return [call.keywords["name"] for call in self.unfinished if "content" in call.keywords]

    @property
    def names(self) -> list[str]:
        """The names of the files, with those that are still being read."""
        return [*(entry.name for entry in self.uploads.entries), *self.arriving]

    @property
    def size(self) -> int:
        """The bytes of memory that the files and their tables take."""
        entries = [*self.uploads.entries, *self.uploads.removed]
        contents = [entry.source.content for entry in entries]
        contents += [call.keywords.get("content", b"") for call in self.unfinished]
        tables = [entry.sheet.cells for entry in entries if entry.sheet]
        tables += [entry.file.table for entry in entries if entry.file]
        return sum(map(len, contents)) + sum(int(t.memory_usage(deep=True).sum()) for t in tables)


class UploadedFiles(param.Parameterized):
    """Adds, corrects and removes files in the background, and then updates `current`."""

    current: Any = param.ClassSelector(class_=Uploads, default=Uploads(), instantiate=False)

    def __init__(self, notify: Callable[..., None], task: BackgroundTask) -> None:
        super().__init__()
        self._notify, self._task = notify, task
        self._keys: Iterator[int] = count()
        self._unfinished: deque[partial[None]] = deque()

    def kept(self) -> KeptUploads:
        """Return the files as they are now, with the changes that are still under way."""
        return KeptUploads(self.current, self._keys, tuple(self._unfinished))

    def restore(self, kept: KeptUploads) -> None:
        """Take another session's files, without calling the watchers of `current`."""
        self._keys = kept.keys
        with param.discard_events(self):
            self.current = kept.uploads

    def receive(self, name: str, content: bytes) -> None:
        """Add a file."""
        self._change(
            partial(UploadedFiles.receive, name=name, content=content),
            f"Reading {shorten(name)}",
            lambda entries: self._added(entries, name, content, own=True),
            self._refuse_file,
            # Not waiting lets the files that were dropped with this one arrive first.
            wait_s=0,
        )

    def add_examples(self) -> None:
        """Add two simulated challenges, one with labels and one without, unless they are there."""

        def simulate(entries: Sequence[Entry]) -> Sequence[Entry]:
            labelled, other = (PipelineStudy(seed=seed).table for seed in (1, 2))
            tables = {
                "simulated-labelled.csv": labelled,
                "simulated-candidates.csv": other.drop(columns=["label", "source_class"]),
            }
            for name, table in tables.items():
                if name not in (entry.name for entry in entries):
                    content = b"".join(table_chunks(table.dropna(axis=1, how="all"), "csv"))
                    entries = self._added(entries, name, content, own=False)
            return entries

        self._change(partial(UploadedFiles.add_examples), "Simulating", simulate, self._refuse_file)

    def edit(self, argument: str) -> None:
        """Correct a file. The argument is ``key:control=value``, as a file's card sends it."""
        name, _, value = argument.partition("=")
        key, _, control = name.partition(":")

        def correct(entries: Sequence[Entry]) -> Sequence[Entry]:
            return [
                guessed_again(e, edited(e, control, value), entries) if str(e.key) == key else e
                for e in entries
            ]

        call = partial(UploadedFiles.edit, argument=argument)
        self._change(call, "Reading the file again", correct, self._refuse_edit)

    def remove(self, key: str) -> None:
        """Take the file with this key out of use. The others keep their roles."""
        self._change(
            partial(UploadedFiles.remove, key=key),
            "Removing the file",
            lambda entries: [entry for entry in entries if str(entry.key) != key],
            self._notify,
        )

    def undo_removal(self, key: str) -> None:
        """Put the removed file with this key back in its place, with its role and corrections."""

        def bring_back(entries: Sequence[Entry]) -> Sequence[Entry]:
            back = [brought_back(e, entries) for e in self.current.removed if str(e.key) == key]
            return sorted([*entries, *back], key=lambda entry: entry.key)

        call = partial(UploadedFiles.undo_removal, key=key)
        self._change(call, "Reading the file again", bring_back, self._notify)

    def add_refusals(self, *sentences: str) -> None:
        """Say why files were not added, until the visitor dismisses it."""
        if sentences:
            refusals = [*self.current.refusals, *sentences]
            self.current = replace(self.current, refusals=refusals[-_MOST_SENTENCES:])

    def add_notices(self, *sentences: str) -> None:
        """Say what became of settings, until the visitor dismisses it."""
        if sentences:
            notices = [*self.current.notices, *sentences]
            self.current = replace(self.current, notices=notices[-_MOST_SENTENCES:])

    def dismiss(self) -> None:
        """Forget why files were not added, and what changed unasked."""
        entries = [replace(e, changes=()) if e.changes else e for e in self.current.entries]
        self.current = replace(self.current, entries=entries, refusals=(), notices=())

    def _added(self, entries: Sequence[Entry], name: str, content: bytes, own: bool) -> list[Entry]:
        return with_new(entries, new_entry(entries, next(self._keys), name, content, own))

    def _change(
        self,
        call: partial[None],
        activity: str,
        change: Callable[[Sequence[Entry]], Sequence[Entry]],
        failed: Callable[[str], None],
        wait_s: float = USUAL_WAIT_S,
    ) -> None:
        """Change the entries in the background. Another session can repeat that by `call`."""

        def keep(entries: Sequence[Entry]) -> None:
            self._unfinished.popleft()
            self.current = self.current.with_entries(entries)

        def refuse(reason: str) -> None:
            self._unfinished.popleft()
            failed(reason)

        self._notify()
        self._unfinished.append(call)
        self._task.submit(
            activity, lambda: change(self.current.entries), keep, refuse, wait_s=wait_s
        )

    def _refuse_file(self, reason: str) -> None:
        self.add_refusals(f"Not added: {reason}")

    def _refuse_edit(self, reason: str) -> None:
        self._notify(f"{reason} It stays as it was.")
        self.current = replace(self.current, refused_edits=self.current.refused_edits + 1)
