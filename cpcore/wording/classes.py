"""Sentences on prediction sets over classes."""

from collections.abc import Sequence

from cpcore.quoting import counted, some

_MOST_NAMED = 30


def _classes(names: Sequence[str], count: int) -> str:
    return (
        f"Sets over {counted(len(names), 'class', 'classes')}, each calibrated apart, on "
        f"{counted(count, 'row')} in all: {some(names, _MOST_NAMED)}."
    )


def _no_class_columns(names: Sequence[str]) -> str:
    return f"Columns that start with p_, but are not used as a class's probability: {some(names)}."


def _without_column(names: Sequence[str], count: int) -> str:
    return (
        f"True classes that have no p_ column: {some(names)}. No set can hold them, so the promise "
        f"is for the other classes alone. Labelled rows left out for that reason: {count:,}."
    )


def _of_candidates_alone(names: Sequence[str]) -> str:
    return f"The candidates have {some(names)}, which the calibration lacks, so no set holds it."


def _uncalibrated(names: Sequence[str], count: int) -> str:
    return (
        f"No calibration row of {some(names)} has a true class and its probabilities. Candidates "
        f"without a set of classes for that reason: {count:,}."
    )


WORDING = {
    "classes": _classes,
    "no_class_columns": _no_class_columns,
    "classes_without_column": _without_column,
    "classes_of_candidates_alone": _of_candidates_alone,
    "classes_uncalibrated": _uncalibrated,
    "class_promise": "A set of classes holds the true one for at least 1 − α of each class's "
    "candidates, if the same classifier scored the calibration rows and was not trained on them. "
    "That is no probability that one candidate's set is right, and an empty set means unlike "
    "every class.",
    "class_sums": "{whose} whose class probabilities do not add up to 1, and are used as they "
    "are: {count:,}.",
    "unclassed_rows": "Calibration rows left out of the classes, for want of a true class or of a "
    "probability: {count:,}.",
    "unclassed_candidates": "Candidates without a set of classes, for want of a probability: "
    "{count:,}.",
    "no_class_sets": "There are no sets over classes. {cause}",
    "classes_alone": "There are no sets over signal and noise, which need those labels and a score "
    "that the candidates share.",
}
