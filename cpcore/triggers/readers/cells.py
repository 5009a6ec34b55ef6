"""Read numbers and labels as people write them, and refuse what could mean two things."""

import re

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.triggers.readers.sheet import Sheet
from cpcore.triggers.table import SOURCE_CLASSES

_MISSING = {"", "-", "--", "---", "–", "—", "na", "n/a", "#n/a", "<na>", "nan", "none", "null"}
_LABELS = {
    **dict.fromkeys(("signal", "1", "1.0", "1,0", "true", "yes", "inj", "injection"), "signal"),
    **dict.fromkeys((name.lower() for name in SOURCE_CLASSES), "signal"),
    **dict.fromkeys(("noise", "0", "0.0", "0,0", "false", "no", "bkg", "background"), "noise"),
    "terrestrial": "noise",
}
_NUMBER = re.compile(
    r"([<>≤≥]=?)?\s*([+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf(?:inity)?))", re.ASCII
)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.strip().lower() in _MISSING


def read_numbers(sheet: Sheet, headers: list[str]) -> dict[str, Floats]:
    """Read the number columns together: one file has one decimal mark."""
    spelled = {header: _spellings(sheet, header) for header in headers}
    _check_commas(sheet, spelled)
    return {
        header: np.array([float(text.replace(",", ".")) for text in texts], dtype=np.float64)
        for header, texts in spelled.items()
    }


def read_labels(sheet: Sheet, header: str) -> list[str | None]:
    """'signal', 'noise' or None for each row."""
    labels = [_LABELS.get(cell.strip().lower()) for cell in sheet.columns[header]]
    for row, (label, cell) in enumerate(zip(labels, sheet.columns[header], strict=True)):
        if label is None and not is_missing(cell):
            sheet.refuse(row, header, "it must be signal, noise, a source class or empty")
    return labels


def _spellings(sheet: Sheet, header: str) -> list[str]:
    texts, limits = [], 0
    for row, cell in enumerate(sheet.columns[header]):
        if match := _NUMBER.fullmatch(cell.strip().lower().replace("−", "-")):
            limits += bool(match[1])
            texts.append(match[2])
        elif is_missing(cell):
            texts.append("nan")
        else:
            sheet.refuse(row, header, "it must be a plain number, such as 1234.5 or 1e-8")
    if limits:
        sheet.notes.append(f"Limits (< or >) in {header}, read as their values: {limits:,}.")
    return texts


def _check_commas(sheet: Sheet, spelled: dict[str, list[str]]) -> None:
    """1,234 is a decimal only if other numbers show that the comma is the file's one mark."""
    if not any("," in text for texts in spelled.values() for text in texts):
        return
    doubtful, marks = [], set()
    for header, texts in spelled.items():
        for row, text in enumerate(texts):
            if _MAYBE_THOUSANDS.fullmatch(text):
                doubtful.append((row, header, text[-4]))
            else:
                marks |= {",", "."} & set(text)
    for row, header, mark in doubtful:
        if marks != {mark}:
            sheet.refuse(
                row,
                header,
                "that may mark decimals or thousands, so use one decimal mark throughout, "
                "best a point, and none for thousands",
            )
    sheet.notes.append("Commas in numbers were read as decimal marks.")
