"""What the detector page says about its current state."""

from markupsafe import Markup

from cpcore.studies import DetectorStudy
from dashboard.plots.chart import Span
from dashboard.text import counted, percent, promised

_SENTENCE = Markup(
    "<p>We promised the true label in at least <b>{promise}</b> of the sets, on average, and "
    "measured <b>{coverage}</b> on {minutes}; {purity}.</p>"
)
_PURITY = Markup(
    "of the {kept:,.0f} whose set holds “cosmic ray”, <b>{purity}</b> really had one{alone}"
)
_ALONE = Markup(" (<b>{purity}</b> of the {alone:,.0f} with that label alone)")
_SCORE_REMARKS = {
    "poisson": "This score asks how unusual a count is, either way, so a very bright ray fits "
    "neither label and gets the empty set.",
    "likelihood-ratio": "This score asks which label explains a count better. With the right "
    "rates, it gives the most single-label answers.",
    "broken": "The ray's score is a random number. Coverage still holds, but the sets say little, "
    "and the confidence map shows one draw for each count.",
}


def sentence(study: DetectorStudy) -> Markup:
    """What was promised, what was measured, and how pure the calls of "cosmic ray" are."""
    now = study.summary.iloc[0]
    purity: str = "no set holds “cosmic ray”, so there is no purity to measure"
    if now["kept"]:
        alone: str = " (none has that label alone)"
        if now["alone"]:
            alone = _ALONE.format(purity=percent(now["purity_alone"]), alone=now["alone"])
        purity = _PURITY.format(kept=now["kept"], purity=percent(now["purity_kept"]), alone=alone)
    return _SENTENCE.format(
        promise=promised(study.alpha),
        coverage=percent(now["coverage_all"]),
        minutes=counted(study.n_test, "simulated minute"),
        purity=purity,
    )


def warnings(study: DetectorStudy) -> list[str]:
    """Why the charts look odd, at a corner of the settings."""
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
    return found


def remarks(study: DetectorStudy) -> list[str]:
    """What to notice about the score and the calibration."""
    found = []
    if study.score == "far" and study.mondrian and study.assumed_rates[1] > 0:
        found.append(
            "Under Mondrian calibration, the FAR gives the same sets as the likelihood ratio: "
            "both only put the counts in order."
        )
    if not study.mondrian:
        found.append("One pool promises coverage over all minutes, not for each label.")
    background, burst = study.assumed_rates
    if background != study.lambda_b:
        test = study.far_test
        found.append(
            f"The score assumes a background of {background:g} counts per minute, not "
            f"{study.lambda_b:g}. A classical test set to fire on {test.far_per_minute:.0%} of "
            f"background minutes would fire on {percent(test.false_positive_rate)}; conformal "
            "prediction keeps its promise."
        )
    if burst != study.lambda_c:
        found.append(f"The score assumes {burst:g} extra counts per ray, not {study.lambda_c:g}.")
    # Room is short, so the general remark gives way to any that a setting has called for.
    if study.score in _SCORE_REMARKS and not (found or warnings(study)):
        found.append(_SCORE_REMARKS[study.score])
    return found


def out_of_frame(study: DetectorStudy, frame: Span | None) -> str:
    """Axes hold still during a drag, so the counts can slide out of them."""
    if frame is None or frame[0] <= study.lambda_b <= frame[1]:
        return ""
    return "The counts have left the frame. Let go of the slider, and the axis will follow."


def figure_numbers(study: DetectorStudy, colouring: str) -> dict[str, str]:
    """Which of the paper's figures each chart now stands for."""
    broken = study.score == "broken"
    scatter = {"set": 15 if broken else 10, "signed-confidence": 11, "conditional-confidence": 13}
    numbers = {
        "scatter": scatter[colouring],
        "coverage": 9 if study.mondrian else 8,
        "confidence": 12,
        "set_sizes": 16 if broken else 14,
    }
    return {name: f"simulated · Fig. {number}" for name, number in numbers.items()}
