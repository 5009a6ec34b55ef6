"""Scores and truths over the three kinds of source, and noise as a fourth class."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE
from cpcore.triggers.table import CLASS_PROBABILITIES, SOURCE_CLASSES, has_values, label_columns

CLASSES = (*SOURCE_CLASSES, "Terrestrial")


def has_classes(table: pd.DataFrame) -> bool:
    """Whether it has class probabilities, and some true class to calibrate them with."""
    needed = (*CLASS_PROBABILITIES, "source_class")
    return all(column in table and has_values(table[column]) for column in needed)


def class_scores(table: pd.DataFrame) -> Floats:
    """(n, 4): in the order of 1 minus each class's probability; NaN where one is missing."""
    sources = table[list(CLASS_PROBABILITIES)].to_numpy(dtype=np.float64)
    return np.column_stack([-sources, sources.sum(axis=1)])


def true_classes(table: pd.DataFrame) -> Ints:
    """(n,): a position in `CLASSES`; -1 for a row without a label, or a signal without a class."""
    named = pd.Index([name.upper() for name in CLASSES]).get_indexer(
        pd.Index(table["source_class"].str.upper())
    )
    return np.where(label_columns(table) == NOISE, len(SOURCE_CLASSES), named)
