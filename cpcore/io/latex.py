"""LaTeX for a paper: tables that fit a default `article`, and text that prints as it was typed.

Nothing here needs a package. `DataFrame.to_latex` needs booktabs, and escapes too little.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from itertools import pairwise

import pandas as pd

from cpcore.quoting import printable
from cpcore.triggers.table import UNNAMED, has_values
from cpcore.units import FarUnit

_MATH = {
    **{sign: sign for sign in "<>|"},
    **{"−": "-", "≥": r"\geq", "≤": r"\leq", "±": r"\pm", "×": r"\times", "≈": r"\approx"},
    **{"°": r"^\circ", "·": r"\cdot", "∞": r"\infty", "☉": r"\odot", "⊙": r"\odot", "→": r"\to"},
    **{"\N{PRIME}": "'", "″": "''", "ς": r"\varsigma", "ϵ": r"\epsilon", "ε": r"\varepsilon"},
    **{"λ": r"\lambda", "Λ": r"\Lambda", "\\": r"\backslash", "µ": r"\mu"},
}
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#{}"},
    # These would change the line break that comes before them in a table.
    **{sign: f"{{{sign}}}" for sign in "[*"},
    # The usual font has other shapes in these signs' places.
    **{sign: rf"\texttt{{\char{ord(sign)}}}" for sign in '"~^'},
    **{sign: f"${math}$" for sign, math in _MATH.items()},
    **{"_": r"\_", "'": "'{}", "`": r"\texttt{\char18}", "–": "--{}", "—": "---{}"},
    **{
        "“": "{}``",
        "”": "''{}",
        "\N{LEFT SINGLE QUOTATION MARK}": "{}`{}",
        "’": "'{}",
        "…": r"\dots{}",
    },
    **{sign: rf"\{name}{{}}" for sign, name in zip("ßøØłŁı", ("ss", *"oOlLi"), strict=True)},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
    # These, and the ogonek, are only in the fonts of the T1 encoding, which need no package.
    **{
        sign: rf"\UseTextSymbol{{T1}}\{case(name)}{{}}"
        for letter, name in {"ð": "dh", "đ": "dj", "þ": "th", "ŋ": "ng"}.items()
        for case in (str.lower, str.upper)
        for sign in case(letter)
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
        [*"`'^~=u.\"rHvdc", r"UseTextAccent{T1}\k"],
        strict=True,
    )
)
# LaTeX has no command for the Greek capitals that look like Latin ones.
_LIKE_LATIN = {
    **{name: name[0] for name in ("ALPHA", "BETA", "EPSILON", "ZETA", "IOTA", "KAPPA", "MU", "NU")},
    **{"OMICRON": "O", "TAU": "T", "ETA": "H", "RHO": "P", "CHI": "X"},
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_LONGEST_WORD_EM, _BREAK = 14, r"\hskip0pt plus1pt{}"

# In points: a default article's text, the gaps beside a column, and each font's em, a little large.
_TEXT_WIDTH, _GAP, _USUAL_GAP = 345, 2.5, 6
_FONTS = {r"\small": 9.0, r"\footnotesize": 8.0, r"\scriptsize": 7.6}
_WIDEST_CELL_EM, _LINES_ON_A_PAGE = 18, 36
_MISSING = "--"


def latex_text(words: object) -> str:
    r"""Return text that prints as typed. A sign that LaTeX's fonts lack prints as its code.

    >>> print(latex_text("GW_α a--b 中"))
    GW\_$\alpha$ a-{}-b {[}U+4E2D]
    """
    text = unicodedata.normalize("NFC", " ".join(str(words).split()))
    spelt = []
    for word in "".join(filter(str.isprintable, text)).split(" "):
        # Hyphens in a row would join into a dash.
        letters = [
            "-{}" if sign == "-" and after in "-–—" else _letter(sign)
            for sign, after in pairwise(f"{word} ")
        ]
        # A long word may break anywhere, and its line may then end short.
        spelt.append(
            (_BREAK if _width_em("".join(letters)) > _LONGEST_WORD_EM else "").join(letters)
        )
    return " ".join(spelt)


def _letter(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    if sign.isalpha() and ("\N{GREEK CAPITAL LETTER ALPHA}" <= sign <= "Ω" or "α" <= sign <= "ω"):
        name = unicodedata.name(sign).split()[-1]
        if (sign.isupper() and name in _LIKE_LATIN) or name == "OMICRON":
            return _LIKE_LATIN[name] if sign.isupper() else "o"
        return f"$\\{name.lower() if sign.islower() else name.title()}$"
    kind, parts = (
        unicodedata.decomposition(sign).partition(" ")[0],
        unicodedata.normalize("NFKD", sign),
    )
    if kind in _SCRIPTS:
        return rf"\{_SCRIPTS[kind]}{{{''.join(map(_letter, parts))}}}"
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if kind.startswith("<") and parts.isascii():
        return "".join(map(_letter, parts))
    return f"{{[}}U+{ord(sign):04X}]"


def latex_prose(words: str) -> str:
    """Return a caption or a paragraph, in which p_astro is a symbol."""
    return re.sub(r"(?<![\w\\])p\\_astro\b", r"$p_\\mathrm{astro}$", latex_text(words))


def latex_number(value: float, digits: int = 2, is_limit: bool = False) -> str:
    r"""Write a number to so many digits. An upper limit is marked, and rounded up.

    >>> print(latex_number(0.101, is_limit=True), latex_number(3e-7))
    $<0.11$ $3.0\times10^{-7}$
    """
    if not math.isfinite(value):
        return _MISSING if math.isnan(value) else r"$\infty$" if value > 0 else r"$-\infty$"
    sign = "<" if is_limit else ""
    if is_limit:
        value = float(Context(digits, ROUND_CEILING).create_decimal(f"{value:.9g}"))
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e5:
        return f"${sign}{rounded:g}$"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return rf"${sign}{mantissa}\times10^{{{int(power)}}}$"


@dataclass(frozen=True)
class Column:
    """A table's column, in LaTeX. Neighbours with the same `group` have it as a heading."""

    title: str
    cells: Sequence[str]
    is_text: bool = False
    group: str = ""

    @property
    def width_em(self) -> float:
        """The width of its widest cell, after any wrapping."""
        return min(max(map(_width_em, {self.title, *self.cells})), _WIDEST_CELL_EM)


def _width_em(latex: str) -> float:
    """Estimate how wide some LaTeX prints."""
    shown = re.sub(
        r"\\(mathrm|text\w+|UseText\w+\{T1\}(\\k)?)|\\(?=\W|_)", "", latex.replace(_BREAK, "")
    )
    shown = re.sub(r"\\[a-zA-Z]+", "M", re.sub(r"\\(times|pm)", "MM", shown))
    widths = {"{}$^": 0, ".,()il": 0.35, " _": 0.42, "MW": 1.08, "mw%&#@<>=+-": 0.85}
    return sum(
        next((em for signs, em in widths.items() if c in signs), 0.8 if c.isupper() else 0.55)
        for c in shown
    )


def _width(columns: Sequence[Column], font: str) -> float:
    return sum(column.width_em * _FONTS[font] + 2 * _GAP for column in columns)


def _font(columns: Sequence[Column]) -> str | None:
    """Return the largest font in which the columns fit side by side, if there is one."""
    return next((font for font in _FONTS if _width(columns, font) <= _TEXT_WIDTH), None)


def latex_table(columns: Sequence[Column], caption: str, record: Sequence[str]) -> Iterator[bytes]:
    """Yield a table, after its `record` as comments.

    One that is too long or too wide for a page is continued, each time with its first column.
    """
    first, *others = columns
    parts = [[first]]
    for column in others:
        if len(parts[-1]) > 1 and not _font([*parts[-1], column]):
            parts.append([first])
        parts[-1].append(column)
    yield _lines(f"% {printable(line)}" for line in record)
    title = rf"\caption{{{latex_prose(caption)}}}"
    for part in parts:
        for rows in _pages(part):
            yield _lines(_float(part, rows, title))
            title = r"\addtocounter{table}{-1}\caption{Continued.}"


def _pages(columns: Sequence[Column]) -> Iterator[list[str]]:
    """Yield the table's lines, as many at a time as fit on a page."""
    page, height = list[str](), 0
    for row in zip(*(column.cells for column in columns), strict=True):
        widths = list(map(_width_em, row))
        lines = math.ceil(max(widths) / _WIDEST_CELL_EM)
        if page and height + lines > _LINES_ON_A_PAGE:
            yield page
            page, height = [], 0
        height += lines
        page.append(" & ".join(map(_wrapped, row, widths)) + r" \\")
    yield page


def _wrapped(cell: str, width_em: float) -> str:
    if width_em <= _WIDEST_CELL_EM:
        return cell
    return rf"\parbox[t]{{{0.9 * _WIDEST_CELL_EM:g}em}}{{\raggedright {cell}\strut}}"


def _float(columns: Sequence[Column], rows: Sequence[str], title: str) -> Iterator[str]:
    # LaTeX holds only so many tables back, so a continued one lets the earlier ones out.
    yield from [r"\clearpage"] if title.endswith("{Continued.}") else []
    yield r"\begin{table*}"
    font = _font(columns) or list(_FONTS)[-1]
    room = (_TEXT_WIDTH - _width(columns, font)) / (2 * len(columns))
    gap = min(_GAP + max(math.floor(room), 0), _USUAL_GAP)
    yield rf"\centering\sloppy{font}\setlength{{\tabcolsep}}{{{gap:g}pt}}"
    yield rf"{title}\smallskip"
    yield rf"\begin{{tabular}}{{{''.join('l' if c.is_text else 'r' for c in columns)}}}"
    yield r"\hline"
    if grouped := [place for place, column in enumerate(columns) if column.group]:
        heading = rf"\multicolumn{{{len(grouped)}}}{{c}}{{{columns[grouped[0]].group}}}"
        yield "& " * grouped[0] + heading + rf" \\ \cline{{{grouped[0] + 1}-{grouped[-1] + 1}}}"
    yield " & ".join(_wrapped(c.title, _width_em(c.title)) for c in columns) + r" \\ \hline"
    yield from rows
    yield from (r"\hline", r"\end{tabular}", r"\end{table*}")


def _lines(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def latex_paragraph(words: str, record: Sequence[str]) -> bytes:
    """Return a paragraph, after its `record` as comments."""
    return _lines([*(f"% {printable(line)}" for line in record), latex_prose(words)])


def _texts(title: str, cells: pd.Series) -> Column:
    return Column(title, [_MISSING if pd.isna(c) else latex_text(c) for c in cells], is_text=True)


def _numbers(title: str, cells: pd.Series, spec: str) -> Column:
    return Column(title, [_MISSING if pd.isna(c) else format(c, spec) for c in cells])


def event_columns(
    events: pd.DataFrame, fars: Mapping[str, Sequence[tuple[float, bool]]], unit: FarUnit
) -> list[Column]:
    """Return the main columns of a catalogue's `events`.

    `fars` has each pipeline's FAR in Hz for each event, and whether that is an upper limit.
    """
    title, p_astro = f"FAR ({unit.rate})", events.get("best_p_astro", events["p_astro"])
    by_pipeline = [
        Column(
            latex_text(name),
            [latex_number(far * unit.seconds, is_limit=limit) for far, limit in own],
            group=title,
        )
        for name, own in fars.items()
    ]
    if len(fars) == 1:
        by_pipeline = [replace(by_pipeline[0], title=title, group="")]
    seen_by = events.get("seen_by", events["pipeline"])
    columns = {
        "id": _texts("Event", events["id"]),
        "gps": _numbers("GPS time (s)", events["gps"], ".2f"),
        "pipeline": _texts("Seen by", seen_by)
        if len(fars) < 2 and any(seen_by != UNNAMED)
        else None,
        **{f"far {place}": column for place, column in enumerate(by_pipeline)},
        "p_astro": Column(
            r"$p_\mathrm{astro}$",
            [_MISSING if pd.isna(p) else "$>0.99$" if p > 0.99 else f"{p:.2f}" for p in p_astro],
        ),
        "stat": Column("Statistic", [latex_number(stat, 4) for stat in events["stat"]]),
        "snr": _numbers("SNR", events["snr"], ".1f"),
        "label": _texts("Label", events["label"]),
    }
    shown = {
        name: column
        for name, column in columns.items()
        if column
        and (set(column.cells) != {_MISSING} or (name == "id" and not has_values(events["gps"])))
    }
    # The lesser columns are left out sooner than the table is split.
    spare = ["gps"] * bool(events["id"].notna().all()) + ["stat", "snr", "label"] * bool(fars)
    for name in spare:
        if not _font(list(shown.values())):
            shown.pop(name, None)
    return list(shown.values())


def sensitivity_columns(table: pd.DataFrame) -> list[Column]:
    """Return the main columns of a table that `cpcore sensitivity` gives."""

    def measured(title: str, value: str, error: str, factor: float = 1) -> Column:
        pairs = zip(factor * table[value], factor * table[error], strict=True)
        return Column(title, [_with_error(*pair) for pair in pairs])

    volume = measured(r"$VT$ (Gpc$^3$ yr)", "vt_gpc3_yr", "vt_error_gpc3_yr")
    limits = zip(volume.cells, table.get("is_lower_limit", [False] * len(table)), strict=True)
    thresholds = {
        "far_per_yr": "FAR (per year)",
        "p_astro": r"$p_\mathrm{astro}$",
        "stat": "Statistic",
    }
    columns = [
        *[_texts("Pipeline", table["pipeline"])] * any(table["pipeline"] != UNNAMED),
        *(_numbers(title, table[name], "g") for name, title in thresholds.items() if name in table),
        _numbers("Found", table["found"], ",.0f"),
        _numbers("Injected", table["injected"], ",.0f"),
        measured(r"Efficiency (\%)", "efficiency", "efficiency_error", 100),
        replace(volume, cells=[c.replace("$", "$>", 1) if limit else c for c, limit in limits]),
        _numbers(r"$N_\mathrm{eff}$", table["effective_size"], ",.0f"),
    ]
    return [column for column in columns if set(column.cells) != {_MISSING}]


def _with_error(value: float, error: float) -> str:
    if not error > 0:
        return latex_number(value, 3)
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return rf"${value:.{decimals}f}\pm{error:.{decimals}f}$"
