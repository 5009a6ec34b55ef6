"""The "Why this set?" card of an event: what each pipeline reported, and what follows from it."""

import math

from markupsafe import Markup

from cpcore.quoting import counted
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.comparison.held_out import PipelineTrigger
from cpcore.units import FarUnit
from dashboard.components.markup import paragraphs
from dashboard.components.numbers import figure
from dashboard.pages import why_card
from dashboard.pages.trigger_words import pipeline_title
from dashboard.plots.coverage import TRIGGERS

_FORMULAS = {
    "far": ("1/FAR in years", "the FAR per year"),
    "p_astro": ("p_astro", "1 − p_astro"),
    "stat": ("the statistic", "minus the statistic"),
}
_REPORTED = {
    "far_per_yr": "FAR {} {rate}",
    "p_astro": "p_astro {}",
    "stat": "statistic {}",
    "snr": "SNR {}",
}
_EVENT = Markup("<h3>{name} <small>{mark}</small></h3><p>{time}Seen by {seen} of {all}.</p>")
_PIPELINE = Markup("<tr><td>{name}</td><td>{verdict}<small>{reported}</small></td></tr>")
_UNRANKED = (
    "A trigger gets p-values and sets only if it has the score, and its pipeline a calibration."
)


def event_card(study: PipelineStudy, event: int, unit: FarUnit) -> Markup:
    """Explain an event: all the pipelines that saw it in brief, and then each one's reasons."""
    sightings = ComparisonStudy(study).sightings(event)
    gps = sightings[0].reported["gps"]
    about = _EVENT.format(
        name=study.event_names[event],
        mark="simulated" if study.simulated else "",
        time="" if math.isnan(gps) else f"GPS {gps:.3f} s. ",
        seen=f"{len(sightings):,}",
        all=counted(len(study.names), "pipeline"),
    )
    briefs = Markup().join(_brief(sighting, study.alpha, unit) for sighting in sightings)
    notes = []
    if any(sighting.explanation is None for sighting in sightings):
        notes.append(_UNRANKED)
    if any(sighting.pooled for sighting in sightings):
        notes.append("This event helped to calibrate, so it is ranked among the others that did.")
    if study.weighted:
        notes.append("The p-values count weight, not rows.")
    reasons = [
        Markup("<h3 class='pipeline'>{}</h3>").format(pipeline_title(sighting.pipeline))
        + why_card.reasons(sighting.explanation, TRIGGERS, _FORMULAS[study.score_used], study.alpha)
        for sighting in sightings
        if sighting.explanation
    ]
    table = Markup('<table class="briefs">{}</table>').format(briefs)
    parts = [about, table, paragraphs(notes, "caption"), *reasons]
    return why_card.card(parts) if reasons else why_card.card(parts, "What was reported?")


def _brief(sighting: PipelineTrigger, alpha: float, unit: FarUnit) -> Markup:
    values = {column: sighting.reported[column] for column in _REPORTED}
    values["far_per_yr"] *= unit.years
    reported = [
        _REPORTED[column].format(figure(value), rate=unit.rate)
        for column, value in values.items()
        if not math.isnan(value)
    ]
    if sighting.label:
        reported.append(f"labelled {sighting.label}")
    explanation = sighting.explanation
    return _PIPELINE.format(
        name=sighting.pipeline,
        verdict=why_card.verdict(explanation, TRIGGERS, alpha) if explanation else "",
        reported=", ".join(reported),
    )
