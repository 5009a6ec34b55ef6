"""On paper, λ has a real subscript, and a user's words stay as they are."""

from dataclasses import replace

from matplotlib.mathtext import MathTextParser

from dashboard.export.picture import draw_figure
from tests.dashboard.states import plots


def test_only_the_subscript_of_a_printed_axis_is_lowered():
    found, record = plots("view=maps")
    plot = found["map_purity"]
    chart = replace(plot.chart, x=replace(plot.chart.x, label="$a$ λ_b"))
    axes = next(a for a in draw_figure([replace(plot, chart=chart)], record).axes if a.axison)
    assert axes.xaxis.label.get_parse_math()
    glyphs = MathTextParser("path").parse(axes.get_xlabel()).glyphs
    assert "".join(chr(glyph[2]) for glyph in glyphs) == "$a$ λb"
    assert [chr(glyph[2]) for glyph in glyphs if glyph[-1] < glyphs[0][-1]] == ["b"]
