"""The rules that pick a catalogue, and which of them the data allow."""

from cpcore.conformal.selection import BH, RATE, STOREY
from cpcore.triggers.data import TriggerData
from cpcore.triggers.table import has_noise, has_values

CERTAIN = "certain"
METHODS = (BH, STOREY, CERTAIN, RATE)
BEST, META, MEAN = COMBINATIONS = ("best", "meta", "mean")
# What a catalogue rests on: conformal p-values, the rate of the noise rows, or reported FARs.
P_VALUES, NOISE_RATE, REPORTED_FARS = "p-values", "noise rate", "reported FARs"


def choose_method(data: TriggerData, asked: str) -> str:
    """Return `asked` or, for "auto", Benjamini-Hochberg with a calibration, else the rate rule."""
    if asked != "auto":
        return asked
    if has_noise(data.reference.table):
        return BH
    # Without a time either, the refusal should be about the calibration that was given.
    lacks_noise = data.has_calibration and data.candidates is not None
    return BH if lacks_noise and not data.exposure.observing_times_s else RATE


def basis_of(data: TriggerData, method: str, ranks_by_far: bool) -> str:
    """Return what `method` rests on for these data: P_VALUES, NOISE_RATE or REPORTED_FARS.

    `ranks_by_far` is whether events are ranked by their best FAR. A background always gives the
    rate rule its noise, since a FAR measured on it lacks the row that stands for the candidate.
    Other noise rows do so only where reported FARs cannot.
    """
    if method != RATE:
        return P_VALUES
    exposure = data.exposure
    if exposure.has_live_time:
        return NOISE_RATE
    timed_noise = bool(exposure.noise_times_s) and has_noise(data.reference.table)
    fars_serve = ranks_by_far and has_values(data.table["far_hz"])
    return NOISE_RATE if timed_noise and not fars_serve else REPORTED_FARS
