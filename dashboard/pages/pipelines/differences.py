"""Whether two pipelines agree better on an event's confidence than on its p_astro."""

from dataclasses import replace

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.comparison import agreement
from cpcore.triggers.comparison.agreement import MEASURES
from dashboard.components.numbers import percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.pipelines.shared import CONTROLS, pipelines_tab, why_no_pairs
from dashboard.pages.trigger_words import details, headline, source_name
from dashboard.plots.disagreement import MEASURE_NAMES, difference_plot
from dashboard.plots.plot import Plot

_MEDIANS = Markup(
    "Over {pairs}, the median normalised difference is <b>{p_astro.median:.3f}</b> in p_astro "
    "and <b>{confidence.median:.3f}</b> in not-noise confidence."
)
_UNRELATED = (
    "For unrelated events, paired at random, it is {p_astro:.3f} and {not_noise_confidence:.3f}."
)
_FAR_APART = Markup(
    "One pipeline's value is over three times the other's in <b>{p_astro.far_apart:.1%}</b> of the "
    "pairs for p_astro, and <b>{confidence.far_apart:.1%}</b> for confidence."
)
_ONE_MEASURE = Markup(
    "Over {pairs}, the median normalised difference in {name} is <b>{spread.median:.3f}</b>. "
    "One pipeline's value is over three times the other's in <b>{spread.far_apart:.1%}</b> of them."
)
_SHORT = dict(zip(MEASURES, ("p_astro", "confidence"), strict=True))
_CANNOT_TELL = "Cannot tell whether calibration helps pipelines agree, because"
VERDICTS = {
    agreement.CLOSER: "Allowing for chance agreement, pipelines agree more closely on confidence "
    "than on p_astro, as in the paper.",
    agreement.NO_CLOSER: "Allowing for chance agreement, pipelines agree more closely on p_astro "
    "than on confidence, unlike in the paper.",
    agreement.ALIKE: f"{_CANNOT_TELL} confidence and p_astro beat chance agreement about equally.",
    agreement.AS_SHUFFLED: f"{_CANNOT_TELL} confidences are about as close for unrelated events.",
    agreement.FEW_PAIRS: f"{_CANNOT_TELL} that needs {agreement.FEWEST_PAIRS} pairs of triggers.",
    agreement.NO_NOISE: f"{_CANNOT_TELL} a pipeline has no noise rows to calibrate on.",
    agreement.UNLIKE_PAIRS: f"{_CANNOT_TELL} no two pipelines have both confidence and p_astro.",
}
# Says the same as the verdict ALIKE, where the plots alone would suggest that calibration helps.
CLOSER_BY_CHANCE = (
    "Pipelines agree more closely on confidence than on p_astro, but so do unrelated events. "
    "Cannot tell whether calibration helps."
)


def differences_view(study: PipelineStudy, request: Request) -> Answer:
    """Show how far apart two pipelines' values for an event are: the paper's Fig. 20."""
    compared, no_pairs = ComparisonStudy(study), why_no_pairs(study)
    return Answer(
        headline(source_name(study, request.data), "{}", no_pairs or _verdict(compared)),
        details="" if no_pairs else _medians(compared),
        plots=_plots(compared),
        remarks=_remarks(compared),
    )


DIFFERENCES = pipelines_tab(
    "differences",
    "Agreement after calibration",
    differences_view,
    (*CONTROLS, "pair"),
    layout="tiles roomy",
    titled=True,
    specialist=True,
)


def _plots(compared: ComparisonStudy) -> dict[str, Plot]:
    by_pair, plots = compared.differences, {}
    heights = [part.histogram[m].to_numpy().max() for part in by_pair.values() for m in MEASURES]
    for slot, (pair, part) in enumerate(by_pair.items()):
        known = {m: spread for m, spread in part.spreads.items() if spread.count}
        caption, empty = "", "These two share no event with a p_astro or a confidence."
        if known:
            events = counted(next(iter(known.values())).count, "event")
            shares = ", ".join(f"{_SHORT[m]} {percent(s.far_apart)}" for m, s in known.items())
            caption, empty = f"{events}. Over a factor of 3 apart: {shares}.", ""
        plot = difference_plot(pair, part.histogram, max(heights))
        plots[f"difference_{slot}"] = replace(plot, figure=20, caption=caption, empty=empty)
    return plots


def _remarks(compared: ComparisonStudy) -> list[str]:
    remarks = [
        "The normalised difference of two values a and b is (a − b) / (a + b). Beyond ±0.5, one "
        "is over three times the other.",
        "Only events that were not used to calibrate are compared. Every loud trigger gets almost "
        "the highest possible not-noise confidence, so pipelines always agree on loud signals.",
    ]
    parts = compared.differences.values()
    if dropped := sum(part.without_p_astro for part in parts):
        remarks.append(f"Pairs of triggers without a p_astro, left out: {dropped:,}.")
    one_measure = sum(sum(not s.count for s in part.spreads.values()) == 1 for part in parts)
    if one_measure and all(spread.count for spread in compared.overall_spreads.values()):
        remarks.append(
            f"Plots that lack p_astro or confidence, left out of the medians: {one_measure}."
        )
    return remarks


def _verdict(compared: ComparisonStudy) -> str:
    p_astro, confidence = (compared.overall_spreads[measure] for measure in MEASURES)
    if not (p_astro.count or confidence.count):
        return "There is neither a p_astro nor a calibration to compare."
    if not p_astro.count:
        return f"{_CANNOT_TELL} there is no p_astro to compare with."
    if not confidence.count:
        return f"{_CANNOT_TELL} calibration needs labels."
    judged = compared.reconciliation
    if judged.verdict == agreement.ALIKE and confidence.median < p_astro.median:
        unrelated_p_astro, unrelated_confidence = (judged.shuffled[m] for m in MEASURES)
        if unrelated_confidence < unrelated_p_astro:
            return CLOSER_BY_CHANCE
    return VERDICTS[judged.verdict]


def _medians(compared: ComparisonStudy) -> Markup:
    """Give the numbers behind the verdict."""
    known = {m: spread for m, spread in compared.overall_spreads.items() if spread.count}
    if not known:
        return Markup()
    pairs = f"{counted(max(spread.count for spread in known.values()), 'pair')} of triggers"
    if len(known) == 1:
        ((measure, spread),) = known.items()
        return details(_ONE_MEASURE.format(pairs=pairs, name=MEASURE_NAMES[measure], spread=spread))
    judged = compared.reconciliation
    # The two medians would then be of different pipelines, and so not comparable.
    if judged.verdict == agreement.UNLIKE_PAIRS:
        return Markup()
    spreads = {_SHORT[measure]: spread for measure, spread in known.items()}
    return details(
        _MEDIANS.format(pairs=pairs, **spreads),
        _UNRELATED.format_map(judged.shuffled) if judged.shuffled else "",
        _FAR_APART.format(**spreads),
    )
