from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.conformal.sets import set_ranges
from cpcore.detector.scores import SCORES
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.triggers.table import trigger_table

TENTHS = st.integers(1, 10).map(lambda n: n / 10)


@given(TENTHS, TENTHS)
def test_the_ranges_tile_alpha_with_the_sets_that_it_gives(p_noise, p_signal):
    ranges = set_ranges(np.array([p_noise, p_signal]))
    for alpha in np.arange(20) / 20:
        codes = [code for code, low, high in ranges if low <= alpha < high]
        assert codes == [(p_noise > alpha) + 2 * (p_signal > alpha)]


@pytest.mark.parametrize("mondrian", [True, False])
@pytest.mark.parametrize("score", SCORES)
def test_a_minutes_ranks_give_its_p_values_and_set(score, mondrian):
    study = DetectorStudy(score=score, mondrian=mondrian, n_test=12, alpha=0.3)
    for row in study.minutes.itertuples():
        why = study.explain(row.minute)
        ranks = [(1 + s.as_high) / (1 + s.pool_size) for s in why.standings]
        assert ranks == [s.p_value for s in why.standings] == [row.p_noise, row.p_signal]
        assert (why.set_at(0.3), why.confidence) == (row.set, row.confidence)
        assert all((s.as_high > 0) == (s.score <= s.highest) for s in why.standings)
    with pytest.raises(ValueError, match="from 1 to 12"):
        study.explain(0)


@pytest.mark.parametrize("score", ["far", "p_astro", "stat"])
def test_each_trigger_of_an_event_is_ranked_among_the_others_of_its_pipeline(score):
    study = PipelineStudy(score=score, injection_rate=30)
    table = study.candidates.assign(event=study.events, calibrates=study.calibrates)
    year = 31_557_600
    plain = {
        "far": (1 / (table["far_hz"] * year), table["far_hz"] * year),
        "p_astro": (table["p_astro"], 1 - table["p_astro"]),
        "stat": (table["stat"], -table["stat"]),
    }[score]
    halves = set()
    for event in table["event"].value_counts().index[:8]:
        rows = table[table["event"] == event].sort_values("pipeline")
        assert [s.pipeline for s in study.sightings(event)] == rows["pipeline"].tolist()
        for sighting, row in zip(study.sightings(event), rows.itertuples(), strict=True):
            halves.add(row.calibrates)
            if np.isnan(plain[0][row.Index]):
                assert sighting.explanation is None
                continue
            others = (
                table["calibrates"]
                & (table["pipeline"] == row.pipeline)
                & (table["event"] != event)
            )
            for standing, scores, label in zip(
                sighting.explanation.standings, plain, ("noise", "signal"), strict=True
            ):
                pool, own = scores[others & (table["label"] == label)].dropna(), scores[row.Index]
                assert standing.p_value == float(
                    Fraction(1 + int((pool >= own).sum()), len(pool) + 1)
                )
                shown = standing.score, standing.lowest, standing.highest
                assert shown == pytest.approx((own, pool.min(), pool.max()), rel=1e-12)
    assert halves == {True, False}


def test_an_event_has_the_pipelines_of_other_pages_and_those_without_a_calibration():
    names = list("ABCDEF")
    table = trigger_table({"pipeline": names, "gps": 5.0, "stat": range(6)})
    sightings = PipelineStudy(triggers=table).sightings(0)
    assert [(s.pipeline, s.explanation) for s in sightings] == [(name, None) for name in names]
