"""A view whose numbers take long: the worker computes them, and the last ones stay meanwhile."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd
from markupsafe import Markup

from cpcore.io.writers import table_chunks
from cpcore.studies.study import Study
from dashboard.channel import Actions, action_button
from dashboard.controls import search_box
from dashboard.layout import box
from dashboard.listing import Browsing, Listing
from dashboard.mirror import Snapshot
from dashboard.pages.view import P, View
from dashboard.plots.plot import Plot
from dashboard.text import Text, paragraphs

S = TypeVar("S", bound=Study)


@dataclass(frozen=True, eq=False)
class Answer:
    """In the order of the page. `downloads` has each file's name, and its button's words.

    `sort` is the column that orders the listing of `rows`, until the visitor picks one.
    """

    sentence: Markup
    warnings: Sequence[str] = ()
    above: str = ""
    plots: dict[str, Plot] = field(default_factory=dict)
    below: str = ""
    downloads: Mapping[str, str] = field(default_factory=dict)
    rows: pd.DataFrame | None = None
    sort: str | None = None
    notes: str = ""
    remarks: Sequence[str] = ()


class AnswerView(View[P], Generic[P, S]):
    """`controls` names the settings that it follows. `first` are its listing's first columns."""

    layout = "trio duo"
    working: ClassVar[str]
    controls: ClassVar[tuple[str, ...]]
    first: ClassVar[tuple[str, ...]] = ()
    page_rows: ClassVar[int] = 12
    browsing = Browsing()

    def __init__(self, page: P) -> None:
        super().__init__(page)
        self._answer, self._rows = Answer(Markup()), Markup()
        self._asked: object = None
        self._about: object = None
        self._busy = False
        self._worked: tuple[Snapshot[S], object, Answer] | None = None
        self._listing: Listing | None = None

    @abstractmethod
    def inputs(self) -> tuple[Snapshot[S], object]:
        """The study's settings, and what they are about: an answer about other data is dropped."""

    @abstractmethod
    def answer(self, study: S) -> Answer:
        """Runs in the worker's thread. A ValueError's message stands in for the answer."""

    def refusal(self, reason: str) -> Markup:
        """How that is shown."""
        return paragraphs([reason], "warning")

    def chunks(self, study: S, name: str) -> Iterable[bytes]:
        """The download of this name: by default, the answer's rows."""
        if (rows := self.answer(study).rows) is None:
            raise ValueError("There are no rows.")
        return table_chunks(rows, name.rpartition(".")[2])

    @property
    def actions(self) -> Actions:
        return {f"browse-{self.name}": self._browse, f"take-{self.name}": self._take}

    def plots(self) -> dict[str, Plot]:
        snapshot, about = self.inputs()
        if about != self._about:
            self._about, self._asked, self._answer = about, None, Answer(Markup())
        if not self._busy and (snapshot, self.browsing) != self._asked:
            self._asked, self._busy = (snapshot, self.browsing), True
            arrived = partial(self._arrived, about)
            self.page.session.worker.submit(
                self.working,
                partial(self._work, snapshot, about, self.browsing),
                arrived,
                lambda reason: arrived((Answer(self.refusal(reason)), Markup())),
            )
        return self._answer.plots

    def sentence(self) -> Markup:
        return self._answer.sentence

    def build(self) -> list[Any]:
        words, grid = super().build()
        self._texts = {r: Text(r, sheet="sheets.css") for r in ("above", "below", "rows", "notes")}
        above, below, rows, notes = (text.pane for text in self._texts.values())
        self._search = search_box("Search", self.search)
        return [box("sheet", words, above, grid, below, self._search, rows, notes)]

    def draw(self, plots: dict[str, Plot]) -> None:
        super().draw(plots)
        answer, listed = self._answer, self._answer.rows is not None and bool(self._rows)
        buttons = Markup().join(
            action_button(words, f"take-{self.name}", name)
            for name, words in answer.downloads.items()
        )
        takings = Markup('<div class="row"><b>Download</b>{}</div>').format(buttons)
        contents = {
            "above": paragraphs(answer.warnings, "warning") + answer.above,
            "below": Markup() + answer.below + (takings if buttons else ""),
            "rows": self._rows if listed else "",
            "notes": paragraphs(answer.remarks) + answer.notes,
        }
        for role, text in self._texts.items():
            text.show(contents[role])
            text.pane.visible = bool(contents[role])
        self.grid.visible, self._search.visible = bool(plots), listed

    def search(self, text: str) -> None:
        """List only the rows that hold these words."""
        self.browsing = replace(self.browsing, search=text, page=0)
        self.page.redraw()

    def _work(
        self, snapshot: Snapshot[S], about: object, browsing: Browsing
    ) -> tuple[Answer, Markup]:
        # A search, a sort or another page of the listing needs no new answer.
        if not self._worked or self._worked[:2] != (snapshot, about):
            self._worked = snapshot, about, self.answer(snapshot.study())
        answer = self._worked[2]
        if answer.rows is None or answer.rows.empty:
            return answer, Markup()
        if not self._listing or self._listing.table is not answer.rows:
            self._listing = Listing(answer.rows, f"browse-{self.name}", self.first, self.page_rows)
        return answer, self._listing.html(browsing.or_sorted_by(answer.sort))

    def _arrived(self, about: object, found: tuple[Answer, Markup]) -> None:
        self._busy = False
        if about == self._about:
            self._answer, self._rows = found
        self.page.redraw()

    def _browse(self, argument: str) -> None:
        if self._listing:
            shown = self.browsing.or_sorted_by(self._answer.sort)
            self.browsing = shown.after(argument, self._listing.columns)
            self.page.redraw()

    def _take(self, name: str) -> None:
        snapshot, _ = self.inputs()

        def chunks() -> Iterator[bytes]:
            yield from self.chunks(snapshot.study(), name)

        if name in self._answer.downloads:
            self.page.session.download(name, chunks())
