"""Tuning, on the table that the pipelines page has, or on the toy detector."""

from typing import Any

import param

from cpcore.studies.study import Study
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from cpcore.triggers.table import has_values
from dashboard.controls import Controls
from dashboard.layout import box, fold, hideable
from dashboard.mirror import Mirror
from dashboard.pages.detector.controls import detector_controls
from dashboard.pages.menus import (
    TRIGGER_SCORES,
    ListMenus,
    alpha_slider,
    data_controls,
    idle_data_controls,
    idle_menus,
)
from dashboard.pages.session import Session
from dashboard.pages.triggers import TriggerPage
from dashboard.pages.tune.catalogue import CatalogueView
from dashboard.pages.tune.choose import OBJECTIVES, ChooseView
from dashboard.pages.tune.classes import ClassesView
from dashboard.pages.tune.drift import DriftView
from dashboard.pages.tune.meta import MetaView
from dashboard.pages.tune.rules import RulesView
from dashboard.pages.tune.view import TuneView

_SUBJECTS = {"triggers": "The triggers", "detector": "The simulated detector"}
_OF_TRIGGERS = (
    *("purity", "method", "combine", "only", "far_cut_per_yr", "objective", "split_by", "bins"),
    *("noise_drift", "half_life"),
)
_OF_DETECTOR = ("lambda_b", "lambda_c", "lambda_r", "score", "seed", "drift", "objective")


class _Display(param.Parameterized):
    subject: "param.Selector[str]" = param.Selector(objects=list(_SUBJECTS))


class TunePage(TriggerPage):
    """Shows only the controls that the open view follows."""

    title = "Tune"
    view_types = (CatalogueView, RulesView, MetaView, ChooseView, ClassesView, DriftView)
    # The other pages' studies follow these.
    per_table = ("only", "split_by", "bins", "weight_kind", "observing_time")
    slow_stages = (*TriggerPage.slow_stages, "pipelines")
    study: TuneStudy
    view: TuneView

    def __init__(self, session: Session) -> None:
        self.study, self.detector, self.display = TuneStudy(), DetectorTuning(), _Display()
        self.mirror, self.detector_mirror = Mirror(self.study), Mirror(self.detector)
        self.settings = {
            "subject": (self.display, "subject"),
            **{name: (self.detector, name) for name in _OF_DETECTOR},
            **{name: (self.study, name) for name in _OF_TRIGGERS},
        }
        self.links = {name: (self.detector, name) for name in ("alpha", "band", "objective")}
        super().__init__(session, self.detector, self.display)

    @property
    def on_detector(self) -> bool:
        """Whether the open view works on it."""
        return bool(self.view.detector_controls) and self.display.subject == "detector"

    @property
    def simulated(self) -> bool:
        return self.on_detector or super().simulated

    def build(self) -> list[Any]:
        add, toy = self.controls, Controls(self.detector, self.session.notify)
        self._menus = ListMenus(add)
        menus, detector = self._menus.widgets, detector_controls(toy)
        widgets = {
            "subject": Controls(self.display, self.session.notify).choice(
                "subject", "Work on", _SUBJECTS
            ),
            "purity": menus["purity"],
            "method": menus["method"],
            "objective": add.choice("objective", "Aim for", OBJECTIVES),
            "drift": toy.slider(
                "drift", "Drift of the background", "relative change by the end", (-0.2, 0.2, 0.01)
            ),
            "noise_drift": add.slider(
                "noise_drift", "Drift of the noise", "growth of its spread by the end", (0, 3, 0.1)
            ),
            "half_life": add.slider(
                "half_life", "Half-life of a weight", "share of the whole run", (0.01, 0.5, 0.01)
            ),
            **{name: menus[name] for name in ("only", "combine", "split_by", "bins")},
            "score": add.choice("score", "Score to calibrate", TRIGGER_SCORES),
            **data_controls(add),
            "far_cut_per_yr": add.number("far_cut_per_yr", "FAR cut to compare", "per year"),
            "alpha": alpha_slider(add),
            **{name: detector[name] for name in ("lambda_b", "lambda_c")},
            "detector_score": detector["score"],
        }
        self._widgets = hideable(widgets)
        simulation, source = self.source_controls()
        band, seed, buttons = self.common_settings()
        self._for_triggers = (
            box("group", *source),
            box("group", simulation, *self.split_controls(), seed),
        )
        self._for_detector = box(
            "group", detector["lambda_r"], toy.number("seed", "Seed", "picks the simulated sample")
        )
        more = fold("More settings", self._for_triggers[1], self._for_detector, band, buttons)
        return [*self._widgets.values(), self._for_triggers[0], more]

    def refresh(self) -> None:
        super().refresh()
        study, view = self.study, self.view
        shown = set(view.detector_controls if self.on_detector else view.controls)
        if not self.on_detector:
            self._menus.offer(study.pipelines, study.split_columns if "split_by" in shown else [])
            shown = (shown | {"weight_kind"}) - idle_menus(study) - idle_data_controls(study)
            if not any(has_values(file.table["far_hz"]) for file in study.sources):
                shown.discard("far_cut_per_yr")
            if not study.is_simulation:
                shown.discard("noise_drift")
        shown |= {"subject"} if view.detector_controls else set()
        for name, widget in self._widgets.items():
            widget.visible = name in shown
        for group in self._for_triggers:
            group.visible = not self.on_detector
        self._for_detector.visible = self.on_detector

    def source_note(self) -> str:
        return "Simulated minutes of a toy detector." if self.on_detector else super().source_note()

    def sample_seed(self) -> tuple[Study, str]:
        return (self.detector, "seed") if self.on_detector else super().sample_seed()

    def reset(self) -> None:
        super().reset()
        if self.on_detector:
            self.detector.param.update({n: self.detector.param[n].default for n in _OF_DETECTOR})
