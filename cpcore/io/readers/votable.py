"""VOTable, the Virtual Observatory's XML, with its rows as text or as base64."""

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from cpcore.io.readers.astropy_tables import as_sheet, astropy_reading, choose_table, table_names
from cpcore.io.readers.limits import LARGEST_DOCUMENT
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.io.readers.votable_survey import survey

START = rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:\w+:)?VOTABLE\b"
_DECLARATION = re.compile(rb"\A\s*(?:<\?xml\s[^>]*>)?")


def read(request: Request) -> Sheet:
    """Return the cells of a VOTable. Rows that it keeps in another file are never fetched."""
    from astropy.io import votable
    from astropy.io.votable import exceptions

    request.limits.check_size(request.name, len(request.content), LARGEST_DOCUMENT)
    with astropy_reading(request.name, "VOTable"):
        nulls = survey(request)
        # Rows are missing, a cell is no number, text was cut, or a number does not fit its type.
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
        # astropy passes over the null flags of text.
        for column, flags in zip(table.itercols(), nulls[place].T, strict=False):
            column[flags] = np.ma.masked
        sheet = as_sheet(request, "VOTable", table, notes)
    return replace(sheet, table=name, tables=tuple(names))
