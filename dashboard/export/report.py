"""A hand-out: one view as a single HTML file, with a slider for alpha that works offline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from cpcore.io.files import OutputKind
from cpcore.settings import settings_of
from cpcore.studies import PipelineStudy
from cpcore.studies.files import TriggerFiles
from dashboard.components.appearance import Appearance
from dashboard.components.chart_card import heading
from dashboard.components.markup import paragraphs, without_buttons
from dashboard.export.frames import Frame, FrameStore, control_of, offline_page, scene
from dashboard.pages import TABS
from dashboard.pages.answer import Answer, Request
from dashboard.pages.learn.steps import LINKED_TABS
from dashboard.plots.plot import naming_the_paper
from dashboard.state.address import apply_link
from dashboard.state.data import Data, built_in_data
from dashboard.state.settings import UPLOAD, Settings

_ALPHAS = np.arange(1, 100) / 100
HAND_OUT = OutputKind(
    "a hand-out",
    rb'(?s)<!doctype html>.*?<body class="report">\s*<main>.*?<p>Settings when it was saved: ',
)


def request_for(link: Mapping[str, str], files: TriggerFiles | None = None) -> Request:
    """Return the request that a link describes, on a user's own `files` if there are any."""
    settings = Settings(list(TABS))
    if notices := apply_link(settings, link):
        raise ValueError(" ".join(notices))
    values = settings_of(settings)
    if files:
        return Request(values | {"data": UPLOAD}, Data.of(UPLOAD, files))
    on_triggers = TABS[settings.view].under(values).study is PipelineStudy
    return Request(values, built_in_data(settings.data) if on_triggers else Data())


def report(request: Request) -> bytes:
    """Return the hand-out of the request's view, or raise a ValueError if it has none."""
    if not (tab := LINKED_TABS.get(request.settings["view"])):
        raise ValueError(
            "This view cannot be saved as a hand-out. Choose one on the page "
            "“Cosmic-ray detector”, “Search pipelines” or “Catalogues”."
        )
    answer = tab.answer(request)
    if not answer.plots:
        raise ValueError(f"There is nothing to plot. {Markup(answer.sentence).striptags()}")
    return offline_page(
        "report.html",
        title=f"Conformal prediction: {tab.title[0].lower()}{tab.title[1:]}",
        room=request.settings,
        record=tab.record(request, answer),
        data=view_frames(request, _ALPHAS.tolist(), [Appearance.of(request.settings)]),
    )


def view_frames(
    request: Request, alphas: Iterable[float], appearances: Sequence[Appearance]
) -> dict[str, Any]:
    """Work out the request's view at its own α, at round values, and at `alphas`, for report.js."""
    settings, store = request.settings, FrameStore(appearances)
    first, tab = {"alpha": settings["alpha"]}, TABS[settings["view"]]
    slider = control_of(Settings.param.alpha, [*alphas, settings["alpha"]])
    requests = (replace(request, settings={**settings, "alpha": alpha}) for alpha in slider.values)
    frames = [_frame(tab.answer(moved), store) for moved in requests]
    if all(frame == frames[0] for frame in frames):
        return {"scenes": [scene([], first, frames[:1])], **store.packed()}
    return {"scenes": [scene([slider], first, frames)], **store.packed()}


def _frame(answer: Answer, store: FrameStore) -> Frame:
    plots = {name: plot.without_clicks() for name, plot in naming_the_paper(answer.plots).items()}
    return store.frame(
        without_buttons(answer.lead) + paragraphs(answer.warnings, "warning"),
        {
            n: (heading(plot, answer.simulated, bool(plot.subject)), plot)
            for n, plot in plots.items()
        },
    )
