from cpcore.io.columns import Corrections
from cpcore.io.formats import read_sheet
from cpcore.io.interpretation import interpret
from cpcore.io.source import ON_DISK, Source


def parse_triggers(content, name, limits=ON_DISK):
    """As `read_triggers` without corrections, for a file's content."""
    return interpret(read_sheet(Source(name, content, limits)), Corrections())


def notes(table):
    return " ".join(table.attrs["notes"])
