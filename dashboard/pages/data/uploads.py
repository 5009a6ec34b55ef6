"""The files that one visitor has brought, and the changes that they ask for."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count

from markupsafe import Markup

from cpcore.io.writers import table_chunks
from cpcore.quoting import shorten
from cpcore.studies import PipelineStudy
from cpcore.studies.triggers import File
from dashboard.pages.data.edits import edited
from dashboard.pages.data.entry import MOST_FILES, Entry, add, with_guesses
from dashboard.pages.data.file_card import file_card
from dashboard.worker import Worker

_Cards = Mapping[Entry, Markup]


class Uploads:
    """Each change is made in the worker's thread, and then calls `changed`."""

    def __init__(
        self, notify: Callable[..., None], worker: Worker, changed: Callable[[], None]
    ) -> None:
        self.cards: _Cards = {}
        self._notify, self._worker, self._changed = notify, worker, changed
        self._keys = count()
        # Of files that are dropped together, a good one must not hide that another was refused.
        self.refusals: list[str] = []

    @property
    def entries(self) -> list[Entry]:
        """In the order in which they came."""
        return list(self.cards)

    @property
    def files(self) -> list[File]:
        """Those that can be used."""
        return [entry.file for entry in self.cards if entry.file]

    @property
    def troubles(self) -> list[str]:
        """Why each of the others cannot."""
        return [f"{e.name} is not used. {e.trouble}" for e in self.entries if e.trouble]

    def receive(self, name: str, content: bytes) -> None:
        """Add a file."""
        key = next(self._keys)
        self._submit(
            f"Reading {shorten(name)}",
            lambda: add(self.entries, key, name, content),
            self._refuse,
        )

    def add_examples(self, argument: str = "") -> None:
        """Add two simulated challenges: one with its labels, and one without."""

        def simulate() -> list[Entry]:
            labelled, other = (PipelineStudy(seed=seed).table for seed in (1, 2))
            candidates = other.drop(columns=["label", "source_class"])
            entries = self.entries
            for name, table in (("labelled", labelled), ("candidates", candidates)):
                content = b"".join(table_chunks(table.dropna(axis=1, how="all"), "csv"))
                entries = add(entries, next(self._keys), f"simulated-{name}.csv", content)
            return entries

        self._submit("Simulating", simulate, self._refuse)

    def edit(self, argument: str) -> None:
        """The argument is ``key:control=value``."""
        name, _, value = argument.partition("=")
        key, _, control = name.partition(":")

        def change() -> list[Entry]:
            entries = [edited(e, control, value) if str(e.key) == key else e for e in self.entries]
            return with_guesses(entries)

        def failed(reason: str) -> None:
            self._notify(f"{reason} It stays as it was.")
            # Only new HTML takes the refused text out of its box.
            self.cards = {entry: card + " " for entry, card in self.cards.items()}
            self._changed()

        self._submit("Reading the file again", change, failed)

    def remove(self, key: str) -> None:
        """Forget a file."""
        self._submit(
            "Removing the file",
            lambda: with_guesses([entry for entry in self.entries if str(entry.key) != key]),
            self._notify,
        )

    def dismiss(self, argument: str = "") -> None:
        """Forget the refusals."""
        self.refusals = []
        self._changed()

    def _submit(
        self, words: str, change: Callable[[], Sequence[Entry]], failed: Callable[[str], None]
    ) -> None:
        def work() -> _Cards:
            return {entry: self.cards.get(entry) or file_card(entry) for entry in change()}

        def done(cards: _Cards) -> None:
            self.cards = cards
            self._changed()

        self._notify()
        self._worker.submit(words, work, done, failed)

    def _refuse(self, reason: str) -> None:
        self.refusals = [*self.refusals, f"Not added: {reason}"][-MOST_FILES:]
        self._changed()
