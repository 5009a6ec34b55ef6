"""How numbers are written on the page."""

import math
from typing import Any

import pandas as pd

from cpcore.quoting import shorten


def percent(share: float) -> str:
    """Write a measured share, to a tenth of a per cent."""
    return "–" if math.isnan(share) else f"{100 * share:.1f}%"


def asked(share: float) -> str:
    """Write a share that was set, with all its digits."""
    return f"{round(100 * share, 8):.10g}%"


def promised(alpha: float) -> str:
    """Write 1 - alpha as a percentage, with all its digits."""
    return asked(1 - alpha)


def figure(value: float) -> str:
    """Write three significant digits, or as many as tell a value just under 1 from 1."""
    if 0.9 < value < 1:
        return f"{value:.{min(16, 2 - math.floor(math.log10(1 - value)))}g}"
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
    return text.replace("-", "−").replace("inf", "∞")


def cell(value: Any, is_time: bool = False) -> str:
    """Write a table's value, short enough to list. A time keeps its milliseconds."""
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}" if is_time and abs(value) < 1e12 else figure(value)
    return shorten(str(value))
