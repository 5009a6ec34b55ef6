"""The scores, their thresholds, and the FAR threshold beside them."""

import math

import pandas as pd
from markupsafe import Markup

from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import figure
from dashboard.pages.answer import Request
from dashboard.pages.detector import words
from dashboard.pages.detector.view import MAIN_CONTROLS, DetectorView, out_of_frame
from dashboard.plots.counts import count_span
from dashboard.plots.plot import Plot, padded
from dashboard.plots.scores import rules_chart, rules_tables, score_chart

_SENTENCE = Markup(
    "<p>The FAR test has one threshold, at <b>{lowest:,}</b> counts. Conformal prediction has one "
    "for each label: at α&nbsp;=&nbsp;{alpha:g} it keeps background {noise}, "
    "and a cosmic ray {signal}.</p>"
)
_KEPT = "A label is kept at or below its threshold: {} for background, {} for a ray."
_NO_THRESHOLD = "none (too few rows)"
_GENERALISES = (
    "With the FAR as the score and α equal to the FAR threshold, background's threshold is the "
    "FAR threshold, measured instead of assumed. The ray's threshold is what conformal "
    "prediction adds."
)


class ScoresView(DetectorView):
    """Shows the scores (the paper's Fig. 7), and how their thresholds generalise the FAR test."""

    name = "scores"
    question = "Where do the scores cut?"
    controls = ("far_threshold", *MAIN_CONTROLS)
    layout = "fill stack"

    def plots(self, study: WorkingsStudy, request: Request) -> dict[str, Plot]:
        scores, thresholds = study.score_curves, study.score_thresholds
        across, away = (
            {"x": count_span(scores["count"])},
            out_of_frame(study, request, "scores", "x"),
        )
        values = [_NO_THRESHOLD if math.isnan(v) else figure(v) for v in thresholds.iloc[0]]
        caption = _KEPT.format(*values)
        return {
            "scores": Plot(
                score_chart(study.score),
                {"scores": scores, "thresholds": thresholds},
                {**across, "y": padded(scores[["score_noise", "score_signal"]])},
                figure=7,
                caption=caption,
                empty=away,
            ),
            "thresholds": Plot(rules_chart(), rules_tables(study.count_rules), across, empty=away),
        }

    def sentence(self, study: WorkingsStudy) -> Markup:
        cuts = study.count_rules.thresholds.iloc[0]
        signal = _kept(cuts, "signal")
        return _SENTENCE.format(
            lowest=study.far_test.lowest_count,
            alpha=study.alpha,
            noise=_kept(cuts, "noise"),
            signal="at random" if study.score == "broken" else signal,
        )

    def remarks(self, study: WorkingsStudy) -> list[str]:
        return [_GENERALISES, *words.remarks(study)]


def _kept(cuts: pd.Series, label: str) -> str:
    ends = [
        Markup("{} <b>{:,.0f}</b>").format(word, count)
        for word, count in (("from", cuts[f"lowest_{label}"]), ("up to", cuts[f"highest_{label}"]))
        if not math.isnan(count)
    ]
    return Markup(" ").join([*ends, "counts"]) if ends else "with no cut among these counts"
