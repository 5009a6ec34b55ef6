"""Which score an analysis uses, and whether that score runs the right way."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints, Tail
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import AboutPipeline, Finding
from cpcore.messages.refusals import MixedDirections, ScoreMissing, SignalsQuieterThanNoise
from cpcore.triggers import AUTO
from cpcore.triggers.data import TriggerData
from cpcore.triggers.inputs import TIME_LIST_ROLES, Input
from cpcore.triggers.reference import Reference
from cpcore.triggers.table import (
    CUT_SCALES,
    SCORE_COLUMNS,
    SCORES,
    available_scores,
    has_classes_alone,
    has_true_classes,
    has_values,
    label_codes,
    loudness,
    numbers,
    rows_by_pipeline,
)
from cpcore.triggers.weights import weights_or_ones

# Chance goes this many standard errors to one side once in a thousand times.
RARE_ERRORS = 3.1


def choose_score(data: TriggerData, asked: str) -> str:
    """Return the score `asked` for if the tables have it, else the first that their rows have."""
    tables = _tables(data)
    if not (shared := available_scores(*tables.values())):
        refuse_classes_alone(data.reference.table if data.has_calibration else data.table)
        columns = ", ".join(SCORE_COLUMNS)
        if len(tables) == 1:
            raise ValueError(f"The table has no trigger with a value in any of {columns}.")
        raise ValueError(
            "The candidates and the calibration rows share no score: both need values in the same "
            f"one of {columns}."
        )
    if (wanted := preferred_score(data, asked)) in shared:
        return wanted
    if data.reference.far_live_times_s:
        # A measured FAR orders triggers as the statistic does, but ties the loudest.
        shared.sort(key=lambda score: score != "stat")
    return min(shared, key=lambda score: _shortfall(data, score))


def _shortfall(data: TriggerData, score: str) -> float:
    """Return 0 if half or more of each pipeline's candidates, noise and signals have `score`.

    Otherwise it is the sum of the shares by which they fall short of that.
    """
    column, labelled, shortfall = SCORES[score][0], data.reference.table, 0.0
    for table in [labelled] if data.candidates is None else [labelled, data.candidates]:
        if not (lacks := table[column].isna()).any():
            continue
        parts = [table["pipeline"]]
        if table is labelled:
            used = (label_codes(table) >= 0) & parts[0].isin(data.table["pipeline"].unique())
            lacks, parts = lacks & used, [*parts, table["label"]]
        shortfall += np.maximum(lacks.groupby(parts).mean() - 0.5, 0).sum()
    return shortfall


def can_score(data: TriggerData) -> bool:
    """Return whether some rows are labelled signal or noise, and the tables share a score."""
    labelled = has_values(data.reference.table["label"])
    return labelled and bool(available_scores(*_tables(data).values()))


def score_faults(data: TriggerData, asked: str) -> list[Finding]:
    """Report the first table that lacks the score `asked` for, if one does."""
    if (wanted := preferred_score(data, asked)) != AUTO:
        for name, table in _tables(data).items():
            if len(table) and wanted not in available_scores(table):
                return [ScoreMissing(name, SCORES[wanted][0], wanted)]
    return []


def preferred_score(data: TriggerData, asked: str) -> str:
    """Return `asked` or, for "auto", the score that the calibration was saved with."""
    return data.reference.score if asked == AUTO else asked


def check_labelled(data: TriggerData) -> None:
    """Refuse a calibration in which no row has a label."""
    if not has_values(data.reference.table["label"]):
        refuse_classes_alone(data.reference.table)
        raise ValueError(
            "The calibration table has no row labelled signal or noise. It needs a label column, "
            "a list of injections, or a file of background."
        )


def refuse_classes_alone(table: pd.DataFrame) -> None:
    """Say what a classifier's table is good for, in place of an analysis of signal and noise."""
    if not has_classes_alone(table):
        return
    if has_true_classes(table):
        raise ValueError(
            "This table has class probabilities, but no FAR, p_astro or statistic, so it gives "
            "only sets over classes. Use cpcore predict, or the dashboard's views of candidates "
            "and of classes."
        )
    raise ValueError(
        "This table has class probabilities, but no true classes to calibrate them on. Name that "
        "column with --column source_class=HEADER, or on the file's card as “True class”."
    )


def _tables(data: TriggerData) -> dict[str, pd.DataFrame]:
    """Return the tables that must have the score, by name. An empty table is left out."""
    labelled, tables = data.reference.table, {}
    if (known := labelled["label"].notna()).any():
        tables["calibration rows"] = labelled if known.all() else labelled[[*SCORE_COLUMNS]][known]
    if data.candidates is not None and len(data.candidates):
        tables["candidates"] = data.candidates
    return tables or {"triggers": data.table}


# A score that runs the wrong way


def mixed_directions(files: Sequence[Input | Reference]) -> list[Finding]:
    """Report each pipeline whose statistic is louder if smaller in some files, but not in all."""
    by_direction: dict[str, list[tuple[pd.DataFrame, list[str]]]] = {}
    for file in files:
        records = file.inputs if isinstance(file, Reference) else [file.record()]
        records = [record for record in records if record["role"] not in TIME_LIST_ROLES]
        ways = {record["corrections"].get("direction", "larger") for record in records}
        # A saved calibration does not tell which of its files had which pipeline.
        if len(ways) == 1:
            by_direction.setdefault(min(ways), []).append(
                (file.table, [r["name"] for r in records])
            )
    names: dict[str, dict[str, list[str]]] = {}
    for way, tables in by_direction.items() if len(by_direction) > 1 else ():
        for table, own in tables:
            for pipeline in table["pipeline"].array[~np.isnan(numbers(table, "stat"))].unique():
                names.setdefault(pipeline, {}).setdefault(way, []).extend(own)
    return [MixedDirections(**ways) for ways in names.values() if len(ways) > 1]


def quiet_pipelines(data: TriggerData, score: str) -> list[Finding]:
    """Report each pipeline of `data.table` whose labelled signals are quieter than its noise."""
    table, found = data.reference.table, list[Finding]()
    scores, truth, counts = loudness(table, score), label_codes(table), weights_or_ones(table)
    for name, rows in rows_by_pipeline(table).items():
        loud, labels, weights = scores[rows], truth[rows], counts[rows]
        if not are_quiet(loud, labels, weights) or not (data.table["pipeline"] == name).any():
            continue
        # Noise that was cut on another column is loud in this one too, so cut the signals alike.
        for scale in CUT_SCALES:
            values = loudness(table, scale)[rows]
            if not are_quiet(values, labels, weights):
                loud[values < np.fmin.reduce(values[labels == NOISE])] = np.nan
        if are_quiet(loud, labels, weights):
            found.append(AboutPipeline(name, SignalsQuieterThanNoise()))
    return found


def are_quiet(loud: Floats, labels: Ints, weights: Floats) -> bool:
    """Return whether more of the signals lie below the noise's median than chance allows.

    Signals that only passed a looser cut than the noise are not quiet: above the faintest noise
    row, most of those are in the noise's louder half.
    """
    noise, signal = ((labels == k) & ~np.isnan(loud) & (weights > 0) for k in (NOISE, SIGNAL))
    if not (noise.any() and signal.any()):
        return False
    even = weights[noise].min() == weights[noise].max()
    tail, signal_weights = Tail(loud[noise], None if even else weights[noise]), weights[signal]
    low, shared = tail.above(loud[signal]) > tail.total / 2, loud[signal] >= tail.values[0]
    if signal_weights[shared & ~low].sum() > signal_weights[shared & low].sum():
        return False
    variance = sum(((w / w.sum()) ** 2).sum() for w in (weights[noise], signal_weights)) / 4
    return bool(
        signal_weights[low].sum() / signal_weights.sum() > 0.5 + RARE_ERRORS * np.sqrt(variance)
    )
