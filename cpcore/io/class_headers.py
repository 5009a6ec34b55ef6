"""Give a classifier's probabilities the headers p_<class>, where its file has other names."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.io.headers import likely_column
from cpcore.io.numbers import sampled_numbers
from cpcore.io.sheet import UNTITLED, Sheet
from cpcore.quoting import some
from cpcore.triggers.table import (
    COLUMNS,
    MOST_PROBABLE,
    OPTIONAL_COLUMNS,
    PREFIX,
    SUM_SLACK,
    class_columns,
    free_name,
)

ANY = "*"
EVERY_CLASS = PREFIX + ANY
# Headers are compared word by word, so that prob_Blip and prob_Burst do not share the B.
_WORDS = re.compile(r"[^\W_]+|.")


def is_class_column(name: str) -> bool:
    """Return whether `name` is p_<class> or p_*, and not a column of every trigger table."""
    return name not in (*COLUMNS, *OPTIONAL_COLUMNS) and bool(class_columns([name]))


def matching_headers(sheet: Sheet, pattern: str) -> dict[str, str]:
    """Return the class of each numeric column that fits `pattern`, whose * stands for the class."""
    start, _, end = map(re.escape, pattern.partition(ANY))
    found = (re.fullmatch(f"(?is){start}(.+){end}", header) for header in sheet.headers)
    classes = {match[0]: match[1] for match in found if match}
    numbers = _sample(sheet, classes)
    # A * alone would fit every column.
    numbers = _shares(numbers) if pattern == ANY else numbers
    return {h: classes[h] for h in numbers.columns if numbers.empty or numbers[h].notna().any()}


def guessed_classes(sheet: Sheet, taken: Collection[str]) -> dict[str, str]:
    """Return the class of each of the columns, other than those `taken`, that add up to 1."""
    free = [h for h in sheet.headers if not (h in taken or h.startswith(UNTITLED))]
    numbers = _sample(sheet, free)
    for shares in (_shares(numbers), _shares(numbers / 100)):
        for headers in _families(sheet, shares):
            rows = shares[headers].dropna().to_numpy()
            # Columns of 0 and 1 alone are flags.
            if len(headers) > 1 and (rows % 1 > 0).any() and _are_one(rows.sum(axis=1)).all():
                return dict(zip(headers, _without_common_words(headers), strict=True))
    return {}


def with_class_headers(sheet: Sheet, names: Mapping[str, str]) -> Sheet:
    """Return `sheet` with the new `names` of some headers. One that has such a name gives it up."""
    if not (names := {header: name for header, name in names.items() if header != name}):
        return sheet
    note = f"Columns {some(names, 3)} were taken as class probabilities: {some(names.values(), 3)}."
    in_the_way = (h for h in sheet.headers if h in names.values() and h not in names)
    names |= {header: free_name(header, sheet.headers) for header in in_the_way}
    return replace(sheet, cells=sheet.cells.rename(columns=names), notes=[*sheet.notes, note])


def _sample(sheet: Sheet, headers: Collection[str]) -> pd.DataFrame:
    """Return some rows of numbers under those `headers` that have no other meaning."""
    free = (header for header in headers if not likely_column(header))
    return pd.DataFrame({header: sampled_numbers(sheet.cells[header]) for header in free})


def _shares(numbers: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that may be probabilities."""
    return numbers.loc[:, (numbers.min() >= 0) & (numbers.max() <= MOST_PROBABLE)]


def _families(sheet: Sheet, shares: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the headers that start with one word, or end with one; then runs of neighbours."""
    for end in (0, -1):
        families: dict[str, list[str]] = {}
        for header in shares.columns:
            words = re.findall(r"[^\W\d_]+", header) or [""]
            families.setdefault(words[end], []).append(header)
        yield from families.values()
    places = sheet.cells.columns.get_indexer(shares.columns)
    sums = np.append(0, shares.mean().cumsum())
    starts, ends = np.nonzero(_are_one(sums - sums[:, None]))
    together = places[ends - 1] - places[starts] == ends - 1 - starts
    runs = sorted(zip(starts[together], ends[together], strict=True), key=lambda r: r[0] - r[1])
    yield from (list(shares.columns[start:end]) for start, end in runs[:10])


def _are_one(sums: Floats) -> Bools:
    return np.abs(sums - 1) <= SUM_SLACK


def _without_common_words(headers: list[str]) -> list[str]:
    """Return what tells `headers` apart: 0 and 1 of prob0 and prob1, or a of P(a)."""
    words = [_WORDS.findall(re.sub(r"^([^\W\d]+)(\d+)$", r"\1 \2", header)) for header in headers]
    start = _words_in_common(words)
    end = _words_in_common([own[start:][::-1] for own in words])
    names = ["".join(own[start : len(own) - end]) for own in words]
    return names if all(names) else headers


def _words_in_common(words: list[list[str]]) -> int:
    """Count the first words that all the lists share."""
    return len(list(takewhile(lambda each: len(set(each)) == 1, zip(*words, strict=False))))
