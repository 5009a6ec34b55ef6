"""Plots as files: pictures for print, and their numbers."""

from collections.abc import Sequence

from dashboard.plots.plot import Plot
from dashboard.state.record import Record


def export(plots: Sequence[Plot], record: Record, kinds: Sequence[str]) -> dict[str, bytes]:
    """Make a file of each kind, with the plots as its panels."""
    files: dict[str, bytes] = {}
    # Imported here, because matplotlib takes seconds to load and most visits never need it.
    if pictures := [kind for kind in kinds if kind != "csv"]:
        from dashboard.export.picture import write_pictures

        files |= write_pictures(plots, record, pictures)
    if "csv" in kinds:
        from dashboard.export.numbers import write_numbers

        files["csv"] = write_numbers(plots, record)
    return files
