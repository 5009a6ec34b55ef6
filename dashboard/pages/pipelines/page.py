"""A search of real strain; and the pipelines of the challenge, a public list or a user's table."""

import pandas as pd

from cpcore.studies import PipelineStudy
from cpcore.studies.chirp import ChirpStudy
from cpcore.triggers.events import find_event
from dashboard.pages.answer import Request
from dashboard.pages.pipelines.chirp import CHIRP, find_second
from dashboard.pages.pipelines.differences import DIFFERENCES
from dashboard.pages.pipelines.disagree import DISAGREE
from dashboard.pages.pipelines.events import EVENTS
from dashboard.pages.pipelines.purity import PURITY
from dashboard.pages.pipelines.reliability import RELIABILITY
from dashboard.pages.triggers import PAIR, TriggerPage


class PipelinesPage(TriggerPage):
    """All views but the first share a table and its split."""

    title = "Search pipelines"
    tabs = (CHIRP, PURITY, RELIABILITY, DISAGREE, EVENTS, DIFFERENCES)
    side_notes = "remarks"
    find_hint = "an event's name or GPS time"

    def settings_to_reset(self) -> set[str]:
        # The split is chosen on the catalogues page, but holds here too.
        return super().settings_to_reset() | {*PAIR, "split"}

    def find(self, request: Request, text: str) -> int:
        if request.settings["view"] == CHIRP.name:
            return find_second(request.study(ChirpStudy), text)
        study = request.study(PipelineStudy)
        return find_event(study.candidates, study.events, pd.Series(study.event_names), text)
