"""One score from all the pipelines, beside each one's own and the best of theirs."""

import pandas as pd
from markupsafe import Markup

from cpcore.io.saved import SUFFIX
from cpcore.messages import paragraph, sentences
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
from dashboard.pages.catalogues.shared import (
    catalogues_tab,
    needs_labels,
)
from dashboard.pages.trigger_words import (
    SCORE_NAMES,
    about_source,
    at_real_rate,
    pipeline_title,
    source_name,
)
from dashboard.pages.triggers import automatic
from dashboard.plots.coverage import TRIGGERS, coverage_chart
from dashboard.plots.plot import Plot, from_zero
from dashboard.plots.purity import rivals_chart

_FITTED = Markup(
    "the meta-pipeline finds <b>{meta:,.0f}</b> of the test half's signals, and the mean over "
    "pipelines <b>{mean:,.0f}</b>"
)
_UNFITTED = Markup("the mean over pipelines finds <b>{mean:,.0f}</b> of the test half's signals")
_TOGETHER = "where this sample is {} pure, {}. The {} finds <b>{:,.0f}</b>"
_FOUND = _TOGETHER + ", and the best single one, {}, <b>{:,.0f}</b>."
_NONE_ALONE = _TOGETHER + ". Cannot tell which single one is best, because none finds any."
_UNITS = {"far": "tenfold lower FAR", "p_astro": "tenfold odds", "stat": "unit of statistic"}


def combining_view(study: PipelineStudy, request: Request) -> Answer:
    """Compare the meta-pipeline with the mean, the loudest trigger, and each pipeline alone."""
    labelled = LabelledStudy(study)
    combinations = CombinationStudy(study)
    summary, model = combinations.summary, combinations.combined.model
    fit = model if isinstance(model, MetaModel) else None
    pipelines = list(labelled.data.events.rows)
    best = f"best {SCORE_NAMES[labelled.score]} of any"
    names = {"meta": "Meta-pipeline", "mean": "The mean over pipelines", "best": f"The {best}"}
    names |= {f"own_{n}": pipeline_title(name) for n, name in enumerate(pipelines)}
    equal = summary["at_equal"]
    alone = equal.drop(list(COMBINATIONS), errors="ignore")
    single = str(alone.idxmax())
    curves, evaluation = combinations.curves, combinations.evaluation
    finding = _FOUND if alone.any() else _NONE_ALONE
    whose = "the meta-pipeline's" if fit else "the mean's"
    offer = Offer("The model, with its calibration", lambda: [combinations.calibration_file()])
    return Answer(
        about_source(
            source_name(study, request.data),
            finding + "{}",
            *(asked(study.purity), (_FITTED if fit else _UNFITTED).format_map(dict(equal))),
            *(best, equal["best"], *([names[single], equal[single]] if alone.any() else [])),
            at_real_rate(summary.iloc[0].get("sky"), study.rate_used, whose),
        ),
        plots={
            "rivals": Plot(
                rivals_chart(best, pipelines, fitted=bool(fit)),
                {"curve": curves, "now": pd.DataFrame({"purity": [study.purity]})},
                {"y": from_zero(curves.drop(columns="purity"))},
            ),
            "meta_coverage": Plot(
                coverage_chart(TRIGGERS, evaluation.banded),
                {"curves": combinations.coverage, "now": evaluation.at(study.alpha)},
                caption=f"The {'meta-pipeline' if fit else 'mean'}'s sets, calibrated like any "
                "pipeline's.",
            ),
        },
        below=Markup('<div class="tables">{}{}{}</div>').format(
            _comparison(summary, names, study.purity, study.rate_used),
            _leads(study, names),
            _weights(fit) if fit else "",
        ),
        controls=ControlState(hints=automatic(method=combinations.combined.lists.method)),
        downloads={f"meta-pipeline{SUFFIX}": offer} if fit else {},
        remarks=[
            "A quarter of the events fit the model, a quarter calibrate it, and half test. The "
            "other lists fit nothing, so half calibrate them.",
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
    # A refusal may name a control that chooses one list, which only the cut view has.
    ways_on=lambda study: action_button("Pick a catalogue instead", "view", "catalogue"),
)


def _comparison(
    summary: pd.DataFrame, names: dict[str, str], purity: float, rate: float | None
) -> Markup:
    rows = [
        [
            names[str(key)],
            *(f"{row[c]:,.0f}" for c in ("at_equal", "signals")),
            *(percent(row[c]) for c in ("real", "sky") if c in summary),
        ]
        for key, row in summary.to_dict("index").items()
    ]
    heads = [
        "Signals found by",
        f"Where the sample is {asked(purity)} pure",
        f"Asked for {asked(purity)}",
        "Its purity, in this sample",
        *([f"Its purity at {rate:g} a day"] if "sky" in summary else []),
    ]
    note = "A cut at the sample's purity needs the test half's truth. Asking for it does not."
    return small_table(heads, rows, note, marked=0)


def _leads(study: PipelineStudy, names: dict[str, str]) -> Markup:
    combinations = CombinationStudy(study)
    tables = [
        leads.T.to_dict("list")
        for leads in (combinations.signals_in_test_half, combinations.signals_in_all_events)
    ]
    rows = [
        [name, *(" · ".join(f"{n:,}" for n in table.get(key, ())) or "–" for table in tables)]
        for key, name in names.items()
    ]
    heads = ["Signals above the 1st · 5th · 20th false event", "Test half", "All events"]
    note = "What fits nothing can be judged on all events, with all their noise calibrating."
    return small_table(heads, rows, note)


def _weights(model: MetaModel) -> Markup:
    rows = [
        [pipeline_title(name), figure(term.seen), figure(term.slope)]
        for name, term in model.terms.items()
    ]
    note = (
        f"Log odds of a signal start at {figure(model.intercept)}. A pipeline that saw nothing "
        "adds nothing. A slope is never below 0, so a louder trigger never counts against."
    )
    heads = ["The model's weights", "For a trigger", f"For each {_UNITS[model.score]}"]
    return small_table(heads, rows, note)
