"""From the user's files to calibrated candidates."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.inputs import CANDIDATES, INJECTIONS, KNOWN_EVENTS, Input
from cpcore.triggers.saved import Saved
from cpcore.triggers.weights import has_weights
from dashboard.channel import Actions
from dashboard.layout import box
from dashboard.listing import Browsing
from dashboard.pages.data.candidates import DOWNLOADS, EXPLORE, TAKE, CandidatesView
from dashboard.pages.data.file_card import EDIT, REMOVE
from dashboard.pages.data.files import DISMISS, EXAMPLE, FilesView
from dashboard.pages.data.scoring import BROWSE, Outcome, Scoring
from dashboard.pages.data.shelf import Shelf
from dashboard.pages.menus import TRIGGER_SCORES, WEIGHT_KINDS
from dashboard.pages.page import Page, Session

_SETTINGS = {
    "data_score": "score",
    "injection_window_s": "injection_window_s",
    "data_weight_kind": "weight_kind",
}


class DataPage(Page):
    """`outcome` is the last that was computed; while `busy`, another is on its way."""

    title = "Your data"
    view_types = (FilesView, CandidatesView)
    study: CandidateStudy

    def __init__(self, session: Session) -> None:
        self.study = CandidateStudy()
        self.settings = {key: (self.study, name) for key, name in _SETTINGS.items()}
        self.shelf = Shelf(session, self._use_files)
        self.outcome, self.busy = Outcome(), False
        self._scoring, self._browsing = Scoring(), Browsing()
        self._asked: object = None
        super().__init__(session)

    @property
    def actions(self) -> Actions:
        return {
            EDIT: self.shelf.edit,
            REMOVE: self.shelf.remove,
            EXAMPLE: self.shelf.add_examples,
            DISMISS: self.shelf.dismiss,
            BROWSE: self._browse,
            TAKE: self._take,
            EXPLORE: self._explore,
        }

    @property
    def simulated(self) -> bool:
        return self.outcome.simulated

    def build(self) -> list[Any]:
        add = self.controls
        self._window = box(
            "group", add.number("injection_window_s", "Injection window", "seconds, either side")
        )
        self._weights = add.choice("weight_kind", "The weights are", WEIGHT_KINDS)
        score = add.choice("score", "Score to calibrate", TRIGGER_SCORES)
        return [self.alpha_slider(), score, self._window, self._weights]

    def refresh(self) -> None:
        inputs = [file for file in self.study.files if isinstance(file, Input)]
        self._window.visible = any(file.role in (INJECTIONS, KNOWN_EVENTS) for file in inputs)
        self._weights.visible = any(map(_needs_weight_kind, inputs))
        wanted = self.study.param.values(), self._browsing
        if not self.study.files:
            self.outcome = Outcome()
        elif isinstance(self.view, CandidatesView) and wanted != self._asked and not self.busy:
            self._asked, self.busy = wanted, True
            work = partial(self._scoring.outcome, *wanted)
            self.session.worker.submit(
                "Scoring the candidates", work, self._show, lambda why: self._show(Outcome(why))
            )

    def search(self, text: str) -> None:
        """List only the candidates that hold these words."""
        self._browsing = replace(self._browsing, search=text, page=0)
        self.redraw()

    def _browse(self, argument: str) -> None:
        self._browsing = self._browsing.after(argument, self.outcome.columns)
        self.redraw()

    def _show(self, outcome: Outcome) -> None:
        self.outcome, self.busy = outcome, False
        self.redraw()

    def _use_files(self) -> None:
        study, files = self.study, [entry.file for entry in self.shelf.entries if entry.file]
        changes: dict[str, Any] = {"files": files}
        if files != study.files:
            self.outcome, self._asked = Outcome(), None
        for file in files:
            if isinstance(file, Saved) and file not in study.files:
                low, high = study.param.alpha.bounds
                changes |= {"alpha": min(max(file.alpha, low), high), "score": "auto"}
        study.param.update(changes)
        self.redraw()

    def _take(self, name: str) -> None:
        if name in DOWNLOADS and self.study.files:
            self.session.download(name, self._scoring.chunks(self.study.param.values(), name))

    def _explore(self, argument: str) -> None:
        settings, session = self.study.param.values(), self.session

        def labelled() -> tuple[pd.DataFrame, str, str]:
            study = self._scoring.following(settings)
            reference = study.checked_reference
            return reference.table, study.score_asked, reference.weight_kind or "unknown"

        def show(found: tuple[pd.DataFrame, str, str]) -> None:
            session.explore("A copy of your labelled triggers", *found)

        session.worker.submit("Labelling", labelled, show, session.notify)


def _needs_weight_kind(file: Input) -> bool:
    return (
        file.role != CANDIDATES
        and not file.table.attrs.get("weight_kind")
        and has_weights(file.table)
    )
