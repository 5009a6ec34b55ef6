"""Sentences on purity at a real signal rate, which a sample's own purity does not tell."""

from cpcore.quoting import counted
from cpcore.triggers.durations import in_words
from cpcore.triggers.far import DAY_S

_MISSING = {
    "labels": "triggers labelled signal and noise",
    "time": "the labelled triggers' observing time or live time",
    "injections": "the number of injections made, missed ones included",
}


def _sample_purity(rate: float | None) -> str:
    injected = f" ({counted(rate, 'injection', spec=',.4g')} a day)" if rate else ""
    return (
        f"The purity of this sample depends on how many signals{injected} and how much noise were "
        "put into it."
    )


def _sky_detections(rate: float, per_day: float, time_s: float | None) -> str:
    in_all = f" ({per_day * time_s / DAY_S:,.3g} in {in_words(time_s)})" if time_s else ""
    return f"At a real rate of {rate:g} a day, this cut detects {per_day:.3g} a day{in_all}."


WORDING = {
    "sample_purity": _sample_purity,
    "real_signals": "The signals are real events, so this sample's purity is at the real rate. It "
    "is a lower limit, as a signal that no catalogue lists counts as noise.",
    "tuned_on_real_signals": "This cut is for these candidates, and rests on few real events: "
    "another split would move it.",
    "sky_detections": _sky_detections,
    "sky_unknown": lambda lacks: (
        "Cannot tell the purity at a real signal rate without "
        f"{' and '.join(_MISSING[lack] for lack in lacks)}."
    ),
    "no_signal_rate": "For the sky's, give a real signal rate.",
    "above_all_noise": "Above all of the noise rows, it cannot tell the purity at the real rate.",
    "tuned_on_injections": "This cut is tuned on {rate:,.4g|injection|injections} a day, and "
    "does not carry over to the sky, where signals come at another rate.",
    "tuned_on_signals": "This cut is tuned on this sample's signals, and does not carry over to "
    "the sky.",
    "tuned_on_candidates": "This cut is for these candidates: with fewer signals, it would be less "
    "pure.",
}
