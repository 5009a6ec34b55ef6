"""Sentences on a calibration, and on the candidates that it scores."""

from collections.abc import Collection, Sequence

from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.quoting import counted, shorten, some
from cpcore.triggers.table import MOST_PIPELINES_LISTED


def describe_pools(calibration: Calibration) -> str:
    """Give a calibration's sizes, such as "258 signal and 5,047 noise rows", and effective ones."""
    sizes, effective = calibration.sizes, calibration.effective_sizes
    text = f"{sizes[SIGNAL]:,} signal and {counted(sizes[NOISE], 'noise row')}"
    if (sizes != effective).any():
        text += f" (effective sizes {effective[SIGNAL]:,.1f} and {effective[NOISE]:,.1f})"
    return text


def describe_grouping(column: str, edges: Sequence[float]) -> str:
    """Say by which column, and at which bin edges, a calibration is split."""
    cuts = ", ".join(f"{edge:.15g}" for edge in edges)
    return f"Calibrated apart by {shorten(column)}{f', cut at {cuts}' if cuts else ''}."


def _calibrated(calibration: Calibration, ceiling: float | None, far_hz: float | None) -> str:
    text = f"Calibrated on {describe_pools(calibration)}"
    if ceiling is not None:
        text += f". Not-noise confidence is no p_astro: it is at most {ceiling:.8g}"
    if far_hz is not None:
        text += f", and is relative to its noise's largest FAR, {far_hz:.3g} Hz"
    return text + "."


def _uncalibrated(names: Collection[str], count: int) -> str:
    listed = some(names, MOST_PIPELINES_LISTED)
    subject = f"Pipeline {listed} has" if len(names) == 1 else f"Pipelines {listed} have"
    return (
        f"{subject} no calibration rows. Candidates with empty results for that reason: {count:,}."
    )


def _below_calibration(column: str, cut: float, count: int, names: Sequence[str]) -> str:
    return (
        f"Its calibration stops at {column} {cut:.4g}, and more candidates are fainter than chance "
        f"allows. Those get no set: {count:,}, from {some(names)} down. To score them, give a "
        "calibration that was cut as they were."
    )


WORDING = {
    "set_promise": "A set holds the true label for at least 1 − α of the signals, and of the "
    "noise, if the calibration's rows of that label are like them and passed the same cuts. A list "
    "of only the loud candidates keeps their p-values, but not that share. It is no purity: where "
    "signals are rare, most candidates with “signal” in their set are noise.",
    "below_calibration": _below_calibration,
    "calibrated": _calibrated,
    "uncalibrated": _uncalibrated,
    "grouped": describe_grouping,
    "score": "Score: {score}.",
    "score_missing": "The {table} have no {column}, which score {score} needs. Choose another "
    "with --score (score in Python), or under “Score to calibrate”.",
    "unlabelled_rows": "Calibration rows left out for want of a label: {count:,}.",
    "unscored_rows": "Calibration rows left out for want of {column}: {count:,}.",
    "unscored_candidates": "Candidates with empty results for want of {column}: {count:,}.",
    "mock_rows": "Calibration rows marked as simulated (mock): {count:,}.",
    "early_warning_rows": "Early-warning triggers in the calibration table, kept: {count:,}.",
    "weights_unused": "The candidates' own weights are not used: each counts as one trigger.",
    "own_weights": "The candidates' own weights are used, on the scale of the calibration's.",
    "meta_unused": "The calibration has a meta-pipeline, which only a catalogue uses.",
    "column_renamed": "The candidates' own column {old} is kept as {new}.",
    "noise_alone": "It has noise rows alone, which give p_noise and the not-noise confidence. "
    "Prediction sets, p_signal and the other confidences need signal rows too, such as injections.",
    "signals_alone": "It has signal rows alone, which give p_signal. All else needs noise rows.",
    "quiet_signals": "Its signals are quieter than its noise, so the score or the labels are the "
    "wrong way round. Correct them with --direction or --label, or on the file's card as "
    "“Direction” or each label's meaning.",
}
