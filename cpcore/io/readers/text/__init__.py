"""CSV, TSV and space-aligned text, as editors, Windows and spreadsheets save it."""

from cpcore.io.readers.limits import count_lines
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.aligned import split_aligned
from cpcore.io.readers.text.delimited import split_delimited
from cpcore.io.readers.text.grid import tidy
from cpcore.io.readers.text.header import SPACES, find_header

# Any text that no other format has claimed.
START = rb""
_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "text with bars"}


def read(request: Request) -> Sheet:
    """Return the cells of a text table, whose content must already be UTF-8."""
    content = request.content
    request.limits.check_lines(request.name, count_lines(content))
    header = find_header(content, request.name)
    request.limits.check_shape(request.name, 0, len(header.cells))
    if header.delimiter == SPACES:
        return tidy(request, "space-aligned text", split_aligned(request, header))
    return tidy(request, _FORMATS[header.delimiter], split_delimited(request, header))
