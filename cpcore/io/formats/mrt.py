"""A journal's machine-readable table, whose columns are described byte by byte, as CDS has them."""

import re

from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading
from cpcore.io.sheet import Sheet
from cpcore.io.source import LARGEST_DOCUMENT, Request, UnreadableError

_KIND = "machine-readable table"
# A column's bytes, and the letter of its Fortran format.
_COLUMN = re.compile(r"(?m)^( *+\d++(?: *+- *+\d++)? ++)[AIFE](?=[\d.]++ ++\S++ ++\S)")


def read(request: Request) -> Sheet:
    """Return the cells of an MRT file as they were typed, with their units and masks."""
    from astropy.table import Table

    request.limits.check_size(request.name, len(request.content), LARGEST_DOCUMENT)
    lines = request.content.decode().splitlines()
    rules = [n for n, line in enumerate(lines) if re.fullmatch(r"-{6,}\s*|={6,}\s*", line)]
    head, rows = (lines[: rules[-1] + 1], lines[rules[-1] + 1 :]) if rules else (lines, [])
    if not (rows := [row for row in rows if row.strip() and not row.startswith("(End)")]):
        raise UnreadableError(
            f"{request.name} describes a {_KIND}, but has none of its rows. If it is a ReadMe, "
            "download the table as a VOTable, FITS or TSV."
        )
    # As text, a number keeps its digits, which show how far it was rounded.
    described, columns = _COLUMN.subn(r"\1A", "\n".join(head))
    request.limits.check_shape(request.name, len(rows), columns)
    request.limits.check_size(request.name, len(rows) * columns * max(map(len, rows)))
    with astropy_reading(request.name, f"a {_KIND}"):
        table = Table.read([*described.split("\n"), *rows], format="ascii.mrt", guess=False)
        return as_sheet(request, _KIND, table)
