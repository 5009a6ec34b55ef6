"""Whether a score that combines the pipelines finds more signals than any one of them."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.messages import SCORE_NAMES, paragraph, sentences
from cpcore.studies import PipelineStudy
from cpcore.studies.labelled import CombinationStudy, LabelledStudy
from cpcore.triggers.catalogue.event_scores import COMBINATIONS, ONE_LABEL, MetaModel
from cpcore.triggers.comparison.rules import few_signals
from cpcore.triggers.events import matching_notes
from cpcore.triggers.purity import purity_caveats
from dashboard.components.markup import action_button, small_table
from dashboard.components.numbers import asked, figure, percent
from dashboard.components.side_bar import ControlState
from dashboard.pages.answer import Answer, Offer, Request
from dashboard.pages.catalogues.shared import catalogues_tab, needs_labels
from dashboard.pages.trigger_words import (
    at_real_rate,
    details,
    headline,
    pipeline_title,
    real_rate_head,
    source_name,
)
from dashboard.pages.triggers import automatic
from dashboard.plots.coverage import TRIGGERS, coverage_chart
from dashboard.plots.plot import Plot, from_zero
from dashboard.plots.purity import combinations_chart

_COMBINED = "At {} purity in this sample, {} finds <b>{:,.0f}</b> of the test half's signals. {}"
_BEST_ALONE = Markup("{}, the best on its own, finds <b>{:,.0f}</b>.")
_NONE_ALONE = "Cannot tell which single pipeline is best, because none finds any."
_META = "The meta-pipeline is a fitted model that combines all the pipelines' scores for an event."
_UNITS = {"far": "tenfold lower FAR", "p_astro": "tenfold higher odds", "stat": "unit of statistic"}


def combining_view(study: PipelineStudy, request: Request) -> Answer:
    """Compare the meta-pipeline with the mean, the loudest trigger, and each pipeline alone."""
    labelled = LabelledStudy(study)
    combinations = CombinationStudy(study)
    summary, model = combinations.summary, combinations.combined.model
    fit = model if isinstance(model, MetaModel) else None
    pipelines = list(labelled.data.events.rows)
    names = {"meta": "Meta-pipeline", "mean": "Mean over pipelines"}
    names["best"] = f"Loudest trigger, by {SCORE_NAMES[labelled.score]}"
    names |= {f"own_{n}": pipeline_title(name) for n, name in enumerate(pipelines)}
    found = summary["at_equal"]
    alone = found.drop(list(COMBINATIONS), errors="ignore")
    best_alone = _BEST_ALONE.format(names[str(alone.idxmax())], alone.max())
    curves, evaluation = combinations.curves, combinations.evaluation
    combined = "the meta-pipeline" if fit else "the mean over pipelines"
    real_purity = summary.iloc[0].get("sky")
    offer = Offer("Meta-pipeline and its calibration", lambda: [combinations.calibration_file()])
    return Answer(
        headline(
            source_name(study, request.data),
            _COMBINED,
            asked(study.purity),
            combined,
            found["meta" if fit else "mean"],
            best_alone if alone.any() else _NONE_ALONE,
        ),
        details=details(
            _lead(summary.loc["meta" if fit else "mean"].to_dict()) if alone.any() else "",
            _META if fit else "",
            at_real_rate(real_purity, study.rate_used, f"the catalogue of {combined}"),
        ),
        plots={
            "rivals": Plot(
                combinations_chart("loudest trigger", pipelines, fitted=bool(fit)),
                {"curve": curves, "now": pd.DataFrame({"purity": [study.purity]})},
                {"y": from_zero(curves.drop(columns="purity"))},
            ),
            "meta_coverage": Plot(
                coverage_chart(TRIGGERS, evaluation.banded),
                {"curves": combinations.coverage, "now": evaluation.at(study.alpha)},
                caption=f"Prediction sets of {combined}, calibrated like a single pipeline.",
            ),
        },
        below=_comparison(summary, names, study.purity, study.rate_used)
        + _signals_before_noise(combinations, names)
        + (_weights(fit) if fit else ""),
        controls=ControlState(hints=automatic(method=combinations.combined.lists.method)),
        downloads={f"meta-pipeline{SUFFIX}": offer} if fit else {},
        remarks=[
            "The meta-pipeline is fitted on a quarter of the events, calibrated on another "
            "quarter, and tested on the other half. The other scores need no fit, so they are "
            "calibrated on a whole half.",
            *(sentences(few_signals(combinations.combined)) if fit else [ONE_LABEL]),
            *labelled.split_notes,
            *sentences(matching_notes(labelled.data.events.triggers)),
            paragraph(purity_caveats(labelled.data, pipelines, study.rate_used)),
        ],
    )


COMBINING = catalogues_tab(
    "meta",
    "Combining pipelines",
    needs_labels(combining_view),
    ("purity", "method", "trigger_score", "observing_time", "signal_rate", "alpha"),
    activity="Fitting the meta-pipeline",
    # A refusal may tell the user to choose one pipeline, which this view has no control for.
    after_refusal=lambda study: action_button("Pick a catalogue instead", "view", "catalogue"),
)


def _lead(row: dict[Any, float]) -> str:
    """Say whether the combined score's lead over the best single pipeline is more than chance."""
    verdict = "Cannot tell which is better"
    if row["lead_low"] > 0 or row["lead_high"] < 0:
        verdict = "Combining is better" if row["lead"] > 0 else "That pipeline alone is better"
    return f"{verdict}: the difference is {_interval(row)}, with its 95% interval."


def _interval(row: dict[Any, float]) -> str:
    lead, low, high = (f"{round(row[c]):+,}" for c in ("lead", "lead_low", "lead_high"))
    text = f"{lead} ({low} to {high})" if row["lead_low"] < row["lead_high"] else lead
    return "0" if text == "+0" else text.replace("-", "−")


def _comparison(
    summary: pd.DataFrame, names: dict[str, str], purity: float, rate: float | None
) -> Markup:
    rows = [
        [
            names[str(key)],
            f"{row['at_equal']:,.0f} ± {row['error']:,.0f}",
            _interval(row),
            f"{row['signals']:,.0f}",
            *(percent(row[c]) for c in ("real", "sky") if c in summary),
        ]
        for key, row in summary.to_dict("index").items()
    ]
    heads = [
        "Score",
        f"Signals at the best {asked(purity)} pure cut",
        "Lead over the best alone (95% interval)",
        f"Signals when asked for {asked(purity)}",
        "Purity of that catalogue, in this sample",
        *([real_rate_head(rate)] if "sky" in summary else []),
    ]
    note = (
        "Finding the best cut needs the test half's labels. Asking for a purity does not. The "
        "errors come from resampling blocks of time, alike for every score."
    )
    return small_table(heads, rows, note, marked=0)


def _signals_before_noise(combinations: CombinationStudy, names: dict[str, str]) -> Markup:
    tables = [
        counts.T.to_dict("list")
        for counts in (combinations.signals_in_test_half, combinations.signals_in_all_events)
    ]

    def cell(key: str, counts: dict[Any, list[int]], errors: dict[str, list[float]]) -> str:
        pairs = zip(counts.get(key, ()), errors.get(key, ()), strict=True)
        return " · ".join(f"{count:,} ± {error:,.0f}" for count, error in pairs) or "–"

    halves = list(zip(tables, combinations.errors_above_false, strict=True))
    rows = [[name, *(cell(key, *half) for half in halves)] for key, name in names.items()]
    heads = ["Signals louder than the 1st · 5th · 20th noise event", "Test half", "All events"]
    note = "A score that needs no fit can also be tested on all events, calibrated on all noise."
    return small_table(heads, rows, note)


def _weights(model: MetaModel) -> Markup:
    rows = [
        [pipeline_title(name), figure(term.seen), figure(term.slope)]
        for name, term in model.terms.items()
    ]
    note = (
        f"An event's log odds of being a signal start at {figure(model.intercept)}. Each pipeline "
        "that saw it adds these amounts. The last column is never negative, so a louder trigger "
        "never lowers the odds."
    )
    heads = ["Meta-pipeline's weights", "Added for a trigger", f"Added per {_UNITS[model.score]}"]
    return small_table(heads, rows, note)
