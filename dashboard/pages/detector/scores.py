"""The scores, their thresholds, and the FAR threshold beside them."""

import math

from markupsafe import Markup

from cpcore.detector.far_test import CountRules
from cpcore.quoting import counted
from cpcore.studies import DetectorStudy
from dashboard.components.numbers import figure
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector.shared import (
    MAIN_CONTROLS,
    detector_tab,
    off_axis_note,
    setting_remarks,
)
from dashboard.plots.detector import count_span
from dashboard.plots.plot import Plot, padded
from dashboard.plots.workings import rules_chart, rules_tables, score_chart

_SENTENCE = Markup(
    "<p>Conformal prediction tests each label in turn, and keeps it if its score is low enough. "
    "At α&nbsp;=&nbsp;{alpha:g}, the prediction set contains “cosmic ray” <b>{counts}</b>.</p>"
)
_THRESHOLDS = (
    "A label is kept if its score is at most its threshold: {} for background, {} for a ray."
)
_NO_THRESHOLD = "no limit (too few calibration minutes)"
_LINK_TO_FAR_TEST = (
    "Choose the false alarm rate (FAR) as the score, and set α to the FAR threshold. The threshold "
    "for background then matches the classical test's, but is measured instead of assumed. "
    "Conformal prediction adds a second one, for rays."
)


def scores_view(study: DetectorStudy, request: Request) -> Answer:
    """Show the scores (the paper's Fig. 7), and how their thresholds generalise the FAR test."""
    remarks = [_LINK_TO_FAR_TEST, *setting_remarks(study)]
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
    x_span = {"x": count_span(scores["count"])}
    off_axis = off_axis_note(study, request, "scores", "x")
    limits = [_NO_THRESHOLD if math.isnan(v) else figure(v) for v in thresholds.iloc[0]]
    return {
        "scores": Plot(
            score_chart(study.score),
            {"scores": scores, "thresholds": thresholds},
            {**x_span, "y": padded(scores[["score_noise", "score_signal"]])},
            figure=7,
            caption=_THRESHOLDS.format(*limits),
            empty=off_axis,
        ),
        "thresholds": Plot(
            rules_chart(),
            rules_tables(study.count_rules),
            x_span,
            caption=f"The set contains “background” {_counts_keeping(study.count_rules, 'noise')}. "
            "The classical test has only one threshold, at "
            f"{counted(study.far_test.lowest_count, 'count')}.",
            empty=off_axis,
        ),
    }


def _sentence(study: DetectorStudy) -> Markup:
    counts = _counts_keeping(study.count_rules, "signal", at_random=study.score == "broken")
    return _SENTENCE.format(alpha=study.alpha, counts=counts)


def _counts_keeping(rules: CountRules, label: str, at_random: bool = False) -> str:
    """Say for which of the plotted counts a label is in the set."""
    if (share := rules.kept_shares[label]) in (0, 1):
        return f"for {'all' if share else 'none'} of the plotted counts"
    if at_random:
        return "at random"
    # An end is NaN if the label is still kept at the edge of the plot.
    low, high = (rules.thresholds[f"{end}_{label}"].iloc[0] for end in ("lowest", "highest"))
    if math.isnan(low) and math.isnan(high):
        return "for the lowest and highest counts, with a gap between"
    if math.isnan(low):
        return f"for counts up to {high:,.0f}"
    if math.isnan(high):
        return f"for counts of {low:,.0f} or more"
    if low == high:
        return f"only for a count of {low:,.0f}"
    return f"for counts from {low:,.0f} to {high:,.0f}"
