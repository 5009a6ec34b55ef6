"""The pipelines of one table: each by itself, and side by side."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import cpcore
from cpcore.conformal import arrays
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy, triggers
from cpcore.studies.pipelines import ComparisonStudy
from cpcore.triggers import events
from cpcore.triggers.comparison import held_out
from cpcore.triggers.comparison.agreement import normalised_difference, straddles
from cpcore.triggers.table import SCORES, trigger_table


def table(rows=40, **columns):
    return trigger_table(
        {"stat": np.arange(rows), "label": ["noise", "signal"] * (rows // 2)} | columns
    )


def test_alpha_sorts_nothing_and_a_score_simulates_and_matches_nothing(monkeypatch):
    study = PipelineStudy()
    before = study.summaries["A"]
    monkeypatch.delattr(triggers, "simulate_challenge")
    monkeypatch.delattr(events, "match_events")
    monkeypatch.delattr(held_out, "split_events")
    with monkeypatch.context() as patch:
        patch.delattr(arrays.Tail, "__init__")
        study.alpha = 0.3
        assert study.summaries["A"]["kept"][0] < before["kept"][0]
    curves = study.results["A"].curves
    study.score = "p_astro"
    assert not study.results["A"].curves.equals(curves)


def test_events_are_split_evenly_and_stay_whole():
    study = PipelineStudy()
    sides = study.candidates.assign(side=study.calibrates).groupby(study.events)["side"]
    assert (sides.nunique() == 1).all()
    assert abs(2 * sides.first().sum() - study.event_count) <= 1
    assert study.candidates["pipeline"].groupby(study.events).nunique().max() == 4
    assert "early-warning" not in set(study.candidates["kind"])
    first = study.calibrates
    study.split_seed = 1
    assert (study.calibrates != first).mean() == pytest.approx(0.5, abs=0.05)


@pytest.fixture(scope="module")
def coverages():
    """By score, each pipeline's coverage of noise and of signals in each of 25 challenges."""
    runs, columns = {score: [] for score in SCORES}, ["coverage_noise", "coverage_signal"]
    for seed in range(25):
        study = PipelineStudy(seed=seed, fault_size=2)
        for study.score in SCORES:
            runs[study.score].append([own[columns].iloc[0] for own in study.summaries.values()])
    return runs


@pytest.mark.parametrize("score", SCORES)
def test_every_pipeline_keeps_its_coverage_whatever_its_fault(coverages, score):
    runs = coverages[score]
    excess, error = np.mean(runs, axis=0) - 0.9, np.std(runs, axis=0) / np.sqrt(len(runs))
    assert (excess > -3.5 * error).all()
    assert (excess < 0.02).all()


def test_the_default_score_is_the_first_that_the_table_has():
    assert PipelineStudy().score_used == "far"
    assert PipelineStudy(triggers=table(p_astro=0.5)).score_used == "p_astro"
    assert PipelineStudy(triggers=table(), score="far").score_used == "stat"


def test_rows_without_a_label_or_the_score_are_counted():
    triggers = table()
    triggers.loc[:2, "stat"] = np.nan
    triggers.loc[2:6, "label"] = None
    result = PipelineStudy(triggers=triggers).results["unnamed"]
    assert (result.unlabelled, result.unscored) == (5, 2)
    assert result.evaluation.sizes.sum() + result.evaluation.calibration.sizes.sum() == 33


def test_weights_need_a_meaning_and_take_away_the_band():
    study = PipelineStudy(triggers=table(weight=np.tile([10.0, 1.0], 20)))
    with pytest.raises(ValueError, match="count of triggers or a relative weight"):
        _ = study.results
    study.weight_kind = "count"
    result = study.results["unnamed"]
    noise_rows = result.evaluation.calibration.sizes[0]
    assert result.evaluation.calibration.floors[0] == 1 / (1 + 10 * noise_rows)
    assert result.purity["actual"][0] == pytest.approx(1 / 11)
    assert result.curves.filter(like="low_").isna().all().all()
    study.weight_kind = "relative"
    assert study.results["unnamed"].evaluation.calibration.floors[0] == 1 / (1 + noise_rows)


def test_many_pipelines_come_in_pages():
    study = PipelineStudy(triggers=table(pipeline=[f"p{row % 10}" for row in range(40)]), page=99)
    assert list(study.results) == ["p8", "p9"]


def test_the_real_search_keeps_coverage_but_is_not_pure(real_data):
    study = PipelineStudy(triggers=cpcore.read_triggers(real_data / "sage_labelled.csv"))
    result, now = study.results["unnamed"], study.summaries["unnamed"].iloc[0]
    assert result.purity_score == "stat"
    assert result.purity["actual"].iloc[[0, -1]].tolist() == [514 / 10_610, 90 / 133]
    assert now["coverage_signal"] > 0.83
    assert now["purity_kept"] < 0.1


# Pipelines side by side, against plain loops over the table.


STUDY = PipelineStudy(injection_rate=25)
COMPARED = ComparisonStudy(STUDY)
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
    assert COMPARED.pairs == list(combinations("ABCD", 2))
    straddling = set()
    for code, pair in enumerate(COMPARED.pairs):
        rows, ours = shared(*pair), COMPARED.pair_reports.query(f"pair == {code}")
        expected = sorted((a.event, a.p_astro, b.p_astro, b.far_hz * 31_557_600) for a, b in rows)
        columns = ["event", "p_astro_first", "p_astro_second", "far_per_yr_second"]
        np.testing.assert_array_equal(ours[columns], expected)
        straddling |= {
            a.event for a, b in rows if a.p_astro <= 0.5 < b.p_astro or b.p_astro <= 0.5 < a.p_astro
        }
    assert COMPARED.straddling.tolist() == sorted(straddling) != []
    events = COMPARED.event_reports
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
    assert list(map("".join, ComparisonStudy(study).pairs)) == pairs


def test_the_confidences_are_those_of_the_test_half_without_early_warnings():
    assert len(STUDY.table) > len(TABLE)
    for name, ours in COMPARED.confidences.items():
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
    for pair, ours in COMPARED.differences.items():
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
    study = ComparisonStudy(PipelineStudy(triggers=DATASETS["gwtc3"].load(), window_s=1))
    seen_by = study.event_reports.filter(like="far_per_yr").notna().sum(axis=1)
    assert seen_by.value_counts().to_dict() == {1: 487, 2: 39, 3: 7, 4: 17}
    assert study.shared_event_count == 63
    assert len(study.pair_reports) == 39 + 3 * 7 + 6 * 17


def test_the_overall_spreads_leave_out_a_pair_that_lacks_a_measure():
    table = STUDY.table.assign(p_astro=STUDY.table["p_astro"].where(STUDY.table["pipeline"] > "B"))
    study = ComparisonStudy(PipelineStudy(triggers=table))
    assert study.differences["A", "B"].spreads["not_noise_confidence"].count > 0
    assert study.overall_spreads == study.differences["C", "D"].spreads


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
        assert [s.pipeline for s in ComparisonStudy(study).sightings(event)] == rows[
            "pipeline"
        ].tolist()
        for sighting, row in zip(
            ComparisonStudy(study).sightings(event), rows.itertuples(), strict=True
        ):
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
    sightings = ComparisonStudy(PipelineStudy(triggers=table)).sightings(0)
    assert [(s.pipeline, s.explanation) for s in sightings] == [(name, None) for name in names]
