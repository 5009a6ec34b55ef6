"""Rank the scores by an objective, and tune one for it."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from markupsafe import Markup

from cpcore.conformal.tuning import ScoreRanking
from cpcore.detector.experiments import TUNED
from cpcore.detector.scores import IDENTIFIERS, SCORES
from cpcore.quoting import counted
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.labelled import LabelledStudy
from cpcore.studies.tuning import DetectorTuning, TriggerTuning
from cpcore.triggers.comparison.scores import BLEND
from dashboard.components.markup import paragraphs, small_table
from dashboard.components.numbers import figure, percent
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogues.shared import (
    DETECTOR,
    catalogues_tab,
    list_name,
    needs_labels,
    with_detector,
)
from dashboard.pages.trigger_words import SCORE_NAMES, about_source
from dashboard.plots import tuning
from dashboard.plots.plot import Plot, padded

_MEASURES = {"signals": "Signals found", "singles": "Single labels", "doubles": "Double labels"}
_COLUMNS = SCORE_NAMES | {"snr": "SNR", BLEND: "blend (tuned)"}
_SCORES = {IDENTIFIERS[name]: score.word for name, score in SCORES.items()}
_SCORES[TUNED] = "Poisson (tuned)"
_REMARK = (
    "Signals are counted at a false-positive rate of α. Every score keeps its coverage. "
    "Once no set has both labels, a sharper score gives more empty ones, and fewer singles."
)


def scores_view(study: PipelineStudy, request: Request) -> Answer:
    """Rank the columns that could be the score, on events that neither calibrate nor test."""
    tuned_on = TriggerTuning(study)
    answer = _answer(
        tuned_on.contest,
        _COLUMNS,
        BLEND,
        study.objective,
        study.alpha,
        list_name(study, request),
    )
    remarks = [_REMARK, "A quarter of the events tune, a quarter calibrate, and half test."]
    remarks += LabelledStudy(study).split_notes
    if not tuned_on.blend:
        return replace(answer, remarks=[*remarks, "With one column there is nothing to blend."])
    parts = ", ".join(f"{_COLUMNS[c]} {figure(w)}" for c, w in tuned_on.blend.items())
    fitted = len(tuned_on.score_columns.fitted)
    blend = (
        f"The blend's weights, fitted on {counted(fitted, 'event')}, for a standard deviation "
        f"of each: {parts}. FAR and p_astro enter as −log FAR and log odds. An event has each "
        "column's loudest value, and a missing one counts as the quietest."
    )
    return replace(answer, above=answer.above + paragraphs([blend]), remarks=remarks)


def detector_scores_view(study: DetectorStudy) -> Answer:
    """Rank the detector's scores, and tune the rates that the Poisson score assumes."""
    tuned_on = DetectorTuning(study)
    answer = _answer(tuned_on.contest, _SCORES, TUNED, study.objective, study.alpha, DETECTOR)
    grid, b, c = tuned_on.rate_grid, study.lambda_b, study.lambda_c
    truth = pd.DataFrame({"background": [b], "with_ray": [b + c]})
    rates = Plot(
        tuning.rates_chart(_MEASURES[study.objective]),
        {"grid": grid, "truth": truth, "best": grid[:1]},
        {"x": padded(grid["background"]), "y": padded(grid["with_ray"])},
        caption="On the tuning minutes.",
    )
    tuned = (
        "The tuned score assumes {} per minute of background, and {:.4g} more for a ray. The "
        "others assume the true rates, which need not be the best."
    ).format(counted(tuned_on.tuned_rates[0], "count", spec=".4g"), tuned_on.tuned_rates[1])
    return replace(
        answer,
        above=answer.above + paragraphs([tuned]),
        plots={**answer.plots, "rates": rates},
        remarks=[_REMARK, "5,000 minutes each tune, calibrate and test."],
    )


SCORES_TAB = with_detector(
    catalogues_tab(
        "choose",
        "Comparing scores",
        needs_labels(scores_view, ranks_by_score=False),
        ("objective", "only", "alpha"),
        activity="Tuning the scores",
        specialist=True,
    ),
    detector_scores_view,
    *("objective", "alpha", "lambda_b", "lambda_c"),
)


def _answer(
    contest: ScoreRanking,
    words: Mapping[str, str],
    fitted: str,
    objective: str,
    alpha: float,
    source: str,
) -> Answer:
    ranked, measure = contest.ranked.to_dict("index"), _MEASURES[objective]
    rows = [
        [f"{place}. {words[str(name)]}", *(percent(row[c]) for c in ("tuning", *_MEASURES))]
        for place, (name, row) in enumerate(ranked.items(), 1)
    ]
    names = {name: label for name, label in words.items() if name in ranked}
    tables = {"curves": contest.curves, "now": pd.DataFrame({"alpha": [alpha]})}
    chart = tuning.contest_chart(names, fitted, measure, contest.curves["alpha"].max())
    heads = ["Score", f"{measure}, in tuning", *(f"{m}, in the test" for m in _MEASURES.values())]
    return Answer(
        about_source(source, "at α = {:g}, {}", alpha, _finding(contest, words, objective)),
        above=small_table(heads, rows, marked=0 if contest.can_reject else None),
        plots={"contest": Plot(chart, tables)},
    )


def _finding(contest: ScoreRanking, words: Mapping[str, str], objective: str) -> Markup:
    if not contest.can_reject:
        return Markup(
            "<b>cannot tell</b> which score is best, because there are too few noise rows to leave "
            "noise out of any set."
        )
    first, *others = (words[name] for name in contest.ranked.index)
    tested = Markup("On the test rows: {} <b>{}</b>.").format(
        _MEASURES[objective].lower(), percent(contest.ranked[objective].iloc[0])
    )
    if not others:
        return Markup("<b>{}</b> is the only score. {}").format(first, tested)
    lead = "That is clearly ahead of {}."
    if not contest.clear_lead:
        lead = "Cannot tell whether it beats {}, because it is not ahead by more than chance."
    return Markup("<b>{}</b> ranks first in tuning. {} {}").format(
        first, tested, lead.format(others[0])
    )
