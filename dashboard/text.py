"""Words on the page. This is the one way in, and it escapes whatever is not `Markup`."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import panel as pn
from markupsafe import Markup, escape

from cpcore.quoting import shorten
from dashboard.resources import asset


class _Html(pn.pane.HTML):
    def _update(self, ref: str, model: Any) -> None:
        # Panel would send the stylesheets again too. For that Bokeh walks the whole document,
        # and the first move of a slider would stall for seconds.
        model.text = self._transform_object(self.object)["object"]


class Text:
    """A block of text, styled by its `role` in text.css, and by any other `sheet`."""

    def __init__(self, role: str, content: str = "", sheet: str = "") -> None:
        own = ("buttons.css", sheet) if sheet else ()
        self.pane = _Html(
            css_classes=[role],
            stylesheets=[asset(name) for name in ("text.css", *own)],
            margin=0,
            disable_math=True,
            sizing_mode="stretch_width",
        )
        self.show(content)

    def show(self, content: str) -> None:
        """Replace the text."""
        html = str(escape(content))
        if html != self.pane.object:
            self.pane.object = html


def paragraphs(sentences: Iterable[str], role: str = "remark") -> Markup:
    """One paragraph a sentence."""
    return Markup().join(Markup('<p class="{}">{}</p>').format(role, text) for text in sentences)


def small_table(
    heads: Sequence[str], rows: Sequence[Sequence[str]], note: str, marked: int | None = None
) -> Markup:
    """Words in the first column, and numbers in the others. One row may be `marked`."""
    top = Markup().join(map(Markup("<th>{}</th>").format, heads))
    body = Markup().join(
        Markup('<tr class="{}">{}</tr>').format(
            "marked" * (place == marked), Markup().join(map(Markup("<td>{}</td>").format, row))
        )
        for place, row in enumerate(rows)
    )
    return Markup(
        '<div class="numbers"><div class="scrolls" tabindex="0"><table><tr>{}</tr>{}</table></div>'
        "{}</div>"
    ).format(top, body, paragraphs(filter(None, [note]), "caption"))


def percent(share: float) -> str:
    """A measured share, to a tenth of a per cent."""
    return "–" if math.isnan(share) else f"{100 * share:.1f}%"


def asked(share: float) -> str:
    """A share that was set, with all its digits."""
    return f"{round(100 * share, 8):.10g}%"


def promised(alpha: float) -> str:
    """1 - alpha, with all its digits."""
    return asked(1 - alpha)


def figure(value: float) -> str:
    """Three significant digits, or as many more as tell a value just under 1 from 1."""
    if 0.9 < value < 1:
        return f"{value:.{min(16, 2 - math.floor(math.log10(1 - value)))}g}"
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
    return text.replace("-", "−").replace("inf", "∞")


def cell(value: Any, is_time: bool = False) -> str:
    """A table's value, short enough to list. A time keeps its milliseconds."""
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, float):
        return f"{value:.3f}" if is_time and abs(value) < 1e12 else figure(value)
    return shorten(str(value))


def counted(number: float, noun: str) -> str:
    """Such as '1 minute' or '1,000 minutes'."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
