"""The study of a small search of real LIGO strain, from one template to each second's set."""

import threading
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL, Explanation, explain, set_codes
from cpcore.io.strain import read_extract, wav_file
from cpcore.messages import sentences
from cpcore.messages.prediction import too_few_rows
from cpcore.settings import CommonSettings, choice, number
from cpcore.strain.matching import RATE_HZ, raised_in_pitch
from cpcore.strain.search import BANK, DETECTORS, EVENTS, SECONDS, Fit, Search, fit_template, search
from cpcore.studies.study import Study, stage
from cpcore.triggers.table import LABELS, calibrate_loudness, score_loudness

# The stretches that are drawn and played, in seconds from the event.
DRAWN_S, _PLAYED_S = (-0.22, 0.12), (-1.5, 0.5)
PITCH_RAISED_HZ, _SOUND_RATE_HZ = 400, 8000
# A template is at the peak if its match is this share of the bank's best.
_AT_PEAK = 0.995
_BIN_EDGES = np.geomspace(4, 40, 61)
_SEARCHING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Searches:
    """The search around each event, and the calibration on all their slides and injections."""

    by_event: dict[str, Search]
    slides: Floats
    injections: Floats
    calibration: Calibration

    @property
    def quiet_matches(self) -> Floats:
        """The loudest match of each quiet second."""
        every = self.by_event.values()
        return np.concatenate([s.matches[np.isin(SECONDS, s.recording.quiet)] for s in every])

    def p_values(self, matches: Floats) -> Floats:
        """Return each match's p-values for noise and for signal."""
        return self.calibration.p_values(score_loudness(matches))

    def explain(self, match: float) -> Explanation:
        """Return the numbers behind the prediction sets of a second with this match."""
        matches = np.array([match])
        scores, p = score_loudness(matches)[0], self.p_values(matches)[0]
        return explain(self.calibration, scores, p, lambda plain: plain)


def searches() -> Searches:
    """Search the four recordings. That is done once in a process, and others wait for it."""
    with _SEARCHING:
        return _searched()


@cache
def _searched() -> Searches:
    rng = np.random.default_rng(0)
    every = [search(recording, rng) for recording in read_extract()]
    slides = np.concatenate([found.slides for found in every])
    injections = np.concatenate([found.injections for found in every])
    labels = np.repeat([NOISE, SIGNAL], [len(slides), len(injections)])
    calibration = calibrate_loudness(np.concatenate([slides, injections]), labels)
    return Searches(dict(zip(EVENTS, every, strict=True)), slides, injections, calibration)


class ChirpStudy(Study, CommonSettings):
    """Conformal prediction on real strain, in which each second has one number: its loudest match.

    Time slides are the known noise, and simulated chirps in the real noise are the known signals.
    """

    event: str = choice(
        "Event", {name: name for name in EVENTS}, "The event whose real strain is searched."
    )
    template_mass: float = number(
        "Template's mass",
        30.0,
        (16, 100),
        "The total mass of the template's two black holes, in solar masses as the detector sees "
        "them.",
        slider=(16, 100, 0.5),
        unit="solar masses, in total",
    )
    hidden_snr: float = number(
        "Hide a chirp",
        0.0,
        (0, 1000),
        "The signal-to-noise ratio of a simulated chirp that is added to the quietest second.",
        slider=(0, 8, 0.5),
        unit="its signal-to-noise ratio",
    )

    @stage
    def search(self) -> Search:
        """What the bank finds around the event."""
        return searches().by_event[self.event]

    @stage
    def fit(self) -> Fit:
        """How the template of `template_mass` fits the event."""
        return fit_template(self.search.recording, self.template_mass)

    @property
    def best_match(self) -> float:
        """The event's match: the loudest of any template in the bank."""
        return float(self.search.by_mass.max())

    @property
    def at_peak(self) -> bool:
        """Whether the template matches about as well as the bank's best."""
        return self.fit.match >= _AT_PEAK * self.best_match

    @property
    def louder_slides(self) -> int:
        """How many time slides are at least as loud as the event."""
        return searches().explain(self.best_match).standings[NOISE].as_high

    @stage
    def strain(self) -> pd.DataFrame:
        """Each detector's whitened strain around the event, against the `time` from it."""
        return self._drawn(self.search.recording.whitened)

    @stage
    def template(self) -> pd.DataFrame:
        """The fitted template, with the rows and columns of `strain`."""
        return self._drawn(self.fit.waves)

    def _drawn(self, series: Floats) -> pd.DataFrame:
        samples, event_s = self._samples(DRAWN_S), self.search.recording.event_s
        columns = dict(zip(DETECTORS, series[:, samples], strict=True))
        return pd.DataFrame({"time": samples / RATE_HZ - event_s, **columns})

    def _samples(self, stretch_s: tuple[float, float]) -> np.ndarray:
        event = round(self.search.recording.event_s * RATE_HZ)
        return event + np.arange(*(round(end * RATE_HZ) for end in stretch_s))

    @stage
    def sounds(self) -> tuple[bytes, bytes]:
        """WAV files of the strain and of its best template alone. Hanford is on the left."""
        recording, samples = self.search.recording, self._samples(_PLAYED_S)
        best = fit_template(recording, BANK[self.search.by_mass.argmax()])
        heard, clean = (
            wav_file(
                raised_in_pitch(s[:, samples], PITCH_RAISED_HZ, _SOUND_RATE_HZ), _SOUND_RATE_HZ
            )
            for s in (recording.whitened, best.waves)
        )
        return heard, clean

    @stage
    def by_mass(self) -> pd.DataFrame:
        """The `match` of each `mass` in the bank with the event."""
        return pd.DataFrame({"mass": BANK, "match": self.search.by_mass})

    @stage
    def hidden_match(self) -> float:
        """The match of the second in which a chirp of `hidden_snr` is hidden."""
        return self.search.hideout.match(self.hidden_snr)

    @stage
    def _seconds_without_sets(self) -> pd.DataFrame:
        found = self.search
        matches = np.where(found.hideout.second == SECONDS, self.hidden_match, found.matches)
        p = searches().p_values(matches)
        return pd.DataFrame(
            {
                "second": SECONDS,
                "gps": found.recording.start + SECONDS,
                "match": matches,
                "p_noise": p[:, NOISE],
                "p_signal": p[:, SIGNAL],
            }
        ).set_axis(SECONDS)

    @stage
    def seconds(self) -> pd.DataFrame:
        """Each second's match, p-values and set, by its number. One has the hidden chirp."""
        table = self._seconds_without_sets
        return table.assign(set=set_codes(table[["p_noise", "p_signal"]].to_numpy(), self.alpha))

    @stage
    def piles(self) -> pd.DataFrame:
        """The share of the slides and of the injections in each bin of the match.

        The bins at the ends take in all that lies beyond them.
        """
        every, edges = searches(), _BIN_EDGES
        shares = {
            name: np.histogram(matches.clip(edges[0], edges[-1]), edges)[0] / len(matches)
            for name, matches in (("noise", every.slides), ("signal", every.injections))
        }
        middles = np.sqrt(edges[:-1] * edges[1:])
        return pd.DataFrame({"match": middles, "left": edges[:-1], "right": edges[1:], **shares})

    @stage
    def thresholds(self) -> pd.DataFrame:
        """One row, with the loudest match that keeps `noise`, and the faintest that keeps `signal`.

        A label that is in every set has NaN.
        """
        scores = np.abs(searches().calibration.threshold(self.alpha))
        return pd.DataFrame([np.where(np.isinf(scores), np.nan, scores)], columns=list(LABELS))

    @stage
    def quiet_ruled_out(self) -> int:
        """How many of all the quiet seconds have a set without noise."""
        every = searches()
        return int(np.count_nonzero(every.p_values(every.quiet_matches)[:, NOISE] <= self.alpha))

    @stage
    def warnings(self) -> list[str]:
        """A warning for each pile that is too small to leave its label out at this alpha."""
        return sentences(too_few_rows(searches().calibration, self.alpha, LABELS, False))
