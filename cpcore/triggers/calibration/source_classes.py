"""Scores and true classes for the three kinds of source, with noise as a fourth class."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE
from cpcore.triggers.table import CLASS_PROBABILITIES, SOURCE_CLASSES, has_values, label_columns

CLASSES = (*SOURCE_CLASSES, "Terrestrial")


def has_classes(table: pd.DataFrame) -> bool:
    """Return whether the table has class probabilities, and true classes to calibrate them."""
    needed = (*CLASS_PROBABILITIES, "source_class")
    return all(column in table and has_values(table[column]) for column in needed)


def class_scores(table: pd.DataFrame) -> Floats:
    """Return (n, 4) scores that order rows as 1 minus each class's probability does, or NaN."""
    sources = table[list(CLASS_PROBABILITIES)].to_numpy(dtype=np.float64)
    return np.column_stack([-sources, sources.sum(axis=1)])


def true_classes(table: pd.DataFrame) -> Ints:
    """Return each row's class as a position in `CLASSES`; -1 if its class is not known."""
    named = pd.Index([name.upper() for name in CLASSES]).get_indexer(
        pd.Index(table["source_class"].str.upper())
    )
    return np.where(label_columns(table) == NOISE, len(SOURCE_CLASSES), named)
