"""How conformal prediction works on the detector, a step at a time."""

from collections.abc import Callable

import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted, plural
from cpcore.studies import DetectorStudy
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    detector_tab,
)
from dashboard.plots import workings
from dashboard.plots.counts import count_span
from dashboard.plots.plot import Plot, from_zero, padded
from dashboard.plots.thinning import thin

_SENTENCE = Markup(
    "<p>We promised <b>{}</b> coverage. Over {} with a fresh calibration, the mean is <b>{}</b>, "
    "and <b>{:,.0f}</b> {} inside the band.</p>"
)
_MOST_SCORES = 1_500


def _overlap(steps: WorkingsStudy) -> Plot:
    counts = steps.histogram
    spans = {"x": count_span(counts["count"]), "y": from_zero(counts[["noise", "signal"]])}
    edge = pd.DataFrame({"count": [steps.ordinary.lowest_count - 0.5]})
    bins = pd.DataFrame(
        {"left": counts["count"] - 0.5, "right": counts["count"] + 0.5, "bottom": 0}
    )
    bars = {f"_{label}": bins.assign(top=counts[label]) for label in ("noise", "signal")}
    tables = {"counts": counts.assign(floor=0), "edge": edge, **bars}
    return Plot(workings.overlap_chart(), tables, spans)


def _sorted(steps: WorkingsStudy) -> Plot:
    scores = steps.sorted_scores
    return Plot(
        workings.sorted_chart(),
        {"scores": thin(scores, _MOST_SCORES), "cut": steps.cut},
        {"x": padded(scores["rank"]), "y": padded(scores["score"])},
        caption="" if len(steps.cut) else "There are too few scores for this α to pick one.",
    )


def _reruns(steps: WorkingsStudy) -> Plot:
    runs, (pool, tests) = steps.reruns, steps.rerun_sizes
    low, high = runs.iloc[0][["low", "high"]]
    band = pd.DataFrame(
        {"run": workings.RUN_SPAN, "low": low, "high": high, "promised": 1 - steps.study.alpha}
    )
    # Wide enough for a small calibration, so that its band is seen to be wider.
    reach = max(high - low, 0.1, 1.1 * (runs["coverage"] - (1 - steps.study.alpha)).abs().max())
    return Plot(
        workings.reruns_chart(),
        {"runs": runs, "band": band},
        {
            "y": (
                max(1 - steps.study.alpha - reach, -0.01),
                min(1 - steps.study.alpha + reach, 1.01),
            )
        },
        caption=f"{counted(pool, 'minute calibrates', 'minutes calibrate')} in one pool, and "
        f"{counted(tests, 'tests', 'test')}; ties are broken.",
    )


def _wrong_model(steps: WorkingsStudy) -> Plot:
    rates, now = steps.wrong_model, steps.wrong_model_now
    shown = pd.concat([rates, now])
    return Plot(
        workings.wrong_model_chart(),
        {"rates": rates, "now": now, "promise": pd.DataFrame({"alpha": [steps.study.alpha]})},
        {"x": padded(shown["assumed"]), "y": padded(shown[["far_test", "conformal"]])},
        empty="" if len(rates) else "No test minute is background.",
    )


_PLOTS: dict[str, Callable[[WorkingsStudy], Plot]] = {
    "overlap": _overlap,
    "sorted": _sorted,
    "reruns": _reruns,
    "wrong_model": _wrong_model,
}


def inside_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the steps from counts to coverage, which the lesson uses too."""
    steps = WorkingsStudy(study)
    if request.only_plot in _PLOTS:
        return Answer("", plots={request.only_plot: _PLOTS[request.only_plot](steps)})
    return Answer(_sentence(study), plots={name: make(steps) for name, make in _PLOTS.items()})


INSIDE = detector_tab("inside", "How it works", inside_view)


def _sentence(study: DetectorStudy) -> Markup:
    found = WorkingsStudy(study).rerun_summary
    runs = counted(study.runs, "run")
    mean, inside = percent(found["mean"]), found["inside"]
    return _SENTENCE.format(promised(study.alpha), runs, mean, inside, plural(inside, "is", "are"))
