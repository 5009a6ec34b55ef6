"""How conformal prediction works on the detector, a step at a time."""

from collections.abc import Callable

import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies import DetectorStudy
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import detector_tab
from dashboard.plots import workings
from dashboard.plots.detector import count_span
from dashboard.plots.plot import Plot, from_zero, padded
from dashboard.plots.thinning import thin

_SENTENCE = Markup(
    "<p>We promised that <b>{promise}</b> of the prediction sets contain the true label, on "
    "average. Over {runs} of the experiment, with a new calibration each time, the mean of this "
    "coverage is <b>{mean}</b>.</p>"
)
_MOST_SCORES = 1_500


def _overlap_plot(results: WorkingsStudy) -> Plot:
    counts = results.histogram
    spans = {"x": count_span(counts["count"]), "y": from_zero(counts[["noise", "signal"]])}
    edge = pd.DataFrame({"count": [results.ordinary.lowest_count - 0.5]})
    bins = pd.DataFrame(
        {"left": counts["count"] - 0.5, "right": counts["count"] + 0.5, "bottom": 0}
    )
    bars = {f"_{label}": bins.assign(top=counts[label]) for label in ("noise", "signal")}
    tables = {"counts": counts.assign(floor=0), "edge": edge, **bars}
    return Plot(workings.overlap_chart(), tables, spans)


def _sorted_plot(results: WorkingsStudy) -> Plot:
    scores = results.sorted_scores
    return Plot(
        workings.sorted_chart(),
        {"scores": thin(scores, _MOST_SCORES), "cut": results.cut},
        {"x": padded(scores["rank"]), "y": padded(scores["score"])},
        caption="" if len(results.cut) else "This α needs more calibration minutes to set a cut.",
    )


def _reruns_plot(results: WorkingsStudy) -> Plot:
    runs, (n_calibration, n_test) = results.reruns, results.rerun_sizes
    low, high = runs.iloc[0][["low", "high"]]
    target = 1 - results.study.alpha
    band = pd.DataFrame({"run": workings.RUN_SPAN, "low": low, "high": high, "promised": target})
    # The axis is not fitted tightly, or a small calibration's band would look no wider.
    margin = max(high - low, 0.1, 1.1 * (runs["coverage"] - target).abs().max())
    return Plot(
        workings.reruns_chart(),
        {"runs": runs, "band": band},
        {"y": (max(target - margin, -0.01), min(target + margin, 1.01))},
        caption=f"Runs inside the band: {results.rerun_summary['inside']:,.0f} of {len(runs):,}. "
        f"Each uses standard calibration on {counted(n_calibration, 'minute')}, tests on "
        f"{n_test:,} more, and breaks ties at random.",
    )


def _wrong_model_plot(results: WorkingsStudy) -> Plot:
    rates, now = results.wrong_model, results.wrong_model_now
    shown = pd.concat([rates, now])
    return Plot(
        workings.wrong_model_chart(),
        {"rates": rates, "now": now, "promise": pd.DataFrame({"alpha": [results.study.alpha]})},
        {"x": padded(shown["assumed"]), "y": padded(shown[["far_test", "conformal"]])},
        empty="" if len(rates) else "Every test minute has a ray, so there is nothing to plot.",
    )


_PLOTS: dict[str, Callable[[WorkingsStudy], Plot]] = {
    "overlap": _overlap_plot,
    "sorted": _sorted_plot,
    "reruns": _reruns_plot,
    "wrong_model": _wrong_model_plot,
}


def inside_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the steps from counts to coverage. The lesson uses these plots too."""
    results = WorkingsStudy(study)
    if request.only_plot in _PLOTS:
        return Answer("", plots={request.only_plot: _PLOTS[request.only_plot](results)})
    return Answer(_sentence(study), plots={name: make(results) for name, make in _PLOTS.items()})


INSIDE = detector_tab("inside", "How it works", inside_view)


def _sentence(study: DetectorStudy) -> Markup:
    return _SENTENCE.format(
        promise=promised(study.alpha),
        runs=counted(study.runs, "run"),
        mean=percent(WorkingsStudy(study).rerun_summary["mean"]),
    )
