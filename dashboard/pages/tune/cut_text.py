"""The words, buttons and small tables around a cut's plots."""

import math

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.quoting import plural
from cpcore.triggers.cutting.cut import PURITY, Cut
from cpcore.triggers.cutting.report import CutReport
from cpcore.triggers.cutting.scale import Outcome
from cpcore.triggers.events import event_names
from cpcore.triggers.far import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD
from cpcore.wording.cuts import NAMES, condition, how_sure, what_is_kept
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import cell, figure, percent
from dashboard.plots.pipelines import KNOWN_FARS

_KNOWN_CUTS = {
    **{
        Cut("far", far): f"FAR {words}"
        for far, words in zip(KNOWN_FARS_PER_YR, KNOWN_FARS, strict=True)
    },
    **{Cut("p_astro", p): f"p_astro {p}" for p in (P_ASTRO_THRESHOLD, 0.9)},
    **{Cut(PURITY, purity): f"{purity:.0%} pure" for purity in (0.5, 0.9, 0.99)},
}
_NOISE = {
    "noise_by_rows": "{} by noise rows",
    "noise_by_fars": "{} by FAR",
    "noise_by_labels": "{} labelled",
    "noise_by_p_astro": "{} by p_astro",
    "noise_by_share": "at most {}",
}
_MOST_NAMES = 30
_ROW = Markup('<div class="row cuts"><b>Cut at</b>{}<p></p>{}</div>')
_CHANGES = Markup('<p class="changes"><b>{}</b> {}</p>')


def sentence(report: CutReport, source: str, far_unit: str) -> Markup:
    """Say what the cut keeps, and how many events the pinned one had that differ."""
    # The engine's sentence holds numbers and its own words, and nothing of a user's.
    kept = Markup(what_is_kept(report, "<b>{}</b>".format))
    words = Markup("<b>{}</b>: {} {}").format(source, condition(report.outcome.cut, far_unit), kept)
    if pinned := report.pinned:
        shared = report.in_common(pinned)
        new, gone = report.outcome.count - shared, pinned.count - shared
        words += Markup(" Since the pin, <b>{:,}</b> {} and <b>{:,}</b> {}.").format(
            new, plural(new, "arrives", "arrive"), gone, plural(gone, "leaves", "leave")
        )
    return Markup("<p>{}</p>").format(words)


def buttons(report: CutReport) -> Markup:
    """Offer the known cuts that the data allow, and the pin."""
    known = Markup().join(
        action_button(words, "cut", str(cut), enabled=cut != report.cut)
        for cut, words in _KNOWN_CUTS.items()
        if cut.kind in report.scales
    )
    pin = action_button("Pin this cut", "pin", report.cut.kind)
    return _ROW.format(known, pin + action_button("Unpin", "pin", enabled=bool(report.pinned_cut)))


def changes(report: CutReport, far_unit: str) -> Markup:
    """Name the events that arrive and leave between the pinned cut and this one."""
    if not report.pinned:
        return Markup()
    since = condition(report.pinned.cut, far_unit)
    arrive, leave = report.changes()
    return _CHANGES.format(f"Arrive since {since}:", _names(arrive)) + _CHANGES.format(
        "Leave:", _names(leave)
    )


def read_across(report: CutReport, far_unit: str) -> Markup:
    """Set the cut beside those on the other scales that keep as many, and beside the pinned one."""
    named = {_title(outcome, far_unit): outcome for outcome in report.across.values()}
    if report.pinned:
        named[f"Pinned: {_title(report.pinned, far_unit)}"] = report.pinned
    trade = report.scales[report.cut.kind].trade
    purity = "Purity at the real rate" if trade and trade.at_real_rate else "Purity of this sample"
    measures = {
        purity: ([outcome.purity for outcome in named.values()], percent),
        "Efficiency": ([outcome.efficiency for outcome in named.values()], percent),
    }
    known = {
        title: ["–" if math.isnan(value) else write(value) for value in values]
        for title, (values, write) in measures.items()
        if not np.isnan(values).all()
    }
    if any(scale.noise for scale in report.scales.values()):
        known = {"Noise": [_noise(report, outcome) for outcome in named.values()]} | known
    rows = [
        [title, f"{outcome.count:,}", f"{report.in_common(outcome):,}", *cells]
        for (title, outcome), *cells in zip(named.items(), *known.values(), strict=True)
    ]
    heads = ["The cut, and others that keep as many", "Kept", "In common", *known]
    marked = list(report.across).index(report.cut.kind)
    sure = Markup('<p class="changes"><b>How sure?</b> {}</p>').format(how_sure(report, far_unit))
    return sure + small_table(heads, rows, marked=marked)


def _noise(report: CutReport, outcome: Outcome) -> str:
    """Give the noise with the way in which it was counted, which may differ from row to row."""
    noise = report.scales[outcome.cut.kind].noise
    return _NOISE[noise.source].format(figure(outcome.noise)) if noise and outcome.count else "–"


def _title(outcome: Outcome, far_unit: str) -> str:
    cut = outcome.cut
    if cut.value is None or not math.isfinite(cut.value):
        return f"No {NAMES[cut.kind]} keeps as many"
    return condition(cut, far_unit)


def _names(events: pd.DataFrame) -> str:
    first = events.iloc[:_MOST_NAMES]
    names = ", ".join(map(cell, event_names(first, np.arange(len(first)))))
    more = f" and {len(events) - len(first):,} more" if len(events) > len(first) else ""
    return f"{names}{more}." if names else "none."
