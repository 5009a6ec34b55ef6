"""The study that holds a `TriggerData`, from the simulated challenge, one table or many files."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import param

from cpcore.messages import sentences
from cpcore.quoting import refuse, shorten, some
from cpcore.settings import TriggerSettings, apply_setting, read_places
from cpcore.studies.files import File, TriggerFiles, sources
from cpcore.studies.study import Study, stage
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.pools import Grouping, chosen_grouping
from cpcore.triggers.calibration.score_choice import mixed_directions
from cpcore.triggers.catalogue.event_scores import MEAN, META
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.data import BLOCKS, RANDOM, TriggerData, build_trigger_data
from cpcore.triggers.exposure import whole_stretches, with_time_columns
from cpcore.triggers.inputs import Input
from cpcore.triggers.reference import Reference, build_reference
from cpcore.triggers.table import COLUMNS, has_values
from cpcore.triggers.weights import VOLUME_WEIGHT
from cpcore.units import to_seconds_by_pipeline

# The real rate, per day, at which the simulated challenge shows its purity unless told another.
SIMULATED_RATE = 1.0


class TriggerStudy(Study, TriggerSettings):
    """A study of `triggers`; without them, of `files`; and without either, of the simulation.

    It has every setting, and the data. Substudies such as `CutStudy` hold it, and analyse them.
    """

    triggers: Any = param.DataFrame(default=None, columns=set(COLUMNS), doc="A trigger table.")
    files: Any = param.ClassSelector(class_=TriggerFiles, doc="Tables in their roles.")

    def set_up(
        self,
        asked: Mapping[str, Any],
        read_files: Callable[[], Iterable[File]],
        called: Callable[[str], str],
    ) -> None:
        """Take the settings and files of a command or a Python call.

        Settings that were not `asked` for are None, and `only` and `split_by` are names. `only`
        and `leave_out` may be lists. `called` gives the name under which the user knows a setting.
        Bad settings are refused before any file is read.
        """
        given = {name: value for name, value in asked.items() if value is not None}
        if given.get("bins") and not given.get("split_by"):
            raise ValueError(f"{called('bins')} needs {called('split_by')}, to name the column.")
        only = _as_list(given.pop("only", ()))
        if "leave_out" in given:
            given["leave_out"] = ", ".join(_as_list(given["leave_out"]))
        if len(only) == 1 and "," not in only[0] and given.get("combine") in (META, MEAN):
            raise ValueError(
                f"{called('only')} lists one pipeline, so there is nothing to {called('combine')}."
            )
        # The page's slider stops short of what a threshold may need.
        self.param.alpha.bounds, self.param.alpha.inclusive_bounds = (0, 1), (False, False)
        if isinstance(alpha := given.get("alpha"), int | float) and not 0 < alpha < 1:
            raise ValueError(f"{called('alpha')} is {alpha}; it must lie above 0 and below 1.")
        for name in given.keys() - {"split_by"}:
            apply_setting(self, name, given[name], called(name))
        files = self.files = TriggerFiles(read_files())
        for name in files.defaults.keys() - given.keys():
            apply_setting(self, name, files.defaults[name], f"The saved {name}")
        places = {
            _place(called("only"), name, files.pipelines)
            for names in only
            for name in ([names] if names in files.pipelines else map(str.strip, names.split(",")))
        }
        if len(places) == 1:
            self.only = places.pop()
        elif places:
            others = set(range(1, len(files.pipelines) + 1)) - places
            self.without_pipelines = ",".join(map(str, sorted(others)))
        if "split_by" in given:
            self.split_by = _place(called("split_by"), given["split_by"], files.split_columns)

    @stage
    def is_simulation(self) -> bool:
        """Whether the study works on the simulated challenge."""
        return self.triggers is None and self.files is None

    @stage
    def inputs(self) -> TriggerFiles:
        """The tables that the study works on, wherever they came from."""
        if self.triggers is not None:
            return TriggerFiles([Input.alone("triggers.csv", self.triggers)])
        if isinstance(self.files, TriggerFiles):
            return self.files
        table = simulate_challenge(self.seed, self.injection_rate, self.fault_size)
        return TriggerFiles([Input.alone("simulated.csv", table, built_in=True)])

    @stage
    def simulated(self) -> bool:
        """Whether the data are simulated, or a table marks any of its triggers as such."""
        return self.is_simulation or self.inputs.simulated

    @stage
    def pipeline(self) -> str | None:
        """The name of the pipeline that `only` selects; None for all pipelines."""
        names = self.inputs.pipelines
        return names[self.only - 1] if 0 < self.only <= len(names) else None

    @stage
    def chosen(self) -> list[str]:
        """The pipelines whose events a cut lists; none if those of all."""
        if self.pipeline:
            return [self.pipeline]
        names, without = self.inputs.pipelines, read_places(self.without_pipelines)
        chosen = [name for place, name in enumerate(names, 1) if place not in without]
        if names and not chosen:
            raise ValueError("Every pipeline is left out. Choose at least one.")
        return chosen if len(chosen) < len(names) else []

    @stage
    def grouping(self) -> Grouping | None:
        """How the calibration is split: as asked, or else as it was saved."""
        asked, saved = None, self.inputs.saved
        if self.split_by:
            asked = chosen_grouping(self.inputs.split_columns, self.split_by, self.bins)
        return asked or (saved.grouping if saved else None)

    @stage
    def rate_used(self) -> float | None:
        """The real signal rate at which purities are given too, if there is one."""
        return self.signal_rate or (SIMULATED_RATE if self.is_simulation else None)

    @stage
    def split_used(self) -> str:
        """How labelled events are split: as `split` says or, for "auto", real ones by time."""
        if self.split != AUTO:
            return self.split
        timed = any(has_values(file.table["gps"]) for file in self.inputs.to_calibrate)
        return BLOCKS if timed and not self.simulated else RANDOM

    @stage
    def reference(self) -> Reference:
        """The labelled triggers, from the saved calibration or put together from their files."""
        inputs = self.inputs
        others = [f for f in inputs.in_use if f is not inputs.saved and f not in inputs.candidates]
        if inputs.saved and others:
            raise ValueError(
                f"{inputs.saved.name} is a whole calibration, so it cannot be joined with "
                f"{others[0].name}."
            )
        if inputs.saved:
            return inputs.saved.reference
        refuse(sentences(inputs.distinct.faults))
        kind = None if self.weight_kind == "unknown" else self.weight_kind
        return build_reference(
            [f for f in others if isinstance(f, Input)], self.injection_window_s, kind
        )

    @stage
    def weighted_reference(self) -> Reference:
        """The `reference`, with the volumes of its injections only if they are to be used."""
        reference = self.reference
        if VOLUME_WEIGHT not in reference.table or self.injection_weights == "volume":
            return reference
        return replace(reference, table=reference.table.drop(columns=VOLUME_WEIGHT))

    @stage
    def whole_run_s(self) -> dict[str, float]:
        """The `observing_time` in seconds, by pipeline; empty for the simulation."""
        typed = "" if self.is_simulation else self.observing_time
        return to_seconds_by_pipeline(typed, "“Observing time”")

    @stage
    def data(self) -> TriggerData:
        """The labelled triggers, candidates and times that every analysis starts from."""
        inputs = self.inputs
        real = [file.table.attrs.get("real_signals") for file in inputs.in_use]
        reference = replace(
            self.weighted_reference,
            split_by_blocks=self.split_used == BLOCKS,
            mixed_directions=mixed_directions(sources(inputs.in_use)),
            real_signals=bool(real) and all(real),
        )
        return build_trigger_data(
            inputs.candidates, reference, self.whole_run_s, self.window_s, inputs.labelled_tables
        )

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
            stretches = whole_stretches(self.inputs.labelled_tables)
        return with_time_columns(table, stretches)


def _as_list(names: Any) -> list[str]:
    return [str(name) for name in (names if isinstance(names, list | tuple | set) else [names])]


def _place(setting: str, name: str, names: list[str]) -> int:
    """Return the place of `name` in `names`, from 1. Refuse a name that is not there."""
    if name not in names:
        raise ValueError(
            f"{setting} is “{shorten(str(name))}”; it must be one of {some(names, 30) or 'none'}."
        )
    return names.index(name) + 1
