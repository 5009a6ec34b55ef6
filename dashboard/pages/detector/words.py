"""What the detector page says about its current state."""

from collections.abc import Callable

from cpcore.detector.scores import score_of
from cpcore.quoting import counted
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.numbers import percent
from dashboard.state.pin import differences

CLICK = "Click a minute to see why it gets its set."
_SETTING_WORDS: dict[str, Callable[[str], str]] = {
    "seed": "seed {}".format,
    "lambda_b": "background {} per minute".format,
    "lambda_c": lambda rate: f"{counted(float(rate), 'extra count', spec='g')} per ray",
    "lambda_r": lambda rate: f"{counted(float(rate), 'ray', spec='g')} per minute",
    "score": "{} score".format,
    "assumed_lambda_b": lambda rate: f"assumed background {rate or 'as it is'}",
    "assumed_lambda_c": lambda rate: f"assumed extra counts {rate or 'as they are'}",
    "n_calibration": lambda size: counted(int(size), "calibration minute", spec="d"),
    "n_test": lambda size: counted(int(size), "test minute", spec="d"),
    "mondrian": lambda on: "Mondrian calibration" if on == "true" else "standard calibration",
    "random_ties": lambda on: "ties broken at random" if on == "true" else "ties kept",
}


def warnings(study: WorkingsStudy) -> list[str]:
    """Say why the charts look odd at a corner of the settings."""
    found = list(study.warnings)
    without_ray, with_ray = study.test_sizes
    if not with_ray:
        found.append("No test minute holds a ray, so there is no coverage curve for rays.")
    if not without_ray:
        found.append("Every test minute holds a ray, so there is no curve for background.")
    if study.lambda_c == 0:
        found.append(
            "A ray adds no counts, so no score can tell it from background. The promise still "
            "holds, but which label a count favours is down to chance."
        )
    elif study.score == "likelihood-ratio" and study.assumed_rates[1] == 0:
        found.append("The score assumes that a ray adds no counts, so every minute ties.")
    if study.lambda_b < 1 and not study.random_ties:
        found.append(
            "Most background minutes count 0, so their scores tie and coverage moves in big "
            "steps. Break ties at random, under More settings, to make it exact."
        )
    if study.score == "far" and not study.mondrian:
        found.append(
            "1/FAR and FAR are on different scales, so in one pool this score is of no use. "
            "Choose Mondrian calibration."
        )
    return found + wrong_model(study)


def remarks(study: WorkingsStudy) -> list[str]:
    """Say what to notice about the score and the calibration."""
    found = []
    if study.score == "far" and study.mondrian and study.assumed_rates[1] > 0:
        found.append(
            "Under Mondrian calibration, the FAR gives the same sets as the likelihood ratio: "
            "both only put the counts in order."
        )
    if not study.mondrian:
        found.append("One pool promises coverage over all minutes, not for each label.")
    # Room is short, so the general remark gives way to any that a setting has called for.
    if (remark := score_of(study.score).remark) and not (found or warnings(study)):
        found.append(remark)
    return found


def wrong_model(study: WorkingsStudy) -> list[str]:
    """Return a sentence for each rate that the score has wrong."""
    found = []
    background, burst = study.assumed_rates
    if background != study.lambda_b:
        test = study.far_test
        found.append(
            f"The score assumes a background of {counted(background, 'count', spec='g')} per "
            f"minute, not {study.lambda_b:g}. A classical test set to fire on "
            f"{100 * test.far_per_minute:.4g}% of background minutes would fire on "
            f"{percent(test.false_positive_rate)}; conformal prediction keeps its promise."
        )
    if burst != study.lambda_c:
        extra = counted(burst, "extra count", spec="g")
        found.append(f"The score assumes {extra} per ray, not {study.lambda_c:g}.")
    return found


def pin_caption(pinned: WorkingsStudy, study: WorkingsStudy) -> str:
    """Say how the pinned curves' settings differ from the current ones."""
    parts = [_SETTING_WORDS[name](value) for name, value in differences(pinned, study).items()]
    return f"Pinned: {', '.join(parts)}." if parts else "Pinned. Change a setting to compare."
