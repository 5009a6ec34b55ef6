"""Pipelines side by side: what each reported for an event, and what calibration makes of it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.confidence import confidence_columns
from cpcore.studies.stage import stage
from cpcore.studies.triggers import PagedStudy
from cpcore.triggers.comparison import agreement
from cpcore.triggers.comparison.agreement import MEASURES, Differences, differences_of
from cpcore.triggers.comparison.confidences import Confidences, confidences_of
from cpcore.triggers.comparison.sightings import Sighting, sightings_of
from cpcore.triggers.far import per_year
from cpcore.triggers.table import numbers

Pair = tuple[str, str]
_NUMBER = (0, 1_000_000)


class ComparisonStudy(PagedStudy):
    """The stages of `PipelineStudy` that set pipelines against each other."""

    pair_first = param.Integer(
        default=0, bounds=_NUMBER, doc="A pipeline's place in order of name; 0 is all on the page."
    )
    pair_second = param.Integer(default=0, bounds=_NUMBER, doc="The same, to compare it with.")

    @stage
    def pairs(self) -> list[Pair]:
        """The pairs of pipelines to compare. A place past the last pipeline counts as 0."""
        firsts, seconds = (
            [self.names[place - 1]] if 0 < place <= len(self.names) else self.on_page
            for place in (self.pair_first, self.pair_second)
        )
        pairs: list[Pair] = []
        for first in firsts:
            pairs += [(first, b) for b in seconds if b != first and (b, first) not in pairs]
        return pairs

    @stage
    def compared(self) -> list[str]:
        """The pipelines in `pairs`; without a pair, those on the page."""
        return sorted({name for pair in self.pairs for name in pair}) or self.on_page

    @stage
    def _shared(self) -> dict[Pair, tuple[Ints, Ints]]:
        rows, events = self._rows, self.events
        return {(a, b): agreement.shared_events(events, rows[a], rows[b]) for a, b in self.pairs}

    @stage
    def _reported(self) -> tuple[Floats, Floats]:
        return numbers(self.candidates, "p_astro"), per_year(numbers(self.candidates, "far_hz"))

    @stage
    def pair_reports(self) -> pd.DataFrame:
        """A row for each event that both of a `pair` saw: their p_astro and FAR, in turn.

        `pair` is a position in `pairs`. `straddles` is 1 where only one is above p_astro 0.5.
        """
        (p_astro, far), shared = self._reported, list(self._shared.values())
        first, second = (_joined([rows[side] for rows in shared]) for side in (0, 1))
        events = self.events[first]
        return pd.DataFrame(
            {
                "event": events,
                "name": self.event_names[events],
                "pair": np.repeat(np.arange(len(shared)), [len(rows) for rows, _ in shared]),
                "p_astro_first": p_astro[first],
                "p_astro_second": p_astro[second],
                "far_per_yr_first": far[first],
                "far_per_yr_second": far[second],
                "straddles": agreement.straddles(p_astro[first], p_astro[second]).astype(int),
            }
        )

    @stage
    def straddling(self) -> Ints:
        """The events on which some pair straddles p_astro 0.5."""
        reports = self.pair_reports
        return np.unique(reports["event"].to_numpy()[reports["straddles"] == 1])

    @stage
    def shared_event_count(self) -> int:
        """How many events both pipelines of some pair saw."""
        return int(self.pair_reports["event"].nunique())

    @stage
    def trigger_reports(self) -> pd.DataFrame:
        """A row a trigger, whose `pipeline` is a position in `compared`."""
        (p_astro, far), own = self._reported, [self._rows[name] for name in self.compared]
        rows = _joined(own)
        events = self.events[rows]
        return pd.DataFrame(
            {
                "event": events,
                "name": self.event_names[events],
                "pipeline": np.repeat(np.arange(len(own)), [len(part) for part in own]),
                "p_astro": p_astro[rows],
                "far_per_yr": far[rows],
                "straddles": np.isin(events, self.straddling).astype(int),
            }
        )

    @stage
    def event_reports(self) -> pd.DataFrame:
        """A row for each event of `trigger_reports`, by its number, with the widest `gap` first.

        `gap` is the range of its p_astro. Pipeline k gives `p_astro_k` and `far_per_yr_k`.
        """
        reports = self.trigger_reports
        events, at = np.unique(reports["event"].to_numpy(), return_inverse=True)
        wide = {}
        for column in ("p_astro", "far_per_yr"):
            wide[column] = np.full((len(self.compared), len(events)), np.nan)
            wide[column][reports["pipeline"], at] = reports[column]
        p_astro = wide["p_astro"]
        gap = np.fmax.reduce(p_astro, initial=0) - np.fmin.reduce(p_astro, initial=1)
        table = pd.DataFrame(
            {
                "name": self.event_names[events],
                "straddles": np.isin(events, self.straddling),
                "gap": np.where((~np.isnan(p_astro)).sum(axis=0) > 1, gap, np.nan),
                **{f"{c}_{k}": row for c, rows in wide.items() for k, row in enumerate(rows)},
            },
            index=events,
        )
        return table.sort_values("gap", ascending=False, kind="stable")

    @stage
    def confidence_axis(self) -> str:
        """What `confidences` are in order of: the FAR if the table has it, else the score."""
        return "far" if "far" in self.scores else self.score_used

    @stage
    def confidences(self) -> dict[str, Confidences]:
        """By name, for the pipelines on the page."""
        pools, axis, events, names = self.pools, self.confidence_axis, self.events, self.event_names
        return {name: confidences_of(pools, name, axis, events, names) for name in self.on_page}

    @stage
    def differences(self) -> dict[Pair, Differences]:
        """For each pair, over the events where neither trigger calibrated and both have p_astro.

        If the table has no p_astro, or a pipeline no calibration, the other measure stands alone.
        """
        pools, p_astro = self.pools, self._reported[0]
        not_noise = np.full(len(p_astro), np.nan)
        for name in self.compared:
            rows = pools.held_out(name)
            summaries = confidence_columns(
                pools.p_values(name, rows), pools.calibration(name).floors
            )
            not_noise[rows] = summaries["not_noise_confidence"]
        return {
            pair: differences_of(dict(zip(MEASURES, (p_astro, not_noise), strict=True)), *rows)
            for pair, rows in self._shared.items()
        }

    @stage
    def overall_spreads(self) -> dict[str, agreement.Spread]:
        """Each measure's `differences`, over the pairs with both measures, if any has both."""
        parts = list(self.differences.values())
        parts = [part for part in parts if all(s.count for s in part.spreads.values())] or parts
        return {
            measure: agreement.spread(np.concatenate([[], *(d.values[measure] for d in parts)]))
            for measure in MEASURES
        }

    @stage
    def sightings(self) -> Callable[[int], list[Sighting]]:
        """Gives an event's triggers, in order of pipeline, and remembers the last answer."""
        # What the pipelines reported needs no calibration.
        pools = self.pools if self.scores and not self.weight_fault else None
        return lru_cache(maxsize=1)(partial(sightings_of, self.candidates, self.events, pools))


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])
