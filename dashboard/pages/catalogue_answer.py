"""A catalogue of known purity, as the Tune page and the page of the user's own data show it."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.quoting import counted, plural
from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.cuts import cut_table, threshold_text
from cpcore.triggers.far import RATE_UNITS, FarUnit
from cpcore.triggers.table import has_values
from cpcore.wording.sentences import sentence
from dashboard.components.markup import small_table
from dashboard.components.numbers import asked, percent
from dashboard.components.table import Rows
from dashboard.pages.answer import Answer, table_downloads
from dashboard.pages.trigger_words import footer, not_followed, pipeline_title
from dashboard.plots import purity_asked
from dashboard.plots.counts_above import counts_plot
from dashboard.plots.plot import Plot, from_zero

CONTROLS = (
    *("purity", "method", "only", "combine", "trigger_score"),
    *("observing_time", "signal_rate", "far_unit"),
)
_FIRST = (
    *("pipeline", "id", "gps", "q_value", "expected_noise", "fap", "sigma", "p_noise", "label"),
    *("seen_by", "meta_score", "mean_score", "far_hz", "p_astro", "stat"),
)
# A real run's catalogue fits on one page.
_PAGE_ROWS = 40
LAYOUT = "tiles deep"
_CUTS = {
    "far_per_yr": "FAR ({}) ≤",
    "p_astro": "p_astro ≥",
    "stat": "Statistic ≥",
    "meta_score": "Meta-pipeline's score ≥",
    "mean_score": "Mean over pipelines ≥",
}


def catalogue_answer(study: CandidateStudy, source: str, far_unit: str) -> Answer:
    """Show the study's catalogue. The truth is shown where all of it is known."""
    catalogue, verdict, method = study.catalogue, study.verdict, study.method_used
    now = catalogue.curve(method, np.array([study.purity]), study.signal_rate)
    size = int(now["size"].iloc[0])
    remark = (
        "A q-value is the least share of noise that you must allow for a candidate to be picked"
    )
    cuts = _cuts(catalogue, size, verdict.outcome, RATE_UNITS[far_unit]) if size else Markup()
    # Of a real list, people look for the events; of a challenge, for the cut.
    names_first = not catalogue.conformal and not catalogue.truth_is_known
    return Answer(
        _sentence(study, source, now.iloc[0]),
        warnings=[
            *not_followed(study.catalogue_faults),
            *verdict.warnings,
            *([] if size else [verdict.outcome]),
        ],
        above=Markup("<p>{}</p>").format(" ".join([*verdict.promises, *verdict.purity])),
        plots=_plots(study, now),
        below="" if names_first else cuts,
        downloads=table_downloads(study.picked, "catalogue", "Catalogue") if size else {},
        rows=Rows(
            study.picked, _FIRST, "p_noise" if catalogue.conformal else "expected_noise", _PAGE_ROWS
        ),
        notes=(cuts if names_first else Markup())
        + footer(verdict.notes, "catalogue", study, "catalogue.csv"),
        remarks=[f"{remark}, by Benjamini-Hochberg." if method == "certain" else f"{remark}."],
    )


def _sentence(study: CandidateStudy, source: str, now: pd.Series) -> Markup:
    catalogue = study.catalogue
    noun = "event" if len(catalogue.events.rows) > 1 else "trigger"
    candidates = counted(len(catalogue.members), f"test {noun}" if catalogue.lists.halves else noun)
    words = Markup("<b>{}</b>: asked for {} purity, <b>{:,.0f}</b> of {} {} picked.").format(
        source, asked(study.purity), now["size"], candidates, plural(now["size"], "is", "are")
    )
    if now["size"] and catalogue.truth_is_known:
        words += Markup(" In this sample, that is <b>{}</b> pure.").format(percent(now["real"]))
    if not np.isnan(now.get("sky", np.nan)):
        words += Markup(" At a real rate of {:g} a day, it would be <b>{}</b>.").format(
            study.signal_rate, percent(now["sky"])
        )
    return Markup("<p>{}</p>").format(words)


def _plots(study: CandidateStudy, now: pd.DataFrame) -> dict[str, Plot]:
    curve, known = study.size_curve, study.catalogue.truth_is_known
    tables = {"curve": curve, "now": now}
    plots = {"size": Plot(purity_asked.size_chart(known), tables, {"y": from_zero(curve["size"])})}
    if known or "sky" in curve:
        empty = "" if curve["size"].any() else "No purity from 50% up picks anything."
        plots["real"] = Plot(purity_asked.real_chart(known, "sky" in curve), tables, empty=empty)
    if not (counts := study.counts):
        return plots
    cut = counts.cut(study.catalogue, int(now["size"].iloc[0]))
    plot = {"counts": counts_plot(counts.candidates, counts.noise, cut, sentence(counts.check))}
    return plot | plots if study.method_used == "rate" else plots | plot


def _cuts(catalogue: Catalogue, size: int, outcome: str, unit: FarUnit) -> Markup:
    cuts = cut_table(catalogue, size, unit.seconds)
    columns = [name for name in _CUTS if has_values(cuts[name])]
    rows = [
        [
            pipeline_title(row["pipeline"]) if isinstance(row["pipeline"], str) else "All events",
            *("–" if np.isnan(row[c]) else threshold_text(row[c]) for c in columns),
            *(f"{row[count]:,}" for count in ("passing", "listed")),
        ]
        for row in cuts.to_dict("records")
    ]
    note = outcome
    if len(cuts) > 1:
        note += (
            " A pipeline's cut is where its trigger is picked on its own; a fainter one is listed "
            "if its event is. A dash means that no cut on that column keeps just those."
        )
    thresholds = [_CUTS[name].format(unit.rate) for name in columns]
    heads = ["Cut of", *thresholds, "It keeps", "In the catalogue"]
    return small_table(heads, rows, note)
