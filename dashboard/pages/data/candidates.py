"""The second view: the candidates with their results, to search and to take away."""

from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from cpcore.triggers.saved import SUFFIX
from dashboard.channel import action_button
from dashboard.controls import search_box
from dashboard.layout import box
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.text import Text, counted, paragraphs

if TYPE_CHECKING:
    from dashboard.pages.data.page import DataPage  # noqa: F401

TAKE, EXPLORE = "take-away", "explore"
DOWNLOADS = {
    "scored.csv": "Candidates, CSV",
    "scored.parquet": "Candidates, Parquet",
    f"calibration{SUFFIX}": "Calibration",
    "labelled.csv": "Labelled triggers, CSV",
}
_SETS = {"signal": "signal alone", "noise": "noise alone", "both": "both", "empty": "neither"}


class CandidatesView(View["DataPage"]):
    """Shows the last outcome while the next is worked on."""

    name = "candidates"
    question = "How do my candidates score?"

    def plots(self) -> dict[str, Plot]:
        return {}

    def build(self) -> list[Any]:
        self.words = Text("sentence")
        self._takings, self._rows, self._notes = (
            Text(role, sheet="sheets.css") for role in ("takings", "rows", "notes")
        )
        self._search = search_box("Search the candidates", self.page.search)
        parts = (self.words.pane, self._takings.pane, self._search, self._rows.pane)
        return [box("listing", *parts, self._notes.pane)]

    def draw(self, plots: dict[str, Plot]) -> None:
        outcome = self.page.outcome
        scored = outcome.table is not None
        buttons = [
            action_button(words, TAKE, name)
            for name, words in DOWNLOADS.items()
            if (scored if name.startswith("scored") else outcome.labelled)
        ]
        row = Markup('<div class="row"><b>Download</b>{}{}</div>').format(
            Markup().join(buttons), action_button("Check coverage and purity →", EXPLORE)
        )
        unused = [
            f"{e.name} is not used. {e.trouble}" for e in self.page.shelf.entries if e.trouble
        ]
        warnings = paragraphs([*unused, *outcome.warnings], "warning")
        self._takings.show(warnings + (row if buttons else Markup()))
        self._search.visible = bool(outcome.listing)
        self._rows.show(outcome.listing)
        command = Markup(
            "<h3>The same on the command line</h3><pre>{}</pre>"
            '<p class="caption">Run it in a folder that has the files under these names.</p>'
        )
        self._notes.show(
            paragraphs(outcome.notes) + (command.format(outcome.command) if scored else Markup())
        )

    def sentence(self) -> Markup:
        return Markup("<p>{}</p>").format(self._state())

    def _state(self) -> Markup:
        outcome, back = self.page.outcome, action_button("your files", "view", "data")
        if not self.page.study.files:
            return Markup("There is nothing to score yet. Start with {}").format(back)
        if outcome.trouble:
            return Markup("<b>Not scored.</b> {} See {}").format(outcome.trouble, back)
        mark = Markup("<b>Includes simulated triggers.</b> " * outcome.simulated)
        if outcome.table is None:
            if not outcome.labelled:
                return Markup("Calibrating…" if self.page.busy else "No trigger has a label.")
            return mark + Markup(
                "Calibrated on <b>{}</b>. To score candidates, add them to {}"
            ).format(counted(outcome.labelled, "labelled trigger"), back)
        total = len(outcome.table)
        told = [Markup("<b>{:,}</b> {}").format(outcome.set_counts[k], w) for k, w in _SETS.items()]
        unknown = total - sum(outcome.set_counts.values())
        if unknown == total:
            return mark + Markup("<b>{}</b>; none has a prediction set.").format(
                counted(total, "candidate")
            )
        return mark + Markup("At α = {:g}, the sets of <b>{}</b>: {}.{}").format(
            outcome.alpha,
            counted(total, "candidate"),
            Markup(", ").join(told),
            f" {unknown:,} have no set." * bool(unknown),
        )

    def remarks(self) -> list[str]:
        return [
            "A set holds the true label for at least 1 − α of signals, and of noise. That is no "
            "purity: where signals are rare, most candidates with “signal” in their set are noise."
        ]
