"""What the Tune page's views share."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from dashboard.pages.answer import Answer, Request
from dashboard.pages.trigger_words import not_followed, pipeline_title, source_name
from dashboard.pages.view import View
from dashboard.plots.pipelines import short

DETECTOR = "Simulated detector"


class TuneView(View[TuneStudy | DetectorTuning]):
    """A view of triggers. One that has `detector_controls` can work on the toy detector too."""

    layout = "tiles two-wide"
    detector_controls: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        """Answer for triggers. `source` names their table, and the pipeline if one is chosen."""

    def of_detector(self, study: DetectorTuning) -> Answer:
        """Answer for the detector."""
        raise NotImplementedError

    def answer(self, study: TuneStudy | DetectorTuning, request: Request) -> Answer:
        if isinstance(study, DetectorTuning):
            return self.of_detector(study)
        source = source_name(study, request.data)
        if len(study.pipelines) > 1 and study.pipeline and "only" in self.controls:
            source += f", {short(pipeline_title(study.pipeline))}"
        return self.of_triggers(study, source)


class LabelledView(TuneView):
    """A view that needs the truth, and so works on the halves of the labelled table."""

    def answer(self, study: TuneStudy | DetectorTuning, request: Request) -> Answer:
        found = super().answer(study, request)
        if isinstance(study, DetectorTuning):
            return found
        faults = [study.labelled_fault] if "trigger_score" in self.controls else []
        warnings = [*not_followed(faults), *study.labelled_doubts, *found.warnings]
        remarks = [*found.remarks, *study.left_out]
        if study.candidate_files and study.labelled_files:
            remarks.append("This is of your labelled triggers. The candidates play no part in it.")
        return replace(found, warnings=list(dict.fromkeys(warnings)), remarks=remarks)
