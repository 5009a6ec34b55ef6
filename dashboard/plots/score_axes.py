"""The axes of the scores, and how to show FARs in another unit.

A plot's tables always stay in years: only its ticks and words change.
"""

import re
from dataclasses import replace

from cpcore.units import FarUnit
from dashboard.plots.chart import Axis
from dashboard.plots.plot import Plot

P_ASTRO_SPAN = (-0.03, 1.03)
# The axis of each score. Louder is to the right.
SCORE_AXES = {
    "far": Axis("Inverse FAR (years)", log=True, far=-1),
    "p_astro": Axis("p_astro (probability)"),
    "stat": Axis("Ranking statistic"),
}
KNOWN_FARS = ("2/day", "1/month", "2/yr", "1/yr")

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Bokeh warns of a tick beyond 2 to the 53rd.
_POWERS, _LARGEST_TICK = range(-20, 21), 1e15


def known_fars(rising: bool) -> str:
    """Return the legend's label for the usual FAR thresholds, in `rising` or falling order."""
    return "FAR " + ", ".join(KNOWN_FARS[::-1] if rising else KNOWN_FARS)


def in_far_unit(plot: Plot, unit: FarUnit) -> Plot:
    """Return the plot with its axes and tooltip in `unit`."""
    chart = plot.chart
    if not (chart.x.far or chart.y.far or {"far", "ifar"} & {*chart.tooltip.formats.values()}):
        return plot
    axes = {name: _in_unit(axis, unit) if axis.far else axis for name, axis in chart.axes.items()}
    tooltip = replace(chart.tooltip, far_unit=unit)
    return replace(plot, chart=replace(chart, x=axes["x"], y=axes["y"], tooltip=tooltip))


def power_of_ten(power: int) -> str:
    """Write 10 to a power, as in 10⁻³."""
    return "10" + str(power).translate(_SUPERSCRIPTS)


def _in_unit(axis: Axis, unit: FarUnit) -> Axis:
    label = re.sub(r"\([a-z ]+\)$", f"({unit.rate if axis.far > 0 else unit.time})", axis.label)
    ticks = tuple((10.0**power / unit.years**axis.far, power_of_ten(power)) for power in _POWERS)
    return replace(axis, label=label, ticks=tuple(t for t in ticks if t[0] < _LARGEST_TICK))
