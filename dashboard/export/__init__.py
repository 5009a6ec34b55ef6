"""Plots as files: pictures for print, and their numbers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dashboard.export.record import Record
    from dashboard.plots.plot import Plot

FORMATS = ("svg", "pdf", "png", "csv")


def export(plots: "Sequence[Plot]", record: "Record", kinds: Sequence[str]) -> dict[str, bytes]:
    """A file of each kind, with the plots as its panels."""
    files: dict[str, bytes] = {}
    # Imported here, because matplotlib takes seconds to load and most visits never need it.
    if pictures := [kind for kind in kinds if kind != "csv"]:
        from dashboard.export.picture import write_pictures

        files |= write_pictures(plots, record, pictures)
    if "csv" in kinds:
        from dashboard.export.numbers import write_numbers

        files["csv"] = write_numbers(plots, record)
    return files
