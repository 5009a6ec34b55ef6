"""Plots as files: pictures for print, and their numbers."""

from collections.abc import Sequence

import pandas as pd

from cpcore.io.writers import csv_chunks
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
        files["csv"] = _as_csv(plots, record)
    return files


def _as_csv(plots: Sequence[Plot], record: Record) -> bytes:
    """Write comment lines, then one table. Its column `part` tells the plots' tables apart."""
    parts = []
    comments = []
    for plot in plots:
        comments += [f"{plot.title} {plot.tag(record.simulated)}", plot.caption, plot.empty]
        for name in plot.tables:
            if not name.startswith("_"):
                heads = {"plot": plot.title} if len(plots) > 1 else {}
                part = _numbers(plot, name)
                parts.append(pd.DataFrame(heads | {"part": name}, part.index).join(part))
    comments += [record.source, f"Settings: {record.link}", record.maker]
    return b"".join(csv_chunks(pd.concat(parts), list(filter(None, comments))))


def _numbers(plot: Plot, name: str) -> pd.DataFrame:
    """Return the columns that are drawn or quoted, with words in place of codes."""
    table, tooltip = plot.tables[name], plot.chart.tooltip
    wanted = {
        column
        for layer in plot.chart.layers
        if layer.table == name
        for column in (*layer.reads, *(tooltip.columns if layer.hover else ()))
    }
    numbers = table[[column for column in table if column in wanted or not wanted]]
    # Whole numbers stay whole where another part leaves their column empty.
    numbers = numbers.astype(dict.fromkeys(numbers.select_dtypes("integer"), "Int64"))
    words = dict(tooltip.words)
    for column, kind in tooltip.formats.items():
        if column in wanted and kind in words:
            numbers[column] = [words[kind][int(code)] for code in numbers[column]]
    return numbers.reset_index(drop=True)
