"""What the Tune page's views share."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from cpcore.quoting import refuse
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from dashboard.pages.answer import Answer, Request
from dashboard.pages.trigger_words import not_followed, pipeline_title, source_name
from dashboard.pages.view import View
from dashboard.plots.pipelines import short

DETECTOR = "Simulated detector"
# What decides a list besides its cut, and how its numbers are shown.
LIST_CONTROLS = (
    *("method", "only", "combine", "trigger_score"),
    *("observing_time", "signal_rate", "far_unit"),
)


class TuneView(View[TuneStudy | DetectorTuning]):
    """A view of triggers. One that has `detector_controls` can work on the toy detector too."""

    layout = "tiles two-wide"
    detector_controls: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        """Answer for triggers."""

    def of_detector(self, study: DetectorTuning) -> Answer:
        """Answer for the detector."""
        raise NotImplementedError

    def answer(self, study: TuneStudy | DetectorTuning, request: Request) -> Answer:
        if isinstance(study, DetectorTuning):
            return self.of_detector(study)
        return self.of_triggers(study, request)

    def source(self, study: TuneStudy, request: Request) -> str:
        """Name the table of triggers, and the pipeline if the view is of one among several."""
        source = source_name(study, request.data)
        if "only" in self.controls and len(study.pipelines) > 1 and study.pipeline:
            source += f", {short(pipeline_title(study.pipeline))}"
        return source


class LabelledView(TuneView):
    """A view that needs the truth, and so works on the halves of the labelled table."""

    def answer(self, study: TuneStudy | DetectorTuning, request: Request) -> Answer:
        if isinstance(study, DetectorTuning):
            return super().answer(study, request)
        refuse(study.labelled_doubts)
        found = super().answer(study, request)
        faults = [study.labelled_fault] if "trigger_score" in self.controls else []
        warnings = [*not_followed(faults), *found.warnings]
        remarks = [*found.remarks, *study.left_out]
        if study.candidate_files and study.labelled_files:
            remarks.append("This is of your labelled triggers. The candidates play no part in it.")
        return replace(found, warnings=warnings, remarks=remarks)
