"""Decide which of a sheet's headers gives each column of the trigger table.

The user's `Corrections` come first, then headers with a known name, and then guesses.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.io.class_headers import (
    ANY,
    EVERY_CLASS,
    guessed_classes,
    is_class_column,
    matching_headers,
    with_class_headers,
)
from cpcore.io.headers import (
    FAR_UNITS,
    Meaning,
    guess,
    likely_column,
    meaning,
    plain,
    unit_meaning,
    unit_name,
)
from cpcore.io.numbers import are_numbers, read_numbers
from cpcore.io.sheet import Sheet
from cpcore.io.source import LARGE_CHOICES, CorrectableError
from cpcore.io.times import TIME_UNITS, are_times, may_be_times, names_the_time, time_unit
from cpcore.io.writers import unguard
from cpcore.quoting import shorten, some
from cpcore.triggers.table import (
    COLUMNS,
    LABELS,
    MISSING_WORDS,
    MOST_PROBABLE,
    NUMBER_COLUMNS,
    OPTIONAL_COLUMNS,
    PREFIX,
    SCORE_COLUMNS,
    SOURCE_CLASSES,
    SUM_SLACK,
    are_missing,
    class_columns,
    class_places,
    text_column,
)
from cpcore.units import Duration, to_seconds, to_seconds_by_pipeline

DIRECTIONS = ("larger", "smaller")
NO_LABEL = "none"
_ALIASES = {"far": "far_hz", "ifar": "far_hz", "time": "gps", "score": "stat"}
_UNIT_ADVICE = "Give it with --far-unit: hz, per-year, per-day, ifar-years or ifar-days."
_SIGNAL = ("signal", "sig", "1", "1.0", "1,0", "true", "t", "yes", "y", "inj", "injection")
_NOISE = ("noise", "0", "0.0", "0,0", "false", "f", "no", "n", "bkg", "bg", "background")
_LABELS = {
    **dict.fromkeys((*_SIGNAL, *map(str.lower, SOURCE_CLASSES)), "signal"),
    **dict.fromkeys((*_NOISE, "terrestrial"), "noise"),
    **dict.fromkeys(MISSING_WORDS, NO_LABEL),
}
# Headers for a classifier's true class, as `plain` spells them, best first. Those of the first
# list are preferred to a label column.
_TRUE_CLASS = ("trueclass", "truelabel", "ytrue", "groundtruth")
_MAYBE_TRUE_CLASS = ("truth", "class", "target", "y")


@dataclass(frozen=True)
class Corrections:
    """What a user says about a file, as the arguments of `read_triggers`. Times become seconds.

    `far_unit` overrides a unit that the file states only if `columns` names the FAR's column too.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    far_unit: str | None = None
    direction: str = DIRECTIONS[0]
    labels: Mapping[str, str] = field(default_factory=dict)
    pipeline: str | None = None
    table: str | None = None
    live_time_s: Duration | None = None
    observing_time_s: Duration | Mapping[str, Duration] | None = None
    injected: float | None = None
    large: str | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        columns = {_ALIASES.get(name, name): header for name, header in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        for name in columns:
            if not is_class_column(name):
                _check("The column to set", name, (*COLUMNS, *OPTIONAL_COLUMNS, "p_<class>"))
        if (pattern := columns.get(EVERY_CLASS)) and pattern.count(ANY) != 1:
            raise ValueError(
                f"The header of every class is “{shorten(pattern)}”; it must have one * in the "
                "place of the class, as in prob_*."
            )
        if self.time_unit is not None:
            object.__setattr__(self, "time_unit", self.time_unit.lower())
            _check("The times' unit", str(self.time_unit), TIME_UNITS)
        for label in self.labels.values():
            _check("A label's meaning", label, (*LABELS, NO_LABEL))
        _check("The direction", self.direction, DIRECTIONS)
        if self.large is not None:
            _check("The choice for a large file", self.large, LARGE_CHOICES)
        if self.far_unit is not None and not unit_meaning(self.far_unit):
            _check("The FAR's unit", self.far_unit, tuple(FAR_UNITS))
        if self.live_time_s is not None:
            object.__setattr__(self, "live_time_s", to_seconds(self.live_time_s, "The live time"))
        observing = to_seconds_by_pipeline(self.observing_time_s, "The observing time")
        object.__setattr__(self, "observing_time_s", observing or None)
        if self.injected is not None and not (
            isinstance(self.injected, Real) and 0 < float(self.injected) < float("inf")
        ):
            raise ValueError(
                f"The number of injections made is {self.injected!r}; it must be a positive number."
            )


def _check(what: str, value: str, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise ValueError(
            f"{what} is “{shorten(str(value))}”; it must be one of {', '.join(allowed)}."
        )


@dataclass(frozen=True)
class Assignment:
    """The header chosen for each column of the trigger table.

    `headers` and `doubts` are keyed by column. A doubt is an error that the user must correct
    before the sheet can be read. `far` is the unit of the FAR. `kept` are chosen headers that are
    also carried through under their original names. A sheet `of_classifier` needs no score.
    `sheet` has the headers p_<class> in place of the file's own names for them.
    """

    headers: dict[str, str]
    far: Meaning | None
    kept: set[str]
    doubts: dict[str, CorrectableError]
    notes: list[str]
    of_classifier: bool
    sheet: Sheet


def find_header(sheet: Sheet, wanted: str) -> str | None:
    """Return the sheet's header that is `wanted`, whose case and spaces may differ.

    If it has a * for a class, return the first that fits.
    """
    if ANY in wanted and wanted not in sheet.headers:
        return next(iter(matching_headers(sheet, wanted)), None)
    alike = [header for header in sheet.headers if plain(header) == plain(wanted)]
    return wanted if wanted in sheet.headers else alike[0] if len(alike) == 1 else None


def assign(sheet: Sheet, corrections: Corrections) -> Assignment:
    """Choose a header for each column. Errors are returned as `doubts`, for a page to show."""
    doubts: dict[str, CorrectableError] = {}
    given = {}
    for column, wanted in corrections.columns.items():
        if wanted and (header := find_header(sheet, wanted)):
            given[column] = header
        elif wanted:
            doubts[column] = CorrectableError(
                f"{sheet.name} has no column “{shorten(wanted)}”.",
                f"Give --column one of {some(sheet.headers, 20)}.",
            )
    free = [header for header in sheet.headers if header not in given.values()]
    named = _by_name(sheet, free, set(corrections.columns), doubts)
    taken = {*corrections.columns, *named}
    guessed = _by_guess(sheet, [h for h in free if h not in named.values()], taken)
    classes = _class_names(sheet, corrections, given | named | guessed)
    renamed = with_class_headers(sheet, classes)
    given = {column: header for column, header in given.items() if not is_class_column(column)}
    for header, name in classes.items():
        if (found := meaning(name)) and found.column not in taken:
            named[found.column] = header
    headers, of_classifier = with_true_class(renamed, given | named | guessed, corrections)
    guessed = {c: h for c, h in headers.items() if c not in given | named}
    notes = [f"Column {shorten(h)} was taken as {column}." for column, h in guessed.items()]
    if "gps" not in {*headers, *corrections.columns}:
        notes += _unused_times(sheet, [h for h in free if h not in headers.values()])
    far = None
    if "far_hz" in headers:
        far = _far_unit(sheet, headers["far_hz"], corrections, doubts, notes)
    if header := headers.get("gps", None if headers or len(free) != 1 else free[0]):
        try:
            time_unit(sheet, header, corrections.time_unit)
        except CorrectableError as doubt:
            doubts.setdefault("gps", doubt)
    kept = {header for column, header in (given | guessed).items() if header != column}
    # The trigger table has its own label, so keeping this one would only add a renamed copy.
    kept -= {"label"} if headers.get("source_class") == "label" else set()
    return Assignment(headers, far, kept, doubts, notes, of_classifier, renamed)


def _class_names(sheet: Sheet, corrections: Corrections, chosen: dict[str, str]) -> dict[str, str]:
    """Return the name p_<class> for each header that the user gave as a class's probability.

    Without those, a sheet that could not be read otherwise is searched for such columns.
    """
    given = {column: header for column, header in chosen.items() if is_class_column(column)}
    if pattern := given.pop(EVERY_CLASS, None) and corrections.columns[EVERY_CLASS]:
        found = matching_headers(sheet, pattern)
    elif class_columns([*corrections.columns, *sheet.headers]) or chosen.keys() & {*SCORE_COLUMNS}:
        found = {}
    else:
        found = guessed_classes(sheet, chosen.values())
    others = {header for column, header in chosen.items() if column != EVERY_CLASS}
    names = {header: PREFIX + name for header, name in found.items() if header not in others}
    return names | {header: column for column, header in given.items()}


def _by_name(
    sheet: Sheet, free: list[str], taken: set[str], doubts: dict[str, CorrectableError]
) -> dict[str, str]:
    """Return the `free` headers that name a column not yet `taken`. Add any tie to `doubts`."""
    chosen: dict[str, str] = {}
    for header, defined in sheet.meanings.items():
        if header in free and defined.column not in taken:
            chosen.setdefault(defined.column, header)
    matches: dict[str, dict[str, Meaning]] = {}
    for header in free:
        found = None if header in sheet.meanings else meaning(header)
        if found and found.column not in {*taken, *chosen}:
            matches.setdefault(found.column, {})[header] = found
    for column, options in matches.items():
        best = [header for header, found in options.items() if found.unit_s] or list(options)
        chosen[column] = column if column in best else best[0]
        if len(best) > 1 and column not in best:
            doubts[column] = CorrectableError(
                f"Columns {shorten(best[0])} and {shorten(best[1])} of {sheet.name} both give "
                f"{column}.",
                f"Choose one with --column {column}=HEADER.",
            )
    return chosen


def _by_guess(sheet: Sheet, free: list[str], taken: set[str]) -> dict[str, str]:
    """Return the `free` headers whose vague names, such as "time", suggest a column not `taken`."""
    guesses = sorted((found, header) for header in free if (found := guess(header)))
    chosen: dict[str, str] = {}
    for (column, _), header in guesses:
        if column not in taken and column not in chosen and _may_give(sheet, header, column):
            chosen[column] = header
    if "gps" not in {*taken, *chosen}:
        times = (h for h in free if names_the_time(sheet, h) and are_times(sheet, h))
        if first := next(times, None):
            chosen["gps"] = first
    return chosen


def _unused_times(sheet: Sheet, free: list[str]) -> Iterator[str]:
    """Yield notes on the `free` columns that may hold the times of a sheet that is given none."""
    top = sheet.part(slice(100))
    maybe = [
        header
        for header in free[:100]
        if may_be_times(top, header)
        or (
            (likely_column(header) == "gps" or names_the_time(top, header))
            and not are_missing(top.text(header)).all()
        )
    ]
    if usable := [header for header in maybe if are_times(top, header)]:
        yield (
            f"The triggers' times may be in {some(usable)}, but no column was used as the time, so "
            "each trigger is a separate event. Name one with --column gps=HEADER."
        )
        return
    for header in maybe:
        yield (
            f"Column {shorten(header)} is not used as the time. That takes seconds, full Julian "
            "dates with their fractions, or dates such as 2020-01-31 12:00:00."
        )


def _may_give(sheet: Sheet, header: str, column: str) -> bool:
    if column == "gps":
        return are_times(sheet, header)
    return column not in NUMBER_COLUMNS or are_numbers(sheet.cells[header])


def _far_unit(
    sheet: Sheet,
    header: str,
    corrections: Corrections,
    doubts: dict[str, CorrectableError],
    notes: list[str],
) -> Meaning | None:
    """Return the unit of the FAR under `header`, or add a doubt if it is unknown or in conflict."""
    usual = sheet.meanings.get(header) or meaning(header)
    if not usual or usual.column != "far_hz":
        usual = Meaning("far_hz", None, None)
    own, stated = usual, sheet.units.get(header)
    if stated:
        # A rate in years, or an inverse FAR in Hz, has a wrong name or a wrong unit.
        fits = stated.far and usual.inverse in (None, stated.far.inverse)
        own = stated.far if stated.far and fits else replace(usual, unit_s=None)
    given = unit_meaning(corrections.far_unit or "")
    if given and given.inverse is None:
        given = replace(given, inverse=own.inverse)
    named = "far_hz" in corrections.columns
    subject = f"Column {shorten(header)} of {sheet.name}"
    if own.unit_s and not (given and named):
        if given and given != own:
            notes.append(
                f"The file gives the unit of {shorten(header)}, so your unit, "
                f"{corrections.far_unit}, was not used. To use yours, also name the FAR's column."
            )
        if stated and usual.unit_s and usual != own:
            notes.append(
                f"The file gives the unit of {shorten(header)} as {shorten(stated.text)}. Such a "
                "column usually has another unit, but the file's was used."
            )
        return own
    if not given or given.inverse is None:
        fault = "does not give its unit"
        if stated:
            fault = f"has the unit “{shorten(stated.text)}”, which does not fit its name"
        doubts.setdefault("far_hz", CorrectableError(f"{subject} {fault}.", _UNIT_ADVICE))
    elif given.inverse != own.inverse and not named:
        kind = "an inverse FAR" if own.inverse else "a rate"
        doubts["far_hz"] = CorrectableError(
            f"{subject} is named as {kind}, so its unit cannot be “{corrections.far_unit}”.",
            "Give each file a --far-unit after --for FILE. If the unit is right, confirm it with "
            "--column far=HEADER.",
        )
    else:
        if (stated and stated.far != given) or (not stated and own.unit_s and own != given):
            said = stated.text if stated else unit_name(own)
            notes.append(
                f"The file gives the unit of {shorten(header)} as {shorten(said)}, but it was read "
                f"as {unit_name(given)}, as you asked. Check that the file really is wrong."
            )
        return given
    return None


def label_meaning(value: str, given: Mapping[str, str]) -> str | None:
    """Return "signal", "noise" or `NO_LABEL` for a label's `value`, or None if it is unknown.

    The user's meanings, in `given`, come before the built-in ones.
    """
    key = value.strip().lower()
    own = (label for text, label in given.items() if text.strip().lower() == key)
    return next(own, _LABELS.get(key))


def read_labels(sheet: Sheet, header: str, given: Mapping[str, str]) -> dict[str, pd.Series]:
    """Return the column `label` from `header`, and `source_class` if some labels name a class."""
    codes, values = pd.factorize(cells := sheet.text(header))
    labels = []
    for code, value in enumerate(values):
        if not (label := label_meaning(value, given)):
            sheet.refuse(
                codes == code,
                header,
                "a label must mean signal or noise, and this one is unknown",
                "Give its meaning with --label VALUE=signal, noise or none.",
            )
        labels.append(None if label == NO_LABEL else label)
    classes = [name if (name := v.strip().upper()) in SOURCE_CLASSES else None for v in values]
    # A label that the user defined is a class too, if the sheet has a column p_<label>.
    with_column = class_places(pd.Series(values), class_columns(sheet.headers)) >= 0
    for code, value in enumerate(values):
        if with_column[code] and labels[code] and label_meaning(value, {}) is None:
            classes[code] = value.strip()
    found = {"label": labels} | ({"source_class": classes} if any(classes) else {})
    return {
        name: cells if choices == list(values) else text_column(choices, codes)
        for name, choices in found.items()
    }


def with_true_class(
    sheet: Sheet, headers: dict[str, str], corrections: Corrections
) -> tuple[dict[str, str], bool]:
    """Add the true class to `headers`, and return them with whether this is a classifier's output.

    It is if the sheet has class probabilities, and either no score or class names in place of
    labels.
    """
    if not probability_headers(sheet):
        return headers, False
    headers, label = dict(headers), None
    scoreless = not headers.keys() & set(SCORE_COLUMNS)
    asked = "source_class" in {*headers, *corrections.columns}
    if "label" in headers and "label" not in corrections.columns:
        named = names_classes(sheet, headers["label"])
        values = sheet.text(headers["label"]).unique() if scoreless else named
        unknown = any(label_meaning(value, corrections.labels) is None for value in values)
        if unknown or (scoreless and len(named) and not asked):
            label = headers.pop("label")
    if not asked:
        free = {plain(h): h for h in sheet.headers if h not in headers.values()}
        options = [*map(free.get, _TRUE_CLASS), label, *map(free.get, _MAYBE_TRUE_CLASS)]
        fitting = (h for h in options if h and len(names_classes(sheet, h)))
        if truth := next(fitting, label):
            headers["source_class"] = truth
    return headers, scoreless or label is not None


def probability_headers(sheet: Sheet) -> list[str]:
    """List the sheet's numeric columns named p_<class>, if there are two or more."""
    headers = [header for own in class_columns(sheet.headers).values() for header in own]
    headers = [h for h in headers if sheet.cells.empty or _holds_numbers(sheet.cells[h])]
    return headers if len(headers) > 1 else []


def names_classes(sheet: Sheet, header: str) -> pd.Series:
    """Return the distinct values under `header` that name a class with a column in the sheet."""
    values = unguard(sheet.text(header).drop_duplicates().str.strip())
    return values[class_places(values, class_columns(sheet.headers)) >= 0]


def read_probabilities(sheet: Sheet, truth: str | None, notes: list[str]) -> dict[str, Floats]:
    """Return a classifier's probabilities by header, from 0 to 1. Refuse one out of range.

    A column that is mostly out of range is left out, unless the column `truth` names its class.
    """
    headers = probability_headers(sheet)
    values = read_numbers(sheet, dict(zip(headers, headers, strict=True)), notes, headers)
    if percentages := _percentages(values):
        notes.append("The class probabilities add up to 100, so they were read as percentages.")
        values |= {header: _hundredth(values[header]) for header in percentages}
    columns = class_columns(headers)
    places = class_places(names_classes(sheet, truth), columns) if truth else ()
    named = [h for place, own in enumerate(columns.values()) if place in places for h in own]
    for header in headers:
        bad = (values[header] < 0) | (values[header] > MOST_PROBABLE)
        if header not in named and 2 * bad.sum() > np.count_nonzero(~np.isnan(values[header])):
            del values[header]
        elif bad.any():
            rule = "a class's probability must lie between 0 and 1, unless each row adds up to 100"
            sheet.refuse(bad, header, rule)
    return values


def add_up_to_one(sheet: Sheet) -> bool:
    """Return whether a sheet's first rows have class probabilities that add up to 1, or 100%."""
    try:
        shares = read_probabilities(replace(sheet, cells=sheet.cells.head(100)), None, [])
    except ValueError:
        # One bad cell does not show that the rest are not probabilities.
        return True
    return _add_up_to(pd.DataFrame(shares), 1)


def _holds_numbers(cells: pd.Series) -> bool:
    """Return whether most of a column's first values are numbers, which may end in %."""
    if are_numbers(cells):
        return True
    if not pd.api.types.is_string_dtype(cells):
        return False
    top = cells.head(100).fillna("")
    if are_missing(top).all():
        top = cells[~are_missing(cells.fillna(""))].head(100)
    return are_numbers(top.str.strip().str.rstrip("% "))


def _percentages(values: Mapping[str, Floats]) -> list[str]:
    """List the columns that are in per cent: none, unless the typical row adds up to 100."""
    table = pd.DataFrame(values, copy=False)
    table = table.loc[:, table.median().between(0, 100)]
    return list(table.columns) if _add_up_to(table, 100) else []


def _add_up_to(table: pd.DataFrame, whole: float) -> bool:
    return bool(abs(table.sum(axis=1).median() / whole - 1) <= SUM_SLACK)


def _hundredth(values: Floats) -> Floats:
    """Divide by 100, so that 12.3 gives exactly what 0.123 is read as, and ties stay ties."""
    shares = values / 100
    rounded = shares.clip(-1, 1).round(12)
    return np.where(np.isclose(rounded, shares, rtol=1e-15, atol=0), rounded, shares)
