"""Whether each pipeline's p_astro is the probability that it claims to be."""

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.purity import purity_caveats
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import pipelines_tab
from dashboard.pages.trigger_words import headline, pipeline_title, source_name
from dashboard.pages.triggers import SIMULATION_CONTROLS
from dashboard.plots.plot import Plot
from dashboard.plots.purity import RELIABILITY_CHART, reliability_tables

_CLAIM = (
    "If p_astro is a probability, 70% of the triggers with a p_astro of 0.7 are signals. The plots "
    "test that on {}."
)
_NEEDS = "Is p_astro a probability? {} To test it, add triggers with both a p_astro and a label."
_RATE = (
    "Each pipeline assumes a signal rate to work out p_astro. If this sample has a different rate, "
    "even a correct p_astro will be too high in every bin, or too low in every bin."
)
_INTERVALS = (
    "Each error bar is for one bin, and is wider where triggers come in bursts. The verdict "
    "above a plot allows for one of many bins being off by chance."
)


def reliability_view(study: PipelineStudy, request: Request) -> Answer:
    """Show the share of signals in each bin of p_astro, for each pipeline on the same axes."""
    source, found = source_name(study, request.data), ComparisonStudy(study).reliabilities
    verdicts = {name: str(part.verdict) for name, part in found.items()}
    judged = sum(part.bins["triggers"].sum() for part in found.values())
    if not judged:
        reasons = " ".join(dict.fromkeys(verdicts.values()))
        return Answer(headline(source, _NEEDS, reasons))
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
        remarks.append("The shares and their error bars use the rows' weights.")
    about = headline(source, _CLAIM, counted(judged, "labelled trigger"))
    return Answer(about, plots=plots, remarks=remarks)


RELIABILITY = pipelines_tab(
    "p_astro",
    "Testing p_astro",
    reliability_view,
    (*SIMULATION_CONTROLS, "weight_kind", "pipeline_page"),
    layout="fill spread",
    titled=True,
)
