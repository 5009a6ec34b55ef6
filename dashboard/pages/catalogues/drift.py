"""What drifting noise does to coverage, a check that detects it, and weights that repair it."""

from dataclasses import replace

import pandas as pd
from markupsafe import Markup

from cpcore.conformal.drift import FALSE_ALARM_RATE, Timeline
from cpcore.quoting import counted
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.tuning import DetectorTuning, TriggerTuning
from dashboard.components.numbers import asked, percent, promised
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogues.shared import (
    DETECTOR,
    catalogues_tab,
    list_name,
    needs_labels,
    with_detector,
)
from dashboard.pages.trigger_words import details, headline
from dashboard.plots.coverage import MINUTES, TRIGGERS, Names, coverage_chart
from dashboard.plots.plot import Plot, padded
from dashboard.plots.tuning import LEAST_P, check_chart, time_chart

_CHECK = (
    "At ten points in time, the drift check compares the new rows of each label with the "
    f"calibration. If nothing drifts, it warns in at most {asked(FALSE_ALARM_RATE)} of runs, even "
    "if the share of signals changes."
)


def drift_view(study: PipelineStudy, request: Request) -> Answer:
    """Follow coverage over time, after a calibration on the start of the run."""
    source = list_name(study, request)
    if study.is_simulation and study.noise_drift:
        source += ", with growing noise"
    answer = _answer(TriggerTuning(study).timeline, study, source, TRIGGERS, "day")
    repair = (
        "The calibration made once uses the first third of the events. The weighted one uses all "
        "earlier events, and gives recent ones more weight. Its guarantee is only approximate, as "
        "it lags behind a drift. It also needs new labels as time goes on."
    )
    return replace(answer, remarks=[repair, *answer.remarks])


def detector_drift_view(study: DetectorStudy) -> Answer:
    """Follow coverage while the detector's background drifts."""
    answer = _answer(DetectorTuning(study).timeline, study, DETECTOR, MINUTES, "minute")
    repair = (
        "Each calibration minute is weighted by how much more likely the drift has made its count. "
        "These weights are exact, so the guarantee holds on average. Ties are broken at random."
    )
    return replace(answer, remarks=[repair, *answer.remarks])


DRIFT = with_detector(
    catalogues_tab(
        "drift",
        "Drift over time",
        needs_labels(drift_view),
        ("noise_drift", "half_life", "only", "trigger_score", "alpha"),
        activity="Following the drift",
        specialist=True,
    ),
    detector_drift_view,
    *("drift", "alpha", "lambda_b", "lambda_c", "score"),
)


def _answer(
    timeline: Timeline, study: PipelineStudy | DetectorStudy, source: str, names: Names, unit: str
) -> Answer:
    alpha, time = study.alpha, f"Time ({unit}s)"
    periods = timeline.over_time(alpha, study.band)
    periods["drawn"] = periods["check"].clip(lower=LEAST_P)
    promise, spans = pd.DataFrame({"promised": [1 - alpha]}), {"x": padded(periods["time"])}
    plain, repaired = (
        {"curves": curves, "now": evaluation.at(alpha)}
        for curves, evaluation in zip(
            timeline.curves(study.band), timeline.evaluations, strict=True
        )
    )
    weighted = replace(coverage_chart(names, ()), question="Do weights repair it?")
    covered = [percent(tables["now"]["coverage_noise"].iloc[0]) for tables in (plain, repaired)]
    coverage = _coverage(timeline, alpha, names.noise, *covered)
    banded = timeline.evaluations[0].banded
    return Answer(
        headline(source, "{}", coverage),
        details=details(_check(timeline, names.noise, unit)),
        plots={
            "drift_time": Plot(
                time_chart(time, names.noise),
                {"periods": periods, "promise": promise},
                {**spans, "y": padded(periods[["plain", "repaired", "low", "high"]])},
            ),
            "drift_check": Plot(
                check_chart(time),
                {"periods": periods, "alarm": pd.DataFrame({"level": [FALSE_ALARM_RATE]})},
                spans,
                caption="Smaller values are drawn at 10⁻¹².",
            ),
            "drift_coverage": Plot(coverage_chart(names, banded), plain),
            "drift_repaired": Plot(
                weighted,
                repaired,
                caption=f"By the end, the weighted {names.noise} is worth "
                f"{counted(timeline.effective[-1], 'unweighted row')}.",
            ),
        },
        remarks=[_CHECK],
    )


def _coverage(timeline: Timeline, alpha: float, noise: str, plain: str, repaired: str) -> Markup:
    first, later = timeline.noise_rows
    if later and timeline.can_reject(alpha):
        return Markup(
            "A calibration made once covers <b>{}</b> of the later {}, and a weighted one "
            "<b>{}</b>. The promise is {}."
        ).format(plain, noise, repaired, promised(alpha))
    cause = f"the calibration has {counted(first, 'row')} of it, too few to ever rule it out"
    return Markup("<b>Cannot tell</b> whether the {} stays covered, because {}.").format(
        noise, cause if later else "there is none after the calibration"
    )


def _check(timeline: Timeline, noise: str, unit: str) -> Markup:
    if (alarm := timeline.alarm) is not None:
        return Markup("The drift check <b>warns of drift by {} {:,.4g}</b>.").format(unit, alarm)
    if timeline.can_warn:
        return Markup("The drift check <b>gives no warning</b>.")
    return Markup(
        "The drift check <b>cannot tell</b> whether the {} drifts, because it has only {} of it to "
        "compare with {}."
    ).format(noise, *map(counted, timeline.noise_rows, ("row", "later one")))
