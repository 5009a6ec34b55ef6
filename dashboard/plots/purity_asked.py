"""Charts against the purity of a catalogue.

Most draw the tables `curve`, with a row for each purity, and `now`, with the row of the one asked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, share_axis
from dashboard.plots.layers import Layer, Line, Points, Rules
from dashboard.plots.pipelines import short
from dashboard.plots.promise import Curve
from dashboard.plots.purity import SKY_LABEL
from dashboard.plots.tooltip import Tooltip

_SAMPLE = "Purity of this sample"
_SPAN = (0.49, 1.01)
_ASKED = Axis("Purity asked", _SPAN, percent=True)
_TARGET = Rules(table="now", at="purity", look=theme.CURRENT, label="your target")
_DIAGONAL = Line(
    table="curve", x="purity", y="purity", look=theme.PROMISE, label="target met", hover=True
)
RULE_LOOKS = {
    "p_astro": theme.Look("#7f8b96", "square"),
    "far": theme.Look(theme.INK, "plus", size=7),
    "in_set": replace(theme.BOTH, marker="circle", size=5),
    "alone": replace(theme.EMPTY, size=7, dash="dashdot"),
    "asked": theme.SIGNAL,
    "rate": replace(theme.NOISE, marker="inverted_triangle", size=6.5, dash="solid"),
}


def size_chart(labelled: bool) -> Chart:
    """Return the chart of how many candidates each purity picks, with the signals if `labelled`."""
    curves = [Curve("size", "picked", replace(theme.ALL, width=2))]
    if labelled:
        curves.append(Curve("signals", "signals among them", theme.SIGNAL))
    y = Axis("Candidates", whole=True)
    return _chart("What does purity cost?", _ASKED, y, curves, "count", marked=True)


def real_chart(sample: bool, sky: bool) -> Chart:
    """Return the chart of the purity reached against the purity asked.

    `sample` adds a curve for this sample, and `sky` one for the real signal rate.
    """
    curves = [Curve("real", "this sample", theme.SIGNAL, " of @size{count}")] if sample else []
    if sky:
        curves.append(Curve("sky", SKY_LABEL, theme.SKY))
    y = share_axis("Purity" if sky else _SAMPLE)
    return _chart("As pure as asked, this time?", _ASKED, y, curves, "share", True, _DIAGONAL)


def rules_chart(names: Mapping[str, str]) -> Chart:
    """Return the chart of mean purity over many splits, for the rules that follow the one asked."""
    following = [rule for rule in names if rule not in ("p_astro", "far")]
    curves = [Curve(rule, names[rule], RULE_LOOKS[rule]) for rule in following]
    curves.append(Curve("empty", "share that are empty", theme.ESTIMATE))
    y = share_axis("Mean purity of the sample")
    return _chart("Is the promise kept, on average?", _ASKED, y, curves, "share", False, _DIAGONAL)


def splits_chart(names: Mapping[str, str]) -> Chart:
    """Return the chart of purity against signals found, with a point for each rule in each split.

    It draws the table `splits`, whose column `rule` is a position in `names`.
    """
    layers: list[Layer] = [
        Points(
            table="splits",
            x="signals",
            y="purity",
            only=("rule", place),
            look=replace(RULE_LOOKS[rule], opacity=0.55),
            label=name,
            hover=True,
        )
        for place, (rule, name) in enumerate(names.items())
    ]
    rows = (
        ("rule", "@rule{rules}"),
        ("picked", "@size{count}"),
        ("signals", "@signals{count}"),
        ("purity of the sample", "@purity{share}"),
    )
    return Chart(
        "How much does one split vary?",
        Axis("Signals found", whole=True),
        share_axis(_SAMPLE),
        (*layers, replace(_TARGET, upright=False)),
        Tooltip(rows, (("rules", tuple(names.values())),)),
    )


def rivals_chart(best: str, pipelines: Sequence[str], fitted: bool) -> Chart:
    """Return the chart of the signals that each list of events finds at each purity.

    `best` labels the list by loudest trigger. `pipelines` have the columns own_0, own_1 and so on.
    There is a meta-pipeline's curve only if one was `fitted`.
    """
    curves = [
        *([Curve("meta", "meta-pipeline", replace(theme.SIGNAL, width=3))] if fitted else []),
        Curve("mean", "mean over pipelines", replace(theme.NOISE, width=2.5)),
        Curve("best", best, replace(theme.ALL, dash="dashed", width=2)),
    ]
    own = [
        Curve(f"own_{place}", short(name), replace(look, dash="dotted"))
        for place, (name, look) in enumerate(zip(pipelines, theme.PIPELINES, strict=False))
    ]
    x, y = Axis(_SAMPLE, _SPAN, percent=True), Axis("Signals found", whole=True)
    chart = _chart("Who finds most, at equal purity?", x, y, curves + own, "count")
    # Pipelines are numbered here, because Bokeh would look for placeholders in a user's names.
    named = [(f"pipeline {n}", f"@{curve.column}{{count}}") for n, curve in enumerate(own, 1)]
    rows = (*chart.tooltip.rows[: 1 + len(curves)], *named)
    return replace(chart, tooltip=replace(chart.tooltip, rows=rows))


def _chart(
    question: str,
    x: Axis,
    y: Axis,
    curves: Sequence[Curve],
    kind: str,
    marked: bool = False,
    under: Layer | None = None,
) -> Chart:
    """Return a chart of `curves` against purity, whose tooltip shows values in the format `kind`.

    With `marked`, each curve has a marker at the purity asked. The layer `under` is drawn first.
    """
    layers: list[Layer] = [under] if under else []
    layers += [
        Line(
            table="curve",
            x="purity",
            y=c.column,
            look=c.look,
            label=c.label,
            hover=not (n or under),
        )
        for n, c in enumerate(curves)
    ]
    layers.append(_TARGET)
    if marked:
        layers += [
            Points(
                table="now",
                x="purity",
                y=c.column,
                look=theme.marked(c.look),
                label=c.label,
                on_top=True,
            )
            for c in curves
        ]
    rows = [(c.label, f"@{c.column}{{{kind}}}{c.aside}") for c in curves]
    tooltip = Tooltip(((x.label.lower(), "@purity{share}"), *rows), across=True)
    return Chart(question, x, y, tuple(layers), tooltip)
