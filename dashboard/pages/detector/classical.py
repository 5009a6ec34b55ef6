"""The classical test: one threshold on the false alarm rate."""

import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted, plural
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    CLICK,
    clicked_minute,
    detector_tab,
    out_of_frame,
    wrong_model,
)
from dashboard.plots.classical import calls_chart, precision_chart, roc_chart
from dashboard.plots.counts import count_span
from dashboard.plots.plot import Plot

_SENTENCE = Markup(
    "<p>A FAR below {far:g} per minute (1 in {every:,.4g}) calls a ray from <b>{lowest:,}</b> "
    "{counts} up. In {minutes}, it finds <b>{true_positives:,.0f}</b> {rays} and misses "
    "<b>{false_negatives:,.0f}</b>; of the background minutes, it calls "
    "<b>{false_positives:,.0f}</b> wrongly and passes over <b>{true_negatives:,.0f}</b>.</p>"
)
_OUTCOMES = ("true_positives", "false_positives", "false_negatives", "true_negatives")


def classical_view(study: DetectorStudy, request: Request) -> Answer:
    """Show what one FAR threshold finds and misses: the paper's Figs. 4 to 6."""
    return Answer(_sentence(study), plots=_plots(study, request), remarks=_remarks(study))


CLASSICAL = detector_tab(
    "classical",
    "A FAR threshold",
    classical_view,
    ("far_threshold", "lambda_b", "lambda_c"),
    layout="fill lead",
)


def _plots(study: DetectorStudy, request: Request) -> dict[str, Plot]:
    now = study.far_summary.iloc[0]
    outcomes = " · ".join(f"{name.replace('_', ' ')} {now[name]:,.0f}" for name in _OUTCOMES)
    rates = {"cuts": study.far_curves, "now": study.far_summary}
    calls = {
        "minutes": study.far_minutes,
        "cut": pd.DataFrame({"count": [study.far_test.lowest_count - 0.5]}),
        "_clicked": clicked_minute(study, request),
    }
    both = study.test_sizes.all()
    return {
        "calls": Plot(
            calls_chart(study.n_test),
            calls,
            {"y": count_span(study.confidence_map["count"])},
            figure=4,
            caption=outcomes.capitalize(),
            empty=out_of_frame(study, request, "calls", "y"),
        ),
        "roc": Plot(
            roc_chart(),
            rates,
            figure=5,
            caption="" if both else "Nothing is measured without minutes of both kinds.",
        ),
        "precision": Plot(precision_chart(), rates, figure=6),
    }


def _sentence(study: DetectorStudy) -> Markup:
    return _SENTENCE.format(
        far=study.far_threshold,
        every=1 / study.far_threshold,
        lowest=study.far_test.lowest_count,
        counts=plural(study.far_test.lowest_count, "count"),
        rays=plural(study.far_summary["true_positives"].iloc[0], "ray"),
        minutes=counted(study.n_test, "simulated minute"),
        **{name: study.far_summary[name].iloc[0] for name in _OUTCOMES},
    )


def _remarks(study: DetectorStudy) -> list[str]:
    rate = percent(study.far_test.false_positive_rate)
    if wrong_model(study):
        return [CLICK]
    return [
        CLICK,
        f"Counts are whole, so the test fires on {rate} of background minutes in the long "
        "run. It promises nothing about the rays: a stricter threshold makes the calls "
        "purer, and misses nearly all of them.",
    ]
