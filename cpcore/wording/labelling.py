"""Sentences on how files were labelled, joined, matched into events and saved."""

from cpcore.quoting import some

WORDING = {
    "about_pipeline": "Pipeline “{name}”: {finding}",
    "about_candidates": "Candidates: {finding}",
    "about_calibration_rows": "Calibration rows: {finding}",
    "saved_text": "{text}",
    "injections_found": "Pipeline “{name}” found {count:,} of {injected:,|injection|injections}, "
    "within {window_s:g} s.",
    "injections_found_twice": "{finding} They have {triggers:,} triggers, which are not "
    "independent signals.",
    "near_known_events": "Triggers within {window_s:g} s of a known event, labelled signal: "
    "{count:,}.",
    "relabelled": "Triggers labelled noise in their file, and signal by their time: {count:,}.",
    "unmatchable": "Triggers without a GPS time, which cannot be matched: {count:,}.",
    "times_missing": "Rows of {role} without a time, left out: {count:,}.",
    "times_repeated": "Rows of {role} that repeat a time, counted once: {count:,}.",
    "repeated_table": "{file} is left out: all of its rows ({count:,}) are in {other} too, and "
    "count once.",
    "repeated_with_other_times": "{finding} Its own times and number of injections are not used.",
    "repeated_rows": "Rows of {file} that are in {other} too, and count once: {count:,}.",
    "repeated_slides": lambda files, other: (
        f"Backgrounds that overlap the one in {other}, left out so that its time slides count "
        f"once: {some(files)}."
    ),
    "repeated_with_times": "{finding} Its observing time still counts in full, so the expected "
    "noise is overstated.",
    "overlap_with_times": "{file} and {other} share rows ({count:,}), so the times or injections "
    "that they stand for overlap too, by an unknown amount. Give files that do not overlap.",
    "repeated_calibration": "{file} is left out: it is the same saved calibration as {other}.",
    "relative_injections": "The signals of {file} have relative weights, and those of the missed "
    "injections are not known, so the number of injections made is not used.",
    "too_few_injections": "Pipeline “{name}” has {signals:,.10g|signal|signals}, which is more "
    "than the {injected:,.10g|injection|injections} made, so that number is not used.",
    "mixed_directions": lambda smaller, larger: (
        f"A smaller stat is taken as louder in {some(smaller)}, and a larger one in "
        f"{some(larger)}. Give them the same direction, with --direction or on each file's card as "
        "“Direction”."
    ),
    "scored_against_itself": "{file} both calibrates and is scored. Each trigger is ranked against "
    "itself too, which can only widen its set. These results measure neither coverage nor purity.",
    "untimed": "Triggers without a GPS time, each taken as its own event: {count:,}.",
    "coarse_times": "The GPS times are all multiples of 64 s, as if they were once stored in "
    "single precision. They are too coarse to match, so each trigger is taken as its own event.",
    "early_warnings": "Early-warning triggers, left out: {count:,}.",
    "retracted_triggers": "Retracted triggers, left out: {count:,}.",
    "hardware_injections": "Hardware injections, left out: {count:,}.",
    "unusable_events": "Events without a label or the score, left out: {count:,}.",
    "old_format": "{file} was saved in an older format, which pooled {finding} by rows, so their "
    "depths are not known. Make it again from the same files, each with its --observing-time and "
    "--live-time.",
    "old_times": "{file} was saved in an older format, with the sum of PyCBC's overlapping times "
    "and each detector combination's own FARs. Neither is used. "
    "For the rate rule, make it again from the same files.",
    "pooled_combinations": "the detector combinations of what seems to be a PyCBC background",
    "pooled_files": "several backgrounds",
    "pooled_pipelines": "several pipelines' backgrounds",
}
