"""Whiten a detector's strain, and match templates of a chirp against it.

A whitened spectrum has a value for each of `FREQUENCIES_HZ`, whose square has a mean of 2 in noise.
A template's squares add up to 1. So a match is a signal-to-noise ratio, and adding ρ times a
template to a spectrum hides a chirp of ratio ρ in it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.conformal.arrays import Floats

Complex = NDArray[np.complex64]

DURATION_S, RATE_HZ = 32, 1024
SAMPLES = DURATION_S * RATE_HZ
LOWEST_HZ, HIGHEST_HZ = 30, 400
_BAND = slice(LOWEST_HZ * DURATION_S, HIGHEST_HZ * DURATION_S + 1)
FREQUENCIES_HZ = np.arange(_BAND.start, _BAND.stop) / DURATION_S
# The length of the pieces over which the noise is measured.
_SEGMENT_S = 4
_NOISE_FREQUENCIES_HZ = np.arange(LOWEST_HZ * _SEGMENT_S, HIGHEST_HZ * _SEGMENT_S + 1) / _SEGMENT_S
# Turns a whitened spectrum's inverse transform into units of the noise's standard deviation.
_TO_SIGMA = SAMPLES / (2 * np.sqrt(len(FREQUENCIES_HZ)))
_SOLAR_MASS_S = 4.925491e-6
# The symmetric mass ratio of two equal masses.
_ETA = 1 / 4
# A template ends at this frequency, in units of 1 / mass, where the black holes have merged.
_LAST_FREQUENCY = 0.088


@dataclass(frozen=True, eq=False)
class Strain:
    """One detector's `whitened` strain, in standard deviations, and its `noise_power` per hertz."""

    whitened: NDArray[np.float32]
    noise_power: Floats

    @cached_property
    def spectrum(self) -> Complex:
        """The whitened spectrum."""
        return np.asarray(np.fft.rfft(self.whitened)[_BAND] / _TO_SIGMA, dtype=np.complex64)

    def templates(self, masses: ArrayLike) -> Complex:
        """Return a whitened template for each total mass, in solar masses. Each merges at 0 s."""
        mass_s = _SOLAR_MASS_S * np.asarray(masses, dtype=float)[..., None]
        amplitude = FREQUENCIES_HZ ** (-7 / 6) / _noise_amplitude(self.noise_power)
        amplitude = amplitude * (mass_s * FREQUENCIES_HZ <= _LAST_FREQUENCY)
        amplitude /= np.linalg.norm(amplitude, axis=-1, keepdims=True)
        phase = _phase(np.cbrt(np.pi * mass_s * FREQUENCIES_HZ))
        return np.asarray(amplitude * np.exp(-1j * phase), dtype=np.complex64)


def whiten(raw: Floats) -> Strain:
    """Whiten `DURATION_S` seconds of strain, and keep only the band that is searched."""
    # scipy.signal takes a second to load.
    from scipy import signal

    rate = len(raw) // DURATION_S
    _, power = signal.welch(raw, rate, nperseg=_SEGMENT_S * rate, average="median")
    power = power[LOWEST_HZ * _SEGMENT_S : HIGHEST_HZ * _SEGMENT_S + 1]
    spectrum = np.fft.rfft(raw * signal.windows.tukey(len(raw), 1 / 8))[_BAND] / rate
    spectrum /= _noise_amplitude(power) * np.sqrt(DURATION_S / 4)
    return Strain(in_time(spectrum.astype(np.complex64)).astype(np.float32), power)


def _noise_amplitude(power: Floats) -> Floats:
    return np.sqrt(np.interp(FREQUENCIES_HZ, _NOISE_FREQUENCIES_HZ, power))


def _phase(v: Floats) -> Floats:
    """Return a chirp's phase at the orbital speeds `v`, to second post-Newtonian order."""
    second = 3715 / 756 + 55 * _ETA / 9
    fourth = 15293365 / 508032 + 27145 * _ETA / 504 + 3085 * _ETA**2 / 72
    return 3 / (128 * _ETA * v**5) * (1 + v**2 * (second + v * (-16 * np.pi + v * fourth)))


def delayed(templates: Complex, times_s: ArrayLike) -> Complex:
    """Move each template so that it merges at its time."""
    turns = np.asarray(times_s, dtype=float)[..., None] * FREQUENCIES_HZ
    return np.asarray(templates * np.exp(-2j * np.pi * turns), dtype=np.complex64)


def matched(spectrum: Complex, templates: Complex) -> Complex:
    """Return each template's complex match with the spectrum, at each of `SAMPLES` times."""
    from scipy import fft

    products = np.zeros((*templates.shape[:-1], SAMPLES), dtype=np.complex64)
    products[..., _BAND] = spectrum * templates.conj()
    return np.asarray(fft.ifft(products, norm="forward", overwrite_x=True), dtype=np.complex64)


def in_time(spectrum: Complex) -> Floats:
    """Return a whitened spectrum's `SAMPLES` values, in standard deviations of the noise."""
    whole = np.zeros(_BAND.stop, dtype=complex)
    whole[_BAND] = spectrum
    return np.asarray(np.fft.irfft(whole, SAMPLES) * _TO_SIGMA)


def raised_in_pitch(samples: Floats, by_hz: int, rate_hz: int) -> Floats:
    """Raise each row's frequencies, for a small loudspeaker, and resample it at `rate_hz`."""
    seconds = samples.shape[-1] / RATE_HZ
    # It fades in and out, or its ends would click.
    fade = np.minimum(1, 20 * np.bartlett(samples.shape[-1]))
    spectrum = np.pad(np.fft.rfft(samples * fade), ((0, 0), (round(by_hz * seconds), 0)))
    return np.fft.irfft(spectrum, round(rate_hz * seconds))
