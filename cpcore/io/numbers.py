"""Read numbers as people write them, and refuse one that could be read in two ways.

Arrow parses every number. This module first rewrites the others in plain form, because pandas and
Arrow must be told a file's decimal mark, and cannot read a limit such as <1e-5.
"""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpcore.conformal.arrays import Floats
from cpcore.io.sheet import Sheet
from cpcore.quoting import shorten
from cpcore.threads import each
from cpcore.triggers.table import are_missing

DECIMAL_COMMAS = "Commas in numbers were read as decimal marks."
NUMBER = r"[+-]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
_LIMIT = r"^[<>≤≥]=? *"
_MAYBE_THOUSANDS = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SAMPLED = 40
_GROUPS = r"[+-]?[1-9][0-9]{0,2}"
# Numbers in which a mark can only mean thousands. Points alone do not count, because some
# spreadsheets mangle a decimal into 1.238.205.078.695.
_THOUSANDS = {
    ",": rf"{_GROUPS}(?:(?:,[0-9]{{3}})+\.[0-9]+|(?:,[0-9]{{3}}){{2,3}})",
    r"\.": rf"{_GROUPS}(?:\.[0-9]{{3}})+,[0-9]+",
    "[ '’]": rf"{_GROUPS}(?:[ '’][0-9]{{3}})+(?:[.,][0-9]+)?",
}
_REWRITES = {
    "[−–]": "-",
    "[\u00a0\u202f\u2009]": " ",
    "∞": "inf",
    # Exponents such as Fortran's 1d-8, and 1 x 10^-8.
    r"([0-9.])(?:d| ?[x×*] ?10\^)([+-]?[0-9]+)$": r"\1e\2",
}


def are_numbers(cells: pd.Series) -> bool:
    """Return whether most of a column's first cells are numbers."""
    if not pd.api.types.is_string_dtype(cells):
        return pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
    text = cells.iloc[:100].dropna()
    # Nearly all numbers are in plain form, and those are many times quicker to recognise.
    if len(text) and (plain := _plain_numbers(text)) is not None and np.isnan(plain).mean() < 0.5:
        return True
    text = text[~are_missing(text)]
    return bool(len(text)) and bool(_in_plain_form(text).str.fullmatch(NUMBER).mean() > 0.5)


def sampled_numbers(cells: pd.Series) -> Floats:
    """Return the numbers at a column's start, middle and end, with NaN for a cell that has none."""
    sample = cells
    if len(cells) > 3 * _SAMPLED:
        starts = (0, len(cells) // 2, len(cells) - _SAMPLED)
        sample = pd.concat([cells.iloc[n : n + _SAMPLED] for n in starts], ignore_index=True)
    if (plain := _plain_numbers(sample)) is not None:
        return plain
    text = _in_plain_form(sample.fillna("").str.rstrip("% "))
    return _cast(text.where(text.str.fullmatch(NUMBER), "").str.replace(",", ".", regex=False))


def read_numbers(
    sheet: Sheet, columns: Mapping[str, str], notes: list[str], shares: Collection[str] = ()
) -> dict[str, Floats]:
    """Return the numbers of `columns`, which maps each column to its header.

    The columns are read together, because a file has one decimal mark. If that is a comma,
    `DECIMAL_COMMAS` is added to `notes`. Cells of the columns in `shares` may end in %.
    """
    values, spelled = {}, {}
    plain = each(_plain_numbers, [sheet.cells[h] for h in columns.values()], len(sheet.cells))
    for (column, header), quick in zip(columns.items(), plain, strict=True):
        if quick is None:
            spelled[column] = _number_texts(sheet, header, column in shares, notes)
        else:
            values[column] = quick
    if _has_comma(spelled):
        typed = [c for c in values if pd.api.types.is_string_dtype(sheet.cells[columns[c]])]
        spelled = _resolve_marks(
            sheet, columns, spelled | {c: sheet.text(columns[c]) for c in typed}
        )
    if _has_comma(spelled):
        notes.append(DECIMAL_COMMAS)
    for column, text in spelled.items():
        values[column] = _cast(text.str.replace(",", ".", regex=False))
    return values


def with_decimal_points(cells: pd.Series) -> pd.Series:
    """Return a user's column with points for its decimal commas, if it holds only numbers."""
    missing = are_missing(cells)
    if cells.str.lstrip().str.contains(_LIMIT).any() or not are_numbers(cells):
        return cells
    text = _in_plain_form(cells.mask(missing, "0"))
    if not text.str.fullmatch(NUMBER).all():
        return cells
    return cells.where(missing, text.str.replace(",", ".", regex=False))


def _cast(text: pd.Series) -> Floats:
    """Return plainly spelled numbers as float64, with NaN for an empty cell."""
    # Arrow gives the nearest float64, as Python does, and is many times faster.
    cells = pa.array(text)
    if pc.min(pc.binary_length(cells)).as_py() == 0:
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    return np.require(cells.cast(pa.float64()).to_numpy(zero_copy_only=False), np.float64, "W")


def _plain_numbers(cells: pd.Series) -> Floats | None:
    """Return `cells` as float64, or None if some are not in plain form."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    try:
        return _cast(cells)
    except pa.ArrowInvalid:
        return None


def _in_plain_form(cells: pd.Series) -> pd.Series:
    """Return `cells` without limit signs, typographic characters and clear thousands marks."""
    text = cells.str.strip().str.lower()
    odd = ~text.str.fullmatch(NUMBER)
    if not odd.any():
        return text
    rest = text[odd].str.replace(_LIMIT, "", regex=True)
    for pattern, replacement in _REWRITES.items():
        rest = rest.str.replace(pattern, replacement, regex=True)
    for mark, pattern in _THOUSANDS.items():
        rest = rest.mask(rest.str.fullmatch(pattern), rest.str.replace(mark, "", regex=True))
    text[odd] = rest
    return text


def _number_texts(sheet: Sheet, header: str, is_share: bool, notes: list[str]) -> pd.Series:
    """Return a column's numbers in plain form, and refuse a cell that is not a number."""
    cells = sheet.text(header)
    missing = are_missing(cells)
    text = _in_plain_form(cells.mask(missing, "0"))
    if is_share:
        text = text.str.replace(r"^([0-9.,]+) ?%$", r"\1e-2", regex=True)
    if (bad := ~text.str.fullmatch(NUMBER).to_numpy()).any():
        sheet.refuse(bad, header, "it must be a plain number, such as 1234.5 or 1e-8")
    if limits := cells.str.lstrip().str.contains(_LIMIT).sum():
        notes.append(f"{limits_note(header)}: {limits:,}.")
    return text.mask(missing, "")


def limits_note(header: str) -> str:
    """Return how the note starts that counts the limits under `header`."""
    return f"Limits in {shorten(header)} (< or >) that were read as plain values"


def _resolve_marks(
    sheet: Sheet, headers: Mapping[str, str], spelled: dict[str, pd.Series]
) -> dict[str, pd.Series]:
    """Resolve numbers such as 1,234 by the file's other numbers, or refuse them as ambiguous."""
    doubtful = {column: text.str.fullmatch(_MAYBE_THOUSANDS) for column, text in spelled.items()}
    decimal = "".join(
        mark
        for mark in ",."
        if any(
            text[~doubtful[c]].str.contains(mark, regex=False).any() for c, text in spelled.items()
        )
    )
    other = {",": r"\.", ".": ","}.get(decimal, "")
    grouped = other and any(
        sheet.text(headers[column]).str.strip().str.fullmatch(_THOUSANDS[other]).any()
        for column in spelled
    )
    settled = {}
    for column, text in spelled.items():
        unlike = doubtful[column] & (text.str[-4:-3] != decimal)
        if unlike.any() and not grouped:
            sheet.refuse(
                unlike.to_numpy(),
                headers[column],
                "its comma or point could mark decimals or thousands. Use one decimal mark in the "
                "whole file, preferably a point, and no mark for thousands",
            )
        settled[column] = text.mask(unlike, text.str.replace("[,.]", "", regex=True))
    return settled


def _has_comma(columns: dict[str, pd.Series]) -> bool:
    return any(text.str.contains(",", regex=False).any() for text in columns.values())
