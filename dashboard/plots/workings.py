"""Charts of the steps behind the detector's sets: counts, scores, thresholds and repeated runs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.detector.experiments import MOST_RUNS
from cpcore.detector.far_test import RULES, CountRules
from cpcore.detector.scores import ScoreChoice, score_of
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Tables
from dashboard.plots.coverage import MINUTES, YOUR_ALPHA
from dashboard.plots.detector import COUNT_AXIS
from dashboard.plots.layers import Band, Blocks, Layer, Line, Points, Rules
from dashboard.plots.tooltip import Tooltip

_EDGE = "95% of background is below this"
RUN_SPAN = (0, MOST_RUNS + 1)

_RULE_NAMES = ("FAR test", "background\nis kept", "cosmic ray\nis kept", "prediction set")
_HALF_HEIGHT = 0.3
# Room for the names of the rules, so that the two count axes line up.
_INDENT = 92


def overlap_chart() -> Chart:
    """Return the chart of the histograms of count for background and for cosmic rays.

    It draws the tables `_noise` and `_signal`, with each label's bars; `counts`, a study's
    histogram; and `edge`, with the count that 95% of background stays below.
    """
    labels = (("noise", MINUTES.noise, theme.NOISE), ("signal", MINUTES.signal, theme.SIGNAL))
    bars = [
        Blocks(table=f"_{y}", look=replace(look, opacity=0.6), label=name)
        for y, name, look in labels
    ]
    # These are not seen. They carry the tooltip, and are what a pin keeps.
    lines = [
        Line(
            table="counts",
            x="count",
            y=y,
            look=replace(look, width=0, opacity=0),
            hover=y == "noise",
        )
        for y, _, look in labels
    ]
    rows = (
        ("count", "@count{count}"),
        *((f"{name} minutes", f"@{y}{{count}}") for y, name, _ in labels),
    )
    return Chart(
        "Can a count tell a ray from background?",
        COUNT_AXIS,
        Axis("Minutes with this count", whole=True),
        (*bars, *lines, Rules(table="edge", at="count", look=theme.FAR_CUT, label=_EDGE)),
        Tooltip(rows, across=True),
    )


def sorted_chart() -> Chart:
    """Return the chart of the background's calibration scores against their rank.

    It draws the tables `scores`, and `cut`, with the row that is the threshold.
    """
    look = replace(theme.NOISE, dash="solid")
    layers = (
        Line(table="scores", x="rank", y="score", look=look, label="sorted scores", hover=True),
        Rules(table="cut", at="rank", look=theme.CURRENT, label="threshold at your α"),
        Rules(table="cut", at="score", look=theme.CURRENT, upright=False),
    )
    return Chart(
        "Where does α put the background's threshold?",
        Axis("Rank among the calibration minutes", whole=True),
        Axis("Score"),
        layers,
        Tooltip((("rank", "@rank{count}"), ("score", "@score{number}")), across=True),
    )


def reruns_chart() -> Chart:
    """Return the chart of each rerun's coverage, with the 95% band.

    It draws the tables `runs`, and `band`, with a row for each end of the x axis.
    """
    dots = Points(table="runs", x="run", y="coverage", look=theme.ALL, hover=True)
    band = replace(theme.BOTH, opacity=0.2)
    layers = (
        Band(table="band", x="run", low="low", high="high", look=band, label="95% band"),
        Line(table="band", x="run", y="promised", look=theme.PROMISE, label="1 − α"),
        replace(dots, only=("inside", 1), look=replace(theme.ALL, size=6), label="inside the band"),
        replace(
            dots,
            only=("inside", 0),
            look=theme.Look(theme.CURRENT.colour, "diamond", size=10),
            label="outside the band",
        ),
    )
    return Chart(
        "How much does coverage vary between runs?",
        Axis("Run (each with new data)", RUN_SPAN, whole=True),
        Axis("Measured coverage", percent=True),
        layers,
        Tooltip((("run", "@run{count}"), ("coverage", "@coverage{share}"))),
    )


def wrong_model_chart() -> Chart:
    """Return the chart of the background that each rule rejects, against the assumed rate.

    It draws the tables `rates`, with a row for each assumed rate; `now`, with the one in use; and
    `promise`, with `alpha`.
    """
    rules = (
        ("far_test", "FAR test at α", theme.ALL),
        ("conformal", "conformal prediction", theme.BOTH),
    )
    lines = [
        Line(table="rates", x="assumed", y=y, look=look, label=name, hover=y == "far_test")
        for y, name, look in rules
    ]
    marks = [
        Points(table="now", x="assumed", y=y, look=theme.marked(look), label=name, on_top=True)
        for y, name, look in rules
    ]
    promise = Rules(table="promise", at="alpha", look=theme.CURRENT, label="α", upright=False)
    rows = (
        ("assumed background", "@assumed{number}"),
        *((name, f"@{y}{{share}}") for y, name, _ in rules),
    )
    return Chart(
        "What if the background rate is wrong?",
        Axis("Assumed background (counts per minute)"),
        Axis("Background rejected", percent=True),
        (*lines, promise, *marks),
        Tooltip(rows, across=True),
    )


def score_chart(score: ScoreChoice) -> Chart:
    """Return the chart of `score` against count, from the tables `scores` and `thresholds`."""
    layers: list[Layer] = []
    for label, look in (("noise", theme.NOISE), ("signal", theme.SIGNAL)):
        name, first = getattr(MINUTES, label), not layers
        layers.append(
            Line(table="scores", x="count", y=f"score_{label}", look=look, label=name, hover=first)
        )
    for label, look in (("noise", theme.NOISE), ("signal", theme.SIGNAL)):
        cut = Rules(
            table="thresholds", at=f"threshold_{label}", upright=False, look=_threshold_look(look)
        )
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
        "Which counts does each rule keep?",
        COUNT_AXIS,
        Axis("", (0.5 - len(RULES), 0.5), ticks=tuple((-i, n) for i, n in enumerate(_RULE_NAMES))),
        (
            *blocks,
            cut,
            replace(conformal, at="noise", look=_threshold_look(theme.NOISE)),
            replace(conformal, at="signal", look=_threshold_look(theme.SIGNAL)),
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


def _threshold_look(look: theme.Look) -> theme.Look:
    # The two often coincide, and then the dashes of one lie on the other.
    return replace(look, dash="solid" if look is theme.NOISE else "dashed", width=1.2)
