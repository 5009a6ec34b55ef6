"""Which score an analysis uses: the one asked for, or else the first that its tables share."""

import pandas as pd

from cpcore.triggers.data import TriggerData
from cpcore.triggers.finding import Finding
from cpcore.triggers.scores import SCORE_COLUMNS, SCORES, available_scores
from cpcore.triggers.table import has_values

AUTO = "auto"


def choose_score(data: TriggerData, asked: str) -> str:
    """Return the score `asked` for if the tables have it, else the first that they share."""
    tables = _tables(data)
    if not (shared := available_scores(*tables.values())):
        columns = ", ".join(SCORE_COLUMNS)
        if len(tables) == 1:
            raise ValueError(f"The table has no trigger with a value in any of {columns}.")
        raise ValueError(
            "The candidates and the calibration rows share no score: both need values in the same "
            f"one of {columns}."
        )
    wanted = preferred_score(data, asked)
    return wanted if wanted in shared else shared[0]


def score_faults(data: TriggerData, asked: str) -> list[Finding]:
    """Report the first table that lacks the score `asked` for, if one does."""
    if (wanted := preferred_score(data, asked)) != AUTO:
        for name, table in _tables(data).items():
            if len(table) and wanted not in available_scores(table):
                return [
                    Finding("score_missing", table=name, column=SCORES[wanted][0], score=wanted)
                ]
    return []


def preferred_score(data: TriggerData, asked: str) -> str:
    """Return `asked` or, for "auto", the saved score, or the statistic behind measured FARs."""
    if asked != AUTO:
        return asked
    if data.reference.score != AUTO:
        return data.reference.score
    # A measured FAR orders triggers as the statistic does, but ties the loudest.
    return "stat" if data.reference.far_live_times_s else AUTO


def check_labelled(data: TriggerData) -> None:
    """Refuse a calibration in which no row has a label."""
    if not has_values(data.reference.table["label"]):
        raise ValueError(
            "The calibration table has no row labelled signal or noise. It needs a label column, "
            "a list of injections, or a file of background."
        )


def _tables(data: TriggerData) -> dict[str, pd.DataFrame]:
    """Return the tables that must have the score, by name. An empty table is left out."""
    labelled, tables = data.reference.table, {}
    if (known := labelled["label"].notna()).any():
        tables["calibration rows"] = labelled[list(SCORE_COLUMNS)][known]
    if data.candidates is not None and len(data.candidates):
        tables["candidates"] = data.candidates
    return tables or {"triggers": data.table}
