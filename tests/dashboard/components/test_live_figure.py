"""A figure that has been updated holds what HoloViews would draw afresh."""

import json
import re
from collections import defaultdict
from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest

from cpcore.studies import PipelineStudy
from cpcore.studies.study import stage
from cpcore.triggers.purity import purity_curve
from cpcore.triggers.table import numbers
from dashboard.components.appearance import Appearance
from dashboard.components.figure_json import empty_figure, figure_json
from dashboard.components.live_figure import LiveFigure
from dashboard.plots import purity
from dashboard.plots.coverage import TRIGGERS, coverage_chart
from dashboard.plots.plot import Plot, nearest
from dashboard.plots.thinning import live_chart, visible_part
from tests.dashboard.states import LINKS, changed, opened, plots

SIZE = {"x": 320, "y": 320}


class Tab:
    """Does to a Bokeh figure what figure.js does with each of a live figure's messages."""

    def __init__(self, **listeners):
        self.live, self.messages, self.figure = LiveFigure("figure", **listeners), [], None
        self.live.param.watch(lambda event: self.messages.append(event.new), "message")

    def show(self, plot, hold=False):
        self.live.show(plot, hold)
        return self.live.shown

    def send(self, kind, zoom=None, **message):
        self.live.receive({"kind": kind, "size": SIZE, "zoom": zoom or {}, **message})

    def draw(self, chart):
        for message in self.messages:
            if "figure" in message:
                self.figure = empty_figure(live_chart(chart), Appearance())
            for layer, columns in message["sources"].items():
                source = self.figure.renderers[int(layer)].data_source
                source.data = {**source.data, **columns}
            for name, (start, end) in message["spans"].items():
                getattr(self.figure, f"{name}_range").update(start=start, end=end)
        return self.figure


def check_update(first, second):
    tab, chart = Tab(), second.chart
    tab.show(first)
    tab.live.spans.clear()
    sent = visible_part(second, tab.show(second), SIZE)
    assert sum("figure" in message for message in tab.messages) == 1
    figure, fresh = tab.draw(chart), hv.render(live_chart(chart).draw(sent, second.spans))
    assert [a.axis_label for a in figure.below + figure.left] == [chart.x.label, chart.y.label]
    for view in ("x_range", "y_range"):
        ours, theirs = getattr(figure, view), getattr(fresh, view)
        assert (ours.start, ours.end) == (theirs.start, theirs.end)
    for ours, theirs in zip(figure.renderers, fresh.renderers, strict=True):
        assert type(ours.glyph) is type(theirs.glyph)
        for column, values in theirs.data_source.data.items():
            np.testing.assert_array_equal(ours.data_source.data[column], values, column)


@pytest.mark.slow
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
def test_a_figure_that_was_rendered_empty_looks_as_holoviews_draws_it(link):
    def looks(figure):
        parts = [*figure.below, *figure.left, *figure.center, *figure.toolbar.tools]
        parts += [renderer.glyph for renderer in figure.renderers]
        described = (str(sorted(part.properties_with_values().items())) for part in parts)
        return [re.sub(r"id='\w+'", "", text) for text in described]

    plot, tab = next(iter(plots(link)[0].values())), Tab()
    sent = visible_part(plot, tab.show(plot), SIZE)
    fresh = hv.render(live_chart(plot.chart).draw(sent, plot.spans))
    assert looks(tab.draw(plot.chart)) == looks(fresh)


def test_a_chart_is_rendered_once_and_holds_no_visitor_s_data():
    tabs = Tab(), Tab()
    for tab, moved in zip(tabs, (False, True), strict=True):
        tab.show(plots("colour=signed-confidence&mondrian=false", moved)[0]["scatter"])
    mine, yours = (tab.messages[0] for tab in tabs)
    assert mine["figure"] is yours["figure"]
    assert not np.array_equal(mine["sources"]["0"]["count"], yours["sources"]["0"]["count"])
    assert '["count",[]]' in mine["figure"]
    assert "ndarray" not in mine["figure"]


def test_the_dark_theme_has_a_figure_of_its_own():
    chart = plots("view=detector")[0]["coverage"].chart
    light, dark = (figure_json(chart, Appearance(dark)) for dark in (False, True))
    assert ("#56b4e9" in light, "#56b4e9" in dark) == (False, True)
    assert "defs" not in json.loads(dark)["doc"]


def test_alpha_sends_only_the_columns_that_it_changes_and_all_if_the_browser_missed_one():
    (view, request), tab = opened("colour=signed-confidence"), Tab()
    for alpha in (0.1, 0.3, 0.3):
        tab.show(view.answer(changed(request, alpha=alpha)).plots["scatter"])
    tab.send("missed")
    first, change, again = tab.messages
    assert {layer: list(own) for layer, own in change["sources"].items()} == {"0": ["set"]}
    assert (again["number"], again["figure"]) == (3, first["figure"])
    np.testing.assert_equal(again["sources"]["0"], first["sources"]["0"] | change["sources"]["0"])


@pytest.mark.parametrize("view", ["events", "disagree", "differences"])
def test_alpha_computes_and_sends_nothing_in_a_view_that_does_not_depend_on_it(view, monkeypatch):
    view, request = opened(f"view={view}")
    tabs, computed, compute = defaultdict(Tab), [], stage.compute
    monkeypatch.setattr(stage, "compute", lambda *own: computed.append(own) or compute(*own))

    def sent(**settings):
        computed.clear()
        for name, plot in view.answer(changed(request, **settings)).plots.items():
            tabs[name].show(plot)
        return sum(len(tab.messages) for tab in tabs.values())

    before = sent()
    assert (sent(alpha=0.3), computed) == (before, [])
    assert sent(fault_size=0.123) > before
    assert computed


def test_the_free_axis_holds_during_a_drag_and_leaves_a_zoom_alone():
    plot, tab = plots("view=detector")[0]["confidence"], Tab()

    def view_after(span, hold=False):
        return tab.show(replace(plot, spans={"x": span}), hold)["x"]

    assert view_after((50, 180)) == (50, 180)
    assert view_after((60, 170)) == (50, 180)
    assert view_after((90, 250), hold=True) == (50, 180)
    assert view_after((90, 250)) == (90, 250)
    tab.send("view", zoom={"x": [100, 120]})
    assert view_after((50, 180)) == (100, 120)
    assert tab.messages[-1]["shown"] == {}
    assert view_after((0, 20)) == (0, 20)
    assert tab.messages[-1]["shown"] == {"x": (0, 20)}


def test_a_click_picks_the_nearest_point_on_screen_and_nothing_from_afar():
    plot = plots("view=disagree")[0]["far"]
    rows, size = plot.tables["events"], {"x": 300, "y": 300}
    row = rows.loc[(rows["drawn_y"] / rows["drawn_x"]).idxmax()]
    near = {"x": row["drawn_x"] / 1.2, "y": row["drawn_y"] * 1.2}
    assert nearest(plot, near, plot.spans, size) == row["event"]
    assert nearest(plot, {"x": 1e4, "y": 1e-5}, plot.spans, size) is None
