"""From the simulated challenge, one table or a user's files to `TriggerData`."""

from dataclasses import replace

import pandas as pd
import param

from cpcore.io.saved import Saved
from cpcore.messages import sentences
from cpcore.messages.inputs import RepeatedCalibration
from cpcore.quoting import refuse
from cpcore.studies.choices import DataSettings
from cpcore.studies.directions import mixed_directions
from cpcore.studies.stage import stage
from cpcore.studies.study import SeededStudy
from cpcore.triggers import INJECTIONS_PER_DAY
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.data import BLOCKS, RANDOM, TriggerData, build_trigger_data
from cpcore.triggers.exposure import whole_stretches, with_time_columns
from cpcore.triggers.inputs import CANDIDATES, INJECTIONS, LABELLED_ROLES, Input
from cpcore.triggers.reference import Reference, build_reference
from cpcore.triggers.repeats import Deduplicated, without_repeats
from cpcore.triggers.table import COLUMNS, MOCK, has_values, is_kind
from cpcore.triggers.weights import has_weights
from cpcore.units import to_seconds_by_pipeline

File = Input | Saved


class TriggerStudy(SeededStudy, DataSettings):
    """A study of `triggers`; without them, of `files`; and without either, of the simulation.

    The stages down to `pipelines` look at the tables as they came, so they are quick and never
    refuse.
    """

    triggers = param.DataFrame(default=None, columns=set(COLUMNS), doc="A trigger table.")
    files: "param.List[list[File] | None]" = param.List(
        default=None, doc="Tables in their roles, or candidates and one saved calibration."
    )
    injection_rate = param.Number(
        default=INJECTIONS_PER_DAY, bounds=(0, 1000), doc="Simulated signals per day."
    )
    fault_size = param.Number(default=1.0, bounds=(0, 2), doc="0 is no fault, 1 the default ones.")

    @stage
    def is_simulation(self) -> bool:
        """Whether the study works on the simulated challenge."""
        return self.triggers is None and self.files is None

    @stage
    def _given(self) -> list[File]:
        if self.triggers is not None:
            return [Input.alone("triggers.csv", self.triggers)]
        if self.files is not None:
            return self.files
        table = simulate_challenge(self.seed, self.injection_rate, self.fault_size)
        return [Input.alone("simulated.csv", table, built_in=True)]

    @stage
    def _distinct(self) -> Deduplicated:
        return without_repeats([file for file in self._given if isinstance(file, Input)])

    @stage
    def _first_saved(self) -> dict[Saved, Saved]:
        """For each saved calibration, the first one with its content."""
        first: dict[str, Saved] = {}
        return {f: first.setdefault(f.sha256, f) for f in self._given if isinstance(f, Saved)}

    @stage
    def sources(self) -> list[File]:
        """The input tables and saved calibration in use, in which no row of a role is repeated."""
        kept: dict[File, File] = {file: file for file in self._first_saved.values()}
        kept.update(self._distinct.files.items())
        return [kept[file] for file in self._given if file in kept]

    @stage
    def repeats(self) -> list[str]:
        """Warnings on what is left out of `sources`, because it was given twice."""
        saved = [
            RepeatedCalibration(file.name, first.name)
            for file, first in self._first_saved.items()
            if file is not first
        ]
        return sentences([*self._distinct.repeats, *saved])

    @stage
    def candidate_files(self) -> list[Input]:
        """The `sources` that hold candidates."""
        return [f for f in self.sources if isinstance(f, Input) and f.role == CANDIDATES]

    @stage
    def labelled_files(self) -> list[File]:
        """The `sources` that hold triggers to calibrate on."""
        return [f for f in self.sources if isinstance(f, Saved) or f.role in LABELLED_ROLES]

    @stage
    def labelled_inputs(self) -> list[Input]:
        """The `labelled_files` other than a saved calibration."""
        return [file for file in self.labelled_files if isinstance(file, Input)]

    @stage
    def simulated(self) -> bool:
        """Whether the data are simulated, or a table marks any of its triggers as such."""
        return self.is_simulation or any(is_kind(f.table, MOCK).any() for f in self.sources)

    @stage
    def needs_weight_kind(self) -> bool:
        """Whether a table that may calibrate has weights that only the user can explain."""
        files = self.labelled_files or self.candidate_files
        return any(
            isinstance(f, Input) and not f.weight_kind and has_weights(f.table) for f in files
        )

    @stage
    def counts_injections(self) -> bool:
        """Whether some table tells how many injections were made."""
        return any(
            f.reference.injections if isinstance(f, Saved) else f.injected or f.role == INJECTIONS
            for f in self.sources
        )

    @stage
    def pipelines(self) -> list[str]:
        """The sorted names of the candidates' pipelines, or else of the labelled triggers'."""
        files = self.candidate_files or self.labelled_files
        return sorted({name for file in files for name in file.table["pipeline"].unique()})

    @stage
    def split_used(self) -> str:
        """How labelled events are split: as `split` says or, for "auto", real ones by time."""
        if self.split != "auto":
            return str(self.split)
        timed = any(has_values(f.table["gps"]) for f in self.labelled_files or self.candidate_files)
        return BLOCKS if timed and not self.simulated else RANDOM

    @stage
    def saved(self) -> Saved | None:
        """The saved calibration in use, if there is one."""
        files = [file for file in self.sources if file not in self.candidate_files]
        saved = next((file for file in files if isinstance(file, Saved)), None)
        if saved and len(files) > 1:
            other = next(file for file in files if file is not saved)
            raise ValueError(
                f"{saved.name} is a whole calibration, so it cannot be joined with {other.name}."
            )
        return saved

    @stage
    def reference(self) -> Reference:
        """The labelled triggers, from the saved calibration or put together from their files."""
        if self.saved:
            return self.saved.reference
        refuse(sentences(self._distinct.faults))
        files = [f for f in self.sources if isinstance(f, Input) and f.role != CANDIDATES]
        kind = None if self.weight_kind == "unknown" else self.weight_kind
        return build_reference(files, self.injection_window_s, kind)

    @stage
    def whole_run_s(self) -> dict[str, float]:
        """The `observing_time` in seconds, by pipeline; empty for the simulation."""
        text = "" if self.is_simulation else self.observing_time
        return to_seconds_by_pipeline(text, "The observing time")

    @stage
    def data(self) -> TriggerData:
        """The labelled triggers, candidates and times that every analysis starts from."""
        files = self.candidate_files
        real = [file.table.attrs.get("real_signals") for file in self.sources]
        reference = replace(
            self.reference,
            split_by_blocks=self.split_used == BLOCKS,
            mixed_directions=mixed_directions(self.sources),
            real_signals=bool(real) and all(real),
        )
        return build_trigger_data(
            files, reference, self.whole_run_s, self.window_s, self.labelled_inputs
        )

    @stage
    def data_notes(self) -> list[str]:
        """Notes on how the tables in `data` were put together."""
        return sentences(self.data.notes)

    @stage
    def data_doubts(self) -> list[str]:
        """Warnings that any result on `data` may be wrong."""
        return sentences(self.data.warnings)

    @stage
    def table(self) -> pd.DataFrame:
        """The trigger table in use: the candidates or, without them, the labelled triggers.

        Returns
        -------
        DataFrame
            A row a trigger, with the columns that `cpcore.read_triggers` gives.

        Examples
        --------
        >>> from cpcore.studies import PipelineStudy
        >>> sorted(PipelineStudy().table["label"].unique())
        ['noise', 'signal']
        """
        return self.data.table

    @stage
    def table_with_times(self) -> pd.DataFrame:
        """The joined files, with the times of each noise row's or candidate's stretch."""
        table, stretches = self.reference.table, self.reference.stretches
        if not has_values(table["label"]):
            stretches = whole_stretches(self.labelled_inputs)
        return with_time_columns(table, stretches)
