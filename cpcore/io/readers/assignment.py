"""Choose a header for each column of the trigger table: as given, by its name, or by a guess."""

from dataclasses import dataclass, replace

from cpcore.io.readers.classifier import with_true_class
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.headers import Meaning, guess, meaning, plain, unit_meaning, unit_name
from cpcore.io.readers.numbers import are_numbers
from cpcore.io.readers.sheet import Sheet
from cpcore.quoting import shorten, some
from cpcore.triggers.table import NUMBER_COLUMNS
from cpcore.wording import files as wording
from cpcore.wording.columns import far_unit_overridden, stated_unit_used

_UNIT_ADVICE = "Give it with --far-unit: hz, per-year, per-day, ifar-years or ifar-days."


@dataclass(frozen=True)
class Assignment:
    """The header chosen for each column of the trigger table; a proposal while there are `doubts`.

    `headers` and `doubts` are by column. `far` is the unit of the FAR's header. `kept` are headers
    that stay the user's columns too. A sheet `of_classifier` needs no score.
    """

    headers: dict[str, str]
    far: Meaning | None
    kept: set[str]
    doubts: dict[str, CorrectableError]
    notes: list[str]
    of_classifier: bool


def find_header(sheet: Sheet, wanted: str) -> str | None:
    """Return the sheet's header that is `wanted`, whose case and spaces may differ."""
    alike = [header for header in sheet.headers if plain(header) == plain(wanted)]
    return wanted if wanted in sheet.headers else alike[0] if len(alike) == 1 else None


def assign(sheet: Sheet, corrections: Corrections) -> Assignment:
    """Choose the sheet's header for each column. Doubts are returned, so a page can show them."""
    doubts: dict[str, CorrectableError] = {}
    given = {}
    for column, wanted in corrections.columns.items():
        if wanted and (header := find_header(sheet, wanted)):
            given[column] = header
        elif wanted:
            doubts[column] = CorrectableError(
                f"{sheet.name} has no column “{shorten(wanted)}”.",
                f"For --column, it has {some(sheet.headers, 20)}.",
            )
    free = [header for header in sheet.headers if header not in given.values()]
    named = _by_name(sheet, free, set(corrections.columns), doubts)
    taken = {*corrections.columns, *named}
    guessed = _by_guess(sheet, [h for h in free if h not in named.values()], taken)
    headers, of_classifier = with_true_class(sheet, given | named | guessed, corrections)
    guessed = {c: h for c, h in headers.items() if c not in given | named}
    notes = [wording.column_guessed(header, column) for column, header in guessed.items()]
    far = None
    if "far_hz" in headers:
        far = _far_unit(sheet, headers["far_hz"], corrections, doubts, notes)
    kept = {header for column, header in (given | guessed).items() if header != column}
    # Under that name, it could only be kept as a copy.
    kept -= {"label"} if headers.get("source_class") == "label" else set()
    return Assignment(headers, far, kept, doubts, notes, of_classifier)


def _by_name(
    sheet: Sheet, free: list[str], taken: set[str], doubts: dict[str, CorrectableError]
) -> dict[str, str]:
    """Return the `free` headers that name a column not yet `taken`, and add rivals to `doubts`."""
    chosen: dict[str, str] = {}
    for header, defined in sheet.meanings.items():
        if header in free and defined.column not in taken:
            chosen.setdefault(defined.column, header)
    rivals: dict[str, dict[str, Meaning]] = {}
    for header in free:
        found = None if header in sheet.meanings else meaning(header)
        if found and found.column not in {*taken, *chosen}:
            rivals.setdefault(found.column, {})[header] = found
    for column, options in rivals.items():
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
    """Return the `free` headers whose loose names, such as "time", suggest a column not `taken`."""
    guesses = sorted((found, header) for header in free if (found := guess(header)))
    chosen: dict[str, str] = {}
    for (column, _), header in guesses:
        if column not in taken and (
            column not in NUMBER_COLUMNS or are_numbers(sheet.cells[header])
        ):
            chosen.setdefault(column, header)
    return chosen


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
            notes.append(wording.far_unit_ignored(header, str(corrections.far_unit)))
        if stated and usual.unit_s and usual != own:
            notes.append(stated_unit_used(header, stated.text))
        return own
    if not given or given.inverse is None:
        fault = "does not give its unit"
        if stated:
            fault = f"has the unit “{shorten(stated.text)}”, which does not fit its name"
        doubts.setdefault("far_hz", CorrectableError(f"{subject} {fault}.", _UNIT_ADVICE))
    elif given.inverse != own.inverse and not named:
        kind = "an inverse FAR" if own.inverse else "a rate"
        doubts["far_hz"] = CorrectableError(
            f"{subject} is named as {kind}, which “{corrections.far_unit}” does not fit.",
            "Give each file its --far-unit after --for FILE, or insist with --column far=HEADER.",
        )
    else:
        if (stated and stated.far != given) or (not stated and own.unit_s and own != given):
            said = stated.text if stated else unit_name(own)
            notes.append(far_unit_overridden(header, said, unit_name(given)))
        return given
    return None
