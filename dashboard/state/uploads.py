"""A visitor's files as one value that never changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap
from pathlib import PurePath

from cpcore.io.source import Source
from cpcore.io.writers import table_chunks
from cpcore.quoting import plural
from cpcore.studies import PipelineStudy
from cpcore.studies.files import TriggerFiles
from dashboard.state import room
from dashboard.state.cards import Card, cards_of, meant_by
from dashboard.state.drop import Drop
from dashboard.state.roles import guessed_again, with_guesses_reversed, with_new
from dashboard.state.upload import Notices, Upload, named, troubles

# How long the server keeps a closed tab's files.
KEPT_MINUTES = 10
_MOST_SENTENCES = 500


@dataclass(frozen=True)
class Refusal:
    """The `paths` of files that are missing for one reason. `words` makes a sentence of them."""

    paths: Sequence[str]
    words: Callable[[Sequence[str]], str]

    @classmethod
    def unreadable(cls, path: str, reason: str) -> "Refusal":
        """Refuse one file, for a `reason` that names it."""
        return cls([path], lambda _: f"Not added: {reason}")

    def __str__(self) -> str:
        return self.words(self.paths)


@dataclass(frozen=True, eq=False)
class Uploads:
    """A visitor's files at one moment. Each method returns the next such value.

    A method raises a ValueError as soon as the files would not fit a tab. A `key` names one file
    or several; see `meant_by`.

    Attributes
    ----------
    present, files
        Every upload in the order in which they came, and those that can be used.
    removals
        The uploads that can be brought back, as they were removed together, and the latest last.
    refusals, notices
        Why other files were not added, and what was changed automatically. They stay until they
        are dismissed, so that a good file does not hide a refused one that was dropped with it.
        A file that comes again is no longer among the refused.
    apart
        By the key of a file that was given a card of its own, the keys of all that went with it.
    """

    present: Sequence[Upload] = ()
    files: TriggerFiles = field(default_factory=TriggerFiles)
    removals: Sequence[Sequence[Upload]] = ()
    refusals: Sequence[Refusal] = ()
    notices: Sequence[str] = ()
    apart: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    next_key: int = 0

    @property
    def cards(self) -> list[Card]:
        """The present files, on their cards."""
        return cards_of(self.present, self.apart)

    @property
    def batch(self) -> int:
        """The key of the first file added since the list was last empty, or else the next key."""
        return self.present[0].batch if self.present else self.next_key

    @property
    def removed(self) -> list[Upload]:
        """Every upload that can be brought back."""
        return [upload for removal in self.removals for upload in removal]

    @property
    def unused(self) -> list[str]:
        """For the files that cannot be used or were not added, sentences that say why."""
        said = [
            f"{named(names)} {plural(len(names), 'is', 'are')} not used. {trouble}"
            for trouble, names in troubles(self.present).items()
        ]
        return [*said, *map(str, self.refusals)]

    @property
    def size(self) -> int:
        """The bytes of memory that the files and their tables take, with the removed ones."""
        return size_of([*self.present, *self.removed])

    def with_drop(self, drop: Drop, examples: bool = False) -> "Uploads":
        """Add a drop that has been read. Say why of any file that no correction could mend."""
        notices, present, key = Notices(), list(self.present), self.next_key
        for upload in drop.uploads:
            upload = replace(upload, key=key, batch=self.batch)
            upload = _with_free_name(replace(upload, path="") if examples else upload, present)
            present, key = _fitting(with_new(present, upload, notices)), key + 1
        standing = _still_missing(self.refusals, (upload.path for upload in drop.uploads))
        uploads = replace(self._with_uploads(present, notices), next_key=key, refusals=standing)
        return uploads.with_refusals(*starmap(Refusal.unreadable, drop.unreadable))

    def with_file(self, name: str, content: bytes) -> "Uploads":
        """Add one file."""
        return self.with_drop(Drop.of((name, content)).read())

    def with_examples(self) -> "Uploads":
        """Add two simulated challenges, one with labels and one without, unless they are there."""
        labelled, other = (PipelineStudy(seed=seed).table for seed in (1, 2))
        tables = {
            "simulated-labelled.csv": labelled,
            "simulated-candidates.csv": other.drop(columns=["label", "source_class"]),
        }
        files = [
            (name, b"".join(table_chunks(table.dropna(axis=1, how="all"), "csv")))
            for name, table in tables.items()
            if name not in (upload.name for upload in self.present)
        ]
        return self.with_drop(Drop.of(*files).read(), examples=True)

    def with_edit(self, key: str, control: str, value: str) -> "Uploads":
        """Correct files, as one control of their card does."""
        card, notices, present = meant_by(key, self.cards), Notices(), list(self.present)
        for upload in card.uploads:
            corrected = card.edited(upload, control, value, notices)
            present[present.index(upload)] = guessed_again(upload, corrected, self.present, notices)
            _fitting(present)
        return self._with_uploads(present, notices)

    def with_own_card(self, key: str) -> "Uploads":
        """Take files off the card that they share, so that they can be corrected apart."""
        keys = tuple(upload.key for upload in meant_by(key, self.cards).uploads)
        return replace(self, apart={**self.apart, **dict.fromkeys(keys, keys)})

    def without(self, key: str) -> "Uploads":
        """Take files out of use, and undo any guess that they changed."""
        if not (gone := meant_by(key, self.cards)).uploads:
            return self
        notices, others = Notices(), [u for u in self.present if u not in gone.uploads]
        others = with_guesses_reversed(others, gone.uploads, f"you removed {gone.name}", notices)
        removal = [replace(upload, sheet=None) for upload in gone.uploads]
        return replace(self, removals=[*self.removals, removal])._with_uploads(others, notices)

    def with_removal_undone(self, key: str) -> "Uploads":
        """Put back the file with this key and those removed with it, as they were."""
        if not (back := next((r for r in self.removals if str(r[0].key) == key), None)):
            return self
        reason = f"{named([upload.name for upload in back])} {plural(len(back), 'is', 'are')} back"
        notices = Notices()
        present = with_guesses_reversed(self.present, back, reason, notices)
        for upload in back:
            upload = replace(upload, batch=self.batch if self.present else upload.batch)
            present = _fitting([*present, _with_free_name(upload, present).with_sheet()])
        rest = replace(self, removals=[removal for removal in self.removals if removal is not back])
        return rest._with_uploads(sorted(present, key=lambda upload: upload.key), notices)

    def with_refusals(self, *refusals: Refusal) -> "Uploads":
        """Say why files were not added, in place of any earlier reason."""
        earlier = _still_missing(self.refusals, (path for new in refusals for path in new.paths))
        return replace(self, refusals=[*earlier, *refusals][-_MOST_SENTENCES:])

    def dismissed(self) -> "Uploads":
        """Forget the refusals and the notices."""
        return replace(self, refusals=(), notices=())

    def _with_uploads(self, present: Sequence[Upload], notices: Notices) -> "Uploads":
        """Removed files stay, without their cells, for as long as the tab's limits leave room."""
        usable = tuple(upload.file for upload in present if upload.file)
        uploads = replace(
            self,
            present=present,
            files=self.files if usable == self.files.given else TriggerFiles(usable),
            notices=[*self.notices, *notices.sentences()][-_MOST_SENTENCES:],
        )
        while uploads.removals and (
            len(present) + len(uploads.removed) > room.MOST_FILES or uploads.size > room.TAB_BYTES
        ):
            uploads = replace(uploads, removals=uploads.removals[1:])
        return uploads


@dataclass(frozen=True)
class Change:
    """A step from one `Uploads` to the next. One that adds files has their `drop`."""

    activity: str
    apply: Callable[[Uploads], Uploads]
    drop: Drop | None = None


def size_of(uploads: Iterable[Upload]) -> int:
    """Return the bytes of memory that these files and their tables take."""
    return sum(upload.size for upload in uploads)


def _still_missing(refusals: Sequence[Refusal], come: Iterable[str]) -> list[Refusal]:
    """Return the `refusals` without the files that have `come` again, each in place of one.

    A file may come with its folder one time, and without it the next.
    """
    missing = {
        (number, place): f"/{path}"
        for number, refusal in enumerate(refusals)
        for place, path in enumerate(refusal.paths)
    }
    for new in (f"/{path}" for path in come):
        if same := [key for key, old in missing.items() if old.endswith(new) or new.endswith(old)]:
            del missing[min(same, key=lambda key: missing[key] != new)]
    return [
        replace(refusal, paths=paths)
        for number, refusal in enumerate(refusals)
        if (paths := [p for place, p in enumerate(refusal.paths) if (number, place) in missing])
    ]


def _fitting(uploads: list[Upload]) -> list[Upload]:
    room.check_tab(len(uploads), size_of(uploads))
    return uploads


def _with_free_name(upload: Upload, others: Sequence[Upload]) -> Upload:
    """Number a file whose name is taken. Its cells are read again, as their messages name it."""
    taken, path = {other.name for other in others}, PurePath(upload.path or upload.name)
    if upload.name not in taken:
        return upload
    copies = (f"{path.stem[:100]} ({n}){path.suffix}" for n in range(2, len(taken) + 2))
    name = next(free for free in copies if Source(free, b"").name not in taken)
    return replace(upload, source=replace(upload.source, name=name)).with_sheet()
