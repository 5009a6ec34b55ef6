"""Find each second's loudest match in two detectors, with time slides and injections beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpcore.conformal.arrays import Floats, Ints
from cpcore.strain.matching import RATE_HZ, Complex, Strain, delayed, in_time, matched

Power = NDArray[np.float32]

# Each event's GPS time.
EVENTS = {
    "GW150914": 1126259462.4,
    "GW151012": 1128678900.4,
    "GW151226": 1135136350.6,
    "GW170104": 1167559936.6,
}
DETECTORS = ("Hanford", "Livingston")
# The total masses of the bank's templates, in solar masses.
BANK = np.geomspace(16, 100, 60)
# The seconds of a file that are searched. Whitening spoils its ends.
SECONDS = np.arange(4, 28)
HIDDEN_MASS = 50
# A wave takes up to 10 ms from one detector to the other, so Livingston may be this far off.
_REACH = 12
_LONGEST_DELAY_S = 0.01
_INJECTED_MASSES, _FAINTEST_INJECTION, _INJECTIONS_A_SECOND = (20, 80), 5, 2


@dataclass(frozen=True, eq=False)
class Recording:
    """The `strains` of the `DETECTORS` around one event. They begin at the GPS time `start`."""

    event: str
    start: int
    strains: Sequence[Strain]

    @property
    def event_s(self) -> float:
        """The event's time from the start."""
        return EVENTS[self.event] - self.start

    @property
    def whitened(self) -> Floats:
        """The whitened strain, with a row for each detector."""
        return np.array([strain.whitened for strain in self.strains], dtype=float)

    @property
    def quiet(self) -> Ints:
        """The seconds that are searched, but for the event's and its two neighbours."""
        return SECONDS[np.abs(SECONDS - int(self.event_s)) > 1]


@dataclass(frozen=True, eq=False)
class Hideout:
    """A quiet `second`, with each detector's matches of its `noise` and of a `chirp` of ratio 1."""

    second: int
    noise: Complex
    chirp: Complex

    def match(self, snr: float) -> float:
        """Return the second's loudest match, once a chirp of this network ratio is hidden in it."""
        hanford, livingston = _powers(self.noise + np.float32(snr) * self.chirp)
        return float(np.sqrt((hanford + livingston).max()))


@dataclass(frozen=True, eq=False)
class Search:
    """What the bank finds in a recording.

    Attributes
    ----------
    matches
        The loudest match in each of the `SECONDS`.
    by_mass
        Each template's loudest match in the event's second.
    slides, injections
        The loudest match of each pair of different quiet seconds, and of each injection's second.
    hideout
        The quietest of the quiet seconds.
    """

    recording: Recording
    matches: Floats
    by_mass: Floats
    slides: Floats
    injections: Floats
    hideout: Hideout


def search(recording: Recording, rng: np.random.Generator) -> Search:
    """Search a recording, its time slides, and copies of it with injections that `rng` draws."""
    banks = [strain.templates(BANK) for strain in recording.strains]
    spectra = [strain.spectrum for strain in recording.strains]
    found = _matches(spectra, banks, SECONDS)
    hanford, livingston = _powers(found)
    # Hanford's second by row, and Livingston's by column.
    pairs = np.sqrt([(hanford[:, [row]] + livingston).max(axis=(0, 2)) for row in _rows(SECONDS)])
    matches, quiet = pairs.diagonal().astype(float), _rows(recording.quiet)
    event, quietest = _rows(int(recording.event_s)), quiet[matches[quiet].argmin()]
    second = SECONDS[[quietest]]
    chirp = [delayed(s.templates(HIDDEN_MASS), second[0] + 0.5) for s in recording.strains]
    return Search(
        recording,
        matches,
        by_mass=np.sqrt((hanford[:, event] + livingston[:, event]).max(axis=1), dtype=float),
        slides=pairs[np.ix_(quiet, quiet)][~np.eye(len(quiet), dtype=bool)].astype(float),
        injections=_injected(recording, banks, rng),
        hideout=Hideout(
            int(second[0]),
            found[:, :, [quietest]],
            _matches(chirp, banks, second) / np.float32(np.sqrt(len(DETECTORS))),
        ),
    )


def _rows(seconds: Ints | int) -> Ints:
    return np.asarray(seconds - SECONDS[0])


def _matches(spectra: Sequence[Complex], banks: Sequence[Complex], seconds: Ints) -> Complex:
    """Return complex matches by detector, template, second and sample, `_REACH` past each end."""
    samples = seconds[:, None] * RATE_HZ + np.arange(-_REACH, RATE_HZ + _REACH)
    both = zip(spectra, banks, strict=True)
    return np.stack([matched(spectrum, bank).take(samples, axis=-1) for spectrum, bank in both])


def _powers(matches: Complex) -> tuple[Power, Power]:
    """Return Hanford's squared match at each sample, and Livingston's best within reach of it."""
    hanford, livingston = matches.real**2 + matches.imag**2
    # Each pass widens the stretch that the maximum is over. That is far quicker than a filter.
    width, wanted = 1, 2 * _REACH + 1
    while width < wanted:
        step = min(width, wanted - width)
        livingston, width = (
            np.maximum(livingston[..., :-step], livingston[..., step:]),
            width + step,
        )
    return hanford[..., _REACH:-_REACH], livingston


def _injected(recording: Recording, banks: Sequence[Complex], rng: np.random.Generator) -> Floats:
    """Add chirps to the quiet seconds, and return each one's loudest match.

    Their loudness is that of sources spread evenly through space. Those in one copy of the
    recording are in every other second, so that they stay apart.
    """
    found, quiet = [], recording.quiet
    for seconds in [quiet[0::2], quiet[1::2]] * _INJECTIONS_A_SECOND:
        count, spectra = len(seconds), []
        masses, times = (
            rng.uniform(*_INJECTED_MASSES, count),
            seconds + rng.uniform(0.2, 0.8, count),
        )
        snrs = _FAINTEST_INJECTION * (1 - rng.random(count)) ** (-1 / 3) / np.sqrt(len(DETECTORS))
        for strain in recording.strains:
            delays = rng.uniform(-1, 1, count) * _LONGEST_DELAY_S / 2
            amplitudes = (snrs * np.exp(2j * np.pi * rng.random(count))).astype(np.complex64)
            spectra.append(
                strain.spectrum + amplitudes @ delayed(strain.templates(masses), times + delays)
            )
        hanford, livingston = _powers(_matches(spectra, banks, seconds))
        found.append(np.sqrt((hanford + livingston).max(axis=(0, 2)), dtype=float))
    return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class Fit:
    """One template's loudest `match` in the event's second, and its `waves` in each detector."""

    match: float
    waves: Floats


def fit_template(recording: Recording, mass: float) -> Fit:
    """Slide the template of this total mass through the event's second, and scale it to fit."""
    second, strains = int(recording.event_s), recording.strains
    templates = [strain.templates(mass) for strain in strains]
    found = _matches([strain.spectrum for strain in strains], templates, np.array([second]))[:, 0]
    network = np.add(*_powers(found))
    best = int(network.argmax())
    places = best + _REACH, best + int(np.abs(found[1, best : best + 2 * _REACH + 1]).argmax())
    waves = [
        in_time(own[place] * delayed(template, second + (place - _REACH) / RATE_HZ))
        for own, place, template in zip(found, places, templates, strict=True)
    ]
    return Fit(float(np.sqrt(network[best])), np.array(waves))
