"""Sentences on what a catalogue was made from, and on signs that its method's assumption fails."""

from cpcore.quoting import some
from cpcore.triggers.durations import in_words

_UNSEEN = "A pipeline that saw nothing counts at its faintest."

WORDING = {
    "score_and_noise": "Score: {score}. Calibrated on {noise:,|noise event|noise events}.",
    "halves": "The events are all of one labelled table. Half of them calibrate, and the labelled "
    "ones among the rest are the candidates.",
    "quarters": "The events are all of one labelled table. A quarter fit, a quarter calibrate, and "
    "the labelled ones among the rest are the candidates.",
    "split_by_blocks": lambda count, length_s: (
        f"The split deals out whole blocks of time ({count:,}, of {in_words(length_s)} each), so "
        "a half is only about half of the events. Bursts of noise can take a result outside its "
        "band, which is for independent events."
    ),
    "outside_blocks": "Events without a GPS time, which are dealt out singly: {count:,}.",
    "blocks_without_times": "Blocks of time need GPS times, and the labelled triggers have none, "
    "so they are split at random.",
    "mean_of_fars": "An event's mean_score is the mean over pipelines of −log₁₀ of the FAR per "
    f"year, and is no FAR itself. {_UNSEEN}",
    "mean_of_ranks": "An event's mean_score is the mean over pipelines of −log₁₀ of its rank among "
    f"the pipeline's noise, so 0 is the loudest. {_UNSEEN}",
    "without_candidates": lambda names: (
        f"Pipelines without a candidate, whose noise counts: {some(names)}."
    ),
    "without_noise": lambda names: (
        f"Left out, for want of noise rows: the candidates of {some(names)}."
    ),
    "short_list": "In so short a list, a pipeline may have found nothing. Its noise counts only if "
    "the observing time names it, as in “142d; B=142d”.",
    "split_unused": "A catalogue ranks all candidates together, so the split is not used.",
    "score_unused": "Without a background's live time, the rate rule can only go by the reported "
    "FARs, so the score that was asked for is not used.",
    "candidates_cut": "Every candidate is louder than {percent:.4g}% of the calibration's noise. "
    "If they passed a stricter cut than it did, the catalogue is less pure than asked: give all "
    "the candidates, cut the calibration in the same way, or use the rate rule.",
    "background_cut": "Picked candidates that are fainter than all of the background: {count:,}. "
    "It seems to have passed a stricter cut than they did, so it cannot count their noise: cut the "
    "candidates in the same way.",
    "rarer_signals": "{calibration:.1%} of the calibration is above the cut, and only "
    "{candidates:.1%} of the candidates. Signals seem to be rarer among them, so this bound does "
    "not hold. Benjamini-Hochberg's promise would.",
    "loud_not_picked": "Events louder than all the calibration's noise but not picked: {count:,}. "
    "A combined score doubts what few pipelines saw, so look at them yourself.",
    "few_signals_to_fit": "Signals that fitted the meta-pipeline's {weights} weights: {signals:,}. "
    "Another split may rank these lists differently. The mean over pipelines needs no signals.",
    "weighted_candidates": "The candidates have weights, of their own or from backgrounds of "
    "unequal depth, but each is picked as one. The catalogue may be less pure than asked.",
    "too_many_faint": "The faint candidates are too many: {seen:,} in a range where "
    "{expected:,.3g|is|are} expected from noise, and more so the fainter. {finding}; check the "
    "units of both.",
    "fars_too_small": "The FARs or the observing time are too small",
    "live_time_too_long": "The observing time is too short, or the live time too long",
    "chosen_by_p_astro": "Every candidate has a p_astro of at least {least}. A list that was "
    "chosen by p_astro does not hold all that is loud in FAR, as the rate rule needs.",
    "separate_noise": lambda combined: (
        "Hardly any of the calibration's noise is seen by two pipelines, but many faint candidates "
        "are. If it is from separate time slides, the catalogue is less pure than asked: use one "
        f"pipeline's own list, or the rate rule{' on the loudest trigger' if combined else ''}."
    ),
    "unknown_depths": "The pipelines' noise rows have weights or live times, but not each one's "
    "depth is known, so they may not mix as the candidates' noise does. Give each background its "
    "live time, or use one pipeline's own list.",
}
