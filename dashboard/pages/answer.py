"""What a view is asked, and what it answers. Neither holds a widget, and neither ever changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.io.writers import table_chunks
from cpcore.units import PER_YEAR, RATE_UNITS
from dashboard.components.table import Rows
from dashboard.plots.chart import Spans
from dashboard.plots.far_units import in_far_unit
from dashboard.plots.plot import Plot
from dashboard.state.data_choice import Data


@dataclass(frozen=True, eq=False)
class Selection:
    """The minutes or events that the visitor has pointed at, by number.

    The last one `clicked` has its card open. `boxed` is None unless some were selected together.
    `among` is the numbering that they refer to, which other settings may replace.
    """

    clicked: Sequence[int] = ()
    boxed: NDArray[np.intp] | None = None
    among: object = None

    def __bool__(self) -> bool:
        return bool(self.clicked) or self.boxed is not None


@dataclass(frozen=True, eq=False)
class Request:
    """A visitor's state at one moment: every setting's value by name, and the triggers in use.

    `dragged` names the setting whose slider is being held. Axes hold still meanwhile, at the
    `held_spans` of each plot.
    """

    settings: Mapping[str, Any]
    data: Data = field(default_factory=Data)
    selection: Selection = field(default_factory=Selection)
    dragged: str = ""
    held_spans: Mapping[str, Spans] = field(default_factory=dict)


@dataclass(frozen=True)
class Offer:
    """A file that can be downloaded: its button's words, and a function that gives its bytes."""

    words: str
    chunks: Callable[[], Iterable[bytes]]


@dataclass(frozen=True, eq=False)
class Answer:
    """All that a view shows, from the top of the page down. Text is escaped unless it is `Markup`.

    Attributes
    ----------
    sentence
        The answer in numbers, as a paragraph.
    warnings, remarks
        Sentences on what may mislead, and on how to read the plots.
    plots
        By a name that no other view's plot has. `groups` may set them in rows under headings.
    above, below, notes
        HTML above the plots, below them, and under the `rows`.
    downloads
        By the name of their file.
    rows
        A long table, to search and sort. A search changes no download, and the page says so.
    selections
        Buttons beside `below`: the words of each, and the events that it selects, or None for all.
    preface
        HTML for the side bar, if the page lists the control "preface".
    about
        What the plots are of. A zoom ends when this changes.
    """

    sentence: str
    warnings: Sequence[str] = ()
    above: str = ""
    plots: Mapping[str, Plot] = field(default_factory=dict)
    groups: Sequence[tuple[str, Sequence[str]]] = ()
    below: str = ""
    selections: Mapping[str, NDArray[np.intp] | None] = field(default_factory=dict)
    downloads: Mapping[str, Offer] = field(default_factory=dict)
    rows: Rows | None = None
    remarks: Sequence[str] = ()
    notes: str = ""
    preface: str = ""
    about: object = None

    def in_unit(self, far_unit: str) -> "Answer":
        """Return the answer with the FARs of its plots and rows shown in the unit of this name."""
        if far_unit == PER_YEAR:
            return self
        unit = RATE_UNITS[far_unit]
        plots = {name: in_far_unit(plot, unit) for name, plot in self.plots.items()}
        return replace(self, plots=plots, rows=self.rows and replace(self.rows, far_unit=unit))


def table_downloads(table: pd.DataFrame, stem: str, words: str) -> dict[str, Offer]:
    """Offer a table as CSV and as Parquet."""
    return {
        f"{stem}.csv": Offer(f"{words}, CSV", lambda: table_chunks(table, "csv")),
        f"{stem}.parquet": Offer(f"{words}, Parquet", lambda: table_chunks(table, "parquet")),
    }
