"""Whether calibration brings two pipelines' verdicts on an event closer than p_astro has them."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.comparison import agreement
from cpcore.triggers.comparison.agreement import MEASURES
from dashboard.components.numbers import percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import (
    CONTROLS,
    pipelines_tab,
    why_no_pairs,
)
from dashboard.pages.trigger_words import about_source, source_name
from dashboard.plots.disagreement import MEASURE_NAMES, difference_plot
from dashboard.plots.plot import Plot

_BOTH = Markup(
    "over {pairs}, the median difference is <b>{theirs.median:.3f}</b> in p_astro and "
    "<b>{ours.median:.3f}</b> in not-noise confidence. One value is over three times the other in "
    "<b>{theirs.far_apart:.1%}</b> and <b>{ours.far_apart:.1%}</b> of them. {verdict}"
)
_ONE = Markup(
    "over {pairs}, the median difference in {name} is <b>{spread.median:.3f}</b>, and one value is "
    "over three times the other in <b>{spread.far_apart:.1%}</b> of them. {lack}"
)
_SHORT = dict(zip(MEASURES, ("p_astro", "confidence"), strict=True))
_CONTROL = (
    "Paired at random, the same values differ by {p_astro:.3f} and {not_noise_confidence:.3f}. "
)
_CANNOT = "Cannot tell whether confidence is the closer, because "
_VERDICTS = {
    agreement.CLOSER: "As in the paper, confidence is the closer, against that control too.",
    agreement.NO_CLOSER: "Against that control, unlike in the paper, p_astro is the closer.",
    agreement.ALIKE: f"{_CANNOT}both gain about as much on that control.",
    agreement.AS_SHUFFLED: f"{_CANNOT}it is about as close between unrelated events.",
    agreement.FEW_PAIRS: f"{_CANNOT}that needs {agreement.FEWEST_PAIRS} pairs.",
    agreement.NO_NOISE: f"{_CANNOT}a pipeline has no noise rows to calibrate on.",
}


def differences_view(study: PipelineStudy, request: Request) -> Answer:
    """Show how far apart two pipelines' verdicts on an event are: the paper's Fig. 20."""
    finding = why_no_pairs(study) or _finding(study)
    return Answer(
        about_source(source_name(study, request.data), "{}", finding),
        plots=_plots(study),
        remarks=_remarks(study),
    )


DIFFERENCES = pipelines_tab(
    "differences",
    "Agreement after calibration",
    differences_view,
    (*CONTROLS, "pair"),
    layout="tiles roomy",
    titled=True,
)


def _plots(study: PipelineStudy) -> dict[str, Plot]:
    by_pair, plots = ComparisonStudy(study).differences, {}
    heights = [part.histogram[m].to_numpy().max() for part in by_pair.values() for m in MEASURES]
    for slot, (pair, part) in enumerate(by_pair.items()):
        known = {m: spread for m, spread in part.spreads.items() if spread.count}
        caption, empty = "", "These two share no event with a p_astro or a confidence."
        if known:
            events = counted(next(iter(known.values())).count, "event")
            shares = ", ".join(f"{_SHORT[m]} {percent(s.far_apart)}" for m, s in known.items())
            caption, empty = f"{events}. Past ±0.5: {shares}.", ""
        plot = difference_plot(pair, part.histogram, max(heights))
        plots[f"difference_{slot}"] = replace(plot, figure=20, caption=caption, empty=empty)
    return plots


def _remarks(study: PipelineStudy) -> list[str]:
    compared = ComparisonStudy(study)
    found = [
        "Only events held out of calibration count. Every loud trigger has a not-noise "
        "confidence near its ceiling, which by itself makes pipelines agree on loud signals."
    ]
    if dropped := sum(part.without_p_astro for part in compared.differences.values()):
        found.append(f"Pairs of triggers left out for want of a p_astro: {dropped:,}.")
    partial = [
        p
        for p in compared.differences.values()
        if sum(not s.count for s in p.spreads.values()) == 1
    ]
    if partial and all(spread.count for spread in compared.overall_spreads.values()):
        found.append(f"Plots with one measure only, left out of the sentence: {len(partial)}.")
    return found


def _finding(study: PipelineStudy) -> str:
    compared = ComparisonStudy(study)
    spreads = compared.overall_spreads
    theirs, ours = (spreads[measure] for measure in MEASURES)
    pairs = f"{counted(max(ours.count, theirs.count), 'pair')} of triggers"
    if not (ours.count or theirs.count):
        return "there is neither a p_astro nor a calibration to compare."
    if not (ours.count and theirs.count):
        (measure,) = (measure for measure in MEASURES if spreads[measure].count)
        lack = "There is no p_astro." if ours.count else "Confidence would need labels."
        return _ONE.format(
            pairs=pairs, name=MEASURE_NAMES[measure], spread=spreads[measure], lack=lack
        )
    judged = compared.reconciliation
    if judged.verdict == agreement.UNLIKE_PAIRS:
        return f"{_CANNOT.lower()}no pair of pipelines has both that and a p_astro."
    control = _CONTROL.format_map(judged.shuffled) if judged.shuffled else ""
    verdict = control + _VERDICTS[judged.verdict]
    return _BOTH.format(pairs=pairs, ours=ours, theirs=theirs, verdict=verdict)
