"""The words, buttons and small tables around a cut's plots."""

import math

import numpy as np
from markupsafe import Markup, escape

from cpcore.messages import SCORE_NAMES
from cpcore.quoting import plural, shorten
from cpcore.settings import CUT_VALUES, as_text, read_pin
from cpcore.studies import PipelineStudy
from cpcore.studies.catalogue import CutStudy
from cpcore.triggers.catalogue.cut import PURITY, Cut, CutResult, cut_table, threshold_text
from cpcore.triggers.catalogue.report import CutReport
from cpcore.triggers.catalogue.summary import (
    CutSummary,
    condition,
    describe_cut,
    describe_intervals,
)
from cpcore.triggers.noise import BY_FARS, BY_LABELS, BY_P_ASTRO, BY_RATE, BY_SHARE
from cpcore.triggers.table import has_values
from cpcore.units import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD, RATE_UNITS
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import cell, figure, percent
from dashboard.pages.trigger_words import pipeline_title
from dashboard.plots.score_axes import KNOWN_FARS
from dashboard.plots.theme import short
from dashboard.state.settings import Settings, link_names

_KNOWN_CUTS = {
    **{
        Cut("far", far): f"FAR {words}"
        for far, words in zip(KNOWN_FARS_PER_YR, KNOWN_FARS, strict=True)
    },
    **{Cut("p_astro", p): f"p_astro {p}" for p in (P_ASTRO_THRESHOLD, 0.9)},
    **{Cut(PURITY, purity): f"{purity:.0%} pure" for purity in (0.5, 0.9, 0.99)},
}
_NOISE = {
    BY_RATE: "{} by noise rows",
    BY_FARS: "{} by FAR",
    BY_LABELS: "{} labelled",
    BY_P_ASTRO: "{} by p_astro",
    BY_SHARE: "at most {}",
}
_THRESHOLDS = {
    "far_per_yr": "FAR ({}) ≤",
    "p_astro": "p_astro ≥",
    "stat": "Statistic ≥",
    "meta_score": "Meta-pipeline's score ≥",
    "mean_score": "Mean over pipelines ≥",
}
_OWN_CUT = (
    "A pipeline's cut is where its trigger is picked on its own; a fainter one is listed if its "
    "event is. A dash means that no cut on that column keeps just those."
)
_MOST_NAMES = 30
_ROW = Markup('<div class="row cuts"><b>Cut at</b>{}<p></p>{}</div>')
_SAID = Markup('<p class="said"><b>{}</b> {}</p>')
_CHANGES = Markup('<p class="said changes"><b>{}</b> {}</p>')
_SINCE = Markup("<p>Since the pin at {}: <b>{:,}</b> {} and <b>{:,}</b> {}.{}</p>")


def sentence(cut: CutStudy, source: str, far_unit: str) -> Markup:
    """Say what the cut keeps, and how many events the pinned one had that differ."""
    report, trial = cut.report, cut.table.lists.is_split
    kept = escape(describe_cut(cut.outcome, cut.study.rate_used, far_unit, "[{}]".format))
    words = Markup("<p><b>{}</b>{}: {}</p>").format(
        source,
        ", in a trial on its test half" if trial else "",
        kept.replace("[", Markup("<b>")).replace("]", Markup("</b>")),
    )
    if not report.pinned:
        return words
    new, gone = (int(which.sum()) for which in report.changes)
    unlike = report.pinned.table.lists.is_split != trial
    return words + _SINCE.format(
        _pin_title(cut, report.pinned, far_unit),
        *(new, plural(new, "arrives", "arrive"), gone, plural(gone, "leaves", "leave")),
        " A purity lists only the test half, and a fixed cut all events." if unlike else "",
    )


def buttons(cut: CutStudy, can_pin: bool) -> Markup:
    """Offer the known cuts that the data allow, and the pin."""
    kinds = [*cut.tables, PURITY]
    chosen = Cut(cut.kind, getattr(cut.study, CUT_VALUES[cut.kind]))
    known = Markup().join(
        action_button(words, "cut", str(usual), enabled=usual != chosen)
        for usual, words in _KNOWN_CUTS.items()
        if usual.kind in kinds
    )
    pin = action_button("Pin this cut", "pin", " ".join(kinds), enabled=can_pin)
    return _ROW.format(
        known, pin + action_button("Unpin", "pin", enabled=bool(cut.study.pinned_cut))
    )


def basis(said: CutSummary, outlook: str) -> Markup:
    """Give the promise, what the noise is counted by, and how far the result carries over."""
    parts = {
        "What does it rest on?": f"{said.promise} {said.basis}".strip(),
        "Does it carry over?": f"{outlook} {said.real}".strip(),
    }
    return Markup().join(_SAID.format(title, text) for title, text in parts.items() if text)


def changes(report: CutReport) -> Markup:
    """Name the events that arrive and leave between the pinned cut and this one."""
    if not report.pinned:
        return Markup()
    said = Markup()
    for title, which in zip(("Arrive since the pin:", "Leave:"), report.changes, strict=True):
        own = np.flatnonzero(which)
        names = ", ".join(map(cell, report.all_events.names(own[:_MOST_NAMES]))) or "none"
        more = f" and {len(own) - _MOST_NAMES:,} more" if len(own) > _MOST_NAMES else ""
        said += _CHANGES.format(title, f"{names}{more}.")
    return said


def read_across(cut: CutStudy, far_unit: str) -> Markup:
    """Set the cut beside those on the other scores that keep as many, and beside the pinned one."""
    report, rate = cut.report, cut.study.rate_used
    sure = _SAID.format("How sure?", describe_intervals(report, far_unit))
    own = {_title(report.outcome, far_unit): report.outcome}
    named = (
        own
        | {_title(outcome, far_unit): outcome for outcome in report.equivalent_cuts.values()}
        | own
    )
    if report.pinned:
        named[f"Pinned: {_pin_title(cut, report.pinned, far_unit)}"] = report.pinned
    if len(named) == 1:
        return sure
    outcomes = named.values()
    measured = [outcome.measures(rate) for outcome in outcomes]
    columns = {
        "Kept": [f"{outcome.count:,}" for outcome in outcomes],
        "In common": [f"{report.in_common(outcome):,}" for outcome in outcomes],
        "Noise events": [_noise(outcome) for outcome in outcomes],
        "Expected purity": [percent(outcome.purity) for outcome in outcomes],
        "Purity of this sample": [percent(now["purity"]) for now in measured],
        f"Purity at {rate or 0:g} a day": [
            _sky(outcome, rate, now["sky"]) for outcome, now in zip(outcomes, measured, strict=True)
        ],
        "Efficiency": [percent(now["efficiency"]) for now in measured],
    }
    known = {title: cells for title, cells in columns.items() if set(cells) != {"–"}}
    heads = ["The cut, and others that keep as many", *known]
    return sure + small_table(heads, list(zip(named, *known.values(), strict=True)), marked=0)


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
    heads = ["Cut of", *thresholds, "It keeps", "In the catalogue"]
    return small_table(heads, rows, _OWN_CUT if len(cuts) > 1 else "")


def _noise(outcome: CutResult) -> str:
    """Give the noise with the way in which it was counted, which may differ from row to row."""
    noise = outcome.table.noise
    return _NOISE[noise.source].format(figure(outcome.noise)) if noise and outcome.size else "–"


def _sky(outcome: CutResult, rate: float | None, least: float) -> str:
    """Give the `least` purity at a real rate, which above all the noise is a lower limit."""
    truth = outcome.table.truth(rate)
    if not truth or math.isnan(least):
        return "–"
    return ("≥ " if truth.above_all_noise(np.array([outcome.level]))[0] else "") + percent(least)


def _title(outcome: CutResult, far_unit: str) -> str:
    cut = outcome.cut
    if cut.value is None or not math.isfinite(cut.value):
        return f"No {SCORE_NAMES[cut.kind]} keeps as many"
    return condition(cut, far_unit)


def _pin_title(cut: CutStudy, pinned: CutResult, far_unit: str) -> str:
    """Name the pinned cut, with each setting that it holds in the words of its control."""
    held, settings = [], link_names(PipelineStudy)
    for name, value in read_pin(cut.study.pinned_cut)[1].items():
        text = as_text(value)
        control = Settings.param[settings[name]]
        about = control.metadata or {}
        words = {as_text(option): words for option, words in about.get("options", {}).items()}
        if name == "only":
            words[text] = short(pinned.table.lists.pipeline or "") or about["zero"]
        shown = words.get(text) or shorten(text) or "not given"
        held.append(f"{control.label}: {shown}{' s' if name.endswith('_s') else ''}")
    return _title(pinned, far_unit) + (f" ({'; '.join(held)})" if held else "")
