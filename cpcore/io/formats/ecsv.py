"""ECSV: text under a header that gives each column's type, unit and mask."""

import csv
import io
import re
from typing import Any

from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading
from cpcore.io.sheet import Sheet
from cpcore.io.source import Request, count_lines
from cpcore.quoting import count_notes

_HASH_LINE = re.compile(r"(?m)^[ \t]*(#[^\r\n]*)")


def read(request: Request) -> Sheet:
    """Return the cells of an ECSV file."""
    from astropy.table import Table

    content = request.content.lstrip()
    _check_limits(request, content)
    text = content.decode()
    rows_start = re.match(r"(?:\s*#.*)*+", text).end()  # type: ignore[union-attr]
    with astropy_reading(request.name, "ECSV"):
        header = _parse_header(text[:rows_start])
        rows = _HASH_LINE.sub(lambda line: _quoted_if_row(line[1], header), text[rows_start:])
        # astropy puts 0 in an empty cell, which shows if a column of masks does not mark the cell.
        floats = [c["name"] for c in header["datatype"] if c["datatype"].startswith("float")]
        blanks = [*(("", "nan", name) for name in floats), ("", "0")]
        stream = io.BytesIO((text[:rows_start] + rows).encode())
        table = Table.read(stream, format="ascii.ecsv", fill_values=blanks)
        notes = count_notes({"Comment lines, skipped": len(_HASH_LINE.findall(rows))})
        return as_sheet(request, "ECSV", table, notes)


def _parse_header(text: str) -> Any:
    """Return the YAML in the comment lines at the top of the file."""
    from astropy.table.meta import get_header_from_yaml

    lines = [line.strip()[1:] for line in text.split("\n")]
    return get_header_from_yaml(line for line in lines[1:] if line and line[0] != "#")


def _quoted_if_row(line: str, header: Any) -> str:
    """Quote the first cell of a row such as "#7 1.5", which astropy would take for a comment."""
    delimiter = header.get("delimiter", " ")
    first, *others = next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True))
    if first == "#" or 1 + len(others) != len(header["datatype"]):
        return line
    return '"' + first.replace('"', '""') + '"' + line.removeprefix(first)


def _check_limits(request: Request, content: bytes) -> None:
    """Refuse too many rows or columns, or too much text once astropy pads it to equal length."""
    stream, columns, above = io.BytesIO(content), 0, 0
    for line in stream:
        above += 1
        if not line.startswith(b"#"):
            break
        columns += b"datatype: " in line
    rows = count_lines(content) - above
    request.limits.check_shape(request.name, rows, columns)
    request.limits.check_size(request.name, rows * max(map(len, stream), default=0))
