"""The trigger table, which simulated and uploaded triggers share, and what its columns mean."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Count
from cpcore.messages.inputs import (
    EarlyWarningsLeftOut,
    ExternalEventsLeftOut,
    HardwareInjectionsLeftOut,
    RetractionsLeftOut,
    VetoedTriggersLeftOut,
)
from cpcore.units import YEAR_S, invert, per_year

COLUMNS = ("pipeline", "id", "gps", "far_hz", "p_astro", "stat", "snr", "label", "weight")
SOURCE_CLASSES = ("BNS", "NSBH", "BBH")
CLASS_PROBABILITIES = ("p_bns", "p_nsbh", "p_bbh")
OPTIONAL_COLUMNS = ("source_class", *CLASS_PROBABILITIES, "kind")
# The columns with which a file ties rows to one event, and numbers that event's versions.
EVENT_NAME, VERSION = "event_name", "version"
NUMBER_COLUMNS = ("gps", "far_hz", "p_astro", "stat", "snr", "weight", *CLASS_PROBABILITIES)
# The column that says which of a file's recorded stretches a row is from, if it has several.
STRETCH_COLUMN = "detector_combination"
# The columns in which a row carries its stretch's name, observing time and live time.
TIME_COLUMNS = ("stretch", "stretch_observing_s", "stretch_live_s")
LABELS = ("noise", "signal")
UNNAMED = "unnamed"
EARLY_WARNING, MOCK, TEST = "early-warning", "mock", "test"

MISSING_WORDS = (
    *("", "-", "--", "---", "–", "—", "−", "...", "…", "?"),
    *("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "none", "null", "\\n"),
)

# In order of preference: each score's column, and the sign that makes larger mean louder.
SCORES = {"far": ("far_hz", -1.0), "p_astro": ("p_astro", 1.0), "stat": ("stat", 1.0)}
SCORE_COLUMNS = tuple(column for column, _ in SCORES.values())
# A list may have been cut on any score, or on the SNR.
CUT_SCALES = SCORES | {"snr": ("snr", 1.0)}

RETRACTED, HARDWARE_INJECTION = "retracted", "hardware-injection"
# Another messenger's event, such as a gamma-ray burst; and a trigger in data known to be bad.
EXTERNAL, VETOED = "external", "vetoed"
_EXCLUDED_KINDS: dict[str, type[Count]] = {
    EARLY_WARNING: EarlyWarningsLeftOut,
    HARDWARE_INJECTION: HardwareInjectionsLeftOut,
    EXTERNAL: ExternalEventsLeftOut,
    VETOED: VetoedTriggersLeftOut,
}
TIME_SLIDE = "time_slide"
FAR_IS_LIMIT = "far_is_upper_limit"
# However a background was thinned, it still has all of this many loudest rows.
FEWEST_KEPT = 1_000

PREFIX = "p_"
# Single precision, in which most classifiers work, may round a probability to just over 1.
MOST_PROBABLE = 1 + 1e-6
# Probabilities that were each rounded to two decimals may miss a sum of 1 by this much.
SUM_SLACK = 0.05
_NEVER_A_CLASS = re.compile(r"p_(?:astro$|val(?:ue)?s?(?:$|_))", re.IGNORECASE)
# Beside a column of prediction sets, these are the p-values of an earlier result.
_OWN_RESULTS = ("p_noise", "p_signal")


def trigger_table(columns: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
    """Build a trigger table: the nine standard columns with fixed types, then any others."""
    frame = pd.DataFrame(columns, copy=False)
    given = dict(frame.items())
    typed: dict[Any, Any] = {}
    for name in (*COLUMNS, *(name for name in given if name not in COLUMNS)):
        if name in NUMBER_COLUMNS:
            typed[name] = given[name].astype(float) if name in given else np.nan
        elif name not in given:
            filler = UNNAMED if name == "pipeline" else None
            typed[name] = pd.array([filler], dtype="str").take(np.zeros(len(frame), dtype=np.intp))
        else:
            is_text = name in (*COLUMNS, *OPTIONAL_COLUMNS)
            typed[name] = given[name].astype("str") if is_text else given[name]
    if "pipeline" in given:
        typed["pipeline"] = typed["pipeline"].fillna(UNNAMED)
    return pd.DataFrame(typed, frame.index, copy=False)


def text_column(choices: Sequence[str | None], codes: NDArray[np.integer[Any]]) -> pd.Series:
    """Build a column of text from `codes`, which are positions in `choices`, or -1 for missing."""
    places = np.where(codes < 0, np.intp(len(choices)), codes)
    return pd.Series(pd.array(pa.array([*choices, None], pa.large_string()).take(places), "str"))


def free_name(name: str, taken: Collection[str]) -> str:
    """Return a name not in `taken` for a user's column, whose `name` a result column needs."""
    name = f"input_{name}"
    return free_name(name, taken) if name in taken else name


def renamings(table: pd.DataFrame, added: Iterable[str]) -> dict[str, str]:
    """Return new names for the table's columns whose names clash with the `added` ones."""
    ours = set(added)
    return {name: free_name(name, table.columns) for name in table.columns if name in ours}


def rows_by_pipeline(table: pd.DataFrame) -> dict[str, Ints]:
    """Return the positions of each pipeline's rows in the table, in order of name."""
    codes, names = pd.factorize(table["pipeline"].array)
    order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
    ends = np.bincount(codes, minlength=len(names)).cumsum()
    rows = dict(zip(names.tolist(), np.split(order, ends[:-1]), strict=False))
    return {name: rows[name] for name in sorted(rows)}


def has_values(cells: pd.Series) -> bool:
    """Return whether any cell has a value. The first few nearly always tell, so they go first."""
    return not all(part.isna().all() for part in (cells.array[:64], cells.array))


def are_missing(cells: pd.Series) -> Bools:
    """Return which cells of text mean a missing value, such as "n/a"."""
    return cells.str.strip().str.lower().isin(MISSING_WORDS).to_numpy()


def has_noise(table: pd.DataFrame) -> bool:
    """Return whether any row of the table is labelled noise."""
    return bool(np.any(table["label"].array == LABELS[0]))


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """Return a column as a float64 array, with NaN where a value is missing."""
    return table[column].to_numpy(dtype=np.float64)


def label_codes(table: pd.DataFrame) -> Ints:
    """Return each row's label as a position in `LABELS`; -1 where it has none."""
    cells = table["label"].array
    noise, signal = (np.asarray(cells == label, dtype=np.int8) for label in LABELS)
    return (noise + 2 * signal - 1).astype(np.intp)


def is_kind(table: pd.DataFrame, kind: str) -> Bools:
    """Return which rows have `kind`, such as "mock", in the optional column of that name."""
    if "kind" not in table:
        return np.zeros(len(table), dtype=bool)
    return np.asarray(table["kind"].array == kind, dtype=bool)


def column_text(cells: pd.Series) -> pd.Series:
    """Convert a column to text, with "" where it is missing. Floats keep all their digits."""
    if cells.dtype.kind in "fiu":
        digits = pa.array(cells, from_pandas=True).cast(pa.large_string())
        cells = pd.Series(pd.array(digits, dtype="str"), cells.index)
    return cells.astype("str").fillna("")


# Scores


def loudness(table: pd.DataFrame, score: str, rows: Ints | slice = slice(None)) -> Floats:
    """Return the `score` of each row, or each of `rows`, signed so that larger is louder."""
    column, sign = CUT_SCALES[score]
    return sign * numbers(table, column)[rows]


def evidence(table: pd.DataFrame, score: str) -> Floats:
    """Return loudness on a scale that can be added: decades of FAR, or of p_astro's odds."""
    values = numbers(table, SCORES[score][0])
    with np.errstate(divide="ignore"):
        if score == "far":
            return -np.log10(values)
        return np.log10(values) - np.log10(1 - values) if score == "p_astro" else values


def score_loudness(loud: Floats) -> Floats:
    """Turn loudness into non-conformity scores of shape (n, 2), for noise and for signal.

    Mondrian calibration sees only each label's order, so a change of sign stands in for
    1 / FAR and 1 - p_astro. Unlike them, it never rounds two different values to a tie.
    """
    return np.stack([loud, -loud]).T


def calibrate_loudness(
    loud: Floats, labels: Ints, weights: Floats | None = None, relative: bool = False
) -> Calibration:
    """Make a Mondrian calibration from the loudness of labelled triggers or events."""
    scores = np.where(labels == SIGNAL, -loud, loud)
    return calibrate(scores, labels, (NOISE, SIGNAL), weights=weights, relative_weights=relative)


def plain_scores(score: str, scores: Floats) -> Floats:
    """Convert (n, 2) scores to the familiar ones: 1 / FAR and FAR in years, or 1 - p_astro."""
    noise, signal = scores.T
    if score == "far":
        return np.column_stack([invert(noise, YEAR_S), per_year(signal)])
    return np.column_stack([noise, 1 + signal]) if score == "p_astro" else scores


def available_scores(*tables: pd.DataFrame) -> list[str]:
    """List the scores for which every table has a value, the default first."""
    return [
        score
        for score, (column, _) in SCORES.items()
        if all(has_values(table[column]) for table in tables)
    ]


def empirical_far(
    stat: Floats, background: Floats, weights: Floats, live_time_s: float
) -> tuple[Floats, Bools]:
    """Measure the FAR of each `stat` in Hz: the background at least as loud, over its live time.

    Also returns which FARs are upper limits: a trigger louder than all the background counts as if
    one background trigger had matched it.
    """
    louder = Tail(background, weights).at_least(stat)
    is_limit = louder == 0
    return np.where(is_limit, 1.0, louder) / live_time_s, is_limit


# Rows that are not real events


def says_true(table: pd.DataFrame, column: str) -> Bools:
    """Return which rows have true in an optional `column`, as a boolean or as text."""
    if column not in table:
        return np.zeros(len(table), dtype=bool)
    cells = table[column]
    return (cells if cells.dtype == bool else column_text(cells).str.lower() == "true").to_numpy(
        bool
    )


def is_time_slide(table: pd.DataFrame) -> Bools:
    """Return which rows are noise made by sliding data in time, and so are not real events."""
    return says_true(table, TIME_SLIDE)


def with_time_slides(table: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    """Return `table` with its `rows` marked as time slides too."""
    return table.assign(**{TIME_SLIDE: rows | is_time_slide(table)}) if rows.any() else table


def is_retracted(table: pd.DataFrame) -> Bools:
    """Return which rows have the kind "retracted", or "true" in the column of that name."""
    return is_kind(table, RETRACTED) | says_true(table, RETRACTED)


def with_retractions(table: pd.DataFrame, ids: Collection[str]) -> pd.DataFrame:
    """Return `table` with the rows of the events `ids` marked as retracted.

    A simulated or test trigger keeps that kind, which is why the mark has a column too.
    """
    if not ids or not (rows := table.filter(["id", EVENT_NAME]).isin(list(ids)).any(axis=1)).any():
        return table
    blank = pd.Series(None, table.index, dtype="str")
    kind = table.get("kind", blank)
    return table.assign(
        kind=kind.mask(rows & kind.isna(), RETRACTED),
        **{RETRACTED: blank.mask(rows | is_retracted(table), "true")},
    )


def excluded_rows(table: pd.DataFrame) -> dict[type[Count], Bools]:
    """Return the rows that belong to no event, by the finding that counts them. None is in two.

    An early warning would count its event twice.
    """
    kinds = {finding: is_kind(table, kind) for kind, finding in _EXCLUDED_KINDS.items()}
    others = np.logical_or.reduce(list(kinds.values()))
    return kinds | {RetractionsLeftOut: is_retracted(table) & ~others}


def in_events(table: pd.DataFrame) -> Bools:
    """Return which rows are not among the `excluded_rows`."""
    kept: Bools = ~np.logical_or.reduce(list(excluded_rows(table).values()))
    return kept


# Classes


def class_key(name: str) -> str:
    """Return what is left of a class's name without case, spaces, underscores and hyphens.

    >>> class_key("Koi Fish"), class_key("koi_fish"), class_key("7.0"), class_key("-1")
    ('koifish', 'koifish', '7', '-1')
    """
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", text))


def class_columns(headers: Iterable[str]) -> dict[str, list[str]]:
    """Return the `headers` of the form p_<class>, by the `class_key` of their class.

    >>> class_columns(["id", "p_Blip", "p_astro", "p_value", "P_Koi Fish"])
    {'blip': ['p_Blip'], 'koifish': ['P_Koi Fish']}
    """
    names, found = list(headers), dict[str, list[str]]()
    results = _OWN_RESULTS if "prediction_set" in names else ()
    for name in names:
        fits = name.lower().startswith(PREFIX) and not _NEVER_A_CLASS.match(name)
        if fits and name not in results and (key := class_key(name[len(PREFIX) :])):
            found.setdefault(key, []).append(name)
    return found


def class_places(names: pd.Series, keys: Iterable[str]) -> Ints:
    """Return the position among `keys` of each of these class `names`; -1 if it has none."""
    places = {key: place for place, key in enumerate(keys)}
    codes, values = pd.factorize(names)
    found: Ints = np.array([*(places.get(class_key(value), -1) for value in values), -1])[codes]
    return found


def filled_class_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return the table's `class_columns`, without those that are empty while it has rows."""
    names = [
        name
        for spellings in class_columns(table.columns).values()
        for name in spellings
        if table.empty or has_values(table[name])
    ]
    return class_columns(names)


def has_true_classes(table: pd.DataFrame) -> bool:
    """Return whether some row names its class, and some columns may be classes' probabilities."""
    named = "source_class" in table and has_values(table["source_class"])
    return named and bool(filled_class_columns(table))


def has_classes_alone(table: pd.DataFrame) -> bool:
    """Return whether a table has columns for two or more classes, and no value of any score."""
    return len(class_columns(table.columns)) > 1 and not available_scores(table)
