"""The pipelines of a mock data challenge, or of the user's trigger table."""

import pandas as pd

from cpcore.studies import PipelineStudy
from cpcore.studies.pipelines import PIPELINES_PER_PAGE
from dashboard.layout import box, fold
from dashboard.pages import pipelines_words as words
from dashboard.pages.page import Page, Parts, Session
from dashboard.pages.pipeline_panel import PipelinePanel
from dashboard.pages.trigger_source import TriggerSource
from dashboard.text import Text, paragraphs

_SCORES = {
    "auto": "The first that the table has",
    "far": "False alarm rate (the paper's)",
    "p_astro": "p_astro",
    "stat": "Ranking statistic",
}
_WEIGHT_KINDS = {
    "unknown": "Choose…",
    "count": "Counts of triggers",
    "relative": "Relative weights",
}
_SETTINGS = {
    "trigger_score": "score",
    "challenge_seed": "seed",
    "pipeline_page": "page",
    **{n: n for n in ("injection_rate", "fault_size", "split_seed", "window_s", "weight_kind")},
}


class PipelinesPage(Page):
    """A panel for each pipeline."""

    title = "Search pipelines"
    study: PipelineStudy

    def __init__(self, session: Session) -> None:
        self.study = PipelineStudy()
        self.source = TriggerSource(session.triggers, self._use, session.notify)
        self.settings = {
            "data": (self.source.choice, "data"),
            **{key: (self.study, name) for key, name in _SETTINGS.items()},
        }
        super().__init__(session)

    def build(self) -> Parts:
        add = self.controls
        self.panels = [PipelinePanel(slot) for slot in range(PIPELINES_PER_PAGE)]
        self._sentence, self._remarks = Text("sentence"), Text("remarks")
        self._panels = box("panels")
        self._simulation = box(
            "group",
            add.slider("injection_rate", "Injection rate", "signals per day", (0, 400, 5)),
            add.slider("fault_size", "Size of the faults", "0 is none, 1 as stated", (0, 2, 0.05)),
        )
        self._weights = add.choice("weight_kind", "The weights are", _WEIGHT_KINDS)
        self._pager = box(
            "group", add.number("page", "Page of pipelines", f"{PIPELINES_PER_PAGE} to a page")
        )
        side = [
            self.alpha_slider(),
            add.choice("score", "Score to calibrate", _SCORES),
            self._simulation,
            self._weights,
            self._pager,
            *self.source.build(),
            fold(
                "More settings",
                add.number("window_s", "Matching window", "seconds between pipelines"),
                add.number("split_seed", "Split seed", "picks the calibration half"),
                *self.common_settings(),
            ),
            self._remarks.pane,
        ]
        return side, [self._sentence.pane, self._panels]

    def draw(self) -> None:
        study = self.study
        self._simulation.visible = study.triggers is None
        self._weights.visible = study.weighted
        self._pager.visible = len(study.pages) > 1
        try:
            names = list(study.results)
        except ValueError as error:
            names = []
            self._sentence.show(paragraphs([f"{self.source.name}: {error}"], "warning"))
            self._remarks.show("")
        else:
            self._sentence.show(words.sentence(study, self.source.name))
            self._remarks.show(
                paragraphs(words.warnings(study), "warning") + paragraphs(words.remarks(study))
            )
        for panel, name in zip(self.panels, names, strict=False):
            panel.draw(study, name)
        views = [panel.view for panel in self.panels[: len(names)]]
        if views != self._panels.objects:
            roles = ["panels", "single"] if len(views) == 1 else ["panels"]
            self._panels.param.update(objects=views, css_classes=roles)

    def reset(self) -> None:
        self.restore_defaults("triggers", "weight_kind")
        self._reset_zoom()

    def sample_seed(self) -> str:
        return "seed" if self.study.triggers is None else "split_seed"

    def _reset_zoom(self) -> None:
        for panel in self.panels:
            for card in panel.cards.values():
                card.figure.reset_zoom()

    def _use(self, table: pd.DataFrame | None) -> None:
        if table is self.study.triggers:
            return
        self._reset_zoom()
        # What one file's weights meant says nothing of the next one's. The first table keeps
        # what the link said.
        again = {"weight_kind": "unknown", "page": 1} if self.is_built else {}
        self.study.param.update(triggers=table, **again)
