"""The detector's prediction sets: the minutes, coverage, confidence and set sizes."""

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    MAIN_CONTROLS,
    clicked_minute,
    detector_tab,
    off_axis_note,
    setting_remarks,
)
from dashboard.plots.coverage import MINUTES, coverage_chart, set_size_chart
from dashboard.plots.detector import confidence_map_chart, count_span, scatter_chart
from dashboard.plots.plot import Plot

_SENTENCE = Markup(
    "<p>Each minute gets a prediction set: the labels that could be true. We promised that at "
    "least <b>{promise}</b> of the sets contain the true label, on average. This share is the "
    "coverage, and we measured <b>{coverage}</b> on {minutes}.</p>"
)
_INTRODUCTION = (
    "A detector counts particles each minute. From that count, we predict the minute's label: "
    "“background” or “cosmic ray”. Click a minute in the first plot to see why it gets its set."
)
_TIES_KEPT = "Only a curve below its band is a failure. Tied scores can lift one above it."
_TIES_BROKEN = "Ties are broken at random, so a curve leaves its band only by chance."
_P_VALUES = "Lines are p-values (conditional confidence). A label above α is in the set."


def sets_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the prediction sets and their coverage: the paper's Figs. 8 to 16."""
    remarks = [_INTRODUCTION, *setting_remarks(study)]
    return Answer(_sentence(study), plots=_plots(study, request), remarks=remarks)


SETS = detector_tab("detector", "Prediction sets", sets_view, (*MAIN_CONTROLS, "colour"))


def _plots(study: DetectorStudy, request: Request) -> dict[str, Plot]:
    colour, broken = request.settings["colour"], study.score == "broken"
    figures = {"set": 15 if broken else 10, "signed-confidence": 11, "conditional-confidence": 13}
    subject = "Broken score" if broken else "Your score" if callable(study.score) else ""
    curves = {"curves": study.curves, "now": study.summary}
    span = count_span(study.confidence_map["count"])
    off_axis = off_axis_note(study, request, "scatter", "y")
    return {
        "scatter": Plot(
            scatter_chart(colour, study.n_test),
            {"minutes": study.minutes, "_clicked": clicked_minute(study, request)},
            {"y": span},
            figure=figures[colour],
            subject=subject,
            empty=off_axis,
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
            caption=_P_VALUES,
            empty=off_axis,
        ),
        "set_sizes": Plot(
            set_size_chart(MINUTES),
            curves,
            figure=16 if broken else 14,
            subject=subject,
            caption=_purity_caption(study),
        ),
    }


def _sentence(study: DetectorStudy) -> Markup:
    return _SENTENCE.format(
        promise=promised(study.alpha),
        coverage=percent(study.summary["coverage_all"].iloc[0]),
        minutes=counted(study.n_test, "simulated minute"),
    )


def _purity_caption(study: DetectorStudy) -> str:
    """Say how many of the minutes whose set contains a ray really had one."""
    now = study.summary.iloc[0]
    if not now["kept"]:
        return "No set contains “cosmic ray”, so there is no purity to measure."
    alone = "No set has that label alone."
    if now["alone"]:
        alone = (
            f"Of the {now['alone']:,.0f} with only that label, {percent(now['purity_alone'])} did."
        )
    return (
        f"Purity: of the {counted(now['kept'], 'minute')} with “cosmic ray” in the set, "
        f"{percent(now['purity_kept'])} really had one. {alone}"
    )
