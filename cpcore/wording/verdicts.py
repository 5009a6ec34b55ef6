"""Sentences that conclude something about a catalogue: its promise, or why it is empty."""

_LIKE = "if the score was chosen beforehand and the noise rows are like the candidates' noise"
_AT_LEAST = "at least {percent:.6g}% purity on average"
_EMPTY_IS_PURE = "(an empty catalogue counts as pure)"
_AS_LOUD = (
    "{louder:,.0f} of {rows:,.0f|noise row|noise rows} {louder:|is|are} as loud as the top {top:,}"
)
_FAINT = "In a faint decade, {seen:,|is|are} seen and noise gives {expected:,.0f}"

WORDING = {
    "bh_promise": f"Benjamini-Hochberg promises {_AT_LEAST} {_EMPTY_IS_PURE}, {_LIKE}.",
    "storey_promise": f"Storey's rule promises {_AT_LEAST}, and finds more where signals are "
    f"common, {_LIKE}.",
    "certain_promise": "With 95% certainty, the population above the cut is at least "
    "{percent:.6g}% pure, if signals are as common among the candidates as in the calibration, "
    "which an inflated injection rate breaks.",
    "rate_promise": f"The rate rule promises {_AT_LEAST} {_EMPTY_IS_PURE}, {_LIKE}, with the "
    "right times.",
    "far_promise": f"The rate rule gives {_AT_LEAST}, if the FARs and the time are right. "
    "That is no conformal guarantee.",
    "one_list": "That is for this one list: a union of pipelines' lists has no guarantee.",
    "only_a_burst": "Only a burst is loud enough.",
    "no_candidates": "There is no candidate to pick.",
    "highest_purity": "The highest purity that picks anything is {percent:.4g}%, with {size:,} of "
    "the candidates.",
    "no_purity": "No purity picks anything.",
    "too_much_expected": "Noise is expected to give {expected:.3g|candidate|candidates} as loud "
    "as the loudest, and this purity allows {allowed:.3g} for each one picked.",
    "expected_is_limit": "No noise row is as loud, so that is an upper limit. Cannot tell whether "
    "a deeper background would pick anything, because it may hold louder noise.",
    "too_few_noise_rows": "There are too few noise rows: picking {size:,} of the "
    "{candidates:,|candidate|candidates} needs at least {needed:,}, and the calibration has "
    "{rows:,.0f}. Cannot tell whether that many would pick anything, because they may hold "
    "louder noise.",
    "loud_list": "Only {used:,} of the {rows:,} noise events pass the candidates' own cuts. To use "
    "them all, give the fainter candidates too, or the observing time and the live time.",
    "noise_about_as_loud": f"Noise is about as loud as the loudest candidates: {_AS_LOUD}. Cannot "
    "tell whether more noise rows would pick anything, because so few are too uncertain a count.",
    "noise_as_loud": "Noise is as loud as the loudest candidates, which more noise rows would not "
    f"cure: {_AS_LOUD}.",
    "too_few_for_bound": "There are too few calibration rows: the bound needs {needed:,} above "
    "its cut, and there {rows:|is|are} {rows:,} in all.",
    "none_above_cut": "A cut is pure enough, but no candidate is above it.",
    "too_noisy_for_bound": "The loudest {rows:,|calibration row|calibration rows}, where the "
    "bound starts, {rows:|holds|hold} {noise:,} of noise: too many to be certain.",
    "faint_end_short": "Cannot tell whether the noise is as expected, because too little of it is "
    "listed.",
    "faint_end_as_expected": f"{_FAINT}: no sign that it is understated.",
    "faint_end_unclear": f"{_FAINT}. Cannot tell whether the rest are signals, or understated "
    "noise.",
}
