"""From the user's files to calibrated candidates."""

from typing import Any

from cpcore.io.saved import Saved
from cpcore.studies.candidates import CandidateStudy, saved_settings
from cpcore.studies.settings import apply_setting
from cpcore.triggers.inputs import TIME_LIST_ROLES, Input
from dashboard.channel import Actions
from dashboard.layout import hideable
from dashboard.mirror import Mirror
from dashboard.pages.data.candidates import CandidatesView
from dashboard.pages.data.catalogue import OwnCatalogueView
from dashboard.pages.data.column_form import EDIT
from dashboard.pages.data.file_card import REMOVE
from dashboard.pages.data.files import DISMISS, EXAMPLE, FilesView
from dashboard.pages.menus import (
    DATA_SETTINGS,
    TRIGGER_SCORES,
    ListMenus,
    alpha_slider,
    data_controls,
    idle_data_controls,
    idle_menus,
)
from dashboard.pages.page import Page
from dashboard.pages.session import Session
from dashboard.pages.source import UPLOAD

_SETTINGS = ("purity", "method", "combine", "only", "split_by", "bins")


class DataPage(Page):
    """Its study holds the settings and the files; the mirror's twin does the work."""

    title = "Your data"
    view_types = (FilesView, CandidatesView, OwnCatalogueView)
    linkable = False
    study: CandidateStudy

    def __init__(self, session: Session) -> None:
        self.study = CandidateStudy(files=[])
        self.mirror = Mirror(self.study)
        names = DATA_SETTINGS | {name: name for name in _SETTINGS}
        self.settings = {key: (self.study, name) for key, name in names.items()}
        self.uploads = session.source.uploads
        session.source.listeners.append(self._use_files)
        super().__init__(session)

    @property
    def actions(self) -> Actions:
        return {
            **super().actions,
            EDIT: self.uploads.edit,
            REMOVE: self.uploads.remove,
            EXAMPLE: self.uploads.add_examples,
            DISMISS: self.uploads.dismiss,
        }

    @property
    def simulated(self) -> bool:
        return self.study.simulated

    def start(self, wait: bool = False) -> None:
        self.session.source.start()

    def open(self, view: str) -> tuple[list[Any], list[Any]]:
        # The settings of a table are shared, so they must be those of the files shown here.
        if self.session.source.uploaded:
            self.session.source.choice.data = UPLOAD
        return super().open(view)

    def build(self) -> list[Any]:
        add = self.controls
        self._menus = ListMenus(add)
        widgets = {
            "alpha": alpha_slider(add),
            **self._menus.widgets,
            "score": add.choice("score", "Score to calibrate", TRIGGER_SCORES),
            **data_controls(add),
            "window": add.number("injection_window_s", "Injection window", "seconds, either side"),
            "window_s": add.number("window_s", "Matching window", "seconds between pipelines"),
            "split_seed": add.number("split_seed", "Split seed", "picks the labelled halves"),
        }
        self._widgets = hideable(widgets)
        return list(self._widgets.values())

    def refresh(self) -> None:
        study, shown = self.study, {"score", "weight_kind", *getattr(self.view, "controls", ())}
        self._menus.offer(study.pipelines, study.split_columns)
        idle = idle_menus(study) | idle_data_controls(study)
        if "combine" in idle:
            idle.add("window_s")
        if study.candidate_files and (study.combine != "meta" or "combine" in idle):
            idle.add("split_seed")
        if any(isinstance(f, Input) and f.role in TIME_LIST_ROLES for f in study.sources):
            shown.add("window")
        for name, widget in self._widgets.items():
            widget.visible = name in shown - idle

    def source_note(self) -> str:
        return f"From {', '.join(dict.fromkeys(file.name for file in self.study.sources))}."

    def _use_files(self) -> None:
        study, files = self.study, self.session.source.uploaded or []
        if files != study.files:
            new = [file for file in files if file not in study.sources]
            pipelines, columns = study.pipelines, study.split_columns
            study.files = files
            # These two go by place, and the place may now be another's.
            if pipelines and study.pipelines != pipelines:
                study.only = 0
            if columns and study.split_columns != columns:
                study.split_by = 0
            for saved in (file for file in new if isinstance(file, Saved)):
                self._take_over({"score": "auto", "combine": "best", **saved_settings(saved)})
        self.redraw()

    def _take_over(self, settings: dict[str, float | str]) -> None:
        for name, value in settings.items():
            try:
                apply_setting(self.study, name, value, f"The saved {name}")
            except ValueError as error:
                self.session.notify(f"{error} It was not taken over.")
