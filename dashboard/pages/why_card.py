"""The card that answers "Why this set?" for a minute or an event."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from cpcore.conformal.sets import Explanation, LabelRank
from cpcore.quoting import counted
from dashboard.components.markup import action_button
from dashboard.components.numbers import figure
from dashboard.plots import theme
from dashboard.plots.promise import Names

_CARD = Markup('<section aria-label="{0}"><header><h2>{0}</h2>{1}</header><div>{2}</div></section>')
_STANDING = Markup(
    "<h4>{label}: p-value <b>{p}</b>, {fate}</h4>"
    "<p>Its score, {formula}, is <b>{score}</b>. {rank}</p>"
)
_RANK_BAR = Markup(
    '<div class="rank" aria-hidden="true">'
    '<i style="width: {share:.3%}; background: {colour}"></i></div>'
    '<p class="ends"><span>{lowest}</span>'
    "<span>calibration scores, in order</span><span>{highest}</span></p>"
)
_STRETCH = Markup('<i style="width: {:.4%}; background: {}"></i>')
_RANGE = Markup(
    '<tr{now}><td><i style="background: {colour}"></i>{name}</td><td>{alphas}</td></tr>'
)
_RANGES = Markup(
    '<div class="alphas" aria-hidden="true">{stretches}<u style="left: {alpha:.2%}"></u></div>'
    '<p class="ends"><span>0</span><span>α</span><span>1</span></p><table>{rows}</table>'
)


def card(parts: Iterable[Markup], title: str = "Why this set?") -> Markup:
    """Put the parts of an explanation in a frame, with a button to close it."""
    return _CARD.format(title, action_button("Close", "close"), Markup().join(parts))


def verdict(explanation: Explanation, names: Names, alpha: float) -> Markup:
    """Say which set a minute or trigger gets at this alpha."""
    code = explanation.set_at(alpha)
    words = {0: "the empty set", 3: "both labels"}.get(code, names.sets[code])
    return Markup("At α&nbsp;=&nbsp;{:g} it gets <b>{}</b>.").format(alpha, words)


def reasons(
    explanation: Explanation, names: Names, formulas: Sequence[str], alpha: float
) -> Markup:
    """Show each label's score, rank and p-value; the sets along alpha; and the confidences."""
    code = explanation.set_at(alpha)
    labels = zip((names.noise, names.signal), (theme.NOISE, theme.SIGNAL), formulas, strict=True)
    parts = [
        _standing(standing, *label, kept=bool(code >> column & 1))
        for column, (standing, label) in enumerate(zip(explanation.standings, labels, strict=True))
    ]
    return Markup().join(
        [*parts, _ranges(explanation, names, alpha), _confidences(explanation, names)]
    )


def _standing(
    standing: LabelRank, label: str, look: theme.Look, formula: str, kept: bool
) -> Markup:
    size, lowest, highest = standing.pool_size, standing.lowest, standing.highest
    reach = counted(standing.as_high, "reaches", "reach")
    rank = f"Of {counted(size, 'calibration score')}, {reach} it."
    words = _STANDING.format(
        label=label.capitalize(),
        p=figure(standing.p_value),
        fate="kept" if kept else "left out",
        formula=formula,
        score=figure(standing.score),
        rank=rank if size else "No calibration row has this label.",
    )
    if not size:
        return words
    share = standing.as_high / size
    ends = {"lowest": figure(lowest), "highest": figure(highest)}
    return words + _RANK_BAR.format(share=share, colour=look.colour, **ends)


def _ranges(explanation: Explanation, names: Names, alpha: float) -> Markup:
    stretches, rows = [], []
    for code, low, high in explanation.ranges:
        colour = theme.SETS[code].colour
        stretches.append(_STRETCH.format(high - low, colour))
        alphas = f"{figure(low)} ≤ α" if low > 0 else "α"
        if high < 1:
            alphas += f" < {figure(high)}"
        now = Markup(' class="now"') if code == explanation.set_at(alpha) else ""
        rows.append(
            _RANGE.format(
                now=now,
                colour=colour,
                name=names.sets[code],
                alphas="every α" if alphas == "α" else alphas,
            )
        )
    return Markup("<h4>Its set, at each α</h4>") + _RANGES.format(
        stretches=Markup().join(stretches), alpha=alpha, rows=Markup().join(rows)
    )


def _confidences(explanation: Explanation, names: Names) -> Markup:
    ceiling = figure(explanation.not_noise_ceiling)
    values = {
        "confidence": f"{figure(explanation.confidence)}, {names.favoured[explanation.favoured]}",
        "credibility": figure(explanation.credibility),
        f"not {names.noise}": f"{figure(explanation.not_noise_confidence)} (at most {ceiling})",
    }
    row = Markup("<tr><td>{}</td><td>{}</td></tr>")
    return Markup("<h4>Confidences</h4><table>{}</table>").format(
        Markup().join(row.format(*pair) for pair in values.items())
    )
