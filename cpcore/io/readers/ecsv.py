"""ECSV: text under a header that gives each column's type, unit and mask."""

import io
import re

from cpcore.io.readers.astropy_tables import as_sheet, astropy_reading
from cpcore.io.readers.limits import count_lines
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.wording import files as wording

START = rb"\s*# *%ECSV "
_HEADER, _COMMENT = re.compile(rb"\A(?:\s*#.*)*+"), re.compile(rb"(?m)^[ \t]*#")


def read(request: Request) -> Sheet:
    """Return the cells of an ECSV file."""
    from astropy.table import Table

    content = request.content.lstrip()
    _check_limits(request, content)
    with astropy_reading(request.name, "ECSV"):
        try:
            table, comments = Table.read(io.BytesIO(content), format="ecsv", engine="pyarrow"), 0
        except (ValueError, TypeError):
            # Ten times slower, but it takes padded cells, comments, and a table without rows.
            table = Table.read(io.BytesIO(content), format="ascii.ecsv")
            comments = len(_COMMENT.findall(_HEADER.sub(b"", content)))
        return as_sheet(request, "ECSV", table, wording.rows_passed_over({"comment": comments}))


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
