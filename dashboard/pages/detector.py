"""The cosmic-ray detector."""

import param
from markupsafe import Markup

from cpcore.studies import DetectorStudy
from dashboard.card import ChartCard
from dashboard.controls import Controls
from dashboard.layout import box, fold
from dashboard.pages import detector_words as words
from dashboard.pages.page import Page, Parts, Session
from dashboard.plots.counts import COLOURINGS, confidence_map_chart, count_span, scatter_chart
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.promise import MINUTES
from dashboard.plots.set_sizes import set_size_chart
from dashboard.text import Text, paragraphs

_SCORES = {
    "poisson": "Poisson (the paper's)",
    "likelihood-ratio": "Likelihood ratio",
    "far": "False alarm rate (FAR)",
    "broken": "Broken (random for rays)",
}
_SETTINGS = (
    *("lambda_b", "lambda_c", "score", "seed", "lambda_r", "assumed_lambda_b", "assumed_lambda_c"),
    *("n_calibration", "n_test", "mondrian", "random_ties"),
)
_LAMBDA = Markup("λ<sub>{}</sub>")


class _Display(param.Parameterized):
    colour: "param.Selector[str]" = param.Selector(objects=list(COLOURINGS))


class DetectorPage(Page):
    """Four charts and a sentence that follow three sliders and a score."""

    title = "Cosmic-ray detector"
    study: DetectorStudy

    def __init__(self, session: Session) -> None:
        self.study, self.display = DetectorStudy(), _Display()
        self.settings = {
            **{name: (self.study, name) for name in _SETTINGS},
            "colour": (self.display, "colour"),
        }
        super().__init__(session, self.display)

    def build(self) -> Parts:
        self.cards = {
            name: ChartCard(name) for name in ("scatter", "coverage", "confidence", "set_sizes")
        }
        self._sentence, self._remarks = Text("sentence"), Text("remarks")
        add = self.controls
        b, c, r = (_LAMBDA.format(letter) for letter in "bcr")
        side = [
            self.alpha_slider(),
            add.slider("lambda_b", "Background rate", "counts per minute", (0, 200, 1), b),
            add.slider("lambda_c", "Ray brightness", "extra counts per ray", (0, 100, 1), c),
            add.choice("score", "Score: how badly a label fits", _SCORES),
            Controls(self.display, self.session.notify).choice(
                "colour", "Colour the minutes by", COLOURINGS
            ),
            fold(
                "More settings",
                add.slider("lambda_r", "Ray rate", "rays per minute", (0, 2, 0.01), r),
                add.number("assumed_lambda_b", "Score assumes", "counts per minute", b),
                add.number("assumed_lambda_c", "Score assumes", "extra counts per ray", c),
                add.number("n_calibration", "Calibration size", "minutes"),
                add.number("n_test", "Test size", "minutes"),
                add.choice(
                    "mondrian",
                    "Calibration",
                    {True: "Mondrian: each label apart", False: "Standard: one pool"},
                ),
                add.choice(
                    "random_ties", "Tied scores", {False: "Keep the label", True: "Break at random"}
                ),
                *self.common_settings(),
            ),
            self._remarks.pane,
        ]
        charts = box("quartet", *(card.view for card in self.cards.values()))
        return side, [self._sentence.pane, charts]

    def draw(self) -> None:
        study, cards = self.study, self.cards
        curves = {"curves": study.curves, "now": study.summary}
        figures = words.figure_numbers(study, self.display.colour)
        span = count_span(study.confidence_map["count"])
        hold = self.controls.dragging
        away = words.out_of_frame(study, cards["scatter"].figure.span) if hold else ""
        cards["scatter"].show(
            scatter_chart(self.display.colour, study.n_test),
            {"minutes": study.minutes},
            span=span,
            hold=hold,
            tag=figures["scatter"],
            empty=away,
        )
        cards["confidence"].show(
            confidence_map_chart(),
            {"map": study.confidence_map, "now": study.summary},
            span=span,
            hold=hold,
            tag=figures["confidence"],
            caption="Lines are p-values (conditional confidence): above α, a label is in the set.",
            empty=away,
        )
        cards["coverage"].show(
            coverage_chart(MINUTES, study.banded),
            curves,
            tag=figures["coverage"],
            caption="Only below the band is a failure; tied scores can lift a curve above it.",
        )
        cards["set_sizes"].show(set_size_chart(MINUTES), curves, tag=figures["set_sizes"])
        self._sentence.show(words.sentence(study))
        self._remarks.show(
            paragraphs(words.warnings(study), "warning") + paragraphs(words.remarks(study))
        )

    def reset(self) -> None:
        self.restore_defaults()
        self.display.colour = _Display.colour
        for card in self.cards.values():
            card.figure.reset_zoom()
