"""Each trigger's confidence against its FAR, for each pipeline."""

import math
from collections.abc import Iterable
from dataclasses import replace

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.table import has_values
from dashboard.components.legend import shared_legend
from dashboard.components.numbers import figure
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import NO_LABELS, pipelines_tab
from dashboard.pages.trigger_words import details, headline, source_name
from dashboard.plots.confidence import confidence_plots
from dashboard.plots.plot import Plot

_NOT_NOISE = Markup("A trigger with a FAR of 1 per year gets a not-noise confidence of <b>{}</b>.")
_CONDITIONAL = Markup(
    "At a FAR of 1 per 1,000 years, the conditional confidence in a signal is <b>{}</b>. In the "
    "paper, it is as low as about 0.5."
)
_TERMS = (
    "Not-noise confidence is 1 minus the p-value for noise: roughly, the share of noise triggers "
    "that are quieter. The conditional confidence in a signal is the p-value for a signal."
)


def events_view(study: PipelineStudy, request: Request) -> Answer:
    """Show each trigger's confidences against its inverse FAR: the paper's Fig. 19."""
    compared = ComparisonStudy(study)
    remark = "Click a curve to see why that trigger gets its prediction set."
    if compared.confidence_axis == "far":
        remark += " The axis stops at 10⁴ years."
    plots = _plots(compared, list(request.selection.clicked))
    first, *rest = _findings(compared)
    return Answer(
        headline(source_name(study, request.data), "{}", first),
        details=details(*rest),
        above=shared_legend(plot.chart for plot in plots.values()),
        plots=plots,
        remarks=[_TERMS, remark],
    )


EVENTS = pipelines_tab(
    "events", "Confidence in one trigger", events_view, layout="fill one-key", specialist=True
)


def _plots(compared: ComparisonStudy, clicked: list[int]) -> dict[str, Plot]:
    study = compared.study
    by_name, axis = compared.confidences, compared.confidence_axis
    plots = confidence_plots(by_name, axis, axis == study.score_used, clicked)
    ranked = [part for part in by_name.values() if len(part.triggers)]
    empty = "" if ranked else _why_empty(study)
    cuts = [part.far_cut_per_yr for part in ranked if not math.isnan(part.far_cut_per_yr)]
    ceilings = [part.not_noise_ceiling for part in ranked]
    captions = {
        "not_noise": f"Unlike p_astro, it depends on the largest FAR: {_range(cuts)} per year."
        if cuts
        else "",
        "close": f"With n noise rows, it cannot exceed n / (n + 1): {_range(ceilings)}."
        if ranked
        else "",
    }
    return {
        name: replace(
            plot,
            figure=19,
            empty=empty or plot.empty,
            caption=f"{captions.get(name, '')} {plot.caption}".strip(),
        )
        for name, plot in plots.items()
    }


def _why_empty(study: PipelineStudy) -> str:
    labelled = has_values(study.candidates["label"])
    return "There are too few triggers to both calibrate and test." if labelled else NO_LABELS


def _findings(compared: ComparisonStudy) -> list[str]:
    """Return the view's sentences, with its headline first."""
    parts = compared.confidences.values()
    if not (count := sum(len(part.triggers) for part in parts)):
        return [_why_empty(compared.study)]
    shown = f"The plots show the confidence of {counted(count, 'trigger')} not used to calibrate."
    if marks := [part.landmarks for part in parts if len(part.landmarks)]:
        return [
            _NOT_NOISE.format(_range(mark["not_noise_confidence"].iloc[0] for mark in marks)),
            _CONDITIONAL.format(_range(mark["p_signal"].iloc[1] for mark in marks)),
            shown,
        ]
    if any(len(part.triggers) and not part.pool_sizes.all() for part in parts):
        return ["One label has no calibration rows, so its p-value is always 1.", shown]
    return [shown]


def _range(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(figure, (ordered[0], ordered[-1]))))
