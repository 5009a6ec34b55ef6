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
from dashboard.plots.plot import with_pin
from dashboard.plots.promise import MINUTES
from dashboard.state.settings import pinned_differences, pinned_study

DetectorView = Callable[[DetectorStudy, Request], Answer]

MAIN_CONTROLS = ("alpha", "lambda_b", "lambda_c", "score")
_MORE_CONTROLS = (
    *("lambda_r", "assumed_lambda_b", "assumed_lambda_c", "n_calibration", "n_test"),
    *("mondrian", "runs", "random_ties", "why", "band", "seed", "buttons"),
)
_AWAY = "The counts have left the frame. Let go of the slider, and the axis will follow."
_MINUTE = Markup(
    "<h3>Minute {minute:,} <small>simulated</small></h3>"
    "<p>It counted <b>{count:,.0f}</b>, and in truth {truth}. {verdict}</p>"
)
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


class _PinnedStudy(DetectorStudy):
    """A second study on the page, so that the pinned curves keep their results too."""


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
    study, selection = request.study(DetectorStudy), request.selection
    if any(minute > study.n_test for minute in selection.clicked):
        selection = Selection()
    request = replace(request, selection=selection)
    answer = view(study, request)
    plots = answer.plots
    if pins and request.settings["pinned"]:
        values = settings_of(pinned_study(request.settings["pinned"])) | {"alpha": study.alpha}
        pinned = replace(request, settings=values).study(_PinnedStudy)
        earlier, label = view(pinned, request).plots, _pin_caption(pinned, study)
        plots = {name: with_pin(plot, earlier[name], label) for name, plot in plots.items()}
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


def out_of_frame(study: DetectorStudy, request: Request, plot: str, axis: str) -> str:
    """Explain an empty plot whose counts a drag has moved off its axis; else return no text."""
    span = request.held_spans.get(plot, {}).get(axis)
    return _AWAY if span and not span[0] <= study.lambda_b <= span[1] else ""


def _warnings(study: DetectorStudy) -> list[str]:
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


def setting_remarks(study: DetectorStudy) -> list[str]:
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
    if (remark := score_of(study.score).remark) and not (found or _warnings(study)):
        found.append(remark)
    return found


def wrong_model(study: DetectorStudy) -> list[str]:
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


def _pin_caption(pinned: DetectorStudy, study: DetectorStudy) -> str:
    """Say how the pinned curves' settings differ from the current ones."""
    parts = [
        _SETTING_WORDS[name](value) for name, value in pinned_differences(pinned, study).items()
    ]
    return f"Pinned: {', '.join(parts)}." if parts else "Pinned. Change a setting to compare."


def _card(study: DetectorStudy, clicked: int) -> str:
    minute, explanation = study.minutes.iloc[clicked - 1], study.explain(clicked)
    about = _MINUTE.format(
        minute=clicked,
        count=minute["count"],
        truth="held a ray" if minute["ray"] else "held no ray",
        verdict=why_card.verdict(explanation, MINUTES, study.alpha),
    )
    notes = []
    if study.random_ties:
        notes.append("Ties are broken at random, which lowers the p-values.")
    if not study.mondrian:
        notes.append("One pool ranks both labels' scores.")
    reasons = why_card.reasons(explanation, MINUTES, score_of(study.score).formulas, study.alpha)
    return why_card.card([about, reasons, paragraphs(notes, "caption")])
