"""A figure that has been updated holds what HoloViews would draw afresh."""

import re
from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest

from cpcore.studies import PipelineStudy
from cpcore.triggers.purity import purity_curve
from cpcore.triggers.table import numbers
from dashboard.components.live_figure import LiveFigure
from dashboard.plots import picking, purity
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.plot import Plot
from dashboard.plots.promise import TRIGGERS
from dashboard.plots.visible import live_chart, visible_part
from tests.dashboard.states import LINKS, plots, workspace


def check_update(first, second):
    live, chart = LiveFigure("figure"), second.chart
    live.show(first)
    figure = live.pane.object
    live.spans.clear()
    live.show(second)
    assert live.pane.object is figure
    sent = visible_part(second, live.shown, {"x": 320, "y": 320})
    fresh = hv.render(live_chart(chart).draw(sent, second.spans))
    assert [a.axis_label for a in figure.below + figure.left] == [chart.x.label, chart.y.label]
    for view in ("x_range", "y_range"):
        ours, theirs = getattr(figure, view), getattr(fresh, view)
        assert (ours.start, ours.end) == (theirs.start, theirs.end)
    for ours, theirs in zip(figure.renderers, fresh.renderers, strict=True):
        assert type(ours.glyph) is type(theirs.glyph)
        for column, values in theirs.data_source.data.items():
            np.testing.assert_array_equal(ours.data_source.data[column], values, column)


@pytest.mark.parametrize("link", LINKS)
def test_an_updated_figure_equals_a_fresh_one(link):
    (before, _), (after, _) = plots(link), plots(link, moved=True)
    assert before
    for name in before:
        check_update(before[name], after[name])


def test_so_do_those_that_only_a_users_table_shows():
    studies = PipelineStudy(), PipelineStudy(alpha=0.3, injection_rate=20)
    for score, column in (("far", "far_hz"), ("stat", "stat")):
        curves = (
            purity_curve(numbers(s.candidates, column), s.held_out.labels, score) for s in studies
        )
        tables = [purity.threshold_tables(curve, score) for curve in curves]
        check_update(
            *(Plot(purity.threshold_chart(score, True), t, {"x": (1, 200)}) for t in tables)
        )
    tables = [{"curves": s.results["B"].curves, "now": s.summaries["B"]} for s in studies]
    check_update(*(Plot(coverage_chart(TRIGGERS, ()), t) for t in tables))


@pytest.mark.parametrize("link", ["colour=signed-confidence&mondrian=false", "view=disagree"])
def test_a_figure_from_the_cache_looks_as_holoviews_drew_it(link):
    def looks(figure):
        parts = [*figure.below, *figure.left, *figure.center, *figure.toolbar.tools]
        parts += [renderer.glyph for renderer in figure.renderers]
        described = (str(sorted(part.properties_with_values().items())) for part in parts)
        return [re.sub(r"id='\w+'", "", text) for text in described]

    plot, live = next(iter(plots(link)[0].values())), LiveFigure("figure")
    live.show(plot)
    sent = visible_part(plot, live.shown, {"x": 320, "y": 320})
    fresh = hv.render(live_chart(plot.chart).draw(sent, plot.spans))
    assert looks(live.pane.object) == looks(fresh)


def test_two_figures_of_one_chart_share_nothing():
    figures = LiveFigure("mine"), LiveFigure("yours")
    for live, moved in zip(figures, (False, True), strict=True):
        live.show(plots("colour=signed-confidence&mondrian=false", moved)[0]["scatter"])
    mine, yours = (live.pane.object.references() for live in figures)
    assert not mine & yours


def test_alpha_sends_only_the_columns_that_it_changes():
    space, live = workspace("colour=signed-confidence"), LiveFigure("scatter")
    live.show(space.result().answer.plots["scatter"])
    source = live.pane.object.renderers[0].data_source
    before = dict(source.data)
    space.settings.alpha = 0.3
    live.show(space.result().answer.plots["scatter"])
    assert [name for name in before if source.data[name] is not before[name]] == ["set"]


@pytest.mark.parametrize("view", ["events", "disagree", "differences"])
def test_alpha_costs_nothing_in_a_view_that_does_not_depend_on_it(view):
    space = workspace(f"view={view}")
    before = space.result().answer.plots
    space.settings.alpha = 0.3
    assert space.result().answer.plots is before
    space.settings.fault_size = 0
    assert space.result().answer.plots is not before


def test_the_free_axis_holds_during_a_drag_and_leaves_a_zoom_alone():
    plot, live = plots("view=detector")[0]["confidence"], LiveFigure("map")

    def view_after(span, hold=False):
        live.show(replace(plot, spans={"x": span}), hold)
        return live.shown["x"]

    assert view_after((50, 180)) == (50, 180)
    assert view_after((60, 170)) == (50, 180)
    assert view_after((90, 250), hold=True) == (50, 180)
    assert view_after((90, 250)) == (90, 250)
    live.pane.object.x_range.update(start=100, end=120)
    assert view_after((50, 180)) == (100, 120)
    assert view_after((0, 20)) == (0, 20)


def test_a_click_picks_the_nearest_point_on_screen_and_nothing_from_afar():
    plot = plots("view=disagree")[0]["far"]
    rows, size = plot.tables["events"], {"x": 300, "y": 300}
    row = rows.loc[(rows["drawn_y"] / rows["drawn_x"]).idxmax()]
    near = {"x": row["drawn_x"] / 1.2, "y": row["drawn_y"] * 1.2}
    assert picking.nearest(plot, near, plot.spans, size) == row["event"]
    assert picking.nearest(plot, {"x": 1e4, "y": 1e-5}, plot.spans, size) is None
