"""Split the labelled events into those that fit, calibrate and test: singly, or by time."""

import numpy as np

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.splits import block_length_s, split_roles
from cpcore.triggers.data import TriggerData
from cpcore.triggers.finding import Finding, nonzero_counts

RANDOM, BLOCKS = SPLITS = ("random", "blocks")


def split_units(data: TriggerData) -> Ints:
    """Number what a split deals out, events or blocks of time, and return each labelled event's."""
    events = data.reference_events
    return events.blocks if data.reference.split_by_blocks else np.arange(events.count)


def event_roles(data: TriggerData, seed: int) -> Ints:
    """Return each labelled event's role in the split that `seed` picks."""
    units = split_units(data)
    return split_roles(int(units.max(initial=-1)) + 1, seed)[units]


def share_of_run(data: TriggerData, events: Bools) -> float:
    """Return the share of the labelled run that `events` stand for.

    Each block counts the same, as a burst of events adds no time.
    """
    sizes = np.bincount(units := split_units(data))
    return float((1 / sizes)[units[events]].sum() / max(len(sizes), 1))


def split_notes(data: TriggerData) -> list[Finding]:
    """Say what the blocks are, where the labelled events are split by blocks of time."""
    if not data.reference.split_by_blocks:
        return []
    events = data.reference_events
    if (untimed := int((~np.isfinite(events.gps)).sum())) == events.count:
        return [Finding("blocks_without_times")]
    count, length_s = int(events.blocks.max()) + 1 - untimed, block_length_s(events.gps)
    blocks = Finding("split_by_blocks", count=count, length_s=length_s)
    return [blocks, *nonzero_counts({"outside_blocks": untimed})]
