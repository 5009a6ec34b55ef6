"""What the pipelines themselves reported for the events that they share."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import NDArray

from cpcore.studies.stage import stage
from dashboard.layout import box
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.event_table import EventTable
from dashboard.pages.view import View
from dashboard.plots.disagreement import Choice, Cloud
from dashboard.plots.plot import Plot
from dashboard.text import Text, counted

if TYPE_CHECKING:
    from dashboard.pages.pipelines.page import PipelinesPage

_SENTENCE = Markup("<p><b>{source}</b>: {finding}</p>")
_FINDING = Markup("of {events}, <b>{shared:,}</b> were seen by two pipelines or more. ")
_STRADDLING = Markup(
    "On <b>{straddling:,}</b> of those, one pipeline puts p_astro above 0.5 and another does not."
)
_UNJUDGED = Markup("None of those has a p_astro from two pipelines.")
_LISTED = Markup("<h3>{} <small>{}</small></h3>")


class DisagreeView(View["PipelinesPage"]):
    """The paper's Figs. 1 to 3, and a table of their events.

    A box selects events, which stay in colour and in the table. A click rings one.
    """

    name = "disagree"
    question = "Where do they disagree?"
    layout = "trio tall"
    slow_stages = ("clouds", "event_reports", "shared_event_count")

    def __init__(self, page: "PipelinesPage") -> None:
        super().__init__(page)
        self._choice = Choice()
        self._was_dragging = False
        self._chosen_among: pd.DataFrame | None = None

    @property
    def _clouds(self) -> dict[str, Cloud]:
        return self.page.study.clouds

    @stage
    def _plots(self) -> dict[str, Plot]:
        study = self.page.study
        plots = {name: cloud.plot(self._choice) for name, cloud in self._clouds.items()}
        no_pairs = words.why_no_pairs(study)
        reasons = (
            no_pairs or "No event has a p_astro from two pipelines.",
            no_pairs or "No event has a FAR from two pipelines.",
            "No trigger has both a FAR and a p_astro.",
        )
        return {
            name: replace(plot, figure=number, empty="" if len(plot.tables["events"]) else reason)
            for number, ((name, plot), reason) in enumerate(
                zip(plots.items(), reasons, strict=True), 1
            )
        }

    def plots(self) -> dict[str, Plot]:
        clicked, dragging = self.page.clicked, self.page.controls.dragging
        reports = self.page.study.trigger_reports
        if self._chosen_among is not reports:
            # One move alone, as from an arrow key, is not worth drawing twice.
            sketch = dragging and self._was_dragging
            self._chosen_among, self._choice = reports, Choice(sketch=sketch)
        elif self._choice.sketch and not dragging:
            self._choice = replace(self._choice, sketch=False)
        self._was_dragging = dragging
        # The table may have ringed several events, of which the card shows one.
        if clicked not in self._choice.clicked and (self._choice.clicked or clicked is not None):
            self._choice = replace(self._choice, clicked=[] if clicked is None else [clicked])
        return self._plots

    @property
    def held(self) -> bool:
        return self._was_dragging or super().held

    def sentence(self) -> Markup:
        study = self.page.study
        judged = len(self._clouds["p_astro"].rows)
        finding = words.why_no_pairs(study) or (
            _FINDING + (_STRADDLING if judged else _UNJUDGED)
        ).format(
            events=counted(len(study.event_reports), "event"),
            shared=study.shared_event_count,
            straddling=len(study.straddling),
        )
        return _SENTENCE.format(source=self.page.source_name, finding=finding)

    def remarks(self) -> list[str]:
        found = [
            "Drag a box to select events, and click a point or a row for its card. A pair has "
            "the colour of its first pipeline and the marker of its second."
        ]
        return found + ["Weights play no part here."] * self.page.study.weighted

    def build(self) -> list[Any]:
        add = self.page.controls
        self._table, self._listed = EventTable(self._ring), Text("listed")
        buttons = (
            add.button(
                "Select those that straddle", lambda: self._select(self.page.study.straddling)
            ),
            add.button("Show all", lambda: self._select(None)),
        )
        self._listing = box("listing", box("bar", self._listed.pane, *buttons), self._table.view)
        return [*super().build(), self._listing]

    def draw(self, plots: dict[str, Plot]) -> None:
        super().draw(plots)
        self._listing.visible = bool(plots)
        if not plots:
            return
        study, selected = self.page.study, self._choice.selected
        self._table.show(study.event_reports, study.compared, self._choice)
        every = counted(len(study.event_reports), "event")
        title = f"All {every}" if selected is None else f"{len(selected):,} selected, of {every}"
        self._listed.show(_LISTED.format(title, "simulated" * study.simulated))

    def listeners(self) -> dict[str, Any]:
        return {
            **super().listeners(),
            "selected": lambda held: self._select(held if len(held) else None),
        }

    def _select(self, events: NDArray[np.intp] | None) -> None:
        self._choice = replace(self._choice, selected=events)
        self.page.redraw()

    def _ring(self, events: list[int]) -> None:
        self._choice = replace(self._choice, clicked=events)
        self.page.pick(events[-1] if events else None)
