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
_NO_SET = (
    "A trigger has no prediction set if it lacks the score, or its pipeline has no calibration."
)


def event_card(study: PipelineStudy, event: int, unit: FarUnit) -> Markup:
    """Explain an event: all the pipelines that saw it in brief, and then each one's reasons."""
    triggers = ComparisonStudy(study).sightings(event)
    gps = triggers[0].reported["gps"]
    about = _EVENT.format(
        name=study.event_names[event],
        mark="simulated" if study.simulated else "",
        time="" if math.isnan(gps) else f"GPS {gps:.3f} s. ",
        seen=f"{len(triggers):,}",
        all=counted(len(study.names), "pipeline"),
    )
    briefs = Markup().join(_brief(trigger, study.alpha, unit) for trigger in triggers)
    notes = []
    if any(trigger.explanation is None for trigger in triggers):
        notes.append(_NO_SET)
    if any(trigger.pooled for trigger in triggers):
        notes.append(
            "This event was used to calibrate, so it is compared with the other such events."
        )
    if study.weighted:
        notes.append("The p-values add up the rows' weights, instead of counting rows.")
    reasons = [
        Markup("<h3 class='pipeline'>{}</h3>").format(pipeline_title(trigger.pipeline))
        + why_card.reasons(trigger.explanation, TRIGGERS, _FORMULAS[study.score_used], study.alpha)
        for trigger in triggers
        if trigger.explanation
    ]
    table = Markup('<table class="briefs">{}</table>').format(briefs)
    parts = [about, table, paragraphs(notes, "caption"), *reasons]
    return why_card.card(parts) if reasons else why_card.card(parts, "What was reported?")


def _brief(trigger: PipelineTrigger, alpha: float, unit: FarUnit) -> Markup:
    values = {column: trigger.reported[column] for column in _REPORTED}
    values["far_per_yr"] *= unit.years
    reported = [
        _REPORTED[column].format(figure(value), rate=unit.rate)
        for column, value in values.items()
        if not math.isnan(value)
    ]
    if trigger.label:
        reported.append(f"labelled {trigger.label}")
    explanation = trigger.explanation
    return _PIPELINE.format(
        name=trigger.pipeline,
        verdict=why_card.verdict(explanation, TRIGGERS, alpha) if explanation else "",
        reported=", ".join(reported),
    )
