"""Write a list of events as a LaTeX table, for a paper."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from cpcore.quoting import printable
from cpcore.triggers.table import UNNAMED, has_values
from cpcore.units import FarUnit

# `DataFrame.to_latex` needs the package booktabs, and leaves [ and * to break the start of a row,
# and <, > and | to print as other signs.
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[*"},
        **{sign: f"${sign}$" for sign in "<>|"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "≥": r"$\geq$",
        "−": "$-$",
    }
)
_ROWS_ON_A_PAGE = 40


def latex_chunks(
    table: pd.DataFrame, caption: str, record: Sequence[str], unit: FarUnit
) -> Iterator[bytes]:
    """Yield a table of the events' main columns, after the `record` as comments.

    One that is too long for a page is a longtable, which needs the package of that name.
    """
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "id": ("Event", _text),
        "gps": ("GPS time (s)", "{:.2f}".format),
        "seen_by" if "seen_by" in table else "pipeline": ("Seen by", _text),
        "far_hz": (f"FAR ({unit.rate})", lambda far: _number(far * unit.seconds)),
        "p_astro": (r"$p_\mathrm{astro}$", lambda p: "$>0.99$" if p > 0.99 else f"{p:.2f}"),
        "stat": ("Statistic", lambda stat: _number(stat, 4)),
        "snr": ("SNR", "{:.1f}".format),
        "label": ("Label", _text),
    }
    if (table["pipeline"] == UNNAMED).all():
        columns.pop("pipeline", None)
    shown = {name: column for name, column in columns.items() if has_values(table[name])} or columns
    aligned = "".join("l" if write is _text else "r" for _, write in shown.values())
    titles = " & ".join(title for title, _ in shown.values())
    title, head = rf"\caption{{{_text(caption)}}}", rf"\hline {titles} \\ \hline"
    start = [
        r"\begin{table*}",
        r"\centering\small",
        title,
        rf"\begin{{tabular}}{{{aligned}}}",
        head,
    ]
    end = [r"\hline", r"\end{tabular}", r"\end{table*}"]
    if len(table) > _ROWS_ON_A_PAGE:
        start = [r"% Needs \usepackage{longtable}.", rf"{{\small\begin{{longtable}}{{{aligned}}}"]
        start += [rf"{title} \\", head, r"\endfirsthead", head, r"\endhead"]
        end = [r"\hline", r"\end{longtable}}"]
    yield _lines([*(f"% {printable(line)}" for line in record), *start])
    writers = [write for _, write in shown.values()]
    yield _lines(
        [
            " & ".join(
                "--" if pd.isna(v) else write(v) for write, v in zip(writers, row, strict=True)
            )
            + r" \\"
            for row in table[list(shown)].itertuples(index=False, name=None)
        ]
    )
    yield _lines(end)


def _lines(lines: Sequence[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _text(words: object) -> str:
    return "".join(filter(str.isprintable, " ".join(str(words).split()))).translate(_ESCAPES)


def _number(value: float, digits: int = 2) -> str:
    if math.isinf(value):
        return r"$\infty$" if value > 0 else r"$-\infty$"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e5:
        return f"${rounded:g}$"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return rf"${mantissa}\times10^{{{int(power)}}}$"
