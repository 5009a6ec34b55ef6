"""Charts of loud noise through time, and of the spread that each kind of split gives."""

from dataclasses import replace

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.layers import Band, Line, Points, Rules
from dashboard.plots.tooltip import Tooltip

# The wider band is drawn first.
_KINDS = {
    "blocks": ("by blocks", replace(theme.NOISE, dash="solid")),
    "random": ("at random", replace(theme.SIGNAL, dash="dashed")),
}


def _bands(x: str) -> tuple[Band, ...]:
    return tuple(
        Band(
            table="curve",
            x=x,
            low=f"{kind}_low",
            high=f"{kind}_high",
            look=replace(look, opacity=0.3),
            label=words,
        )
        for kind, (words, look) in _KINDS.items()
    )


BLOCKS = Chart(
    "Where is the loud noise?",
    Axis("Time from the first block (days)"),
    Axis("Loud noise events in a block", whole=True),
    (
        Line(table="blocks", x="day", y="expected", look=theme.ALL, label="without bursts"),
        Points(
            table="blocks",
            x="day",
            y="loud",
            look=replace(theme.NOISE, size=6),
            label="seen",
            hover=True,
        ),
    ),
    Tooltip(
        (
            ("day", "@day{number}"),
            ("loud noise events", "@loud{count} of @noise{count}"),
            ("without bursts", "@expected{count}"),
        )
    ),
)

SIZES = Chart(
    "How long is the catalogue?",
    Axis("Purity asked", percent=True),
    Axis("Candidates picked", whole=True),
    (
        *_bands("purity"),
        *(
            Line(
                table="curve", x="purity", y=f"{kind}_largest", look=look, label=words, hover=not n
            )
            for n, (kind, (words, look)) in enumerate(_KINDS.items())
        ),
        Rules(table="now", at="purity", look=theme.CURRENT, label="your target"),
    ),
    Tooltip(
        (
            ("purity asked", "@purity{share}"),
            *(
                (words, f"@{k}_low{{count}} to @{k}_high{{count}}, at most @{k}_largest{{count}}")
                for k, (words, _) in _KINDS.items()
            ),
        ),
        across=True,
    ),
)

COVERAGE = Chart(
    "How far does noise coverage stray?",
    Axis("Allowed error rate α", (0, 1)),
    Axis("Over the promise (% points)"),
    (
        *_bands("alpha"),
        Line(table="curve", x="alpha", y="zero", look=theme.PROMISE, label="promise", hover=True),
        Rules(table="now", at="alpha", look=theme.CURRENT, label="your α"),
    ),
    Tooltip(
        (
            ("α", "@alpha{number}"),
            *(
                (words, f"@{kind}_low{{number}} to @{kind}_high{{number}} points")
                for kind, (words, _) in _KINDS.items()
            ),
        ),
        across=True,
    ),
)
