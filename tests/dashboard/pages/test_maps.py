"""The maps against the detector's other views, and what a click on each sets."""

from types import SimpleNamespace

import numpy as np
import pytest

from dashboard.components.numbers import percent
from dashboard.state.settings import Settings
from tests.dashboard.states import answer_to, opened

SMALL = "n_calibration=500&n_test=200"
CONFIDENCES = {
    "map_confidence": "signed_confidence",
    "map_conditional": "p_signal",
    "map_not_noise": "not_noise_confidence",
}


def drawn_at(plot, x, y):
    """The value of the image's pixel at a place, from the columns that the browser gets."""
    columns = plot.chart.columns(plot.tables)[0]
    (image,) = columns["image"]
    row = (y - columns["y"][0]) / columns["dh"][0] * image.shape[0]
    return image[int(row), int((x - columns["x"][0]) / columns["dw"][0] * image.shape[1])]


def sets_drawn_at(plot, count, alpha):
    """The labels of the bands that cover a place."""
    edges = plot.tables["_edges"]
    side = edges[edges["count"] == count - 0.5].iloc[-1]
    bands = plot.chart.layers[:4]
    return [band.label for band in bands if side[band.low] <= alpha < side[band.high]]


@pytest.mark.parametrize(
    "link",
    [
        "cross_count=110",
        "lambda_b=30&lambda_c=10&alpha=0.3&score=likelihood-ratio&cross_count=33",
        "lambda_b=200&lambda_c=100&score=far&assumed_lambda_b=190&alpha=0.02&cross_count=280",
        "score=broken&mondrian=false&cross_count=95&random_ties=true",
    ],
)
def test_at_the_cross_each_map_has_the_value_of_the_other_views(link):
    tab, request = opened(f"{SMALL}&{link}&view=maps")
    maps, settings = tab.answer(request), SimpleNamespace(**request.settings)
    others = answer_to(f"{SMALL}&{link}").plots
    now = others["set_sizes"].tables["now"].iloc[0]
    by_count = others["confidence"].tables["map"].set_index("count").loc[settings.cross_count]
    for name, column in CONFIDENCES.items():
        drawn = drawn_at(maps.plots[name], settings.cross_count, settings.lambda_c)
        np.testing.assert_equal(drawn, np.float32(by_count[column]))
        np.testing.assert_equal(maps.plots[name].tables["cross"][column].item(), by_count[column])
    shares = {
        "map_singles": now["share_noise"] + now["share_signal"],
        "map_purity": now["purity_kept"],
    }
    for name, share in shares.items():
        drawn = drawn_at(maps.plots[name], settings.lambda_b, settings.lambda_c)
        assert drawn == pytest.approx(share, rel=1e-6)
        assert percent(share) in maps.plots[name].caption
    assert percent(shares["map_singles"]) in maps.sentence


def test_the_map_of_sets_gives_each_minute_the_set_that_it_has():
    names = ("empty", "{background}", "{cosmic ray}", "both")
    plot = answer_to(f"{SMALL}&view=maps").plots["map_sets"]
    seen = set()
    for alpha in (0.02, 0.5):
        minutes = answer_to(f"{SMALL}&alpha={alpha}").plots["scatter"].tables["minutes"]
        for minute in minutes.drop_duplicates("count").itertuples():
            assert sets_drawn_at(plot, minute.count, alpha) == [names[minute.set]]
            seen.add(minute.set)
    assert len(seen) == 4


def test_between_cells_the_cross_has_the_exact_value():
    link = f"{SMALL}&lambda_b=104&lambda_c=17"
    purity = answer_to(link).plots["coverage"].tables["now"]["purity_kept"].item()
    plot = answer_to(f"{link}&view=maps").plots["map_purity"]
    assert plot.chart.columns(plot.tables)[-1]["color"].tolist() == [purity]
    assert drawn_at(plot, 104, 17) != pytest.approx(purity)


@pytest.mark.parametrize(
    ("link", "plot", "place", "expected"),
    [
        ("", "map_sets", (107.6, 0.333), {"cross_count": 108, "alpha": 0.33}),
        ("", "map_sets", (-3, 0.001), {"cross_count": 0, "alpha": 0.01}),
        ("", "map_conditional", (140.2, 42.9), {"cross_count": 140, "lambda_c": 42}),
        ("", "map_purity", (56, 38), {"lambda_b": 60, "lambda_c": 40}),
        ("", "map_singles", (-4, -9), {"lambda_b": 0.001, "lambda_c": 0}),
        (
            "lambda_b=500&lambda_c=600",
            "map_singles",
            (730, 130),
            {"lambda_b": 700, "lambda_c": 150},
        ),
    ],
)
def test_a_click_picks_the_cell_under_it_within_the_settings_bounds(link, plot, place, expected):
    tab, request = opened(f"view=maps&{link}")
    changes = tab.pointed(plot, *place, request)
    assert changes == expected
    Settings(["maps"]).param.update(changes)
