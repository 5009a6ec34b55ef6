"""Tuning, on the chosen triggers or on the toy detector."""

from typing import Any

from cpcore.studies.candidates import SIMULATED_RATE
from cpcore.studies.settings import settings_of
from cpcore.studies.study import Study
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from dashboard.pages.answer import Request
from dashboard.pages.page import ControlState, Values
from dashboard.pages.triggers import (
    OPTIONAL_CONTROLS,
    SIMULATION_CONTROLS,
    TriggerPage,
    list_options,
    unused_controls,
)
from dashboard.pages.tune.choose import ChooseView
from dashboard.pages.tune.classes import ClassesView
from dashboard.pages.tune.cut import CutView
from dashboard.pages.tune.drift import DriftView
from dashboard.pages.tune.meta import MetaView
from dashboard.pages.tune.rules import RulesView
from dashboard.pages.view import View


class TunePage(TriggerPage[Any]):
    """Its study is a `TuneStudy`, or a `DetectorTuning` where the setting `subject` asks for it."""

    title = "Tune"
    view_types = (
        CutView,
        RulesView,
        MetaView,
        ChooseView,
        ClassesView,
        DriftView,
    )
    study_type = TuneStudy
    controls = ("weight_kind", "data")
    more_controls = (
        *(*SIMULATION_CONTROLS, "window_s", "split", "split_seed"),
        *("challenge_seed", "band", "buttons"),
    )
    optional_controls = OPTIONAL_CONTROLS | {"p_astro_cut", "stat_cut"}
    display_settings = ("subject",)

    def study_type_of(self, view: Any, settings: Values) -> type[Study]:
        on_detector = view.detector_controls and settings["subject"] == "detector"
        return DetectorTuning if on_detector else TuneStudy

    def controls_of(self, view: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
        if self._on_detector(view):
            return ("subject", *view.detector_controls), ("lambda_r", "seed", "band", "buttons")
        names, folded = super().controls_of(view)
        return ("subject", *names) if view.detector_controls else names, folded

    def reset(self, view: View[Any]) -> None:
        subject = self.settings.subject
        # This resets the subject too, and so leaves the triggers' settings for the second call.
        if self._on_detector(view):
            super().reset(view)
        super().reset(view)
        self.settings.subject = subject

    def seed_name(self, view: View[Any]) -> str:
        return "seed" if self._on_detector(view) else super().seed_name(view)

    def control_state(self, view: View[Any], study: TuneStudy | DetectorTuning) -> ControlState:
        if isinstance(study, DetectorTuning):
            return ControlState()
        unused = unused_controls(study)
        if "far_unit" in unused:
            unused.add("far_cut_per_yr")
        if not study.is_simulation:
            unused.add("noise_drift")
        rate = f"default {SIMULATED_RATE:g}" if study.is_simulation else "none"
        state = ControlState(unused, list_options(study, view), hints={"signal_rate": rate})
        return view.fit_controls(state, study) if isinstance(view, CutView) else state

    def is_simulated(self, study: TuneStudy | DetectorTuning) -> bool:
        return isinstance(study, DetectorTuning) or study.simulated

    def source_note(self, study: TuneStudy | DetectorTuning, request: Request) -> str:
        if isinstance(study, DetectorTuning):
            return "Simulated minutes of a toy detector."
        return super().source_note(study, request)

    def recorded_settings(self, values: Values, study: Any, request: Request) -> Values:
        if isinstance(study, DetectorTuning):
            return values
        return super().recorded_settings(values, study, request)

    def _on_detector(self, view: View[Any]) -> bool:
        return self.study_type_of(view, settings_of(self.settings)) is DetectorTuning
