"""A trigger table, matched into events and split into halves that calibrate and test."""

import pandas as pd
import param
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.splits import split_events
from cpcore.studies.choices import EventSettings, WeightSettings
from cpcore.studies.stage import stage
from cpcore.studies.study import SeededStudy
from cpcore.triggers.calibration.pools import Pools
from cpcore.triggers.challenge import INJECTIONS_PER_DAY, Challenge, simulate_challenge
from cpcore.triggers.events import event_names, match_events, matching_doubts
from cpcore.triggers.scores import SCORE_COLUMNS, SCORES, available_scores
from cpcore.triggers.table import COLUMNS, EARLY_WARNING, MOCK, is_kind, rows_by_pipeline
from cpcore.triggers.weights import check_weights, has_weights

PIPELINES_PER_PAGE = 4


class TriggerStudy(SeededStudy, EventSettings, WeightSettings):
    """Works on `triggers` or, while that is None, on the simulated challenge."""

    triggers = param.DataFrame(default=None, columns=set(COLUMNS), doc="A trigger table.")
    score: "param.Selector[str]" = param.Selector(
        default="auto", objects=["auto", *SCORES], doc="auto is the first that the table has."
    )
    injection_rate = param.Number(
        default=INJECTIONS_PER_DAY, bounds=(0, 1000), doc="Simulated signals per day."
    )
    fault_size = param.Number(default=1.0, bounds=(0, 2), doc="0 is no fault, 1 the default ones.")

    @stage
    def _challenge(self) -> Challenge:
        return simulate_challenge(self.seed, self.injection_rate, self.fault_size)

    @stage
    def table(self) -> pd.DataFrame:
        """The trigger table in use."""
        return self._challenge.triggers if self.triggers is None else self.triggers

    @stage
    def injected(self) -> int | None:
        """The signals injected, found or not, where that is known."""
        return self._challenge.injected if self.triggers is None else None

    @stage
    def simulated(self) -> bool:
        """Whether the table marks any of its triggers as simulated."""
        return bool(is_kind(self.table, MOCK).any())

    @stage
    def weighted(self) -> bool:
        """Whether the table has weights, so that `weight_kind` must be set."""
        return has_weights(self.table)

    @stage
    def candidates(self) -> pd.DataFrame:
        """The table without its early warnings, which would count their events twice."""
        return self.table[~is_kind(self.table, EARLY_WARNING)]

    @stage
    def scores(self) -> list[str]:
        """The scores that the table has."""
        return available_scores(self.candidates)

    @stage
    def score_used(self) -> str:
        """`score` if the table has it, else the first that it has."""
        if not self.scores:
            raise ValueError(
                f"The table has no trigger with a value in any of {', '.join(SCORE_COLUMNS)}."
            )
        return self.score if self.score in self.scores else self.scores[0]

    @stage
    def events(self) -> Ints:
        """An event number for each candidate."""
        return match_events(self.candidates, self.window_s)

    @stage
    def event_count(self) -> int:
        """How many events the candidates form."""
        return int(self.events.max(initial=-1)) + 1

    @stage
    def event_names(self) -> ExtensionArray:
        """What each event is called."""
        return event_names(self.candidates, self.events)

    @stage
    def matching_doubts(self) -> list[str]:
        """A sentence for each reason why `events` may be wrong."""
        return matching_doubts(self.candidates)

    @stage
    def calibrates(self) -> Bools:
        """For each candidate, whether it calibrates or tests. One split serves every pipeline."""
        return split_events(self.events, self.split_seed)

    @stage
    def _rows(self) -> dict[str, Ints]:
        return rows_by_pipeline(self.candidates)

    @stage
    def names(self) -> list[str]:
        """All the pipelines, in order of name."""
        return sorted(self._rows)


class PagedStudy(TriggerStudy):
    """Calibrates each pipeline apart, a page of them at a time."""

    page = param.Integer(
        default=1, bounds=(1, 1_000_000), doc="Which four pipelines, in order of name, to work on."
    )

    @stage
    def pages(self) -> list[list[str]]:
        """The pipelines' names, in fours. A table may name thousands; a page bounds the work."""
        names = self.names
        return [names[i : i + PIPELINES_PER_PAGE] for i in range(0, len(names), PIPELINES_PER_PAGE)]

    @stage
    def page_used(self) -> int:
        """`page`, or the last page if it is past that."""
        return min(self.page, len(self.pages))

    @stage
    def on_page(self) -> list[str]:
        """The names of the pipelines on the page in use."""
        return self.pages[self.page_used - 1] if self.pages else []

    @stage
    def weight_fault(self) -> str:
        """Why the weights cannot be used; empty if they can."""
        try:
            check_weights(
                self.candidates, self._weight_kind, "under “The weights are” (weight_kind)"
            )
        except ValueError as error:
            return str(error)
        return ""

    @stage
    def pools(self) -> Pools:
        """Each pipeline's calibration, made when it is asked for."""
        if self.weight_fault:
            raise ValueError(self.weight_fault)
        relative = self.weight_kind == "relative"
        return Pools(self.candidates, self._rows, self.calibrates, self.score_used, relative)
