from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.formats import read_sheet
from cpcore.io.readers.interpretation import interpret
from cpcore.io.readers.limits import ON_DISK
from cpcore.io.readers.source import Source


def parse_triggers(content, name, limits=ON_DISK):
    """As `read_triggers` without corrections, for a file's content."""
    return interpret(read_sheet(Source(name, content, limits)), Corrections())


def notes(table):
    return " ".join(table.attrs["notes"])
