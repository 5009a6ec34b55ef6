"""Write a table as CSV or Parquet. In CSV, no text can run as a spreadsheet formula.

Arrow formats and joins the CSV cells. Its CSV writer is not used, because it quotes all text and
writes 1.0 as 1; `DataFrame.to_csv` is four times slower, and leaves semicolons unquoted.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpcore.quoting import printable
from cpcore.threads import each
from cpcore.triggers.table import (
    COLUMNS,
    EVENT_NAME,
    OPTIONAL_COLUMNS,
    are_missing,
    column_text,
)

# Leading zeros, and more digits than a number holds, mark a code that must stay text.
_INTEGER = r"-?(?:0|[1-9][0-9]{0,17})"
_FLOAT = r"[+-]?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?|-?inf"
# Text that already starts with guards gets one more, so that `unguard` restores it exactly.
_FORMULA = r"'*(?:[ \t\r\n]*[=+\-@]|[\t\r])"
_NUMBER = r"'* *[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)? *"
# Where a spreadsheet would start a formula, or a quoted cell, in a line of text.
RISKY_CELL = re.compile(rf'(?:^|(?<=[,;]))(?= *[=+\-@"])(?!{_NUMBER}(?:[,;]|$))')
# A semicolon or a tab would start a new cell where that is the spreadsheet's separator.
_NEEDS_QUOTES = r'[",;\t\r\n]|^[ #]'
# Each piece has a cost for each column, so a wide table's pieces must not shrink to a few rows.
_CHUNK_CELLS, _FEWEST_ROWS = 500_000, 1000
# Short columns are formatted together, about this many cells at a time.
_BATCH_CELLS = 50_000


def table_chunks(table: pd.DataFrame, kind: str, record: Sequence[str] = ()) -> Iterable[bytes]:
    """Return the bytes of `table` in pieces, as the `kind` "csv" or "parquet".

    The lines of its `record` are a CSV file's comments, or Parquet's metadata "record".
    """
    if kind == "csv":
        return csv_chunks(table, record)
    own = [name for name in table.columns if name not in (*COLUMNS, *OPTIONAL_COLUMNS, EVENT_NAME)]
    typed = table.assign(**{name: _typed(table[name]) for name in own})
    return [parquet_bytes(typed, {"record": "\n".join(record)} if record else None)]


def parquet_bytes(table: pd.DataFrame, metadata: Mapping[str, str] | None = None) -> bytes:
    """Return `table` as Parquet, with a checksum on each page so that a reader finds damage."""
    import pyarrow.parquet

    columns = {name: pa.array(cells, from_pandas=True) for name, cells in table.items()}
    file = pa.BufferOutputStream()
    pyarrow.parquet.write_table(
        pa.table(columns, metadata=metadata), file, write_page_checksum=True, store_schema=True
    )
    return bytes(file.getvalue())


def _typed(cells: pd.Series) -> pd.Series:
    """Return a user's column of text as numbers if it holds nothing else, or else unchanged."""
    if not pd.api.types.is_string_dtype(cells):
        return cells
    # The first few cells nearly always show that a column has words.
    top = cells.head(100).dropna().str.strip()
    if not (top.str.fullmatch(f"{_INTEGER}|{_FLOAT}") | are_missing(top)).all():
        return cells
    text = cells.fillna("").str.strip()
    missing = are_missing(text)
    for pattern, kind in ((_INTEGER, pa.int64()), (_FLOAT, pa.float64())):
        if not missing.all() and (text.str.fullmatch(pattern) | missing).all():
            numbers = pa.array(text.mask(missing)).cast(kind)
            return pd.Series(pd.arrays.ArrowExtensionArray(numbers), cells.index)
    return cells


def csv_chunks(table: pd.DataFrame, comments: Sequence[str] = ()) -> Iterator[bytes]:
    """Yield `table` as UTF-8 CSV, a piece at a time. Missing values are empty cells.

    Each comment is a line that starts with #. All text is then quoted, as it may hold a # too.
    A printable comment with no `RISKY_CELL` is written as it is.
    """
    for comment in comments:
        guarded = RISKY_CELL.sub("'", printable(comment))
        yield f"# {guarded}\n".encode()
    headers = _csv_cells(pd.Series(table.columns, dtype="str"), bool(comments))
    yield f"{','.join(headers)}\n".encode()
    step = max(_FEWEST_ROWS, _CHUNK_CELLS // len(table.columns))
    comma, end, nothing = (pa.scalar(mark, pa.large_string()) for mark in (",", "\n", ""))
    for start in range(0, len(table), step):
        columns = _csv_columns(table.iloc[start : start + step], bool(comments))
        lines = pc.binary_join_element_wise(*columns, comma)
        yield "".join(pc.binary_join_element_wise(lines, end, nothing).to_pylist()).encode()


def _csv_columns(rows: pd.DataFrame, always_quote: bool) -> list[pa.Array]:
    """Return each column as CSV cells. Short columns of one type are formatted end to end."""
    columns, length = [cells for _, cells in rows.items()], len(rows)
    alike = defaultdict(list)
    for place, cells in enumerate(columns):
        # How a date or a duration is written depends on the others in its column.
        alike[cells.dtype, place if cells.dtype.kind in "mM" else None].append(place)
    most = max(1, _BATCH_CELLS // length)
    batches = [same[n : n + most] for same in alike.values() for n in range(0, len(same), most)]

    def formatted(batch: list[int]) -> dict[int, pa.Array]:
        joined = pd.concat([columns[place] for place in batch], ignore_index=True)
        text = pa.array(_csv_cells(joined, always_quote))
        return {place: text.slice(n * length, length) for n, place in enumerate(batch)}

    texts = {k: v for batch in each(formatted, batches, rows.size) for k, v in batch.items()}
    return [texts[place] for place in range(len(columns))]


def _csv_cells(cells: pd.Series, always_quote: bool) -> pd.Series:
    """Return a column as CSV cells: floats with every digit, and text guarded and quoted."""
    text = column_text(cells).reset_index(drop=True)
    if pd.api.types.is_float_dtype(cells):
        # Some parsers count leading zeros among the 17 digits that they keep.
        if (small := text.str.startswith(("0.0000", "-0.0000"))).any():
            # Python's repr gives the same text, but slows the whole write by a third.
            tiny = text[small]
            for power in (5, 6):
                pattern = rf"^(-?)0\.{'0' * (power - 1)}([1-9])([0-9]*)$"
                tiny = tiny.str.replace(pattern, rf"\1\2.\3e-0{power}", regex=True)
            text[small] = tiny.str.replace(".e", "e", regex=False)
        # The point tells the next reader that the column is of floats.
        whole = text.str.lstrip("-").str.isdigit()
        return text.mask(whole, text + ".0") if whole.any() else text
    if pd.api.types.is_numeric_dtype(cells):
        return text
    text = guard(text)
    quoted = text != "" if always_quote else text.str.contains(_NEEDS_QUOTES)
    return text.mask(quoted, '"' + text.str.replace('"', '""') + '"') if quoted.any() else text


def guard(text: pd.Series) -> pd.Series:
    """Put an apostrophe before text that starts like a formula. A number stays a number."""
    risky = _is_formula(text)
    return text.mask(risky, "'" + text) if risky.any() else text


def unguard(text: pd.Series) -> pd.Series:
    """Take off the apostrophe that `guard` put before text that starts like a formula."""
    marked = text.str.startswith("'")
    return text.mask(marked & _is_formula(text), text.str[1:]) if marked.any() else text


def _is_formula(text: pd.Series) -> pd.Series:
    """Return which cells a spreadsheet would run as a formula, apostrophes before them aside."""
    starts = text.str.match(_FORMULA)
    return starts & ~text.str.fullmatch(_NUMBER) if starts.any() else starts
