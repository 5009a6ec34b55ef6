"""The card that answers "Why this set?" for a minute or an event."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from cpcore.conformal.sets import Explanation, LabelRank
from cpcore.quoting import counted
from dashboard.components.markup import action_button
from dashboard.components.numbers import figure
from dashboard.plots import theme
from dashboard.plots.coverage import Names

_CARD = Markup('<section aria-label="{0}"><header><h2>{0}</h2>{1}</header><div>{2}</div></section>')
_LABEL = Markup(
    "<h4>{label}: p-value <b class='number'>{p}</b>, {membership}</h4>"
    "<p>The score is <b class='number'>{score}</b> ({formula}). {rank}</p>"
)
_RANK_BAR = Markup(
    '<div class="rank" aria-hidden="true">'
    '<i style="width: {share:.3%}; background: {colour}"></i></div>'
    '<p class="ends"><span>{lowest}</span>'
    "<span>sorted calibration scores</span><span>{highest}</span></p>"
)
_BAR_SEGMENT = Markup('<i style="width: {:.4%}; background: {}"></i>')
_ALPHA_ROW = Markup(
    '<tr{now}><td><i style="background: {colour}"></i>{name}</td><td>{alphas}</td></tr>'
)
_SETS_BY_ALPHA = Markup(
    '<div class="alphas" aria-hidden="true">{segments}<u style="left: {alpha:.2%}"></u></div>'
    '<p class="ends"><span>0</span><span>α</span><span>1</span></p><table>{rows}</table>'
)


def card(parts: Iterable[Markup], title: str = "Why this set?") -> Markup:
    """Put the parts of an explanation in a frame, with a button to close it."""
    return _CARD.format(title, action_button("Close", "close"), Markup().join(parts))


def set_in_words(code: int, names: Names) -> str:
    """Name a prediction set, to follow the word "gets"."""
    return {0: "the empty set", 3: "both labels"}.get(code, f"the set {names.sets[code]}")


def verdict(explanation: Explanation, names: Names, alpha: float) -> Markup:
    """Say which set a minute or trigger gets at this alpha, and why, if it is the empty one."""
    code = explanation.set_at(alpha)
    why = "" if code else ": its score for each label is above that label's cut"
    words = set_in_words(code, names)
    return Markup("At α&nbsp;=&nbsp;{:g} it gets <b>{}</b>{}.").format(alpha, words, why)


def reasons(
    explanation: Explanation, names: Names, formulas: Sequence[str], alpha: float
) -> Markup:
    """Show each label's score, rank and p-value; the set at each alpha; and the confidences."""
    code = explanation.set_at(alpha)
    labels = zip((names.noise, names.signal), (theme.NOISE, theme.SIGNAL), formulas, strict=True)
    parts = [
        _label_rank(rank, *label, kept=bool(code >> column & 1))
        for column, (rank, label) in enumerate(zip(explanation.standings, labels, strict=True))
    ]
    parts += [_sets_by_alpha(explanation, names, alpha), _confidences(explanation, names)]
    blocks = Markup().join(map(Markup("<div>{}</div>").format, parts))
    return Markup('<div class="reasons">{}</div>').format(blocks)


def _label_rank(rank: LabelRank, label: str, look: theme.Look, formula: str, kept: bool) -> Markup:
    """Show one label's p-value, and where its score lies among the calibration scores."""
    comparison = "The calibration has no example of this label to compare it with."
    bar = Markup()
    if rank.pool_size:
        comparison = (
            f"Of {counted(rank.pool_size, 'calibration score')}, "
            f"{counted(rank.as_high, 'is', 'are')} at least as large."
        )
        bar = _RANK_BAR.format(
            share=rank.as_high / rank.pool_size,
            colour=look.colour,
            lowest=figure(rank.lowest),
            highest=figure(rank.highest),
        )
    words = _LABEL.format(
        label=label.capitalize(),
        p=figure(rank.p_value),
        membership="in the set" if kept else "left out",
        formula=formula,
        score=figure(rank.score),
        rank=comparison,
    )
    return words + bar


def _sets_by_alpha(explanation: Explanation, names: Names, alpha: float) -> Markup:
    segments, rows = [], []
    for code, low, high in explanation.ranges:
        colour = theme.SETS[code].colour
        segments.append(_BAR_SEGMENT.format(high - low, colour))
        alphas = f"{figure(low)} ≤ α" if low > 0 else "α"
        if high < 1:
            alphas += f" < {figure(high)}"
        now = Markup(' class="now"') if code == explanation.set_at(alpha) else ""
        rows.append(
            _ALPHA_ROW.format(
                now=now,
                colour=colour,
                name=names.sets[code],
                alphas="every α" if alphas == "α" else alphas,
            )
        )
    return Markup("<h4>How the set changes with α</h4>") + _SETS_BY_ALPHA.format(
        segments=Markup().join(segments), alpha=alpha, rows=Markup().join(rows)
    )


def _confidences(explanation: Explanation, names: Names) -> Markup:
    favoured = names.favoured[explanation.favoured]
    rows = (
        ("Confidence", f"{figure(explanation.confidence)}, {favoured}", "1 − the smaller p-value"),
        ("Credibility", figure(explanation.credibility), "the larger p-value"),
        (
            "Not-noise confidence",
            figure(explanation.not_noise_confidence),
            f"1 − the p-value for {names.noise}; this calibration allows at most "
            f"{figure(explanation.not_noise_ceiling)}",
        ),
    )
    row = Markup("<p>{}: {}<br><small>{}</small></p>")
    return Markup("<h4>Measures that do not depend on α</h4>{}").format(
        Markup().join(row.format(*cells) for cells in rows)
    )
