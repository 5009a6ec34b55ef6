"""ECSV: text under a header that gives each column's type, unit and mask."""

import io
import re
from contextlib import suppress

from cpcore.io.readers.astropy_tables import as_sheet, astropy_reading
from cpcore.io.readers.limits import count_lines
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.wording import files as wording

START = rb"\s*# *%ECSV "
_HEADER, _COMMENT = re.compile(rb"\A(?:\s*#.*)*+"), re.compile(rb"(?m)^[ \t]*#")
_SPACES_ALONE = re.compile(rb"\n[ \t]++(?=\r?\n|\Z)")


def read(request: Request) -> Sheet:
    """Return the cells of an ECSV file."""
    from astropy.table import Table

    content = request.content.lstrip()
    _check_limits(request, content)
    # Arrow would split a line of spaces into a row of empty cells.
    content = _SPACES_ALONE.sub(b"", content)
    rows_start = _HEADER.match(content).end()  # type: ignore[union-attr]
    table, comments = None, 0
    with astropy_reading(request.name, "ECSV"):
        # With Arrow, an empty cell becomes 0 unless its column of masks marks it too.
        if b".mask" not in content[:rows_start]:
            with suppress(ValueError, TypeError):
                table = Table.read(io.BytesIO(content), format="ecsv", engine="pyarrow")
        if table is None:
            # Ten times slower, but it takes padded cells, comments, and a table without rows.
            blanks = _blank_values(content[:rows_start])
            table = Table.read(io.BytesIO(content), format="ascii.ecsv", fill_values=blanks)
            comments = len(_COMMENT.findall(content, rows_start))
        return as_sheet(request, "ECSV", table, wording.rows_passed_over({"comment": comments}))


def _blank_values(header: bytes) -> list[tuple[str, ...]]:
    """Return what astropy is to put in empty cells: NaN in columns of floats, for its usual 0."""
    from astropy.table.meta import get_header_from_yaml

    lines = [line.strip()[1:] for line in header.decode().split("\n")]
    described = get_header_from_yaml(line for line in lines[1:] if line and line[0] != "#")
    floats = [c["name"] for c in described["datatype"] if c["datatype"].startswith("float")]
    return [*(("", "nan", name) for name in floats), ("", "0")]


def _check_limits(request: Request, content: bytes) -> None:
    """Refuse too many rows or columns, and text that swells once each cell is as long as any."""
    stream, columns, above = io.BytesIO(content), 0, 0
    for line in stream:
        above += 1
        if not line.startswith(b"#"):
            break
        columns += b"datatype: " in line
    rows = count_lines(content) - above
    request.limits.check_shape(request.name, rows, columns)
    request.limits.check_size(request.name, rows * max(map(len, stream), default=0))
