"""The confidence that one trigger earns, from each pipeline."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from markupsafe import Markup

from cpcore.studies.stage import stage
from cpcore.triggers.comparison.confidences import Confidences
from cpcore.triggers.table import has_values
from dashboard.pages.pipelines import words
from dashboard.pages.view import View
from dashboard.plots.confidence import confidence_plots
from dashboard.plots.plot import Plot
from dashboard.text import counted, figure

if TYPE_CHECKING:
    from dashboard.pages.pipelines.page import PipelinesPage  # noqa: F401

_SENTENCE = Markup("<p><b>{source}</b>: {triggers}, held out of calibration. {finding}</p>")
_LANDMARKS = Markup(
    "At an inverse FAR of 1 year, not-noise confidence is <b>{not_noise}</b>. At 1,000 years, the "
    "conditional confidence in a signal is <b>{conditional}</b> (in the paper, from about 0.5)."
)


class EventsView(View["PipelinesPage"]):
    """The paper's Fig. 19."""

    name = "events"
    question = "How sure is one trigger?"
    slow_stages = ("confidences",)

    @property
    def _inputs(self) -> dict[str, Confidences]:
        return self.page.study.confidences

    @property
    def _clicked(self) -> int | None:
        return self.page.clicked

    @stage
    def _plots(self) -> dict[str, Plot]:
        study, by_name = self.page.study, self._inputs
        axis, clicked = study.confidence_axis, [] if self._clicked is None else [self._clicked]
        plots = confidence_plots(by_name, axis, axis == study.score_used, clicked)
        ranked = [part for part in by_name.values() if len(part.triggers)]
        empty = ""
        if not ranked:
            labelled = has_values(study.candidates["label"])
            empty = (
                "No pipeline here has triggers to both calibrate and test."
                if labelled
                else words.NO_LABELS
            )
        cuts = [part.far_cut_per_yr for part in ranked if not math.isnan(part.far_cut_per_yr)]
        ceilings = [part.not_noise_ceiling for part in ranked]
        captions = {
            "not_noise": f"Unlike p_astro, it depends on the FAR cut: {_range(cuts)} a year."
            if cuts
            else "",
            "close": f"The ceiling is n / (n + 1) for n noise rows: {_range(ceilings)}."
            if ranked
            else "",
        }
        return {
            name: replace(
                plot,
                figure=19,
                empty=empty or plot.empty,
                caption=f"{captions.get(name, '')} {plot.caption}".strip(),
            )
            for name, plot in plots.items()
        }

    def plots(self) -> dict[str, Plot]:
        return self._plots

    def sentence(self) -> Markup:
        parts = self._inputs.values()
        marks = [part.landmarks for part in parts if len(part.landmarks)]
        finding = ""
        if marks:
            finding = _LANDMARKS.format(
                not_noise=_range(mark["not_noise_confidence"].iloc[0] for mark in marks),
                conditional=_range(mark["p_signal"].iloc[1] for mark in marks),
            )
        elif any(len(part.triggers) and not part.pool_sizes.all() for part in parts):
            finding = (
                "One label has no calibration rows, so its p-value is always 1 and says nothing."
            )
        count = counted(sum(len(part.triggers) for part in parts), "trigger")
        return _SENTENCE.format(source=self.page.source_name, triggers=count, finding=finding)

    def remarks(self) -> list[str]:
        cut = " The axis stops at 10⁴ years." * (self.page.study.confidence_axis == "far")
        return [f"Click a curve to see why that trigger gets its set.{cut}"]


def _range(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(figure, (ordered[0], ordered[-1]))))
