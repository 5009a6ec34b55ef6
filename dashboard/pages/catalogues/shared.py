"""What the views of the catalogues page share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from cpcore.messages import sentences
from cpcore.quoting import refuse
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.studies.labelled import LabelledStudy
from cpcore.studies.triggers import SIMULATED_RATE
from dashboard.components.side_bar import ControlState
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.trigger_words import ignored_settings, pipeline_title, source_name
from dashboard.pages.triggers import SIMULATION_CONTROLS, TriggerView, answer_on_triggers, automatic
from dashboard.plots.theme import short

DETECTOR = "Simulated detector"
# What decides a list besides its cut, and how its numbers are shown.
LIST_CONTROLS = (
    *("method", "only", "combine", "trigger_score"),
    *("observing_time", "signal_rate", "far_unit"),
)
_MORE_CONTROLS = (
    *(*SIMULATION_CONTROLS, "window_s", "split", "split_seed"),
    *("challenge_seed", "band", "buttons"),
)


def catalogues_tab(
    name: str,
    title: str,
    view: TriggerView,
    controls: tuple[str, ...],
    *,
    layout: str = "tiles two-wide",
    after_refusal: Callable[[PipelineStudy], str] | None = None,
    unused: Callable[[PipelineStudy], set[str]] = lambda study: set(),
    **more: Any,
) -> Tab:
    """Make a tab of the catalogues page.

    `after_refusal` is as in `answer_on_triggers`. `unused` names more controls to hide.
    """

    def answer(request: Request) -> Answer:
        found = answer_on_triggers(view, request, after_refusal)
        if not (state := found.controls):
            return found
        rate = f"default {SIMULATED_RATE:g}" if request.data.files is None else "none"
        hidden = state.unused | unused(request.study(PipelineStudy))
        hints = {**state.hints, "signal_rate": rate}
        return replace(found, controls=replace(state, unused=hidden, hints=hints))

    controls = (*controls, "weight_kind", "data")
    return Tab(name, title, answer, PipelineStudy, controls, _MORE_CONTROLS, layout, **more)


def with_detector(tab: Tab, view: Callable[[DetectorStudy], Answer], *controls: str) -> Tab:
    """Let a tab work on the toy detector too, with this `view` and these `controls`."""

    def answer(request: Request) -> Answer:
        source = "Simulated minutes of a toy detector."
        found = view(request.study(DetectorStudy))
        return replace(found, controls=ControlState(), simulated=True, source=source)

    more = "lambda_r", "seed", "band", "buttons"
    controls = "subject", *controls
    on_detector = replace(tab, view=answer, study=DetectorStudy, controls=controls, more=more)
    return replace(tab, controls=("subject", *tab.controls), on_detector=on_detector)


def needs_labels(view: TriggerView, *, ranks_by_score: bool = True) -> TriggerView:
    """Wrap a view that needs labels, and so works on the two halves of the labelled table."""
    return partial(_on_labelled, view, ranks_by_score)


def _on_labelled(
    view: TriggerView, ranks_by_score: bool, study: PipelineStudy, request: Request
) -> Answer:
    labelled = LabelledStudy(study)
    refuse(sentences(labelled.data.warnings))
    found = view(study, request)
    remarks = [*found.remarks, *labelled.left_out]
    if study.inputs.candidates and study.inputs.labelled:
        remarks.append("This view uses your labelled triggers only, and not the candidates.")
    hints = {**automatic(trigger_score=labelled.score), **(found.controls or ControlState()).hints}
    faults = ignored_settings([labelled.score_fault] if ranks_by_score else [])
    return replace(
        found,
        warnings=[*faults, *found.warnings],
        remarks=remarks,
        controls=ControlState(hints=hints),
    )


def list_name(study: PipelineStudy, request: Request) -> str:
    """Name the table of triggers, and the pipeline if the view is of one among several."""
    source = source_name(study, request.data)
    if len(study.inputs.pipelines) > 1 and study.pipeline:
        source += f", {short(pipeline_title(study.pipeline))}"
    elif request.settings["view"] in ("cut", "sensitivity") and study.chosen and not study.pipeline:
        source += f", {len(study.chosen):,} of {len(study.inputs.pipelines):,} pipelines"
    return source
