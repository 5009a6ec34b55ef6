"""What the pages on one trigger table share: its source, and the simulation's settings."""

from typing import Any

import param
from markupsafe import Markup

from cpcore.studies.study import Study
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.challenge.sky import DAYS
from dashboard.head_start import HeadStart
from dashboard.layout import box
from dashboard.pages.menus import DATA_SETTINGS, fault_slider
from dashboard.pages.page import Page
from dashboard.pages.session import Session
from dashboard.pages.source import SIMULATED, UPLOAD
from dashboard.pages.source_controls import SourceControls
from dashboard.text import paragraphs

_SETTINGS = {
    **DATA_SETTINGS,
    "challenge_seed": "seed",
    **{n: n for n in ("injection_rate", "fault_size")},
}
# Up to here, a table takes about as long as the simulated challenge, and is worked on at once.
_FEW_ROWS = 20_000
_SIMULATION = ("challenge_seed", "injection_rate", "fault_size")


class TriggerPage(Page):
    """A subclass makes `study` and its own `settings`.

    `per_table` names the parameters that mean nothing for another choice of data; each choice
    keeps its own. `slow_stages` are those that every view reads, as a view's own are.
    """

    study: TriggerStudy
    per_table: tuple[str, ...] = ()
    slow_stages: tuple[str, ...] = ("simulated", "needs_weight_kind")

    def __init__(self, session: Session, *watched: param.Parameterized) -> None:
        self.source = session.source
        self.source.listeners.append(self._use)
        self.settings = {
            "data": (self.source.choice, "data"),
            **{key: (self.study, name) for key, name in _SETTINGS.items()},
            **self.settings,
        }
        self._choice, self._kept = SIMULATED, dict[str, dict[str, Any]]()
        self._head_start = HeadStart(self.study, session.worker, self.redraw, session.notify)
        super().__init__(session, *watched)

    @property
    def simulated(self) -> bool:
        return self.study.simulated

    @property
    def source_name(self) -> str:
        """What the table is called, marked if it is simulated."""
        if self.study.is_simulation:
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
        if (rows := self.study.row_count) <= _FEW_ROWS:
            return True
        words = f"Working on {rows:,} triggers"
        ready = self._head_start.ready(self.slow_stages + self.view.slow_stages, words)
        if not (ready or self.view.cards):
            self.view.words.show(paragraphs([f"{words}…"], ""))
        return ready

    def refresh(self) -> None:
        self._source_controls.refresh()
        self._simulation.visible = self.study.is_simulation

    def banner(self) -> Markup:
        return self.source.status + self.source.troubles

    def refusal(self, error: ValueError) -> str:
        return f"{self.source.name}: {error}"

    def source_note(self) -> str:
        dataset = self.source.dataset
        return " ".join(
            [f"{self.source_name}.", *([dataset.credit, dataset.limits] if dataset else [])]
        )

    def settings_in_use(self, settings: dict[str, str]) -> dict[str, str]:
        unused = () if self.study.is_simulation else _SIMULATION
        return {k: v for k, v in settings.items() if k not in unused} | {"data": self.source.used}

    def reset(self) -> None:
        self.restore_defaults("triggers", "files", "weight_kind", "observing_time")

    def sample_seed(self) -> tuple[Study, str]:
        return self.study, "seed" if self.study.is_simulation else "split_seed"

    def _use(self) -> None:
        study, source = self.study, self.source
        if source.files is study.files:
            self.redraw()
            return
        self.reset_zoom()
        settings = self._settings_for(source.used) if source.used != self._choice else {}
        self._choice = source.used
        study.param.update(files=source.files, **settings)

    def _settings_for(self, choice: str) -> dict[str, Any]:
        """Put the last choice's `per_table` settings aside, and give this one's."""
        study, last = self.study, self._choice
        self._kept[last] = {name: getattr(study, name) for name in self.per_table}
        if not self.source.uploaded:
            self._kept.pop(UPLOAD, None)
        # What a link says, or is typed before the first file is dropped in, is meant for it.
        if self.source.linked or (last, choice) == (SIMULATED, UPLOAD):
            return self._kept.get(choice, {})
        return self._kept.get(choice) or {n: study.param[n].default for n in self.per_table}
