"""Whether each pipeline's p_astro is the probability that it claims to be."""

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.purity import purity_caveats
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import (
    pipelines_tab,
)
from dashboard.pages.trigger_words import about_source, pipeline_title, source_name
from dashboard.pages.triggers import SIMULATION_CONTROLS
from dashboard.plots.plot import Plot
from dashboard.plots.purity import RELIABILITY_CHART, reliability_tables

_CLAIM = (
    "if p_astro is a probability, 70% of the triggers at 0.7 are signals. This is measured on {} "
    "with a p_astro and a label."
)
_NEEDS = "{} To test it, bring triggers that have both a p_astro and a label."
_RATE = (
    "A p_astro is for the signal rate that its pipeline assumed. In a sample with another share of "
    "signals, a right one misses too, and the same way in every bin."
)
_INTERVALS = (
    "Each interval is for its own bin, and is wider where triggers come in bursts. The verdict "
    "allows for there being several bins."
)


def reliability_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the share of signals in each bin of p_astro, for each pipeline on the same axes."""
    source, found = source_name(study, request.data), ComparisonStudy(study).reliabilities
    verdicts = {name: str(part.verdict) for name, part in found.items()}
    judged = sum(part.bins["triggers"].sum() for part in found.values())
    if not judged:
        reasons = " ".join(dict.fromkeys(verdicts.values()))
        return Answer(about_source(source, "is p_astro a probability? " + _NEEDS, reasons))
    plots = {
        f"reliability_{slot}": Plot(
            RELIABILITY_CHART,
            reliability_tables(part.bins),
            subject=pipeline_title(name),
            caption=verdicts[name] if len(part.bins) else "",
            empty="" if len(part.bins) else verdicts[name],
        )
        for slot, (name, part) in enumerate(found.items())
    }
    remarks = [f"{_RATE} {purity_caveats(study.shown, (), None)[0]}", _INTERVALS]
    if study.weighted:
        remarks.append("Shares are weighted, and their intervals allow for that.")
    about = about_source(source, _CLAIM, counted(judged, "trigger"))
    return Answer(about, plots=plots, remarks=remarks)


RELIABILITY = pipelines_tab(
    "p_astro",
    "Testing p_astro",
    reliability_view,
    (*SIMULATION_CONTROLS, "weight_kind", "pipeline_page"),
    layout="fill spread",
    titled=True,
)
