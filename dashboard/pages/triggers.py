"""What the pages on one trigger table share: its source, and the simulation's settings."""

from typing import Any

import param
from markupsafe import Markup

from cpcore.studies.study import Study
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.challenge.sky import DAYS
from dashboard.head_start import HeadStart
from dashboard.layout import box
from dashboard.pages.menus import fault_slider
from dashboard.pages.page import Page
from dashboard.pages.session import Session
from dashboard.pages.source_controls import SourceControls
from dashboard.text import paragraphs

_SETTINGS = {
    "trigger_score": "score",
    "challenge_seed": "seed",
    **{n: n for n in ("injection_rate", "fault_size", "split_seed", "window_s", "weight_kind")},
}
# Up to here, a table takes about as long as the simulated challenge, and is worked on at once.
_FEW_ROWS = 20_000
_SIMULATION = ("challenge_seed", "injection_rate", "fault_size")


class TriggerPage(Page):
    """A subclass makes `study` and its own `settings`.

    `per_table` names the parameters that mean nothing for the next table. `slow_stages` are
    those that every view reads, as a view's own are.
    """

    study: TriggerStudy
    per_table: tuple[str, ...] = ()
    slow_stages: tuple[str, ...] = ("simulated", "names", "scores")

    def __init__(self, session: Session, *watched: param.Parameterized) -> None:
        self.source = session.source
        self.source.listeners.append(self._use)
        self.settings = {
            "data": (self.source.choice, "data"),
            **{key: (self.study, name) for key, name in _SETTINGS.items()},
            **self.settings,
        }
        self._head_start = HeadStart(self.study, session.worker, self.redraw, session.notify)
        super().__init__(session, *watched)

    @property
    def simulated(self) -> bool:
        return self.study.triggers is None or self.study.simulated

    @property
    def source_name(self) -> str:
        """What the table is called, marked if it is simulated."""
        if self.study.triggers is None:
            return f"Simulated challenge, {DAYS} days"
        return self.source.name + (" (has simulated triggers)" if self.study.simulated else "")

    def start(self, wait: bool = False) -> None:
        if wait:
            self.source.fetch_now()
        self.source.start()

    def source_controls(self) -> tuple[Any, list[Any]]:
        """The simulation's sliders; and the menu of tables, with the drop zone."""
        add = self.controls
        self._simulation = box(
            "group",
            add.slider("injection_rate", "Injection rate", "signals per day", (0, 400, 5)),
            fault_slider(add),
        )
        self._source_controls = SourceControls(self.source)
        return self._simulation, self._source_controls.widgets

    def split_controls(self) -> list[Any]:
        """How events are made and split."""
        return [
            self.controls.number("window_s", "Matching window", "seconds between pipelines"),
            self.controls.number("split_seed", "Split seed", "picks the calibration half"),
        ]

    def ready(self) -> bool:
        if (table := self.study.triggers) is None or len(table) <= _FEW_ROWS:
            return True
        words = f"Working on {len(table):,} triggers"
        ready = self._head_start.ready(self.slow_stages + self.view.slow_stages, words)
        if not (ready or self.view.cards):
            self.view.words.show(paragraphs([f"{words}…"], ""))
        return ready

    def refresh(self) -> None:
        self._source_controls.refresh()
        self._simulation.visible = self.study.triggers is None

    def banner(self) -> Markup:
        return self.source.status

    def refusal(self, error: ValueError) -> str:
        return f"{self.source.name}: {error}"

    def source_note(self) -> str:
        dataset = self.source.dataset
        return " ".join(
            [f"{self.source_name}.", *([dataset.credit, dataset.limits] if dataset else [])]
        )

    def settings_in_use(self, settings: dict[str, str]) -> dict[str, str]:
        unused = () if self.study.triggers is None else _SIMULATION
        return {k: v for k, v in settings.items() if k not in unused} | {"data": self.source.used}

    def reset(self) -> None:
        self.restore_defaults("triggers", "weight_kind")

    def sample_seed(self) -> tuple[Study, str]:
        return self.study, "seed" if self.study.triggers is None else "split_seed"

    def _use(self) -> None:
        if (table := self.source.table) is self.study.triggers:
            self.redraw()
            return
        self.reset_zoom()
        # What one file's weights meant says nothing of the next one's. The first table keeps
        # what the link said.
        names = () if self.source.linked else ("weight_kind", *self.per_table)
        self.study.param.update(triggers=table, **{n: self.study.param[n].default for n in names})
