"""The pipelines of a mock data challenge, of a public list, or of the user's trigger table."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.studies import PipelineStudy
from cpcore.studies.triggers import PIPELINES_PER_PAGE
from cpcore.triggers.challenge.sky import DAYS
from dashboard.layout import box, fold
from dashboard.pages.menus import TRIGGER_SCORES, WEIGHT_KINDS
from dashboard.pages.page import Page, Session
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.differences import DifferencesView
from dashboard.pages.pipelines.disagree import DisagreeView
from dashboard.pages.pipelines.event_card import event_card
from dashboard.pages.pipelines.events import EventsView
from dashboard.pages.pipelines.purity import PurityView
from dashboard.pages.pipelines.source import TriggerSource
from dashboard.plots.pipelines import short

_PAIR = {"pair_first": "Compare", "pair_second": "with"}
_SETTINGS = {
    "trigger_score": "score",
    "challenge_seed": "seed",
    "pipeline_page": "page",
    **{n: n for n in ("injection_rate", "fault_size", "split_seed", "window_s", "weight_kind")},
    **{n: n for n in _PAIR},
}
_SIMULATION = ("challenge_seed", "injection_rate", "fault_size")


class PipelinesPage(Page):
    """Its views share one table, one split and one calibration."""

    title = "Search pipelines"
    view_types = (PurityView, EventsView, DisagreeView, DifferencesView)
    study: PipelineStudy

    def __init__(self, session: Session) -> None:
        self.study = PipelineStudy()
        self.source = TriggerSource(session, self._use)
        self.settings = {
            "data": (self.source.choice, "data"),
            **{key: (self.study, name) for key, name in _SETTINGS.items()},
        }
        self._numbering: object = None
        self._names: list[str] | None = None
        super().__init__(session)

    @property
    def simulated(self) -> bool:
        return self.study.simulated

    @property
    def source_name(self) -> str:
        """What the table is called, marked if it is simulated."""
        if self.study.triggers is None:
            return f"Simulated challenge, {DAYS} days"
        return self.source.name + (" (has simulated triggers)" if self.simulated else "")

    def start(self) -> None:
        self.source.start()

    def build(self) -> list[Any]:
        add = self.controls
        self._simulation = box(
            "group",
            add.slider("injection_rate", "Injection rate", "signals per day", (0, 400, 5)),
            add.slider("fault_size", "Size of the faults", "0 is none, 1 as stated", (0, 2, 0.05)),
        )
        self._weights = add.choice("weight_kind", "The weights are", WEIGHT_KINDS)
        self._pager = box(
            "group", add.number("page", "Page of pipelines", f"{PIPELINES_PER_PAGE} to a page")
        )
        self._pair_menus = {n: add.choice(n, label, {0: "each"}) for n, label in _PAIR.items()}
        self._pair = box("group", box("buttons", *self._pair_menus.values()))
        return [
            self.alpha_slider(),
            add.choice("score", "Score to calibrate", TRIGGER_SCORES),
            self._simulation,
            self._weights,
            self._pager,
            self._pair,
            *self.source.build(),
            fold(
                "More settings",
                add.number("window_s", "Matching window", "seconds between pipelines"),
                add.number("split_seed", "Split seed", "picks the calibration half"),
                *self.common_settings(),
            ),
        ]

    def refresh(self) -> None:
        study = self.study
        self.source.refresh()
        self._simulation.visible = study.triggers is None
        self._weights.visible = study.weighted
        self._pager.visible = len(study.pages) > 1
        self._pair.visible = isinstance(self.view, DisagreeView | DifferencesView)
        if study.names != self._names:
            self._names = study.names
            for name, menu in self._pair_menus.items():
                self.controls.offer(menu, name, self._pair_options())
        # Another table or window numbers its events afresh.
        if study.events is not self._numbering:
            self._numbering, self.clicked = study.events, None

    def warnings(self) -> list[str]:
        return words.warnings(self.study)

    def remarks(self) -> list[str]:
        return words.left_out(self.study)

    def banner(self) -> Markup:
        return self.source.status

    def refusal(self, error: ValueError) -> str:
        return f"{self.source.name}: {error}"

    def explanation(self, clicked: int) -> Markup:
        return event_card(self.study, clicked)

    def source_note(self) -> str:
        dataset = self.source.dataset
        about = [dataset.credit, dataset.limits] if dataset else []
        return " ".join([f"{self.source_name}.", *about, *words.left_out(self.study)])

    def settings_in_use(self, settings: dict[str, str]) -> dict[str, str]:
        unused = () if self.study.triggers is None else _SIMULATION
        return {k: v for k, v in settings.items() if k not in unused} | {"data": self.source.used}

    def reset(self) -> None:
        self.restore_defaults("triggers", "weight_kind")

    def sample_seed(self) -> str:
        return "seed" if self.study.triggers is None else "split_seed"

    def explore(self, name: str, table: pd.DataFrame, score: str, weight_kind: str) -> None:
        """Use a table from another page, as if it had been dropped in."""
        self.source.use_upload(name, table)
        self.study.param.update(score=score, weight_kind=weight_kind)

    def _pair_options(self) -> dict[int, str]:
        # The number keeps two names apart that are cut to the same words.
        names = {place: f"{place}. {short(n)}" for place, n in enumerate(self.study.names, 1)}
        return {0: "each", **names}

    def _use(self, table: pd.DataFrame | None) -> None:
        if table is self.study.triggers:
            self.redraw()
            return
        self.reset_zoom()
        # What one file's weights meant says nothing of the next one's. The first table keeps
        # what the link said.
        again = {"weight_kind": "unknown", "page": 1, **dict.fromkeys(_PAIR, 0)}
        self.study.param.update(triggers=table, **({} if self.source.linked else again))
