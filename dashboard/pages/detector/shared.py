"""What the detector's views share: warnings, the pinned curves, and the clicked minute's card."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from markupsafe import Markup

from cpcore.detector.scores import score_of
from cpcore.quoting import counted
from cpcore.settings import settings_of
from cpcore.studies import DetectorStudy
from dashboard.components.markup import paragraphs
from dashboard.components.numbers import percent
from dashboard.pages import why_card
from dashboard.pages.answer import Answer, Request, Selection, Tab
from dashboard.plots.coverage import MINUTES
from dashboard.plots.plot import with_pin
from dashboard.state.settings import pinned_differences, pinned_study

DetectorView = Callable[[DetectorStudy, Request], Answer]

MAIN_CONTROLS = ("alpha", "lambda_b", "lambda_c", "score")
_MORE_CONTROLS = (
    *("lambda_r", "assumed_lambda_b", "assumed_lambda_c", "n_calibration", "n_test"),
    *("mondrian", "runs", "random_ties", "why", "band", "seed", "buttons"),
)
_OFF_AXIS = "The counts have moved outside the plot. Let go of the slider to rescale the axis."
_MINUTE = Markup(
    "<h3>Minute {minute:,} <small>simulated</small></h3>"
    "<p>Its count was <b>{count:,.0f}</b>, and it really {truth}. {verdict}</p>"
)
_TOO_BRIGHT = (
    "The count is unusually high even for a ray, and this score holds that against a ray too. The "
    "likelihood ratio does not."
)
_HOW_SETS_ARE_MADE = (
    "A score says how badly a label fits. The p-value is roughly the share of calibration scores "
    "that are at least as large. A label is in the set if its p-value is above α."
)
_PINNED_SETTING_WORDS: dict[str, Callable[[str], str]] = {
    "seed": "seed {}".format,
    "lambda_b": "background rate {} per minute".format,
    "lambda_c": lambda rate: f"{counted(float(rate), 'extra count', spec='g')} per ray",
    "lambda_r": lambda rate: f"{counted(float(rate), 'ray', spec='g')} per minute",
    "score": lambda name: f"{score_of(name).word} score",
    "assumed_lambda_b": lambda rate: f"assumed background {rate or 'correct'}",
    "assumed_lambda_c": lambda rate: f"assumed ray brightness {rate or 'correct'}",
    "n_calibration": lambda size: counted(int(size), "calibration minute", spec="d"),
    "n_test": lambda size: counted(int(size), "test minute", spec="d"),
    "mondrian": lambda on: "Mondrian calibration" if on == "true" else "standard calibration",
    "random_ties": lambda on: "ties broken at random" if on == "true" else "ties not broken",
}


class _PinnedStudy(DetectorStudy):
    """A request holds one study of each class, so this lets it hold one for the pinned curves."""


def detector_tab(
    name: str,
    title: str,
    view: DetectorView,
    controls: tuple[str, ...] = MAIN_CONTROLS,
    *,
    pins: bool = True,
    **more: Any,
) -> Tab:
    """Make a tab of the detector's page. With `pins`, its plots show the pinned curves too."""
    controls = (*controls, "pinned") if pins else controls
    answer = partial(_answer, view, pins)
    return Tab(name, title, answer, DetectorStudy, controls, _MORE_CONTROLS, **more)


def _answer(view: DetectorView, pins: bool, request: Request) -> Answer:
    """Call a view, and add what every view of the detector shows."""
    study, selection = request.study(DetectorStudy), request.selection
    if any(minute > study.n_test for minute in selection.clicked):
        selection = Selection()
    request = replace(request, selection=selection)
    answer = view(study, request)
    plots = answer.plots
    if pins and request.settings["pinned"]:
        values = settings_of(pinned_study(request.settings["pinned"])) | {"alpha": study.alpha}
        pinned = replace(request, settings=values).study(_PinnedStudy)
        pinned_plots, caption = view(pinned, request).plots, _pin_caption(pinned, study)
        plots = {name: with_pin(plot, pinned_plots[name], caption) for name, plot in plots.items()}
    return replace(
        answer,
        plots=plots,
        warnings=[*_warnings(study), *answer.warnings],
        card=_card(study, selection.clicked[-1]) if selection.clicked else "",
        selection=selection,
        simulated=True,
        source="Simulated minutes of a toy cosmic-ray detector.",
    )


def clicked_minute(study: DetectorStudy, request: Request) -> pd.DataFrame:
    """Return the clicked minute's row of the study's minutes, or no row."""
    minute = request.selection.clicked[-1] if request.selection.clicked else 0
    return study.minutes.iloc[max(minute - 1, 0) : minute]


def off_axis_note(study: DetectorStudy, request: Request, plot: str, axis: str) -> str:
    """Say why a plot is empty, if a drag has moved the counts off its axis; else return ""."""
    span = request.held_spans.get(plot, {}).get(axis)
    return _OFF_AXIS if span and not span[0] <= study.lambda_b <= span[1] else ""


def _warnings(study: DetectorStudy) -> list[str]:
    """Say why the plots look odd at extreme settings."""
    found = list(study.warnings)
    without_ray, with_ray = study.test_sizes
    if not with_ray:
        found.append("No test minute has a cosmic ray, so nothing can be measured for rays.")
    if not without_ray:
        found.append("Every test minute has a ray, so nothing can be measured for background.")
    if study.lambda_c == 0:
        found.append(
            "A ray adds no counts, so no score can tell it from background. Coverage is still as "
            "promised, but only chance decides which label fits a count better."
        )
    elif study.score == "likelihood-ratio" and study.assumed_rates[1] == 0:
        found.append("The score assumes that a ray adds no counts, so all minutes score the same.")
    if study.lambda_b < 1 and not study.random_ties:
        found.append(
            "Many background minutes have a count of 0, so their scores tie and coverage moves in "
            "big steps. To make it exact, break ties at random, under “More settings”."
        )
    if study.score == "far" and not study.mondrian:
        found.append(
            "This score is 1/FAR for background and FAR for a ray. Standard calibration ranks "
            "these two scales together, which makes the sets useless. Choose Mondrian calibration."
        )
    return found + wrong_model_warnings(study)


def setting_remarks(study: DetectorStudy) -> list[str]:
    """Say what to notice about the score and the calibration."""
    found = []
    if study.score == "far" and study.mondrian and study.assumed_rates[1] > 0:
        found.append(
            "With Mondrian calibration, this score gives the same sets as the likelihood ratio. "
            "Only the order of the scores matters, and both put the counts in the same order."
        )
    if not study.mondrian:
        found.append(
            "Standard calibration promises coverage for all minutes together, not for background "
            "and rays separately."
        )
    # The side bar has little room, so the score's own remark shows only if nothing else does.
    if (remark := score_of(study.score).remark) and not (found or _warnings(study)):
        found.append(remark)
    return found


def wrong_model_warnings(study: DetectorStudy) -> list[str]:
    """Return a warning for each rate that the score assumes wrongly."""
    found = []
    background, brightness = study.assumed_rates
    if background != study.lambda_b:
        test = study.far_test
        found.append(
            f"The score assumes a background of {counted(background, 'count', spec='g')} per "
            f"minute, but the true rate is {study.lambda_b:g}. A classical test that allows false "
            f"alarms in {100 * test.far_per_minute:.4g}% of background minutes would raise them "
            f"in {percent(test.false_positive_rate)}. Conformal prediction keeps its promise."
        )
    if brightness != study.lambda_c:
        extra = counted(brightness, "extra count", spec="g")
        found.append(f"The score assumes {extra} per ray, but a ray adds {study.lambda_c:g}.")
    return found


def _pin_caption(pinned: DetectorStudy, study: DetectorStudy) -> str:
    """Say how the pinned curves' settings differ from the current ones."""
    parts = [
        _PINNED_SETTING_WORDS[name](value)
        for name, value in pinned_differences(pinned, study).items()
    ]
    return f"Pinned: {', '.join(parts)}." if parts else "Pinned. Change a setting to compare."


def _card(study: DetectorStudy, clicked: int) -> str:
    minute, explanation = study.minutes.iloc[clicked - 1], study.explain(clicked)
    too_bright = not minute["set"] and minute["count"] > study.lambda_b + study.lambda_c
    about = _MINUTE.format(
        minute=clicked,
        count=minute["count"],
        truth="had a cosmic ray" if minute["ray"] else "had only background",
        verdict=why_card.verdict(explanation, MINUTES, study.alpha),
    )
    notes = [_HOW_SETS_ARE_MADE]
    if study.random_ties:
        notes.append("Ties are broken at random, which lowers the p-values.")
    if not study.mondrian:
        notes.append("Standard calibration ranks the scores of both labels together.")
    reasons = why_card.reasons(explanation, MINUTES, score_of(study.score).formulas, study.alpha)
    about += paragraphs([_TOO_BRIGHT] if too_bright and study.score == "poisson" else [], "")
    return why_card.card([about, reasons, paragraphs(notes, "caption")])
