"""The first view: drop files in, and see and correct what was understood of each."""

from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from cpcore.io.readers.limits import LARGEST_UPLOAD, MB
from dashboard.channel import action_button
from dashboard.drop_zone import drop_zone
from dashboard.layout import box
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.text import Text, counted, paragraphs

if TYPE_CHECKING:
    from dashboard.pages.data.page import DataPage  # noqa: F401

EXAMPLE, DISMISS = "example-files", "dismiss-refusals"
_GUIDE = Markup(
    '<section class="file"><h3>What to bring</h3>'
    "<p><b>Triggers to calibrate on</b>, each with a FAR, a p_astro or any other score. To tell "
    "signals from noise, one of: a label column; a list of injected times; or one file of "
    "background and one of found injections. A saved calibration stands in for all of that.</p>"
    "<p><b>Candidates to score</b>, from the same pipelines and past the same cuts. With FARs "
    "and their observing time, they give a catalogue by themselves.</p>"
    "<p>CSV, TSV or aligned text, xlsx, Parquet, HDF5 (PyCBC, MLGWSC-1), LIGO_LW XML, GraceDB "
    "and alert JSON, GWOSC and OGC lists; gzip too. Up to {} MB a file. The server keeps them in "
    'memory for this tab alone, and a reload forgets them.</p><div class="row">{}</div></section>'
).format(LARGEST_UPLOAD // MB, action_button("Try two simulated files", EXAMPLE))


class FilesView(View["DataPage"]):
    """Nothing is calibrated while this view is open."""

    name = "data"
    question = "What is in my files?"

    def plots(self) -> dict[str, Plot]:
        return {}

    def build(self) -> list[Any]:
        self.words, self._cards = Text("sentence"), Text("files", sheet="sheets.css")
        zone = drop_zone(self.page.uploads.receive)
        return [box("sheet", self.words.pane, zone, self._cards.pane)]

    def draw(self, plots: dict[str, Plot]) -> None:
        uploads = self.page.uploads
        refused = Markup('<div class="row refused"><div>{}</div>{}</div>').format(
            paragraphs(uploads.refusals, "warning"), action_button("Dismiss", DISMISS)
        )
        cards = Markup().join(uploads.cards.values()) or _GUIDE
        self._cards.show(refused + cards if uploads.refusals else cards)

    def sentence(self) -> Markup:
        return Markup("<p>{}</p>").format(self._state())

    def _state(self) -> Markup:
        entries = self.page.uploads.entries
        if not entries:
            return Markup("Drop in your files. You see how each was read before any is used.")
        if waiting := [entry.name for entry in entries if not entry.file]:
            return Markup("<b>{}</b> of {} cannot be used yet. See below: {}.").format(
                len(waiting), counted(len(entries), "file"), ", ".join(waiting)
            )
        return Markup("<b>{}</b> read. Check each one's role and columns, then {} or {}").format(
            counted(len(entries), "file"),
            action_button("score the candidates", "view", "candidates"),
            action_button("pick a catalogue", "view", "picks"),
        )
