"""Pipelines side by side, against plain loops over the table."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from cpcore.triggers.comparison.agreement import normalised_difference, straddles
from cpcore.triggers.table import trigger_table

STUDY = PipelineStudy(injection_rate=25)
TABLE = STUDY.candidates.assign(event=STUDY.events, calibrates=STUDY.calibrates)
# Of one pipeline's triggers in an event, the loudest stands for it.
LEADING = TABLE.sort_values("far_hz").drop_duplicates(["event", "pipeline"])
SEEN = {(row.event, row.pipeline): row for row in LEADING.itertuples()}
POOLS = {
    key: rows["far_hz"].to_numpy()
    for key, rows in TABLE[TABLE["calibrates"]].groupby(["pipeline", "label"])
}


def shared(first, second):
    return [
        (row, SEEN[e, second])
        for (e, name), row in SEEN.items()
        if name == first and (e, second) in SEEN
    ]


def p_value(row, label):
    pool = POOLS[row.pipeline, label]
    as_strange = pool <= row.far_hz if label == "noise" else pool >= row.far_hz
    return Fraction(1 + int(as_strange.sum()), 1 + len(pool))


def test_small_cases():
    first, second = np.array([[0, 0], [0, 1], [0.75, 0.25], [np.nan, 1], [0.5, 0.6], [0.5, 0.4]]).T
    np.testing.assert_array_equal(normalised_difference(first, second)[:4], [0, -1, 0.5, np.nan])
    assert straddles(first, second).tolist() == [False, True, True, False, True, False]


def test_the_pairs_hold_each_shared_event_once():
    assert STUDY.pairs == list(combinations("ABCD", 2))
    straddling = set()
    for code, pair in enumerate(STUDY.pairs):
        rows, ours = shared(*pair), STUDY.pair_reports[STUDY.pair_reports["pair"] == code]
        expected = sorted((a.event, a.p_astro, b.p_astro, b.far_hz * 31_557_600) for a, b in rows)
        columns = ["event", "p_astro_first", "p_astro_second", "far_per_yr_second"]
        np.testing.assert_array_equal(ours[columns], expected)
        straddling |= {
            a.event for a, b in rows if a.p_astro <= 0.5 < b.p_astro or b.p_astro <= 0.5 < a.p_astro
        }
    assert STUDY.straddling.tolist() == sorted(straddling) != []
    events = STUDY.event_reports
    assert set(events.index[events["straddles"]]) == straddling
    p_astro = LEADING.groupby("event")["p_astro"]
    gaps = (p_astro.max() - p_astro.min()).where(p_astro.count() > 1)
    np.testing.assert_array_equal(events["gap"], gaps[events.index])


@pytest.mark.parametrize(
    ("first", "second", "pairs"),
    [
        (3, 1, ["CA"]),
        (2, 0, ["BA", "BC", "BD"]),
        (0, 4, ["AD", "BD", "CD"]),
        (2, 2, []),
        (9, 1, ["BA", "CA", "DA"]),
    ],
)
def test_a_pair_can_be_chosen(first, second, pairs):
    study = PipelineStudy(triggers=STUDY.table, pair_first=first, pair_second=second)
    assert list(map("".join, study.pairs)) == pairs


def test_the_confidences_are_those_of_the_test_half_without_early_warnings():
    assert len(STUDY.table) > len(TABLE)
    for name, ours in STUDY.confidences.items():
        rows = [row for row in TABLE.itertuples() if row.pipeline == name and not row.calibrates]
        rows.sort(key=lambda row: (row.event, row.far_hz))
        assert ours.triggers["ifar_yr"].is_monotonic_increasing
        triggers = ours.triggers.sort_values(["event", "ifar_yr"], ascending=[True, False])
        assert triggers["event"].tolist() == [row.event for row in rows]
        p = np.array([[p_value(row, "noise"), p_value(row, "signal")] for row in rows], dtype=float)
        columns = ["p_signal", "not_noise_confidence", "confidence"]
        expected = np.column_stack([p[:, 1], 1 - p[:, 0], 1 - p.min(axis=1)])
        np.testing.assert_array_equal(triggers[columns], expected)
        noise = len(POOLS[name, "noise"])
        assert ours.not_noise_ceiling == pytest.approx(noise / (noise + 1), rel=1e-15)
        millennium = rows[0]._replace(far_hz=1 / 31_557_600_000)
        assert ours.landmarks["p_signal"][1000] == float(p_value(millennium, "signal"))


def test_both_differences_are_over_the_same_held_out_events():
    for pair, ours in STUDY.differences.items():
        tested = sorted((a, b) for a, b in shared(*pair) if not a.calibrates)
        rows = [(a, b) for a, b in tested if not np.isnan(a.p_astro + b.p_astro)]
        assert ours.without_p_astro == len(tested) - len(rows)
        values = {
            "p_astro": [(Fraction(a.p_astro), Fraction(b.p_astro)) for a, b in rows],
            "not_noise_confidence": [
                (1 - p_value(a, "noise"), 1 - p_value(b, "noise")) for a, b in rows
            ],
        }
        for measure, pairs in values.items():
            exact = [(a - b) / (a + b) if a + b else 0 for a, b in pairs]
            np.testing.assert_allclose(
                sorted(ours.values[measure]), np.array(sorted(exact), float), atol=1e-13
            )
            bins = np.bincount([min(20, int((d + 1) * 21 / 2)) for d in exact], minlength=21)
            assert ours.histogram[measure].tolist() == bins.tolist()
            spread, sizes = ours.spreads[measure], np.abs(np.array(exact, float))
            assert (spread.median, spread.far_apart) == pytest.approx(
                (np.median(sizes), np.mean(sizes > 0.5))
            )


def test_an_event_is_named_by_its_id_or_its_time_or_its_number():
    table = trigger_table(
        {
            "pipeline": list("ABAA"),
            "id": [None, "GW1", None, None],
            "gps": [1, 1, 7.5, None],
            "stat": 1,
        }
    )
    assert PipelineStudy(triggers=table).event_names.tolist() == ["GW1", "GPS 7.50", "event 3"]


def test_the_gwtc3_candidates_form_the_events_that_their_source_counts(real_data):
    study = PipelineStudy(triggers=DATASETS["gwtc3"].load(), window_s=1)
    seen_by = study.event_reports.filter(like="far_per_yr").notna().sum(axis=1)
    assert seen_by.value_counts().to_dict() == {1: 487, 2: 39, 3: 7, 4: 17}
    assert study.shared_event_count == 63
    assert len(study.pair_reports) == 39 + 3 * 7 + 6 * 17


def test_the_overall_spreads_leave_out_a_pair_that_lacks_a_measure():
    table = STUDY.table.assign(p_astro=STUDY.table["p_astro"].where(STUDY.table["pipeline"] > "B"))
    study = PipelineStudy(triggers=table)
    assert study.differences["A", "B"].spreads["not_noise_confidence"].count > 0
    assert study.overall_spreads == study.differences["C", "D"].spreads
