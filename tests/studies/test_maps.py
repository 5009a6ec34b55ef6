"""A map's cell holds what a study with that cell's settings gives."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from cpcore.detector.maps import CONFIDENCES
from cpcore.studies import DetectorStudy
from cpcore.studies.maps import MapStudy
from cpcore.studies.workings import WorkingsStudy

SMALL = {"n_calibration": 400, "n_test": 150}
CASES = [
    {},
    {"score": "likelihood-ratio", "mondrian": False, "alpha": 0.25, "seed": 3},
    {"score": "far", "assumed_lambda_b": 95, "random_ties": True},
    {"score": "broken", "assumed_lambda_c": 7, "lambda_r": 1},
    {"lambda_b": 650, "lambda_c": 900},
    {"lambda_b": 0.001, "lambda_r": 0, "n_calibration": 1, "n_test": 1},
]


@pytest.mark.parametrize("case", CASES)
def test_cells_equal_a_study_at_their_rates(case):
    settings = SMALL | case
    study = DetectorStudy(**settings)
    for _, cell in MapStudy(study).rate_map.iloc[::20].iterrows():
        rates = cell[["lambda_b", "lambda_c"]].to_dict()
        there = DetectorStudy(**settings | rates)
        assert cell["share_single"] == there.minutes["set"].isin([1, 2]).mean()
        np.testing.assert_equal(cell["purity_kept"], there.summary["purity_kept"].item())
    rows = list(MapStudy(study).brightness_map.groupby("lambda_c"))
    for lambda_c, row in rows[::10]:
        there = DetectorStudy(**settings | {"lambda_c": lambda_c}).confidence_map
        both = row.merge(there, on="count", suffixes=("", "_there"))
        assert len(both) > 3
        for name in CONFIDENCES:
            np.testing.assert_array_equal(both[name], both[f"{name}_there"])


def test_a_row_of_confidences_equals_a_count_in_fractions():
    """The likelihood ratio only orders the counts, so a p-value is a share of minutes."""
    study = DetectorStudy(score="likelihood-ratio", n_calibration=60, lambda_c=14, lambda_r=0.7)
    piles = WorkingsStudy(study).histogram
    study.lambda_c = 55
    for cell in MapStudy(study).brightness_map.query("lambda_c == 14").itertuples():
        louder = piles["noise"][piles["count"] >= cell.count].sum()
        fainter = piles["signal"][piles["count"] <= cell.count].sum()
        p_noise = Fraction(1 + int(louder), 1 + int(piles["noise"].sum()))
        p_signal = Fraction(1 + int(fainter), 1 + int(piles["signal"].sum()))
        assert cell.p_signal == float(p_signal)
        assert cell.not_noise_confidence == pytest.approx(float(1 - p_noise), abs=1e-15)


def test_purity_follows_the_poisson_distribution_over_the_whole_map():
    study = DetectorStudy(
        score="likelihood-ratio", n_calibration=20_000, n_test=10_000, lambda_r=0.7
    )
    cells, rays = MapStudy(study).rate_map.query("lambda_c > 0 and lambda_b > 1"), 1 - np.exp(-0.7)
    bright = cells["lambda_b"] + cells["lambda_c"]

    def purity(shift):
        """The sample may put the cut a count to either side of the true quantile."""
        cut = stats.poisson.ppf(0.1, bright) + shift
        kept = rays * stats.poisson.sf(cut - 1, bright)
        return kept / (kept + (1 - rays) * stats.poisson.sf(cut - 1, cells["lambda_b"]))

    assert cells["purity_kept"].between(purity(-1) - 0.02, purity(1) + 0.02).all()
    assert np.abs(cells["purity_kept"] - purity(0)).median() < 0.005


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"alpha": 0.3}, {"rate_map"}),
        ({"lambda_b": 101}, {"set_map", "brightness_map"}),
        ({"lambda_c": 21}, {"set_map"}),
        ({"cross_count": 105}, {"set_map"}),
        ({"lambda_c": 150}, {"set_map", "brightness_map", "rate_map", "_rate_grid"}),
        ({"score": "far"}, {"set_map", "brightness_map", "rate_map", "_rate_grid"}),
    ],
)
def test_a_slider_redoes_only_the_maps_that_depend_on_it(change, redone):
    maps = MapStudy(DetectorStudy(**SMALL))
    names = ("set_map", "brightness_map", "rate_map", "_rate_grid")
    before = {name: getattr(maps, name) for name in names}
    maps.study.param.update(change)
    assert {name for name in names if getattr(maps, name) is not before[name]} == redone


@pytest.mark.parametrize("count", [0, 2000])
def test_the_maps_reach_out_to_any_count_at_the_cross_and_stay_small(count):
    study = DetectorStudy(**SMALL, cross_count=count)
    assert MapStudy(study).cross["count"].item() == count
    for cells in (MapStudy(study).set_map, MapStudy(study).brightness_map):
        assert cells["count"].min() <= count <= cells["count"].max()
    assert len(MapStudy(study).brightness_map) < 17_000
