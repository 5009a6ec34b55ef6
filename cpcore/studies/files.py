"""The tables that a study of triggers starts from, as one value that never changes."""

import ctypes
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property

import pyarrow as pa

from cpcore.io.saved import Saved
from cpcore.messages import sentences
from cpcore.messages.inputs import RepeatedCalibration
from cpcore.quoting import refuse
from cpcore.triggers.calibration.pools import splitting_columns
from cpcore.triggers.calibration.score_choice import mixed_directions, quiet_pipelines
from cpcore.triggers.catalogue.event_scores import META
from cpcore.triggers.data import TriggerData
from cpcore.triggers.inputs import CANDIDATES, INJECTIONS, LABELLED_ROLES, Input
from cpcore.triggers.reference import Reference
from cpcore.triggers.repeats import Deduplicated, without_repeats
from cpcore.triggers.table import MOCK, is_kind
from cpcore.triggers.weights import has_weights

File = Input | Saved


class TriggerFiles:
    """Tables in their roles, or candidates and one saved calibration.

    Its properties only look at the tables as they came, so they are quick and never refuse.
    """

    def __init__(self, given: Iterable[File] = ()) -> None:
        self.given = tuple(given)
        if any(file.table.attrs.get("thinned_out") for file in self.given):
            _release_freed_memory()

    @cached_property
    def distinct(self) -> Deduplicated:
        """The tables without the rows that were given twice in one role."""
        return without_repeats([file for file in self.given if isinstance(file, Input)])

    @cached_property
    def _first_saved(self) -> dict[Saved, Saved]:
        """For each saved calibration, the first one with its content."""
        first: dict[str, Saved] = {}
        return {f: first.setdefault(f.sha256, f) for f in self.given if isinstance(f, Saved)}

    @cached_property
    def in_use(self) -> list[File]:
        """The tables and saved calibrations, without any repeats."""
        kept: dict[File, File] = {file: file for file in self._first_saved.values()}
        kept.update(self.distinct.files.items())
        return [kept[file] for file in self.given if file in kept]

    @cached_property
    def repeats(self) -> list[str]:
        """Warnings on what is not `in_use`, because it was given twice."""
        saved = [
            RepeatedCalibration(file.name, first.name)
            for file, first in self._first_saved.items()
            if file is not first
        ]
        return sentences([*self.distinct.repeats, *saved])

    @cached_property
    def candidates(self) -> list[Input]:
        """The files that hold candidates."""
        return [f for f in self.in_use if isinstance(f, Input) and f.role == CANDIDATES]

    @cached_property
    def untimed_candidates(self) -> list[Input]:
        """The `candidates` with rows and no observing time, if others have one."""
        timed = {f for f in self.candidates if f.observing_times_s or f.recorded_times_s}
        return [f for f in self.candidates if timed and f not in timed and len(f.table)]

    @cached_property
    def labelled(self) -> list[File]:
        """The files that hold triggers to calibrate on."""
        return [f for f in self.in_use if isinstance(f, Saved) or f.role in LABELLED_ROLES]

    @cached_property
    def labelled_tables(self) -> list[Input]:
        """The `labelled` files other than a saved calibration."""
        return [file for file in self.labelled if isinstance(file, Input)]

    @property
    def to_calibrate(self) -> Sequence[File]:
        """The `labelled` files or, without any, the candidates, which may have labels too."""
        return self.labelled or self.candidates

    @cached_property
    def saved(self) -> Saved | None:
        """The saved calibration, if there is one."""
        return next(iter(self._first_saved), None)

    @cached_property
    def defaults(self) -> dict[str, float | str]:
        """The defaults that the saved calibration gives to settings."""
        if not self.saved:
            return {}
        defaults: dict[str, float | str] = {"alpha": self.saved.alpha}
        if self.saved.window_s is not None:
            defaults["window_s"] = self.saved.window_s
        return defaults | ({"combine": META} if self.saved.fitted else {})

    @cached_property
    def simulated(self) -> bool:
        """Whether a table marks any of its triggers as simulated."""
        return any(is_kind(file.table, MOCK).any() for file in self.in_use)

    @cached_property
    def needs_weight_kind(self) -> bool:
        """Whether a table that may calibrate has weights that only the user can explain."""
        return any(
            isinstance(file, Input) and not file.weight_kind and has_weights(file.table)
            for file in self.to_calibrate
        )

    @cached_property
    def counts_injections(self) -> bool:
        """Whether some table tells how many injections were made."""
        return any(
            f.reference.injections if isinstance(f, Saved) else f.injected or f.role == INJECTIONS
            for f in self.in_use
        )

    @cached_property
    def pipelines(self) -> list[str]:
        """The sorted names of the candidates' pipelines, or else of the labelled triggers'."""
        files = self.candidates or self.labelled
        return sorted({name for file in files for name in file.table["pipeline"].unique()})

    @cached_property
    def split_columns(self) -> list[str]:
        """The columns by which a calibration can be split."""
        names = (name for file in self.to_calibrate for name in splitting_columns(file.table))
        return list(dict.fromkeys(names))


def _release_freed_memory() -> None:
    """Give back what the threads that read large files have freed, which no other can reuse."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)


def sources(files: Sequence[File]) -> list[Input | Reference]:
    """Return `files` as the analysis takes them: a saved calibration by its labelled rows."""
    return [file.reference if isinstance(file, Saved) else file for file in files]


def check_direction(files: Sequence[File], data: TriggerData, score: str) -> None:
    """Refuse `score` if one pipeline's `files` disagree on its direction, or its labels do."""
    refuse(sentences(mixed_directions(sources(files)) if data.rests_on_stat(score) else []))
    refuse(sentences(quiet_pipelines(data, score)))
