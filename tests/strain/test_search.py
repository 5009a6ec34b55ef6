"""The search of real strain, against reference values and the closed forms of Gaussian noise."""

import io
import wave
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import cpcore
from cpcore.conformal.sets import SET_NAMES
from cpcore.io.strain import EXTRACT, read_extract, write_extract
from cpcore.strain.matching import RATE_HZ, delayed, in_time, matched, whiten
from cpcore.strain.search import BANK, EVENTS, SECONDS, fit_template
from cpcore.studies import chirp
from cpcore.studies.chirp import ChirpStudy, searches
from tests.conftest import shared_folder

# The match, the best mass, the loudest other second and the loudest slide.
REFERENCE = {
    "GW150914": (19.5, 69, 6.6, 7.0),
    "GW151012": (8.8, 45, 6.2, 6.6),
    "GW151226": (12.2, 22, 6.2, 7.0),
    "GW170104": (11.5, 61, 6.0, 6.6),
}


@pytest.mark.parametrize("event", EVENTS)
def test_each_event_has_its_reference_values(event):
    study = ChirpStudy(event=event)
    found, quiet = study.search, study.seconds.loc[study.search.recording.quiet, "match"]
    ours = study.best_match, BANK[found.by_mass.argmax()], quiet.max(), found.slides.max()
    assert ours == pytest.approx(REFERENCE[event], rel=0.03)
    loudest = study.seconds.loc[study.seconds["match"].idxmax()]
    assert (loudest["gps"], loudest["p_noise"]) == (int(EVENTS[event]), 1 / 1681)
    assert study.louder_slides == 0
    # The slider has a stop at the peak, and opens away from it.
    assert not study.at_peak
    study.template_mass = round(2 * ours[1]) / 2
    assert study.at_peak


def test_the_piles_have_their_reference_values():
    every = searches()
    assert (len(every.slides), len(every.quiet_matches), len(every.injections)) == (1680, 84, 168)
    assert np.quantile(every.slides, [0.5, 0.9]) == pytest.approx([5.56, 6.03], abs=0.01)
    assert ChirpStudy().quiet_ruled_out == 7
    assert every.p_values(every.quiet_matches)[:, 0].mean() == pytest.approx(0.5, abs=0.005)
    # The reference drew other injections, so both shares have a binomial error.
    for below, share in ((6.03, 0.22), (every.slides.max(), 0.54)):
        error = np.sqrt(2 * share * (1 - share) / 168)
        assert (every.injections < below).mean() == pytest.approx(share, abs=2 * error)


def test_the_extract_is_small_and_is_what_its_code_makes(tmp_path):
    assert EXTRACT.stat().st_size < 2_000_000
    write_extract(shared_folder("strain"), tmp_path / "again.npz")
    for kept, made in zip(read_extract(), read_extract(tmp_path / "again.npz"), strict=True):
        assert kept.start == made.start
        for ours, theirs in zip(kept.strains, made.strains, strict=True):
            np.testing.assert_allclose(ours.whitened, theirs.whitened, atol=1e-4)
            np.testing.assert_allclose(ours.noise_power, theirs.noise_power, rtol=1e-6)


def test_in_gaussian_noise_the_strain_has_variance_1_and_a_squared_match_has_mean_2():
    strain = whiten(1e-21 * np.random.default_rng(0).normal(size=32 * 4096))
    searched = slice(4 * RATE_HZ, 28 * RATE_HZ)
    assert strain.whitened[searched].var() == pytest.approx(1, rel=0.07)
    power = np.abs(matched(strain.spectrum, strain.templates([20, 70]))[:, searched]) ** 2
    assert power.mean(axis=1) == pytest.approx([2, 2], rel=0.1)


def test_a_chirp_without_noise_is_found_with_its_loudness_time_and_shape():
    recording = read_extract()[0]
    waves = [
        in_time(snr * delayed(strain.templates(40), at))
        for strain, snr, at in zip(
            recording.strains, (3j, 4), (16.5, 16.5 + 8 / RATE_HZ), strict=True
        )
    ]
    clean = [replace(s, whitened=w) for s, w in zip(recording.strains, waves, strict=True)]
    fit = fit_template(replace(recording, strains=clean), 40)
    assert fit.match == pytest.approx(5, rel=1e-4)
    np.testing.assert_allclose(fit.waves, waves, atol=1e-3)


def test_a_hidden_chirp_has_the_match_of_a_search_of_the_whole_recording():
    found, powers = searches().by_event["GW151012"], []
    second = found.hideout.second
    for strain in found.recording.strains:
        hidden = 7 / np.sqrt(2) * delayed(strain.templates(50), second + 0.5)
        powers.append(np.abs(matched(strain.spectrum + hidden, strain.templates(BANK))) ** 2)
    network = powers[0] + ndimage.maximum_filter1d(powers[1], 25)
    expected = np.sqrt(network[:, second * RATE_HZ : (second + 1) * RATE_HZ].max())
    assert found.hideout.match(7) == pytest.approx(expected, rel=1e-4)
    assert found.hideout.match(0) == pytest.approx(found.matches[second - SECONDS[0]], rel=1e-6)


@pytest.mark.parametrize("event", EVENTS)
def test_a_hidden_chirp_goes_from_noise_through_both_to_signal(event):
    study, sets = ChirpStudy(event=event), []
    for study.hidden_snr in [*np.arange(0, 12, 0.2), 1000]:
        sets.append(study.seconds["set"][study.search.hideout.second])
    assert [SET_NAMES[code] for code in dict.fromkeys(sets)] == ["noise", "both", "signal"]


def test_the_sets_are_those_that_a_user_gets_from_the_same_triggers():
    every, study = searches(), ChirpStudy(alpha=0.05, hidden_snr=6)
    known = pd.DataFrame(
        {"stat": [*every.slides, *every.injections], "label": ["noise"] * 1680 + ["signal"] * 168}
    )
    scored = cpcore.predict(pd.DataFrame({"stat": study.seconds["match"]}), known, alpha=0.05)
    assert list(scored["prediction_set"]) == [SET_NAMES[code] for code in study.seconds["set"]]
    np.testing.assert_allclose(scored["p_signal"], study.seconds["p_signal"])
    noise, signal = study.thresholds.iloc[0]
    assert list(study.seconds["set"]) == [(m <= noise) + 2 * (m >= signal) for m in scored["stat"]]


def test_visitors_who_come_together_share_one_search(monkeypatch):
    known, searched = searches().by_event, []

    def search(recording, rng):
        searched.append(recording.event)
        return known[recording.event]

    monkeypatch.setattr(chirp, "search", search)
    chirp._searched.cache_clear()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda event: ChirpStudy(event=event).seconds, [*EVENTS] * 2))
    assert searched == list(EVENTS)


def test_the_sound_is_loudest_at_the_event_and_rises_in_pitch():
    for sound in ChirpStudy().sounds:
        with wave.open(io.BytesIO(sound)) as file:
            rate, frames = file.getframerate(), file.readframes(file.getnframes())
        left = np.frombuffer(frames, np.uint8)[::2] - 128.0
        assert np.abs(left).argmax() / rate == pytest.approx(1.52, abs=0.03)
    early, late = (
        np.abs(np.fft.rfft(left[round(at * rate) :][: rate // 40], rate)).argmax()
        for at in (1.43, 1.5)
    )
    assert 430 < early < late - 20 < 600
