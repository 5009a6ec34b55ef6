"""A figure that has been updated holds what HoloViews would draw afresh."""

import holoviews as hv
import numpy as np
import pytest

from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.triggers.purity import purity_curve
from dashboard.live import LiveFigure
from dashboard.plots import counts, purity
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.promise import MINUTES, TRIGGERS
from dashboard.plots.set_sizes import set_size_chart

DETECTORS = DetectorStudy(), DetectorStudy(alpha=0.4, lambda_b=7, lambda_r=0, score="broken")
SEARCHES = PipelineStudy(), PipelineStudy(alpha=0.3, injection_rate=20)


def promise_tables(study):
    if isinstance(study, PipelineStudy):
        return {"curves": study.results["B"].curves, "now": study.summaries["B"]}
    return {"curves": study.curves, "now": study.summary}


MAPS = [{"map": study.confidence_map, "now": study.summary} for study in DETECTORS]
CHARTS = {
    **{
        f"scatter-{colour}": (
            counts.scatter_chart(colour, 1000),
            [{"minutes": study.minutes} for study in DETECTORS],
        )
        for colour in counts.COLOURINGS
    },
    "map": (counts.confidence_map_chart(), MAPS),
    "coverage": (coverage_chart(MINUTES, ("noise", "signal")), [*map(promise_tables, DETECTORS)]),
    "coverage-no-band": (coverage_chart(TRIGGERS, ()), [*map(promise_tables, SEARCHES)]),
    "set-sizes": (set_size_chart(MINUTES), [*map(promise_tables, DETECTORS)]),
    "catalogue": (purity.catalogue_chart(), [*map(promise_tables, SEARCHES)]),
    **{
        f"purity-{score}": (
            purity.threshold_chart(score, labelled=True),
            [purity.threshold_tables(purity_curve(s.candidates, score), score) for s in SEARCHES],
        )
        for score in ("p_astro", "far", "stat")
    },
}


@pytest.mark.parametrize("name", CHARTS)
def test_an_updated_figure_equals_a_fresh_one(name):
    chart, (first, second) = CHARTS[name]
    live = LiveFigure(name)
    live.show(chart, first, (1, 200))
    figure = live.pane.object
    live.show(chart, second, (1, 200))
    assert live.pane.object is figure
    fresh = hv.render(chart.draw(second, (1, 200)))
    assert [axis.axis_label for axis in figure.below + figure.left] == [
        chart.x.label,
        chart.y.label,
    ]
    for view in ("x_range", "y_range"):
        ours, theirs = getattr(figure, view), getattr(fresh, view)
        assert (ours.start, ours.end) == (theirs.start, theirs.end)
    for ours, theirs in zip(figure.renderers, fresh.renderers, strict=True):
        assert type(ours.glyph) is type(theirs.glyph)
        for column, values in theirs.data_source.data.items():
            np.testing.assert_array_equal(ours.data_source.data[column], values, column)


def test_two_figures_of_one_chart_share_nothing():
    chart, (first, second) = CHARTS["scatter-signed-confidence"]
    figures = LiveFigure("mine"), LiveFigure("yours")
    for live, tables in zip(figures, (first, second), strict=True):
        live.show(chart, tables, (0, 200))
    mine, yours = (live.pane.object.references() for live in figures)
    assert not mine & yours


def test_alpha_sends_only_the_columns_that_it_changes():
    study, live = DetectorStudy(), LiveFigure("scatter")
    chart = counts.scatter_chart("signed-confidence", 1000)
    live.show(chart, {"minutes": study.minutes}, (0, 200))
    source = live.pane.object.renderers[0].data_source
    before = dict(source.data)
    study.alpha = 0.3
    live.show(chart, {"minutes": study.minutes}, (0, 200))
    assert [name for name in before if source.data[name] is not before[name]] == ["set"]


def test_the_free_axis_holds_during_a_drag_and_leaves_a_zoom_alone():
    chart, (tables, _) = CHARTS["map"]
    live = LiveFigure("map")

    def view_after(span, hold=False):
        live.show(chart, tables, span, hold)
        return live.pane.object.x_range.start, live.pane.object.x_range.end

    assert view_after((50, 180)) == (50, 180)
    assert view_after((60, 170)) == (50, 180)
    assert view_after((90, 250), hold=True) == (50, 180)
    assert view_after((90, 250)) == (90, 250)
    live.pane.object.x_range.update(start=100, end=120)
    assert view_after((50, 180)) == (100, 120)
    assert view_after((0, 20)) == (0, 20)
