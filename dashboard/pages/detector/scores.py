"""The scores, their thresholds, and the FAR threshold beside them."""

import math

from markupsafe import Markup

from cpcore.detector.far_test import CountRules
from cpcore.quoting import plural
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import figure
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    MAIN_CONTROLS,
    detector_tab,
    out_of_frame,
    setting_remarks,
)
from dashboard.plots.counts import count_span
from dashboard.plots.plot import Plot, padded
from dashboard.plots.scores import rules_chart, rules_tables, score_chart

_SENTENCE = Markup(
    "<p>The FAR test has one threshold, at <b>{lowest:,}</b> {counts}. Conformal prediction has "
    "one for each label: at α&nbsp;=&nbsp;{alpha:g} it keeps background {noise}, "
    "and a cosmic ray {signal}.</p>"
)
_KEPT = "A label is kept at or below its threshold: {} for background, {} for a ray."
_NO_THRESHOLD = "none (too few rows)"
_GENERALISES = (
    "With the FAR as the score and α equal to the FAR threshold, background's threshold is the "
    "FAR threshold, measured instead of assumed. The ray's threshold is what conformal "
    "prediction adds."
)


def scores_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the scores (the paper's Fig. 7), and how their thresholds generalise the FAR test."""
    remarks = [_GENERALISES, *setting_remarks(study)]
    return Answer(_sentence(study), plots=_plots(study, request), remarks=remarks)


SCORES = detector_tab(
    "scores",
    "Scores and thresholds",
    scores_view,
    ("far_threshold", *MAIN_CONTROLS),
    layout="fill stack",
)


def _plots(study: DetectorStudy, request: Request) -> dict[str, Plot]:
    scores, thresholds = study.score_curves, study.score_thresholds
    across, away = (
        {"x": count_span(scores["count"])},
        out_of_frame(study, request, "scores", "x"),
    )
    values = [_NO_THRESHOLD if math.isnan(v) else figure(v) for v in thresholds.iloc[0]]
    caption = _KEPT.format(*values)
    return {
        "scores": Plot(
            score_chart(study.score),
            {"scores": scores, "thresholds": thresholds},
            {**across, "y": padded(scores[["score_noise", "score_signal"]])},
            figure=7,
            caption=caption,
            empty=away,
        ),
        "thresholds": Plot(rules_chart(), rules_tables(study.count_rules), across, empty=away),
    }


def _sentence(study: DetectorStudy) -> Markup:
    rules, lowest = study.count_rules, study.far_test.lowest_count
    return _SENTENCE.format(
        lowest=lowest,
        counts=plural(lowest, "count"),
        alpha=study.alpha,
        noise=_kept(rules, "noise"),
        signal=_kept(rules, "signal", at_random=study.score == "broken"),
    )


def _kept(rules: CountRules, label: str, at_random: bool = False) -> str:
    """Say at which of the plotted counts a label is kept."""
    if (share := rules.kept_shares[label]) in (0, 1):
        return Markup("at <b>{}</b> of these counts").format("all" if share else "none")
    if at_random:
        return "at random"
    low, high = (rules.thresholds[f"{end}_{label}"].iloc[0] for end in ("lowest", "highest"))
    if low == high:
        return Markup("only at a count of <b>{:,.0f}</b>").format(low)
    ends = {word: count for word, count in (("from", low), ("up to", high)) if count >= 0}
    if not ends:
        return "at both ends of these counts, with a gap between"
    parts = [Markup("{} <b>{:,.0f}</b>").format(*end) for end in ends.items()]
    return Markup(" ").join([*parts, plural([*ends.values()][-1], "count")])
