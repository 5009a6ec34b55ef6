"""What the views of the pipelines page share."""

from typing import ClassVar

from dashboard.pages.pipelines.study import PlottedStudy
from dashboard.pages.triggers import SIMULATION_CONTROLS
from dashboard.pages.view import View

MAIN_CONTROLS = ("alpha", "trigger_score", *SIMULATION_CONTROLS, "weight_kind")


class PipelinesView(View[PlottedStudy]):
    """A view of up to four pipelines."""

    activity = "Working on the triggers"
    controls: ClassVar[tuple[str, ...]] = (*MAIN_CONTROLS, "pipeline_page", "far_unit")
