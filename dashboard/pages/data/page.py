"""From the user's files to calibrated candidates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cpcore.io.saved import Saved
from cpcore.studies.own_catalogue import OwnCatalogueStudy, saved_settings
from cpcore.studies.settings import apply_setting
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, INJECTIONS, KNOWN_EVENTS, Input
from cpcore.triggers.weights import has_weights
from dashboard.channel import Actions
from dashboard.layout import hideable
from dashboard.mirror import Mirror
from dashboard.pages.data.candidates import EXPLORE, CandidatesView
from dashboard.pages.data.catalogue import OwnCatalogueView
from dashboard.pages.data.column_form import EDIT
from dashboard.pages.data.file_card import REMOVE
from dashboard.pages.data.files import DISMISS, EXAMPLE, FilesView
from dashboard.pages.data.shelf import Shelf
from dashboard.pages.menus import TRIGGER_SCORES, WEIGHT_KINDS, ListMenus, alpha_slider, idle_menus
from dashboard.pages.page import Page
from dashboard.pages.session import Session

_SETTINGS = {
    **{f"data_{name}": name for name in ("score", "weight_kind", "only", "split_by", "bins")},
    **{
        n: n
        for n in ("injection_window_s", "purity", "method", "combine", "window_s", "split_seed")
    },
}


class DataPage(Page):
    """Its study holds the settings and the files; the mirror's twin does the work."""

    title = "Your data"
    view_types = (FilesView, CandidatesView, OwnCatalogueView)
    linkable = False
    study: OwnCatalogueStudy

    def __init__(self, session: Session) -> None:
        self.study = OwnCatalogueStudy()
        self.mirror = Mirror(self.study)
        self.settings = {key: (self.study, name) for key, name in _SETTINGS.items()}
        self.shelf = Shelf(session, self._use_files)
        self._files: list[Input | Saved] = []
        super().__init__(session)

    @property
    def actions(self) -> Actions:
        return {
            **super().actions,
            EDIT: self.shelf.edit,
            REMOVE: self.shelf.remove,
            EXAMPLE: self.shelf.add_examples,
            DISMISS: self.shelf.dismiss,
            EXPLORE: self._explore,
        }

    @property
    def simulated(self) -> bool:
        return self.study.simulated

    def build(self) -> list[Any]:
        add = self.controls
        self._menus = ListMenus(add)
        widgets = {
            "alpha": alpha_slider(add),
            **self._menus.widgets,
            "score": add.choice("score", "Score to calibrate", TRIGGER_SCORES),
            "window": add.number("injection_window_s", "Injection window", "seconds, either side"),
            "weights": add.choice("weight_kind", "The weights are", WEIGHT_KINDS),
            "window_s": add.number("window_s", "Matching window", "seconds between pipelines"),
            "split_seed": add.number("split_seed", "Split seed", "picks the half that fits"),
        }
        self._widgets = hideable(widgets)
        return list(self._widgets.values())

    def refresh(self) -> None:
        study, shown = self.study, {"score", *getattr(self.view, "controls", ())}
        inputs = [file for file in study.files if isinstance(file, Input)]
        self._menus.offer(study.pipelines, study.split_columns)
        idle = idle_menus(len(study.pipelines), study.only, study.split_by)
        idle |= {"window_s", "split_seed"} if "combine" in idle else set()
        idle |= set() if study.combine == "meta" else {"split_seed"}
        shown |= {"window"} if any(f.role in (INJECTIONS, KNOWN_EVENTS) for f in inputs) else set()
        shown |= {"weights"} if any(map(_needs_weight_kind, inputs)) else set()
        for name, widget in self._widgets.items():
            widget.visible = name in shown - idle

    def source_note(self) -> str:
        return f"From {', '.join(dict.fromkeys(file.name for file in self.study.files))}."

    def _use_files(self) -> None:
        study, files = self.study, [entry.file for entry in self.shelf.entries if entry.file]
        new, self._files = [file for file in files if file not in self._files], files
        before = study.pipelines, study.split_columns
        study.files = _with_candidates(files)
        # These two go by place, and the place may now be another's.
        if before[0] and study.pipelines != before[0]:
            study.only = 0
        if before[1] and study.split_columns != before[1]:
            study.split_by = 0
        for saved in (file for file in new if isinstance(file, Saved)):
            for name, value in {
                "score": "auto",
                "combine": "best",
                **saved_settings(saved),
            }.items():
                try:
                    apply_setting(study, name, value, f"The saved {name}")
                except ValueError as error:
                    self.session.notify(f"{error} It was not taken over.")
        self.redraw()

    def _explore(self, view: str) -> None:
        snapshot, session = self.mirror.snapshot(), self.session

        def labelled() -> tuple[pd.DataFrame, dict[str, str]]:
            study = snapshot.study()
            reference = study.checked_reference
            kind = reference.weight_kind or "unknown"
            return reference.table, {"trigger_score": study.score_asked, "weight_kind": kind}

        def show(found: tuple[pd.DataFrame, dict[str, str]]) -> None:
            session.source.use_upload("A copy of your labelled triggers", found[0])
            session.go({**found[1], "view": view})

        session.worker.submit("Labelling", labelled, show, session.notify)


def _with_candidates(files: Sequence[Input | Saved]) -> list[Input | Saved]:
    """Without candidates, the calibration triggers are scored, which the study warns of."""
    inputs = [file for file in files if isinstance(file, Input)]
    if any(file.role == CANDIDATES for file in inputs):
        return list(files)
    return [*(replace(f, role=CANDIDATES) for f in inputs if f.role == CALIBRATION), *files]


def _needs_weight_kind(file: Input) -> bool:
    known = file.role == CANDIDATES or file.table.attrs.get("weight_kind")
    return not known and has_weights(file.table)
