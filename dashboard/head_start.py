"""Has the worker compute a study's slow stages, so that the page then finds them ready."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from cpcore.studies.stage import is_current, share_stages
from cpcore.studies.study import Study
from dashboard.mirror import Mirror, Snapshot
from dashboard.worker import Worker


class HeadStart:
    """`arrived` is called once the stages are ready, and `failed` with the reason if they fail."""

    def __init__(
        self,
        study: Study,
        worker: Worker,
        arrived: Callable[[], None],
        failed: Callable[[str], None],
    ) -> None:
        self._study, self._worker, self._arrived, self._failed = study, worker, arrived, failed
        self._mirror = Mirror(study)
        self._tried: object = None
        self._busy = False

    def ready(self, stages: Sequence[str], words: str) -> bool:
        """Whether they can be read at once. If not, work on them starts, under these `words`."""
        if self._busy or all(is_current(self._study, name) for name in stages):
            return not self._busy
        snapshot = self._mirror.snapshot()
        # A stage that refuses its data is never current. The page reads it to learn why.
        if (snapshot, stages) != self._tried:
            self._tried, self._busy = (snapshot, stages), True
            share_stages(self._study, snapshot.twin)
            self._worker.submit(words, lambda: _compute(snapshot, stages), self._adopt, self._fail)
        return not self._busy

    def _adopt(self, twin: Study) -> None:
        self._busy = False
        share_stages(twin, self._study)
        self._arrived()

    def _fail(self, reason: str) -> None:
        self._tried, self._busy = None, False
        self._failed(reason)


def _compute(snapshot: Snapshot[Study], stages: Sequence[str]) -> Study:
    study = snapshot.study()
    for name in stages:
        with suppress(ValueError):
            getattr(study, name)
    return study
