"""The words, buttons and small tables around a cut's plots."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from markupsafe import Markup, escape

from cpcore.io.latex import latex_paragraph
from cpcore.messages import SCORE_NAMES, paragraph
from cpcore.quoting import shorten
from cpcore.settings import CUT_VALUES, as_text, read_pin
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.catalogue.cut import PURITY, Cut, CutResult, cut_table, threshold_text
from cpcore.triggers.catalogue.report import CutReport
from cpcore.triggers.catalogue.summary import (
    CutSummary,
    conditions,
    describe_count,
    describe_intervals,
    describe_purity,
)
from cpcore.triggers.catalogue.verdicts import last_events
from cpcore.triggers.noise import BY_FARS, BY_LABELS, BY_P_ASTRO, BY_RATE, BY_SHARE
from cpcore.triggers.table import has_values
from cpcore.units import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD, RATE_UNITS
from cpcore.wording import method_paragraph
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import cell, figure, percent
from dashboard.pages.answer import Offer, Request
from dashboard.pages.trigger_words import (
    details,
    headline,
    pipeline_title,
    real_rate_head,
    source_name,
)
from dashboard.plots.score_axes import KNOWN_FARS
from dashboard.plots.theme import short
from dashboard.state.settings import Settings, link_names

_USUAL_CUTS = {
    **{
        Cut("far", far): f"FAR {words}"
        for far, words in zip(KNOWN_FARS_PER_YR, KNOWN_FARS, strict=True)
    },
    **{Cut("p_astro", p): f"p_astro {p}" for p in (P_ASTRO_THRESHOLD, 0.9)},
    **{Cut(PURITY, purity): f"{purity:.0%} pure" for purity in (0.5, 0.9, 0.99)},
}
_NOISE = {
    BY_RATE: "{} (from the noise rows)",
    BY_FARS: "{} (from the FAR)",
    BY_LABELS: "{} (from the labels)",
    BY_P_ASTRO: "{} (from p_astro)",
    BY_SHARE: "at most {}",
}
_THRESHOLDS = {
    "far_per_yr": "FAR ({}) ≤",
    "p_astro": "p_astro ≥",
    "stat": "Statistic ≥",
    "meta_score": "Meta-pipeline's score ≥",
    "mean_score": "Mean over pipelines ≥",
}
_THRESHOLDS_NOTE = (
    "A trigger that passes its pipeline's threshold puts its event in the catalogue. That event's "
    "fainter triggers are then listed too. A dash means that no threshold on that column keeps "
    "exactly these triggers."
)
_MOST_NAMES, _MOST_SWITCHES = 30, 12
_SWITCHES = Markup('<div class="row"><b>Pipelines</b>{}</div>')
_SWITCH = Markup(
    '<button type="button" data-action="pipeline" value="{}" aria-pressed="{}" data-repeats {}>'
    '<span aria-hidden="true">{}</span>{}</button>'
)
_METHOD = Markup('<h3>The method, for a paper</h3><p class="method">{}</p>')
_ROW = Markup('<div class="row cuts"><b>Cut at</b>{}<p></p>{}</div>')
_TITLED = Markup('<p class="said"><b>{}</b> {}</p>')
_CHANGES = Markup('<p class="said changes"><b>{}</b> {}</p>')
_SINCE = Markup("Compared with the pinned cut, {}: <b>{:,}</b> added and <b>{:,}</b> dropped.")
_UNLIKE = "A cut on purity lists only the test half, while a fixed cut lists all events."
# The engine's sentences are plain text, so their main numbers are marked, and then made bold.
STRESS = "\x02{}\x03".format


def sentence(cut: CutStudy, source: str, far_unit: str) -> Markup:
    """Say how many events the cut keeps."""
    if cut.table.lists.is_split:
        source += ", test half only"
    return headline(source, "{}", bold(describe_count(cut.outcome, far_unit, STRESS)))


def noise_and_purity(cut: CutStudy) -> Markup:
    """Say how much of what the cut keeps is noise, and how much of its last few events."""
    purities = map(bold, describe_purity(cut.outcome, cut.study.rate_used, STRESS))
    return details(*purities, paragraph(last_events(cut.outcome)))


def since_pin(cut: CutStudy, far_unit: str) -> Markup:
    """Count the events that this cut adds to the pinned one, and those that it drops."""
    if not (pinned := cut.report.pinned):
        return Markup()
    added, dropped = (int(which.sum()) for which in cut.report.changes)
    return details(
        _SINCE.format(pin_title(cut, pinned, far_unit), added, dropped),
        _UNLIKE if pinned.table.lists.is_split != cut.table.lists.is_split else "",
    )


def bold(text: str) -> Markup:
    """Make bold what `STRESS` has marked in a sentence."""
    return escape(text).replace("\x02", Markup("<b>")).replace("\x03", Markup("</b>"))


def buttons(cut: CutStudy, can_pin: bool) -> Markup:
    """Offer the usual cuts that the data allow, and the button that pins a cut."""
    of_injections = can_pin and cut.outcome.injected and cut.table.lists.source == BY_FARS
    kinds = [*cut.tables, *[PURITY] * (not of_injections)]
    chosen = Cut(cut.kind, getattr(cut.study, CUT_VALUES[cut.kind]))
    known = Markup().join(
        action_button(words, "cut", str(usual), enabled=usual != chosen)
        for usual, words in _USUAL_CUTS.items()
        if usual.kind in kinds
    )
    pin = action_button("Pin this cut", "pin", " ".join(kinds), enabled=can_pin)
    unpin = action_button("Unpin", "pin", enabled=bool(cut.study.pinned_cut))
    return _ROW.format(known, pin + unpin) + _pipeline_switches(cut.study)


def _pipeline_switches(study: TriggerStudy) -> Markup:
    """Offer to leave each pipeline out, where the menu of single pipelines is not enough."""
    names = study.inputs.pipelines
    if study.pipeline or not (2 < len(names) <= _MOST_SWITCHES or study.chosen):
        return Markup()
    used = study.chosen or names
    switches = (
        _SWITCH.format(
            place,
            str(name in used).lower(),
            "disabled" * (used == [name]),
            "✓ " * (name in used),
            short(name),
        )
        for place, name in enumerate(names[:_MOST_SWITCHES], 1)
    )
    return _SWITCHES.format(Markup().join(switches))


def basis(summary: CutSummary, outlook: str) -> Markup:
    """Give the promise, how the noise is counted, and what to expect on other data."""
    parts = {
        "Assumptions:": f"{summary.promise} {summary.basis}".strip(),
        "On other data:": f"{outlook} {summary.real}".strip(),
        "How much background:": summary.planning,
    }
    return titled(parts)


def titled(parts: Mapping[str, str]) -> Markup:
    """Make a paragraph of each text that is not empty, after its title."""
    return Markup().join(_TITLED.format(title, text) for title, text in parts.items() if text)


def source(study: TriggerStudy, request: Request) -> str:
    """Name the triggers, with their credit."""
    data = request.data
    return f"{source_name(study, data)}. {data.dataset.credit if data.dataset else ''}".strip()


def for_a_paper(study: TriggerStudy, far_unit: str) -> Markup:
    """Show the paragraph on the method, ready to copy."""
    return _METHOD.format(method_paragraph(study, far_unit))


def method_download(
    study: TriggerStudy, far_unit: str, record: Callable[[], Sequence[str]]
) -> dict[str, Offer]:
    """Offer that paragraph as LaTeX, with the lines that `record` gives as comments."""

    def chunks() -> list[bytes]:
        return [latex_paragraph(method_paragraph(study, far_unit), record())]

    return {"method.tex": Offer("Method, LaTeX", chunks)}


def changes(report: CutReport) -> Markup:
    """Name the events that this cut adds to the pinned one, and those that it drops."""
    if not report.pinned:
        return Markup()
    listed = Markup()
    for title, which in zip(
        ("Added to the pinned cut:", "Dropped from it:"), report.changes, strict=True
    ):
        events = np.flatnonzero(which)
        names = ", ".join(map(cell, report.all_events.names(events[:_MOST_NAMES]))) or "none"
        more = f" and {len(events) - _MOST_NAMES:,} more" if len(events) > _MOST_NAMES else ""
        listed += _CHANGES.format(title, f"{names}{more}.")
    return listed


def equivalent_cuts(cut: CutStudy, far_unit: str) -> Markup:
    """Compare the cut with the pinned one, and with other scores' cuts that keep as many."""
    report, rate = cut.report, cut.study.rate_used
    uncertainty = _TITLED.format("Uncertainty:", describe_intervals(report, far_unit))
    this = {_title(report.outcome, far_unit): report.outcome}
    named = (
        this
        | {_title(outcome, far_unit): outcome for outcome in report.equivalent_cuts.values()}
        | this
    )
    if report.pinned:
        named[f"Pinned: {pin_title(cut, report.pinned, far_unit)}"] = report.pinned
    if len(named) == 1:
        return uncertainty
    outcomes = named.values()
    measured = [outcome.measures(rate) for outcome in outcomes]
    columns = {
        "Kept": [f"{outcome.count:,}" for outcome in outcomes],
        "Shared with this cut": [f"{report.in_common(outcome):,}" for outcome in outcomes],
        "Noise events": [_noise(outcome) for outcome in outcomes],
        "Expected purity": [percent(outcome.purity) for outcome in outcomes],
        "Purity of this sample" if cut.table.sample else "Purity on the labelled triggers": [
            percent(now["purity"]) for now in measured
        ],
        real_rate_head(rate): [
            _at_real_rate(outcome, rate, now["sky"])
            for outcome, now in zip(outcomes, measured, strict=True)
        ],
        "Efficiency (signals found)": [percent(now["efficiency"]) for now in measured],
    }
    known = {title: cells for title, cells in columns.items() if set(cells) != {"–"}}
    heads = ["This cut, and cuts that keep as many", *known]
    return uncertainty + small_table(
        heads, list(zip(named, *known.values(), strict=True)), marked=0
    )


def by_pipeline(outcome: CutResult, far_unit: str) -> Markup:
    """Tabulate the threshold that keeps a purity's catalogue, and each pipeline's own."""
    if outcome.cut.kind != PURITY or not outcome.size:
        return Markup()
    unit = RATE_UNITS[far_unit]
    cuts = cut_table(outcome.table, outcome.size, unit.seconds)
    columns = [name for name in _THRESHOLDS if has_values(cuts[name])]
    rows = [
        [
            pipeline_title(row["pipeline"]) if isinstance(row["pipeline"], str) else "All events",
            *("–" if np.isnan(row[c]) else threshold_text(row[c]) for c in columns),
            *(f"{row[count]:,}" for count in ("passing", "listed")),
        ]
        for row in cuts.to_dict("records")
    ]
    thresholds = [_THRESHOLDS[name].format(unit.rate) for name in columns]
    heads = ["Threshold for", *thresholds, "Number passing", "Number listed"]
    return small_table(heads, rows, _THRESHOLDS_NOTE if len(cuts) > 1 else "")


def _noise(outcome: CutResult) -> str:
    """Give the noise with the way in which it was counted, which may differ from row to row."""
    noise = outcome.table.noise
    if not (noise and outcome.size):
        return "–"
    return _NOISE[BY_SHARE if outcome.noise_is_limit else noise.source].format(
        figure(outcome.noise)
    )


def _at_real_rate(outcome: CutResult, rate: float | None, purity: float) -> str:
    """Write a purity at a real signal rate. It is a lower limit if no noise passes the cut."""
    truth = outcome.truth(rate)
    if not truth or math.isnan(purity):
        return "–"
    return ("≥ " if truth.above_all_noise(np.array([outcome.level]))[0] else "") + percent(purity)


def _title(outcome: CutResult, far_unit: str) -> str:
    cut = outcome.cut
    if cut.value is None or not math.isfinite(cut.value):
        return f"No cut on {SCORE_NAMES[cut.kind]} keeps as many"
    return conditions(outcome, far_unit)


def pin_title(cut: CutStudy, pinned: CutResult, far_unit: str) -> str:
    """Name the pinned cut, with each setting that it holds in the words of its control."""
    held, settings = [], link_names(PipelineStudy)
    for name, value in read_pin(cut.study.pinned_cut)[1].items():
        text = as_text(value)
        control = Settings.param[settings[name]]
        about = control.metadata or {}
        words = {as_text(option): words for option, words in about.get("options", {}).items()}
        if name in ("only", "without_pipelines"):
            chosen = ", ".join(map(short, pinned.table.lists.chosen)) or "All together"
            held.append(f"Pipelines: {chosen}")
            continue
        if name == "also_cut":
            continue
        shown = words.get(text) or shorten(text) or "not given"
        held.append(f"{control.label}: {shown}{' s' if name.endswith('_s') else ''}")
    return _title(pinned, far_unit) + (f" ({'; '.join(dict.fromkeys(held))})" if held else "")
