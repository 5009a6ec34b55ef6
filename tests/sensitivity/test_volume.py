"""The estimate and its errors, on populations whose volume is known."""

from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.triggers.comparison.sensitivity import Search, ratio_of, sign_test
from cpcore.triggers.injections import InjectionList, InjectionSet
from tests.io.readers.files import read
from tests.sensitivity import made_up
from tests.sensitivity.made_up import DRAWS, REACH_MPC, VOLUME_GPC3, YEAR_S, injections, pycbc_file


def search_of(*chunks, far="far_per_yr"):
    """Without files, as hundreds of these are made. A loudness of 0 is a FAR of 1 a year."""
    lists = [InjectionList.of(own, {"gps": own["gps"]}, time_s=YEAR_S) for own in chunks]
    made = InjectionSet(lists, [{"a"}] * len(lists), {})
    loud = -np.log(np.concatenate([own[far] for own in chunks]))
    rows = np.arange(len(loud))
    population, capped = made.population(["a"]), np.zeros(len(loud), dtype=bool)
    return Search(("a",), "stat", population, loud, rows, made.draws, YEAR_S, made, capped)


@pytest.mark.parametrize("count", [1000, 8000])
@pytest.mark.parametrize("drawn", DRAWS)
def test_the_volume_is_unbiased_and_its_interval_holds(drawn, count):
    rng, runs = np.random.default_rng(0), 300
    found = pd.DataFrame(search_of(injections(rng, count, drawn)).now(0) for _ in range(runs))
    values, errors = found["value"] / VOLUME_GPC3, found["error"] / VOLUME_GPC3
    # Shells of any thickness have some bias, which must be small beside one run's error.
    assert abs(values.mean() - 1) < 3 * values.sem() + errors.mean() / 4
    assert abs(values.mean() - 1) < (0.035 if count < 2560 else 0.01)
    assert (abs(values - 1) < 1.96 * errors).mean() >= 0.93
    assert errors.mean() < 1.6 * values.std()


def binaries(rng, drawn, masses, keeps_chirp_distance=True, **more):
    """Injections of equal `masses` in a range, and their mean volume over that at 1.4."""
    made, mass = injections(rng, 3000, drawn, **more), rng.uniform(*masses, 3000)
    own = {"chirp_distance": made["distance"]} if keeps_chirp_distance else {}
    distance = made["distance"] * (mass / 1.4) ** (5 / 6)
    gain = np.diff(np.power(masses, 3.5))[0] / 3.5 / np.diff(masses)[0] / 1.4**2.5
    return made.assign(**own, distance=distance, mass1=mass, mass2=mass), gain


def unlike_chunks(rng):
    near = injections(rng, 3000, "volume", start=1.4e9, reach=REACH_MPC * 1.5)
    return [injections(rng, 3000, "log"), near], (1 + 1.5**3) / 2


def unlike_masses(rng, keeps_chirp_distance=True):
    light, gain = binaries(rng, "log", (1.2, 1.6), keeps_chirp_distance)
    heavy, more = binaries(rng, "uniform", (10, 20), keeps_chirp_distance, start=1.3e9 + 5)
    return [light, heavy], (gain + more) / 2


def unlike_masses_in_one_file(rng):
    sets, volume = unlike_masses(rng, keeps_chirp_distance=False)
    return [pd.concat(sets)], volume


def near_and_far(rng):
    made = injections(rng, 4000)
    return [made.query("distance < 200"), made.query("distance >= 200")], 1


@pytest.mark.parametrize(
    "drawn", [unlike_chunks, unlike_masses, unlike_masses_in_one_file, near_and_far]
)
def test_sets_that_were_drawn_differently_give_an_unbiased_volume_together(drawn):
    rng, ratios, errors = np.random.default_rng(0), [], []
    for _ in range(150):
        sets, gain = drawn(rng)
        found = search_of(*sets).now(0)
        ratios.append(found["value"] / (gain * VOLUME_GPC3))
        errors.append(found["error"] / (gain * VOLUME_GPC3))
    assert np.mean(ratios) == pytest.approx(1, abs=0.025)
    assert (abs(np.array(ratios) - 1) < 1.96 * np.array(errors)).mean() >= 0.92


def test_a_count_of_found_injections_would_be_far_off():
    found = search_of(injections(np.random.default_rng(0), 8000, "log")).now(0)
    assert found["efficiency"] * 4 / 3 * np.pi * 0.6**3 > 20 * VOLUME_GPC3


def test_chunks_that_reuse_their_draws_have_the_error_of_one():
    first = injections(np.random.default_rng(1), 2000)
    alone = search_of(first).now(0)
    again = search_of(*(first.assign(gps=first["gps"] + 1e6 * n) for n in range(9))).now(0)
    assert (again["value"], again["error"]) == pytest.approx((alone["value"], alone["error"]), 0.02)
    assert again["effective_size"] == pytest.approx(9 * alone["effective_size"], 0.02)


def test_rounded_distances_are_not_taken_for_reused_draws():
    made = injections(np.random.default_rng(1), 8000)
    rounded = search_of(made.assign(distance=np.ceil(made["distance"])))
    assert rounded.now(0)["error"] == pytest.approx(search_of(made).now(0)["error"], 0.05)


def test_the_errors_are_those_of_resampling_the_draws():
    rng = np.random.default_rng(2)
    first = injections(rng, 1500)
    second = injections(rng, 1500, start=1.4e9).assign(distance=first["distance"])
    second["far_per_yr"] = first["far_per_yr"] * rng.lognormal(0, 3, 1500)
    search = search_of(first, second)
    strict, loose = (
        (search.weights * (search.loud >= level)).reshape(2, -1).sum(axis=0) for level in (2, 0)
    )
    picks = rng.integers(1500, size=(4000, 1500))
    strict, loose = strict[picks].sum(axis=1), loose[picks].sum(axis=1)
    assert search.now(0)["error"] == pytest.approx(loose.std(), 0.04)
    assert ratio_of(search, 2, search, 0).error == pytest.approx((strict / loose).std(), 0.04)


@pytest.mark.parametrize("count", [300, 3000])
@pytest.mark.parametrize("gain", [1, 1.05])
def test_the_interval_of_a_ratio_holds_and_equal_searches_seldom_get_a_winner(gain, count):
    rng, held = np.random.default_rng(3), []
    for _ in range(300):
        made = injections(rng, count)
        own = {
            name: made["far_per_yr"] * rng.lognormal(0, 2, count) / factor**20
            for name, factor in (("one", gain), ("other", 1))
        }
        one, other = (search_of(made.assign(**own), far=name) for name in own)
        change = ratio_of(one, 0, other, 0)
        held.append(change.low <= gain**3 <= change.high)
    assert np.mean(held) >= 0.93


@pytest.mark.parametrize(("one", "other"), [(0, 0), (3, 0), (0, 6), (5, 5), (12, 4)])
def test_the_sign_test_is_exact(one, other):
    both = one + other
    tail = Fraction(sum(comb(both, k) for k in range(min(one, other) + 1)), 2**both)
    assert sign_test(one, other) == pytest.approx(min(2 * tail, 1), abs=1e-14)


def volume(*files, **settings):
    table = cpcore.sensitivity([read(file) for file in files], at="far:1", **settings)
    return table.iloc[0], " ".join([*table.attrs["notes"], *table.attrs["warnings"]])


def test_only_analysed_injections_and_their_time_count():
    made = injections(np.random.default_rng(4), 40_000)
    analysed = np.arange(len(made)) % 8 == 0
    row, _ = volume(pycbc_file(made, YEAR_S / 2, analysed))
    assert (row["found"], row["injected"]) == ((made["far_per_yr"][analysed] < 1).sum(), 5000)
    assert row["vt_gpc3_yr"] == pytest.approx(VOLUME_GPC3 / 2, abs=2 * row["vt_error_gpc3_yr"])


def test_each_chunk_counts_by_its_time_however_many_injections_it_has_and_however_far():
    rng = np.random.default_rng(5)
    short, long = injections(rng, 30_000), injections(rng, 6000, start=1.31e9)
    for far in (long, long.assign(distance=2 * long["distance"])):
        factor = (far["distance"].max() / long["distance"].max()) ** 3
        row, _ = volume(pycbc_file(short, YEAR_S / 10), pycbc_file(far, YEAR_S))
        assert row["vt_gpc3_yr"] == pytest.approx(VOLUME_GPC3 * (0.1 + factor), 0.07)


def test_two_sets_injected_into_the_same_data_count_its_time_once():
    rng = np.random.default_rng(6)
    sets = [injections(rng, 5000, start=1.3e9 + shift) for shift in (0, 5)]
    row, _ = volume(*(pycbc_file(made, YEAR_S) for made in sets))
    assert (row["injected"], row["analysed_time_s"]) == (10_000, YEAR_S)
    assert row["vt_gpc3_yr"] == pytest.approx(VOLUME_GPC3, 0.06)


@pytest.mark.parametrize("keeps_it", [True, False])
def test_heavier_sources_put_farther_away_are_weighted_by_their_chirp_distance(keeps_it):
    rng = np.random.default_rng(7)
    made, mass = injections(rng, 20_000), rng.choice([1.4, 5.6], 20_000)
    scale = (mass / 1.4) ** (5 / 6)
    own = {"chirp_distance": made["distance"]} if keeps_it else {}
    made = made.assign(**own, distance=made["distance"] * scale, mass1=mass, mass2=mass)
    row, said = volume(pycbc_file(made, YEAR_S))
    assert row["vt_gpc3_yr"] == pytest.approx(VOLUME_GPC3 * (1 + 4**2.5) / 2, 0.06)
    assert "shells of chirp distance" in said


def test_a_search_that_sees_beyond_the_injections_gets_a_lower_limit():
    rng = np.random.default_rng(8)
    with pytest.warns(UserWarning, match="lower limit"):
        row, said = volume(pycbc_file(injections(rng, 2000, reach=500)))
    assert row["is_lower_limit"]
    assert "at least" in said
    assert not volume(pycbc_file(injections(rng, 2000)))[0]["is_lower_limit"]


@pytest.mark.parametrize(
    ("distances", "cause"),
    [
        (lambda rng: rng.choice([25.0, 50, 100, 200, 400, 800], 4000), "only a few distances"),
        (lambda _: np.full(4000, 300.0), "only a few distances"),
        (lambda rng: rng.uniform(170, 600, 4000), "nearest injections are missed"),
    ],
)
def test_distances_that_leave_space_untried_give_a_lower_limit_that_holds(distances, cause):
    rng = np.random.default_rng(8)
    made, distance = injections(rng, 4000), distances(rng)
    far = made["far_per_yr"] * (distance / made["distance"]) ** 20
    with pytest.warns(UserWarning, match=cause):
        row, _ = volume(pycbc_file(made.assign(distance=distance, far_per_yr=far), YEAR_S))
    assert row["is_lower_limit"]
    assert 0 < row["vt_gpc3_yr"] < VOLUME_GPC3


def test_the_injections_that_are_said_to_be_needed_give_the_wanted_error():
    rng = np.random.default_rng(9)
    (needed,) = search_of(injections(rng, 2000)).injections_needed(0, 0.02)
    then = search_of(injections(rng, round(needed.needed))).now(0)
    assert then["error"] / then["value"] == pytest.approx(0.02, 0.15)


@pytest.mark.parametrize("saved", [False, True])
def test_sets_cover_sources_uniform_in_volume_unless_the_weights_are_turned_off(run, saved):
    rng = np.random.default_rng(10)
    with open("found.hdf", "wb") as file:  # noqa: PTH123
        file.write(pycbc_file(injections(rng, 20_000)))
    real = injections(rng, 200_000, "volume", start=1.4e9).query("far_per_yr < 1e4")
    noise = pd.DataFrame({"far_per_yr": rng.uniform(0, 1e4, 99)})
    known = "--found found.hdf --background noise.csv"
    if saved:
        run(f"calibrate {known} -o run.cpcal", noise=noise)
        known = "--calibration run.cpcal"

    def coverage(flags):
        table = run(f"predict real.csv {known} {flags}", real=real, noise=noise).table
        return (table["p_signal"] > 0.1).mean()

    assert coverage("") == pytest.approx(0.9, abs=0.02)
    assert coverage("--injection-weights equal") < 0.82


def test_the_purity_at_a_real_rate_uses_the_analysed_injections_and_the_time():
    made = injections(np.random.default_rng(11), 4000)
    analysed = np.arange(4000) % 4 == 0
    noise = pd.DataFrame({"far_per_yr": [0.5, 0.7, 30, 1e5], "label": "noise"})
    found = read(pycbc_file(made, analysed=analysed))
    table = cpcore.cut(None, noise, found=found, at="far:1", observing_time_s="10d", signal_rate=2)
    signals = 2 * 10 * (made["far_per_yr"][analysed] < 1).mean()
    assert f"would be {signals / (signals + 1 + 2):.1%} pure" in table.attrs["notes"][0]
    assert found.attrs["recorded_times_s"][""][0] == made_up.DAY_S
