"""The classical test: one threshold on the false alarm rate."""

import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted, plural
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    clicked_minute,
    detector_tab,
    off_axis_note,
    wrong_model_warnings,
)
from dashboard.plots.detector import calls_chart, count_span, precision_chart, roc_chart
from dashboard.plots.plot import Plot

_SENTENCE = Markup(
    "<p>The classical test calls a minute a cosmic ray if background alone would rarely give so "
    "high a count: here, <b>{lowest:,}</b> or more. In the simulated minutes, it misses "
    "<b>{missed:,.0f}</b> {rays} and raises <b>{false_alarms:,.0f}</b> {alarms}.</p>"
)
_CLICK_HINT = "Each point is one minute. Click one to see what conformal prediction says of it."
_NO_PROMISE = (
    "The test promises nothing about rays. A much stricter threshold raises fewer false alarms, "
    "but can miss nearly every ray."
)


def classical_view(study: DetectorStudy, request: Request) -> Answer:
    """Show what one FAR threshold finds and misses: the paper's Figs. 4 to 6."""
    return Answer(_sentence(study), plots=_plots(study, request), remarks=_remarks(study))


CLASSICAL = detector_tab(
    "classical",
    "False alarm threshold",
    classical_view,
    ("far_threshold", "lambda_b", "lambda_c"),
    layout="fill lead",
)


def _plots(study: DetectorStudy, request: Request) -> dict[str, Plot]:
    rates = {"cuts": study.far_curves, "now": study.far_summary}
    calls = {
        "minutes": study.far_minutes,
        "cut": pd.DataFrame({"count": [study.far_test.lowest_count - 0.5]}),
        "_clicked": clicked_minute(study, request),
    }
    has_both_labels = study.test_sizes.all()
    return {
        "calls": Plot(
            calls_chart(study.n_test),
            calls,
            {"y": count_span(study.confidence_map["count"])},
            figure=4,
            caption=_outcomes_caption(study),
            empty=off_axis_note(study, request, "calls", "y"),
        ),
        "roc": Plot(
            roc_chart(),
            rates,
            figure=5,
            caption=""
            if has_both_labels
            else "Measuring this needs minutes with and without rays.",
        ),
        "precision": Plot(precision_chart(), rates, figure=6),
    }


def _sentence(study: DetectorStudy) -> Markup:
    now = study.far_summary.iloc[0]
    return _SENTENCE.format(
        lowest=study.far_test.lowest_count,
        missed=now["false_negatives"],
        rays=plural(now["false_negatives"], "ray"),
        false_alarms=now["false_positives"],
        alarms=plural(now["false_positives"], "false alarm"),
    )


def _outcomes_caption(study: DetectorStudy) -> str:
    now = study.far_summary.iloc[0]
    return (
        f"Of {counted(study.n_test, 'minute')}: {counted(now['true_positives'], 'ray')} found "
        f"(true positives), {now['false_negatives']:,.0f} missed, "
        f"{counted(now['false_positives'], 'false alarm')} (false positives), and "
        f"{now['true_negatives']:,.0f} rightly called background."
    )


def _remarks(study: DetectorStudy) -> list[str]:
    meaning = (
        "The false alarm rate (FAR) says how often background alone gives at least a certain "
        f"count. Your threshold, {study.far_threshold:g} per minute, is a chance of 1 in "
        f"{1 / study.far_threshold:,.4g}."
    )
    if wrong_model_warnings(study):
        return [_CLICK_HINT, meaning]
    actual = (
        "Counts are whole numbers, so the test cannot meet its threshold exactly. In the long run "
        f"it raises a false alarm in {percent(study.far_test.false_positive_rate)} of background "
        "minutes."
    )
    return [_CLICK_HINT, meaning, actual, _NO_PROMISE]
