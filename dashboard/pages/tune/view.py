"""What the Tune page's views share."""

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from markupsafe import Markup

from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from dashboard.mirror import Snapshot
from dashboard.pages.answer import Answer, AnswerView
from dashboard.pages.trigger_words import not_followed, pipeline_title
from dashboard.plots.pipelines import short

if TYPE_CHECKING:
    from dashboard.pages.tune.page import TunePage  # noqa: F401

DETECTOR = "Simulated detector"


class TuneView(AnswerView["TunePage", TuneStudy | DetectorTuning]):
    """One with `detector_controls` can work on the toy detector too."""

    detector_controls: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        """`source` names the table and the list."""

    def of_detector(self, study: DetectorTuning) -> Answer:
        """The same for the detector."""
        raise NotImplementedError

    def inputs(self) -> tuple[Snapshot[TuneStudy | DetectorTuning], object]:
        page = self.page
        if self.detector_controls and page.display.subject == "detector":
            return page.detector_mirror.snapshot(), DETECTOR
        self._source = page.source_name
        return page.mirror.snapshot(), (self._source, id(page.study.triggers), id(page.study.files))

    def answer(self, study: TuneStudy | DetectorTuning) -> Answer:
        if isinstance(study, DetectorTuning):
            return self.of_detector(study)
        source = self._source
        if len(study.pipelines) > 1 and study.pipeline and "only" in self.controls:
            source += f", {short(pipeline_title(study.pipeline))}"
        return self.of_triggers(study, source)


class LabelledView(TuneView):
    """A view that needs the truth, and so works on the halves of the labelled table."""

    def answer(self, study: TuneStudy | DetectorTuning) -> Answer:
        found = super().answer(study)
        if isinstance(study, DetectorTuning):
            return found
        faults = [study.labelled_fault] if "score" in self.controls else []
        warnings = [*not_followed(faults), *study.labelled_doubts, *found.warnings]
        remarks = [*found.remarks, *study.left_out]
        if study.candidate_files and study.labelled_files:
            remarks.append("This is of your labelled triggers. The candidates play no part in it.")
        return replace(found, warnings=list(dict.fromkeys(warnings)), remarks=remarks)


def sentence(source: str, text: str, *values: object) -> Markup:
    """`text` is markup, with a place for each of `values`."""
    return Markup("<p><b>{}</b>: {}</p>").format(source, Markup(text).format(*values))


def noun(study: TuneStudy) -> str:
    """What a row of the list is."""
    return "event" if len(study.listed.rows) > 1 else "trigger"
