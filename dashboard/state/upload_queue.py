"""The queue that takes a visitor's files from one value to the next."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import param

from cpcore.io.source import MB
from cpcore.quoting import shorten
from dashboard.state import room
from dashboard.state.background import USUAL_WAIT_S, BackgroundTask
from dashboard.state.drop import Drop
from dashboard.state.upload import named
from dashboard.state.uploads import Change, Refusal, Uploads, size_of

_LARGE_BYTES = 20 * MB


class UploadQueue(param.Parameterized):
    """Applies changes to `current` in the background, in order. The rest are `unfinished`.

    A change is made whole or not at all, so no result rests on the part of a drop that fitted.
    """

    current: Any = param.ClassSelector(class_=Uploads, default=Uploads(), instantiate=False)

    def __init__(self, notify: Callable[..., None], task: BackgroundTask) -> None:
        super().__init__()
        self._notify, self._task = notify, task
        self.unfinished: deque[Change] = deque()
        # Those that are being sent or read. The task's thread looks at it, so it is only replaced.
        self._drops: frozenset[Drop] = frozenset()

    @property
    def arriving(self) -> list[str]:
        """The names of the files that have been sent, and are still being read."""
        return [name for change in self.unfinished if change.drop for name in change.drop.names]

    def expect(self, drop: Drop) -> bool:
        """Return whether a drop may be sent. If its names and sizes rule that out, say why."""
        self._drops |= {drop}
        try:
            for name, size in zip(drop.names, drop.sizes, strict=True):
                room.check_file(shorten(name), size)
            self._check_room()
        except ValueError as error:
            self.give_up(drop, str(error))
        return drop in self._drops

    def take(self, drop: Drop, piece: bytes) -> bool:
        """Take the next bytes of a drop that is expected, and return whether more are wanted."""
        if drop not in self._drops:
            return False
        drop.take(piece)
        if drop.complete:
            self.submit(Change(_reading(drop), partial(Uploads.with_drop, drop=drop), drop))
            return False
        if not drop.has_unread:
            return True

        def stop(reason: str) -> None:
            # Once all has arrived, the change that adds the drop finds the same fault.
            if not drop.complete:
                self.give_up(drop, reason)

        read = partial(drop.read, self._check_room)
        self._task.submit(_reading(drop), read, lambda _: None, stop, replaceable=True, wait_s=0)
        return drop in self._drops

    def give_up(self, drop: Drop, reason: str) -> None:
        """Refuse a drop that has not all been sent."""
        if drop in self._drops:
            self._drops -= {drop}
            self.report_lost(_not_added(drop, reason))

    def receive(self, name: str, content: bytes) -> None:
        """Add a file that is at hand."""
        if self.expect(drop := Drop([name], [len(content)])):
            self.take(drop, content)

    def add_examples(self) -> None:
        """Add the two simulated files."""
        self.submit(Change("Simulating", Uploads.with_examples))

    def edit(self, argument: str) -> None:
        """Correct files. The argument is ``key:control=value``, as their card sends it."""
        name, _, value = argument.partition("=")
        key, _, control = name.partition(":")
        edit = partial(Uploads.with_edit, key=key, control=control, value=value)
        self.submit(Change("Reading again", edit))

    def set_apart(self, key: str) -> None:
        """Give files a card of their own."""
        self.submit(Change("Listing the files", partial(Uploads.with_own_card, key=key)))

    def remove(self, key: str) -> None:
        """Take files out of use."""
        self.submit(Change("Removing", partial(Uploads.without, key=key)))

    def undo_removal(self, key: str) -> None:
        """Bring removed files back."""
        self.submit(Change("Reading again", partial(Uploads.with_removal_undone, key=key)))

    def report_lost(self, *refusals: Refusal) -> None:
        """Say that files never arrived, or are gone, until they come or that is dismissed."""
        self.submit(Change("Listing the files", lambda now: now.with_refusals(*refusals)))

    def dismiss(self) -> None:
        """Forget why files were not added, and the notices of automatic changes."""
        self.submit(Change("Listing the files", Uploads.dismissed))

    def submit(self, change: Change) -> None:
        """Make a change, after those that came before it."""
        drop = change.drop

        def work() -> Uploads:
            if drop:
                drop.read(self._check_room)
            uploads = change.apply(self.current)
            room.hold(self, uploads.size + sum(other.size for other in self._drops - {drop}))
            return uploads

        def keep(uploads: Uploads) -> None:
            self.unfinished.popleft()
            self._drops -= {drop}
            self.current = uploads

        def refuse(reason: str) -> None:
            if drop:
                keep(self.current.with_refusals(_not_added(drop, reason)))
            else:
                self.unfinished.popleft()
                self._notify(f"Nothing was changed. {reason}")

        self._notify()
        self.unfinished.append(change)
        self._drops |= {drop} if drop else set()
        is_large = self._size > _LARGE_BYTES
        self._task.submit(change.activity, work, keep, refuse, wait_s=0 if drop else USUAL_WAIT_S)
        if is_large:
            self._task.submit("Freeing memory", room.free_unused, lambda _: None, self._notify)

    def after_changes(self, action: Callable[..., None], *arguments: str) -> None:
        """Call `action` once the changes that are under way are made, so that it sees them."""
        if not self.unfinished:
            action(*arguments)
            return
        waiting = self.unfinished[-1].activity
        self._task.submit(waiting, lambda: None, lambda _: action(*arguments), self._notify)

    def hand_over(self) -> tuple[Uploads, tuple[Change, ...]]:
        """Return the files and the unfinished changes, which another holder now answers for."""
        room.count(self, 0)
        return self.current, tuple(self.unfinished)

    @param.depends("current", watch=True)
    def _count(self) -> None:
        room.count(self, self._size)

    @property
    def _size(self) -> int:
        return int(self.current.size) + sum(drop.size for drop in self._drops)

    def _check_room(self) -> None:
        """Refuse the drops that are under way, if they do not fit beside the present files."""
        uploads, drops = self.current, self._drops
        files, size = sum(len(drop.names) for drop in drops), sum(drop.size for drop in drops)
        room.check_tab(len(uploads.present) + files, size_of(uploads.present) + size)
        room.hold(self, uploads.size + size)


def _reading(drop: Drop) -> str:
    return f"Reading {_listed(drop.names)}"


def _not_added(drop: Drop, reason: str) -> Refusal:
    whole = ", as a drop is added whole or not at all" if len(drop.names) > 1 else ""
    return Refusal(drop.names, lambda names: f"Not added{whole}: {_listed(names)}. {reason}")


def _listed(names: Sequence[str]) -> str:
    return named(list(map(shorten, names)))
