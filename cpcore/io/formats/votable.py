"""VOTable, the Virtual Observatory's XML, with its rows as text or as base64.

The file is checked before astropy reads it. astropy would open any address that a stream names,
take as much memory as the fields declare, and silently accept a row that is cut short.
"""

import base64
import io
import math
import re
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from cpcore.conformal.arrays import Bools
from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading, choose_table, table_names
from cpcore.io.formats.safe_xml import parse_xml
from cpcore.io.sheet import Sheet
from cpcore.io.source import (
    LARGEST_DOCUMENT,
    Request,
    UnreadableError,
    damaged,
)
from cpcore.quoting import counted

_DECLARATION = re.compile(rb"\A\s*(?:<\?xml\s[^>]*>)?")
_BYTES = {
    **{"bit": 1 / 8, "boolean": 1, "unsignedByte": 1, "char": 1, "unicodeChar": 2, "short": 2},
    **{"int": 4, "long": 8, "float": 4, "double": 8, "floatComplex": 8, "doubleComplex": 16},
}
# In a stream, a cell of varying length starts with the number of its items.
_COUNT_BYTES = 4


def read(request: Request) -> Sheet:
    """Return the cells of a VOTable. Rows that it keeps in another file are never fetched."""
    from astropy.io import votable
    from astropy.io.votable import exceptions

    request.limits.check_size(request.name, len(request.content), LARGEST_DOCUMENT)
    with astropy_reading(request.name, "VOTable"):
        checker = _Checker(request)
        parse_xml(request, checker)
        # Rows are missing, a cell is not a number, text was cut, or a number overflows its type.
        for loss in (exceptions.W18, exceptions.W30, exceptions.W46, exceptions.W51):
            warnings.simplefilter("error", loss)
        # The text is UTF-8 by this point, whatever its first line says.
        content = _DECLARATION.sub(b'<?xml version="1.0" encoding="utf-8"?>', request.content)
        found = list(votable.parse(io.BytesIO(content), verify="warn").iter_tables())
        names = table_names([table.name for table in found])
        headers = ([field.name for field in table.fields] for table in found)
        name, notes = choose_table(request, dict(zip(names, headers, strict=True)))
        place = names.index(name)
        table = found[place].to_table(use_names_over_ids=True)
        # astropy ignores the null flags of text.
        for column, flags in zip(table.itercols(), checker.tables[place].nulls.T, strict=False):
            column[flags] = np.ma.masked
        sheet = as_sheet(request, "VOTable", table, notes)
    return replace(sheet, table=name, tables=tuple(names))


@dataclass(frozen=True)
class _Field:
    """A field's declared `size` in bytes and, if its length varies, the bytes of an `item`."""

    size: int
    item: float | None

    @classmethod
    def declared(cls, kind: str, shape: str) -> "_Field":
        """Return the field of this datatype and arraysize, such as "char" and "8x*"."""
        *inner, last = (int(re.sub("[^0-9]", "", length) or 1) for length in shape.split("x"))
        item = math.prod(inner) * _BYTES.get(kind, 1)
        return cls(math.ceil(item * last), item if "*" in shape else None)


@dataclass
class _Table:
    """What is known of a table so far. `nulls` are a BINARY2 stream's flags, (rows, fields)."""

    declared_rows: int
    fields: list[_Field]
    rows: int = 0
    nulls: Bools = field(default_factory=lambda: np.zeros((0, 0), dtype=bool))


class _Checker:
    """Refuses a VOTable that is too large, has ragged rows, or keeps its rows in another file."""

    def __init__(self, request: Request) -> None:
        self.tables: list[_Table] = []
        self._name, self._limits = request.name, request.limits
        self._fields_by_id: dict[str, list[_Field]] = {}
        self._stream: list[str] = []
        self._cells = self._size = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Count a table, field, row or cell, and refuse a stream that is kept elsewhere."""
        if tag == "TD":
            self._cells += 1
        elif tag == "TABLE":
            fields = list(self._fields_by_id.get(attributes.get("ref", ""), ()))
            self.tables.append(_Table(int(attributes.get("nrows", 0)), fields))
            if "ID" in attributes:
                self._fields_by_id[attributes["ID"]] = fields
        elif tag == "FIELD":
            kind, shape = attributes.get("datatype", "char"), attributes.get("arraysize", "")
            self.tables[-1].fields.append(_Field.declared(kind, shape))
        elif tag == "STREAM" and any(key.endswith("href") for key in attributes):
            raise UnreadableError(
                f"{self._name} keeps its rows in another file, which is never fetched; give that "
                "file, or save the table with its rows inside."
            )

    def text(self, tag: str, text: str) -> None:
        """Keep `text` if it is part of a stream."""
        if tag == "STREAM":
            self._stream.append(text)

    def end(self, tag: str) -> None:
        """Check a row's cells, a stream's rows, or a whole table's size."""
        if tag == "TR":
            table = self.tables[-1]
            table.rows += 1
            if self._cells != len(table.fields):
                raise UnreadableError(
                    f"Row {table.rows} of {self._name} has {counted(self._cells, 'cell')} but the "
                    f"table has {counted(len(table.fields), 'field')}."
                )
            self._cells = 0
        elif tag in ("BINARY", "BINARY2"):
            stream, self._stream = base64.b64decode("".join(self._stream)), []
            self._count_rows(stream, self.tables[-1], has_flags=tag == "BINARY2")
        elif tag == "TABLE":
            table = self.tables[-1]
            rows = max(table.rows, table.declared_rows)
            self._limits.check_shape(self._name, rows, len(table.fields))
            self._size += max(rows, 1) * sum(own.size for own in table.fields)
            self._limits.check_size(self._name, self._size)

    def _count_rows(self, stream: bytes, table: _Table, has_flags: bool) -> None:
        """Count the rows of `table` in its `stream`, and keep the null flags that start each."""
        width = math.ceil(len(table.fields) / 8) if has_flags else 0
        flags, place = bytearray(), 0
        while place < len(stream) and table.fields:
            table.rows += 1
            self._limits.check_shape(self._name, table.rows, len(table.fields))
            flags += stream[place : place + width]
            place += width
            for own in table.fields:
                if own.item is None:
                    place += own.size
                else:
                    count = int.from_bytes(stream[place : place + _COUNT_BYTES])
                    place += _COUNT_BYTES + math.ceil(count * own.item)
        if place > len(stream):
            raise damaged(self._name, "VOTable")
        packed = np.frombuffer(flags, np.uint8).reshape(table.rows, width)
        table.nulls = np.unpackbits(packed, axis=1).astype(bool)
