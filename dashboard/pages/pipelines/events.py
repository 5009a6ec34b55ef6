"""The confidence that one trigger earns, from each pipeline."""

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
from dashboard.pages.pipelines.shared import (
    NO_LABELS,
    pipelines_tab,
)
from dashboard.pages.trigger_words import about_source, source_name
from dashboard.plots.confidence import confidence_plots
from dashboard.plots.plot import Plot

_LANDMARKS = Markup(
    "At an inverse FAR of 1 year, not-noise confidence is <b>{not_noise}</b>. At 1,000 years, the "
    "conditional confidence in a signal is <b>{conditional}</b> (in the paper, from about 0.5)."
)


def events_view(study: PipelineStudy, request: Request) -> Answer:
    """Show each trigger's confidences against its inverse FAR: the paper's Fig. 19."""
    remark = "Click a curve to see why that trigger gets its set."
    if ComparisonStudy(study).confidence_axis == "far":
        remark += " The axis stops at 10⁴ years."
    plots = _plots(study, list(request.selection.clicked))
    return Answer(
        _sentence(study, source_name(study, request.data)),
        above=shared_legend(plot.chart for plot in plots.values()),
        plots=plots,
        remarks=[remark],
    )


EVENTS = pipelines_tab("events", "Confidence in one trigger", events_view, layout="fill one-key")


def _plots(study: PipelineStudy, clicked: list[int]) -> dict[str, Plot]:
    compared = ComparisonStudy(study)
    by_name, axis = compared.confidences, compared.confidence_axis
    plots = confidence_plots(by_name, axis, axis == study.score_used, clicked)
    ranked = [part for part in by_name.values() if len(part.triggers)]
    empty = ""
    if not ranked:
        labelled = has_values(study.candidates["label"])
        empty = (
            "No pipeline here has triggers to both calibrate and test." if labelled else NO_LABELS
        )
    cuts = [part.far_cut_per_yr for part in ranked if not math.isnan(part.far_cut_per_yr)]
    ceilings = [part.not_noise_ceiling for part in ranked]
    captions = {
        "not_noise": f"Unlike p_astro, it depends on the FAR cut: {_range(cuts)} a year."
        if cuts
        else "",
        "close": f"The ceiling is n / (n + 1) for n noise rows: {_range(ceilings)}."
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


def _sentence(study: PipelineStudy, source: str) -> Markup:
    parts = ComparisonStudy(study).confidences.values()
    marks = [part.landmarks for part in parts if len(part.landmarks)]
    finding = ""
    if marks:
        finding = _LANDMARKS.format(
            not_noise=_range(mark["not_noise_confidence"].iloc[0] for mark in marks),
            conditional=_range(mark["p_signal"].iloc[1] for mark in marks),
        )
    elif any(len(part.triggers) and not part.pool_sizes.all() for part in parts):
        finding = "One label has no calibration rows, so its p-value is always 1 and says nothing."
    count = counted(sum(len(part.triggers) for part in parts), "trigger")
    return about_source(source, "{}, held out of calibration. {}", count, finding)


def _range(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(figure, (ordered[0], ordered[-1]))))
