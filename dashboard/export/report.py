"""One view as one HTML file, in which alpha still moves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from cpcore.io.files import OutputKind
from cpcore.studies.settings import settings_of
from cpcore.studies.triggers import File
from dashboard.components.appearance import Appearance
from dashboard.components.chart_card import heading
from dashboard.components.markup import paragraphs
from dashboard.export.frames import Frame, FrameStore, control_of, scene
from dashboard.export.offline_page import offline_page
from dashboard.pages import PAGES
from dashboard.pages.triggers import TriggerPage
from dashboard.pages.workspace import Workspace
from dashboard.state.address import apply_link

_ALPHAS = np.arange(1, 100) / 100
HAND_OUT = OutputKind(
    "a hand-out",
    rb'(?s)<!doctype html>.*?<body class="report">\s*<main>.*?<p>Settings when it was saved: ',
)


def report(
    link: Mapping[str, str], files: list[File] | None = None, unused: Sequence[str] = ()
) -> bytes:
    """Write the view that a link's parameters open, on a user's own `files` if there are any.

    `unused` has a sentence on each file of theirs that is not among those.
    """
    workspace = opened_view(link, files)
    record, question = workspace.record(), workspace.view.question
    appearance = Appearance.of(settings_of(workspace.settings))
    return offline_page(
        "report.html",
        title=f"Conformal prediction: {question[0].lower()}{question[1:]}",
        room=workspace.settings,
        record=replace(record, source=" ".join([record.source, *unused])),
        data=view_frames(workspace, _ALPHAS.tolist(), [appearance]),
    )


def opened_view(link: Mapping[str, str], files: list[File] | None = None) -> Workspace:
    """Open a link's view, or raise a ValueError that says why it cannot be handed out."""
    workspace = Workspace(PAGES)
    choice = workspace.session.data
    if files:
        choice.use_upload(files)
    if notices := apply_link(workspace.settings, link):
        raise ValueError(" ".join(notices))
    if not workspace.page.linkable:
        raise ValueError("A hand-out is of a view of the detector, the pipelines or Tune.")
    if isinstance(workspace.page, TriggerPage):
        choice.require()
    answer = workspace.result().answer
    if not answer.plots:
        raise ValueError(f"There is nothing to plot. {Markup(answer.sentence).striptags()}")
    return workspace


def view_frames(
    workspace: Workspace, alphas: Iterable[float], appearances: Sequence[Appearance]
) -> dict[str, Any]:
    """Work out the open view at its own α, at round values, and at `alphas`, for report.js."""
    settings, store = workspace.settings, FrameStore(appearances)
    first = {"alpha": settings.alpha}
    slider = control_of(settings.param.alpha, [*alphas, settings.alpha])
    frames = [_frame(workspace, alpha, store) for alpha in slider.values]
    settings.param.update(first)
    if all(frame == frames[0] for frame in frames):
        return {"scenes": [scene([], first, frames[:1])], **store.packed()}
    return {"scenes": [scene([slider], first, frames)], **store.packed()}


def _frame(workspace: Workspace, alpha: float, store: FrameStore) -> Frame:
    workspace.settings.alpha = alpha
    result = workspace.result()
    answer = result.answer
    return store.frame(
        escape(answer.sentence) + paragraphs(answer.warnings, "warning"),
        {
            name: (heading(plot, result.simulated, bool(plot.subject)), plot)
            for name, plot in answer.plots.items()
        },
    )
