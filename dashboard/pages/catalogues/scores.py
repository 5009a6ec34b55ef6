"""Rank the scores by an objective, and tune one for it."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from markupsafe import Markup

from cpcore.conformal.tuning import OBJECTIVES, ScoreRanking
from cpcore.detector.experiments import TUNED
from cpcore.detector.scores import IDENTIFIERS, SCORES
from cpcore.messages import SCORE_NAMES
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
from dashboard.pages.trigger_words import headline
from dashboard.plots import tuning
from dashboard.plots.plot import Plot, padded

_MEASURES = {"signals": "Signals found", "singles": "Single labels", "doubles": "Double labels"}
_COLUMNS = SCORE_NAMES | {"snr": "SNR", BLEND: "blend (tuned)"}
_SCORES = {IDENTIFIERS[name]: score.word for name, score in SCORES.items()}
_SCORES[TUNED] = "Poisson (tuned)"
_TESTED = {
    "signals": Markup("finds <b>{}</b> of the signals"),
    "singles": Markup("gives one label in <b>{}</b> of the sets"),
    "doubles": Markup("gives both labels in <b>{}</b> of the sets"),
}
_REMARK = (
    "A signal counts as found if it passes a cut that lets through a share α of the noise. Every "
    "score keeps the promised coverage. Once no set has both labels, a better score gives more "
    "empty sets, and so fewer with one label."
)


def scores_view(study: PipelineStudy, request: Request) -> Answer:
    """Rank the columns that could be the score, on events that neither calibrate nor test."""
    tuner = TriggerTuning(study)
    answer = _answer(
        tuner.contest,
        _COLUMNS,
        BLEND,
        study.objective,
        study.alpha,
        list_name(study, request),
    )
    remarks = [
        _REMARK,
        "A quarter of the events are for tuning, a quarter for calibration, and half for the test.",
    ]
    remarks += LabelledStudy(study).split_notes
    if not tuner.blend:
        return replace(
            answer, remarks=[*remarks, "The table has only one score, so there is no blend."]
        )
    parts = ", ".join(f"{_COLUMNS[c]} {figure(w)}" for c, w in tuner.blend.items())
    fitted = len(tuner.score_columns.fitted)
    blend = (
        f"The blend is a weighted sum of the scores, fitted on {counted(fitted, 'event')}. Its "
        f"weights, per standard deviation of each score, are: {parts}. It uses −log FAR and the "
        "log odds of p_astro. An event takes its loudest value of each score, and a missing value "
        "counts as the quietest."
    )
    return replace(answer, above=answer.above + paragraphs([blend]), remarks=remarks)


def detector_scores_view(study: DetectorStudy) -> Answer:
    """Rank the detector's scores, and tune the rates that the Poisson score assumes."""
    tuner = DetectorTuning(study)
    answer = _answer(tuner.contest, _SCORES, TUNED, study.objective, study.alpha, DETECTOR)
    grid, b, c = tuner.rate_grid, study.lambda_b, study.lambda_c
    truth = pd.DataFrame({"background": [b], "with_ray": [b + c]})
    rates = Plot(
        tuning.rates_chart(_MEASURES[study.objective]),
        {"grid": grid, "truth": truth, "best": grid[:1]},
        {"x": padded(grid["background"]), "y": padded(grid["with_ray"])},
        caption="Measured on the minutes set aside for tuning.",
    )
    tuned = (
        "The tuned score assumes {} per minute of background, and {:.4g} more for a ray. The "
        "others assume the true rates, which need not be the best."
    ).format(counted(tuner.tuned_rates[0], "count", spec=".4g"), tuner.tuned_rates[1])
    return replace(
        answer,
        above=answer.above + paragraphs([tuned]),
        plots={**answer.plots, "rates": rates},
        remarks=[_REMARK, "Tuning, calibration and the test each use 5,000 minutes."],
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
    ranking: ScoreRanking,
    words: Mapping[str, str],
    fitted: str,
    objective: str,
    alpha: float,
    source: str,
) -> Answer:
    ranked, measure = ranking.ranked.to_dict("index"), _MEASURES[objective]
    rows = [
        [f"{place}. {words[str(name)]}", *(percent(row[c]) for c in ("tuning", *_MEASURES))]
        for place, (name, row) in enumerate(ranked.items(), 1)
    ]
    names = {name: label for name, label in words.items() if name in ranked}
    tables = {"curves": ranking.curves, "now": pd.DataFrame({"alpha": [alpha]})}
    chart = tuning.contest_chart(names, fitted, measure, ranking.curves["alpha"].max())
    heads = ["Score", f"{measure}, in tuning", *(f"{m}, in the test" for m in _MEASURES.values())]
    return Answer(
        headline(source, "At α = {:g}, {}", alpha, _finding(ranking, words, objective)),
        above=small_table(heads, rows, marked=0 if ranking.can_reject else None),
        plots={"contest": Plot(chart, tables)},
    )


def _finding(ranking: ScoreRanking, words: Mapping[str, str], objective: str) -> Markup:
    if not ranking.can_reject:
        return Markup(
            "there are too few noise rows to ever rule noise out. <b>Cannot tell</b> which score "
            "is best."
        )
    first, *others = (words[name] for name in ranking.ranked.index)
    tested = _TESTED[objective].format(percent(ranking.ranked[objective].iloc[0]))
    if not others:
        return Markup("<b>{}</b> is the only score. In the test, it {}.").format(first, tested)
    lead = "That is clearly ahead of {}."
    if not ranking.clear_lead:
        lead = "Cannot tell whether it beats {}, because the difference could be chance."
    lead = lead.format(others[0])
    tests = OBJECTIVES[objective] * ranking.ranked[objective]
    if percent(tests.max()) != percent(tests.iloc[0]):
        best = str(tests.idxmax())
        lead = (
            f"But {words[best]} does better there, with {percent(ranking.ranked[objective][best])}."
        )
    return Markup("<b>{}</b> ranks first in tuning. In the test, it {}. {}").format(
        first, tested, lead
    )
