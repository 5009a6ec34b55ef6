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
from dashboard.pages.trigger_words import not_followed, pipeline_title, source_name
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
    ways_on: Callable[[PipelineStudy], str] | None = None,
    **more: Any,
) -> Tab:
    """Make a tab of the catalogues page. `ways_on` is as in `answer_on_triggers`."""

    def answer(request: Request) -> Answer:
        found = answer_on_triggers(view, request, ways_on)
        if not (state := found.controls):
            return found
        rate = f"default {SIMULATED_RATE:g}" if request.data.files is None else "none"
        return replace(found, controls=replace(state, hints={**state.hints, "signal_rate": rate}))

    controls = (*controls, "weight_kind", "data")
    return Tab(name, title, answer, PipelineStudy, controls, _MORE_CONTROLS, layout, **more)


def with_detector(tab: Tab, view: Callable[[DetectorStudy], Answer], *controls: str) -> Tab:
    """Let a tab work on the toy detector too, with this `view` and these `controls`."""

    def answer(request: Request) -> Answer:
        source = "Simulated minutes of a toy detector."
        found = view(request.study(DetectorStudy))
        return replace(found, controls=ControlState(), simulated=True, source=source)

    more = "lambda_r", "seed", "band", "buttons"
    own = replace(tab, view=answer, study=DetectorStudy, controls=("subject", *controls), more=more)
    return replace(tab, controls=("subject", *tab.controls), on_detector=own)


def needs_labels(view: TriggerView, *, ranks_by_score: bool = True) -> TriggerView:
    """Wrap a view that needs the truth, and so works on the halves of the labelled table."""
    return partial(_on_labelled, view, ranks_by_score)


def _on_labelled(
    view: TriggerView, ranks_by_score: bool, study: PipelineStudy, request: Request
) -> Answer:
    labelled = LabelledStudy(study)
    refuse(sentences(labelled.data.warnings))
    found = view(study, request)
    remarks = [*found.remarks, *labelled.left_out]
    if study.inputs.candidates and study.inputs.labelled:
        remarks.append("This is of your labelled triggers. The candidates play no part in it.")
    hints = {**automatic(trigger_score=labelled.score), **(found.controls or ControlState()).hints}
    faults = not_followed([labelled.score_fault] if ranks_by_score else [])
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
    return source
