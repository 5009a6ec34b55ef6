"""What is sent of a crowded plot looks like the whole of it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from dashboard.plots.layers import Series
from dashboard.plots.thinning import live_chart, thin_bulk, visible_part
from tests.dashboard.states import plots

SIDE_PX = 320


def pixels(plot, layer, spans):
    table = plot.tables[layer.table]
    if layer.only:
        table = table[table[layer.only[0]] == layer.only[1]]
    places = []
    for name, column in (("x", layer.x), ("y", layer.y)):
        scale = np.log if plot.chart.axes[name].log else np.asarray
        low, high = scale(spans[name])
        places.append((scale(table[column].to_numpy(float)) - low) / (high - low) * SIDE_PX)
    places = np.column_stack(places)
    return places[((places >= 0) & (places <= SIDE_PX)).all(axis=1)]


@pytest.mark.parametrize("link", ["view=disagree", "view=events", "view=events&trigger_score=stat"])
def test_every_mark_has_one_of_its_own_kind_within_a_marker_s_width(link):
    size, compared = 0, 0
    for plot in plots(link)[0].values():
        spans = {name: plot.spans.get(name, axis.span) for name, axis in plot.chart.axes.items()}
        part = visible_part(plot, spans, dict.fromkeys("xy", SIDE_PX))
        tables = {name: pd.DataFrame(arrays) for name, arrays in part.items()}
        sent = replace(plot, chart=live_chart(plot.chart), tables=tables)
        size += sum(table.to_numpy().nbytes for table in sent.tables.values())
        for layer in sent.chart.layers[1:]:
            if isinstance(layer, Series) and len(whole := pixels(plot, layer, spans)):
                assert KDTree(pixels(sent, layer, spans)).query(whole)[0].max() < 3
                compared += len(whole)
    assert compared > 10_000
    assert size < 300_000


def test_thinning_draws_no_ridge_where_the_noise_falls_off():
    loud = np.random.default_rng(0).exponential(1, 200_000)
    drawn = thin_bulk(pd.DataFrame({"loud": loud}), loud, 12_000)["loud"]
    counts = np.histogram(drawn, np.arange(0, 7, 0.25))[0]
    assert (counts[1:] < 1.15 * np.minimum.accumulate(counts)[:-1] + 10).all()
    assert len(drawn) == 12_000
