"""A catalogue of known purity, as the Tune page and the page of the user's own data show it."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.triggers.catalogue.events import Catalogue
from cpcore.triggers.table import has_values
from dashboard.listing import Browsing
from dashboard.pages.answer import Answer
from dashboard.pages.trigger_words import pipeline_title
from dashboard.plots import purity_asked
from dashboard.plots.plot import Plot, from_zero
from dashboard.text import asked, cell, counted, percent, small_table

FIRST = (
    *("pipeline", "id", "gps", "q_value", "p_noise", "label", "seen_by", "meta_score"),
    *("far_hz", "p_astro", "stat"),
)
BY_SIGNIFICANCE = Browsing(sort="p_noise")
DOWNLOADS = {"catalogue.csv": "Catalogue, CSV", "catalogue.parquet": "Catalogue, Parquet"}
_CUTS = {"far_per_yr": "FAR ≤ (per year)", "p_astro": "p_astro ≥", "stat": "Statistic ≥"}


def catalogue_answer(
    catalogue: Catalogue, curve: pd.DataFrame, purity: float, method: str, source: str, noun: str
) -> Answer:
    """`noun` is what a candidate is called. The truth is shown where all of it is known."""
    now = catalogue.curve(method, np.array([purity]))
    size, signals, real = now.iloc[0][["size", "signals", "real"]]
    known = bool(len(catalogue.members)) and not np.isnan(signals)
    sentence = Markup("<b>{}</b>: asked for {} purity, <b>{:,.0f}</b> of {} are picked.").format(
        source, asked(purity), size, counted(len(catalogue.members), noun)
    )
    if size and known:
        sentence += Markup(" In truth, <b>{}</b> of them are signals.").format(percent(real))
    tables = {"curve": curve, "now": now}
    plots = {"size": Plot(purity_asked.size_chart(known), tables, {"y": from_zero(curve["size"])})}
    if known:
        empty = "" if curve["size"].any() else "No purity from 50% up picks anything."
        plots["real"] = Plot(purity_asked.real_chart(), tables, empty=empty)
    promise = Markup("<p>{}</p>").format(" ".join(catalogue.promises(purity, method)))
    return Answer(
        Markup("<p>{}</p>").format(sentence),
        warnings=[] if size else [catalogue.ranking.why_empty(purity, method)],
        above=promise,
        plots=plots,
        below=_cuts(catalogue, purity, method) if size else "",
        downloads=DOWNLOADS if size else {},
        rows=catalogue.table(purity, method),
        remarks=[
            "A q-value is the least share of noise that you must allow for that candidate to be "
            "picked"
            + ", by Benjamini-Hochberg." * (method == "certain")
            + "." * (method != "certain")
        ],
    )


def _cuts(catalogue: Catalogue, purity: float, method: str) -> Markup:
    cuts = catalogue.cuts(purity, method)
    columns = [name for name in _CUTS if has_values(cuts[name])]
    rows = [
        [pipeline_title(row["pipeline"]), f"{row['triggers']:,}", *(cell(row[c]) for c in columns)]
        for row in cuts.to_dict("records")
    ]
    note = "The values are those of each pipeline's faintest trigger that passes on its own."
    if catalogue.model:
        note += " A dash means that none does. Fainter ones pass if several pipelines saw them."
    heads = ["Cut of", "Triggers picked", *(_CUTS[name] for name in columns)]
    return small_table(heads, rows, note)
