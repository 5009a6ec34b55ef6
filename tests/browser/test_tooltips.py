"""In a scatter, the tooltip names the point that a click would."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.dashboard.states import answer_to

# The places, among a figure's four ends, of the x and y of two opposite corners.
_CORNERS = ((0, 2), (1, 3))


def on_screen(visitor, name, plot):
    """Each point's place in pixels, and its row."""
    ends, tables = visitor.ranges(name), []
    corners = np.array([visitor.pixel(name, ends[x], ends[y]) for x, y in _CORNERS])
    for layer in plot.chart.layers:
        if layer.hover:
            table = plot.tables[layer.table]
            table = table[table[layer.only[0]] == layer.only[1]] if layer.only else table
            for n, (axis, column) in enumerate((("x", layer.x), ("y", layer.y))):
                scale = np.log if plot.chart.axes[axis].log else np.asarray
                place, span = scale(table[column].to_numpy(float)), scale(ends[2 * n : 2 * n + 2])
                share = (place - span[0]) / (span[1] - span[0])
                pixels = corners[0, n] + share * (corners[1, n] - corners[0, n])
                table = table.assign(**{f"px_{axis}": pixels})[(share >= 0) & (share <= 1)]
            tables.append(table)
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize(
    ("link", "column"),
    [
        ("view=detector", "minute"),
        ("view=events&trigger_score=stat&projector=true", "name"),
        ("view=disagree", "name"),
    ],
)
def test_the_tooltip_names_the_nearest_point_and_a_click_opens_its_card(visit, link, column):
    visitor = visit(link)
    visitor.rest()
    plots = answer_to(link).plots
    name, plot = next((name, plot) for name, plot in plots.items() if plot.chart.is_scatter)
    points, rng = on_screen(visitor, name, plot), np.random.default_rng(0)
    places, asked = points[["px_x", "px_y"]].to_numpy(), []
    tooltips = visitor.page.locator(".bk-tooltip-content:visible")

    def named():
        return [re.match(r"\s*\w+:\s*(.+)", t)[1].strip() for t in tooltips.all_inner_texts()]

    for pointer in (rng.choice(places, 40) + rng.uniform(-3, 3, (40, 2))).round():
        if not ((places.min(axis=0) < pointer) & (pointer < places.max(axis=0))).all():
            continue
        distances = np.hypot(*(places - pointer).T)
        nearest = points.loc[distances < distances.min() + 0.01, column]
        visitor.page.mouse.move(*pointer)
        names = [f"{n:,}" if column == "minute" else n for n in nearest]
        # A crowded plot has to ask the server for the name.
        visitor.eventually(lambda names=names: len(now := named()) == 1 and now[0] in names)
        asked.append((pointer, *named()))
    assert len(asked) >= 15
    pointer, name = asked[-1]
    visitor.page.mouse.click(*pointer)
    visitor.eventually(lambda: f"{name} " in visitor.card())
