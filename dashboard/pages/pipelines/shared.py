"""What the views of the pipelines page share: their controls, warnings and notes."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from cpcore.messages import sentences
from cpcore.studies.pipelines import ComparisonStudy, PipelineStudy
from cpcore.triggers.data import split_notes
from cpcore.triggers.events import matching_notes
from cpcore.triggers.inputs import Input
from cpcore.units import RATE_UNITS
from dashboard.components.side_bar import ControlState
from dashboard.pages.answer import Answer, Request, Selection, Tab
from dashboard.pages.pipelines.event_card import event_card
from dashboard.pages.trigger_words import ignored_settings
from dashboard.pages.triggers import (
    PAIR,
    SIMULATION_CONTROLS,
    TriggerView,
    answer_on_triggers,
    automatic,
    numbered,
)

MAIN_CONTROLS = ("alpha", "trigger_score", *SIMULATION_CONTROLS, "weight_kind", "injection_weights")
CONTROLS = (*MAIN_CONTROLS, "pipeline_page", "far_unit")
NO_LABELS = "These triggers have no labels. Calibration needs a label column: signal or noise."
_MORE_CONTROLS = ("window_s", "split_seed", "why", "band", "challenge_seed", "buttons")


def pipelines_tab(
    name: str, title: str, view: TriggerView, controls: tuple[str, ...] = CONTROLS, **more: Any
) -> Tab:
    """Make a tab of the pipelines page."""
    return Tab(
        name,
        title,
        partial(_answer, view),
        PipelineStudy,
        (*controls, "data"),
        _MORE_CONTROLS,
        activity="Working on the triggers",
        **more,
    )


def _answer(view: TriggerView, request: Request) -> Answer:
    answer = answer_on_triggers(partial(_with_notes, view), request)
    if not (state := answer.controls):
        return answer
    study, names, pages = request.study(PipelineStudy), [], 1
    # If the files do not go together, the answer says so in place of its plots.
    with suppress(ValueError):
        names, pages = study.names, len(study.pages)
    unused = {"pipeline_page"} if pages < 2 else set()
    # On this page, the observing time is only needed for the purity at a real signal rate.
    if "signal_rate" in state.unused and not study.observing_time:
        unused.add("observing_time")
    options = dict.fromkeys(PAIR, numbered(names))
    return replace(answer, controls=replace(state, unused=state.unused | unused, options=options))


def _with_notes(view: TriggerView, study: PipelineStudy, request: Request) -> Answer:
    # Events are numbered anew for another table or matching window, so a selection ends there.
    selection = request.selection
    if selection.among is not study.events:
        selection = Selection(among=study.events)
    answer, notes = view(study, replace(request, selection=selection)), _left_out(study)
    unit, clicked = RATE_UNITS[request.settings["far_unit"]], selection.clicked
    return replace(
        answer,
        warnings=[*_warnings(study), *answer.warnings],
        remarks=[*answer.remarks, *notes],
        card=event_card(study, clicked[-1], unit) if clicked else "",
        selection=selection,
        controls=ControlState(hints=automatic(trigger_score=study.score_used)),
        source=" ".join(notes),
    )


def _warnings(study: PipelineStudy) -> list[str]:
    """Say where the page could not do what was asked."""
    found = ignored_settings([study.score_fault])
    if len(study.pages) > 1:
        found.append(
            f"Not all pipelines fit: this is page {study.page_used:,} of {len(study.pages):,}."
        )
    return found + study.table_warnings


def _left_out(study: PipelineStudy) -> list[str]:
    """Say what the table holds that the plots do not, or cannot match into events."""
    found = sentences(matching_notes(study.candidates) + study.shown.left_out_notes())
    if study.data.candidates is not None and study.data.has_calibration:
        found.append(
            "The plots show your candidates. Each is compared with its pipeline's calibration rows."
            if study.data.tests_candidates
            else "The plots show your labelled triggers. Your candidates are on “Catalogues”."
        )
    if study.shown.candidates is None and study.shown.has_calibration:
        found += sentences(split_notes(study.shown))
    files = [file for file in study.inputs.in_use if isinstance(file, Input)]
    for file in files:
        found += [f"{file.name}: {note}" if len(files) > 1 else note for note in file.notes]
    return [*found, *sentences(study.shown.notes)]


def why_no_pairs(study: PipelineStudy) -> str:
    """Say why no pair of pipelines shares an event; or return no text, if some pair does."""
    compared = ComparisonStudy(study)
    if len(study.names) < 2:
        return "This table has one pipeline, and a comparison needs two."
    if not compared.pairs:
        return "Choose two different pipelines, under “Compare” and “with”."
    if not compared.shared_event_count:
        return f"No two of these pipelines have triggers within {study.window_s:g} s of each other."
    return ""
