"""Charts of the detector's scores (the paper's Fig. 7), and of the counts that each rule keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.detector.far_test import RULES, CountRules
from cpcore.detector.scores import ScoreChoice, score_of
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Tables
from dashboard.plots.counts import COUNT_AXIS
from dashboard.plots.layers import Blocks, Layer, Line, Rules
from dashboard.plots.promise import MINUTES, YOUR_ALPHA
from dashboard.plots.tooltip import Tooltip

_RULE_NAMES = ("FAR test", "background\nis kept", "cosmic ray\nis kept", "prediction set")
_HALF_HEIGHT = 0.3
# Room for the names of the rules, so that the two count axes line up.
_INDENT = 92


def score_chart(score: ScoreChoice) -> Chart:
    """Return the chart of `score` against count, from the tables `scores` and `thresholds`."""
    layers: list[Layer] = []
    for label, look in (("noise", theme.NOISE), ("signal", theme.SIGNAL)):
        name, first = getattr(MINUTES, label), not layers
        layers.append(
            Line(table="scores", x="count", y=f"score_{label}", look=look, label=name, hover=first)
        )
    for label, look in (("noise", theme.NOISE), ("signal", theme.SIGNAL)):
        cut = Rules(table="thresholds", at=f"threshold_{label}", upright=False, look=_cut(look))
        layers.append(replace(cut, label=f"thresholds at {YOUR_ALPHA}", pinnable=True))
    rows = (
        ("count", "@count{count}"),
        (f"score for {MINUTES.noise}", "@score_noise{number}"),
        (f"score for {MINUTES.signal}", "@score_signal{number}"),
    )
    return Chart(
        "How badly does each label fit a count?",
        COUNT_AXIS,
        Axis(f"Score, {score_of(score).axis}"),
        tuple(layers),
        Tooltip(rows, across=True),
        indent=_INDENT,
    )


def rules_chart() -> Chart:
    """Return the chart with a row of blocks for each of `RULES`, which draws `rules_tables`."""
    names = (MINUTES.sets[0], MINUTES.noise, MINUTES.signal, MINUTES.sets[3])
    blocks = [
        Blocks(table=f"answer_{code}", look=look, label=name, hover=True)
        for code, (name, look) in enumerate(zip(names, theme.SETS, strict=True))
    ]
    cut = Rules(table="_cuts", at="far", look=theme.FAR_CUT, label="FAR threshold")
    conformal = replace(cut, label="conformal thresholds")
    rows = (
        ("rule", "@rule{rule}"),
        ("answer", "@answer{answer}"),
        ("counts", "@first{count} to @last{count}"),
    )
    return Chart(
        "One threshold, or two?",
        COUNT_AXIS,
        Axis("", (0.5 - len(RULES), 0.5), ticks=tuple((-i, n) for i, n in enumerate(_RULE_NAMES))),
        (
            *blocks,
            cut,
            replace(conformal, at="noise", look=_cut(theme.NOISE)),
            replace(conformal, at="signal", look=_cut(theme.SIGNAL)),
        ),
        Tooltip(
            rows,
            (("rule", tuple(" ".join(name.split()) for name in _RULE_NAMES)), ("answer", names)),
        ),
        indent=_INDENT,
    )


def rules_tables(rules: CountRules) -> Tables:
    """Return the tables for `rules_chart`. Blocks and thresholds end halfway between two counts."""
    ranges, thresholds = rules.ranges, rules.thresholds
    blocks = ranges.assign(
        left=ranges["first"] - 0.5,
        right=ranges["last"] + 0.5,
        bottom=-ranges["rule"] - _HALF_HEIGHT,
        top=-ranges["rule"] + _HALF_HEIGHT,
    )
    at = thresholds.iloc[0]
    # A score that is high in both tails meets its threshold twice.
    ends = {k: [at[f"lowest_{k}"] - 0.5, at[f"highest_{k}"] + 0.5] for k in ("noise", "signal")}
    cuts = pd.DataFrame({"far": [at["lowest_called"] - 0.5, np.nan], **ends})
    by_answer = {f"answer_{c}": blocks[blocks["answer"] == c] for c in range(len(theme.SETS))}
    return {**by_answer, "thresholds": thresholds, "_cuts": cuts}


def _cut(look: theme.Look) -> theme.Look:
    """Return the look of a label's threshold line."""
    # The two often coincide, and then the dashes of one lie on the other.
    return replace(look, dash="solid" if look is theme.NOISE else "dashed", width=1.2)
