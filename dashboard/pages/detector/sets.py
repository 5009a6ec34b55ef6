"""The detector's prediction sets: the minutes, coverage, confidence and set sizes."""

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    CLICK,
    MAIN_CONTROLS,
    clicked_minute,
    detector_tab,
    out_of_frame,
    setting_remarks,
)
from dashboard.plots.counts import confidence_map_chart, count_span, scatter_chart
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.plot import Plot
from dashboard.plots.promise import MINUTES
from dashboard.plots.set_sizes import set_size_chart

_SENTENCE = Markup(
    "<p>We promised the true label in at least <b>{promise}</b> of the sets, on average, and "
    "measured <b>{coverage}</b> on {minutes}; {purity}.</p>"
)
_PURITY = Markup(
    "of the {kept:,.0f} whose set holds “cosmic ray”, <b>{purity}</b> really had one{alone}"
)
_ALONE = Markup(" (<b>{purity}</b> of the {alone:,.0f} with that label alone)")
_TIES_KEPT = "Only below the band is a failure; tied scores can lift a curve above it."
_TIES_BROKEN = "Ties are broken at random, so a curve leaves its band only by chance."
_LINES = "Lines are p-values (conditional confidence): above α, a label is in the set."


def sets_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the prediction sets and their coverage: the paper's Figs. 8 to 16."""
    remarks = [CLICK, *setting_remarks(study)]
    return Answer(_sentence(study), plots=_plots(study, request), remarks=remarks)


SETS = detector_tab("detector", "Prediction sets", sets_view, (*MAIN_CONTROLS, "colour"))


def _plots(study: DetectorStudy, request: Request) -> dict[str, Plot]:
    colour, broken = request.settings["colour"], study.score == "broken"
    scatter = {
        "set": 15 if broken else 10,
        "signed-confidence": 11,
        "conditional-confidence": 13,
    }
    subject = "Broken score" if broken else "Your score" if callable(study.score) else ""
    curves = {"curves": study.curves, "now": study.summary}
    span, away = (
        count_span(study.confidence_map["count"]),
        out_of_frame(study, request, "scatter", "y"),
    )
    return {
        "scatter": Plot(
            scatter_chart(colour, study.n_test),
            {"minutes": study.minutes, "_clicked": clicked_minute(study, request)},
            {"y": span},
            figure=scatter[colour],
            subject=subject,
            empty=away,
        ),
        "coverage": Plot(
            coverage_chart(MINUTES, study.banded),
            curves,
            figure=9 if study.mondrian else 8,
            subject="Mondrian calibration" if study.mondrian else "Standard calibration",
            caption=_TIES_BROKEN if study.random_ties else _TIES_KEPT,
        ),
        "confidence": Plot(
            confidence_map_chart(),
            {"map": study.confidence_map, "now": study.summary},
            {"x": span},
            figure=12,
            caption=_LINES,
            empty=away,
        ),
        "set_sizes": Plot(
            set_size_chart(MINUTES), curves, figure=16 if broken else 14, subject=subject
        ),
    }


def _sentence(study: DetectorStudy) -> Markup:
    now = study.summary.iloc[0]
    purity: str = "no set holds “cosmic ray”, so there is no purity to measure"
    if now["kept"]:
        alone: str = " (none has that label alone)"
        if now["alone"]:
            alone = _ALONE.format(purity=percent(now["purity_alone"]), alone=now["alone"])
        purity = _PURITY.format(kept=now["kept"], purity=percent(now["purity_kept"]), alone=alone)
    return _SENTENCE.format(
        promise=promised(study.alpha),
        coverage=percent(now["coverage_all"]),
        minutes=counted(study.n_test, "simulated minute"),
        purity=purity,
    )
