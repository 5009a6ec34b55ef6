"""The cosmic-ray detector."""

from typing import Any

import pandas as pd
import param
from markupsafe import Markup

from cpcore.detector.scores import SCORES
from cpcore.studies.stage import stage
from cpcore.studies.workings import WorkingsStudy
from dashboard.controls import Controls, asking_box
from dashboard.layout import box, fold
from dashboard.pages import why
from dashboard.pages.detector import words
from dashboard.pages.detector.classical import ClassicalView
from dashboard.pages.detector.controls import LAMBDA, study_controls
from dashboard.pages.detector.inside import InsideView
from dashboard.pages.detector.pin import Pin, pin_text, pinned_study
from dashboard.pages.detector.scores import ScoresView
from dashboard.pages.detector.sets import SetsView
from dashboard.pages.menus import alpha_slider
from dashboard.pages.page import Page
from dashboard.pages.session import Session
from dashboard.plots.counts import COLOURINGS
from dashboard.plots.promise import MINUTES
from dashboard.text import paragraphs

_SETTINGS = (
    *("lambda_b", "lambda_c", "score", "seed", "lambda_r", "assumed_lambda_b", "assumed_lambda_c"),
    *("n_calibration", "n_test", "mondrian", "random_ties", "far_threshold", "runs"),
)
_MINUTE = Markup(
    "<h3>Minute {minute:,} <small>simulated</small></h3>"
    "<p>It counted <b>{count:,.0f}</b>, and in truth {truth}. {verdict}</p>"
)


class _Display(param.Parameterized):
    colour: "param.Selector[str]" = param.Selector(objects=list(COLOURINGS))
    pinned = Pin(default="", doc="“defaults”, or settings such as “score:far,mondrian:false”")


class DetectorPage(Page):
    """Its views follow three sliders and a score."""

    title = "Cosmic-ray detector"
    view_types = (SetsView, ClassicalView, ScoresView, InsideView)
    simulated = True
    study: WorkingsStudy

    def __init__(self, session: Session) -> None:
        self.study, self.display = WorkingsStudy(), _Display()
        self.settings = {
            **{name: (self.study, name) for name in _SETTINGS},
            **{name: (self.display, name) for name in ("colour", "pinned")},
        }
        super().__init__(session, self.display)

    @property
    def _pin_text(self) -> str:
        return str(self.display.pinned)

    @stage
    def pinned(self) -> WorkingsStudy | None:
        """The study whose curves are pinned."""
        return pinned_study(self._pin_text)

    def clicked_minute(self) -> pd.DataFrame:
        """Its row of the study's minutes, or no row."""
        return self.study.minutes.iloc[(self.clicked or 1) - 1 : self.clicked or 0]

    def build(self) -> list[Any]:
        add = self.controls
        rates, b, c = study_controls(add), LAMBDA["b"], LAMBDA["c"]
        display = Controls(self.display, self.session.notify)
        self._colour = display.choice("colour", "Colour the minutes by", COLOURINGS)
        self._threshold = box("group", rates["far_threshold"])
        self._pin = add.button("Pin", self._toggle_pin)
        return [
            self._threshold,
            alpha_slider(add),
            *(rates[name] for name in ("lambda_b", "lambda_c", "score")),
            self._colour,
            self._pin,
            fold(
                "More settings",
                rates["lambda_r"],
                add.number("assumed_lambda_b", "Score assumes", "counts per minute", b),
                add.number("assumed_lambda_c", "Score assumes", "extra counts per ray", c),
                add.number("n_calibration", "Calibration size", "minutes"),
                add.number("n_test", "Test size", "minutes"),
                rates["mondrian"],
                add.number("runs", "Fresh calibrations", "in “How does it work?”"),
                add.choice(
                    "random_ties", "Tied scores", {False: "Keep the label", True: "Break at random"}
                ),
                asking_box("Why this set?", "a minute's number", self._ask),
                *self.common_settings(),
            ),
        ]

    def refresh(self) -> None:
        self._colour.visible = self.view.name == SetsView.name
        self._threshold.visible = self.view.name in (ClassicalView.name, ScoresView.name)
        self._pin.label = (
            "Unpin the curves" if self.display.pinned else "Pin these curves to compare"
        )
        if self.clicked and self.clicked > self.study.n_test:
            self.clicked = None

    def warnings(self) -> list[str]:
        return words.warnings(self.study)

    def explanation(self, clicked: int) -> Markup:
        study, minute = self.study, self.clicked_minute().iloc[0]
        explanation = study.explain(clicked)
        about = _MINUTE.format(
            minute=clicked,
            count=minute["count"],
            truth="held a ray" if minute["ray"] else "held no ray",
            verdict=why.verdict(explanation, MINUTES, study.alpha),
        )
        notes = ["Ties are broken at random, which lowers the p-values."] * study.random_ties
        notes += ["One pool ranks both labels' scores."] * (not study.mondrian)
        reasons = why.reasons(explanation, MINUTES, SCORES[study.score].formulas, study.alpha)
        return why.card([about, reasons, paragraphs(notes, "caption")])

    def source_note(self) -> str:
        return "Simulated minutes of a toy cosmic-ray detector."

    def reset(self) -> None:
        self.restore_defaults()
        self.display.param.update(colour=_Display.colour, pinned="")

    def _ask(self, text: str) -> None:
        known = text.isdecimal() and 1 <= int(text) <= self.study.n_test
        self.session.notify(*[f"There is no test minute “{text}”."] * bool(text and not known))
        self.pick(int(text) if known else None)

    def _toggle_pin(self) -> None:
        self.display.pinned = "" if self.display.pinned else pin_text(self.study)
