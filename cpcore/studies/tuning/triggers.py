"""The study behind the Tune page, for a table of triggers."""

import param

from cpcore.conformal.drift import Timeline
from cpcore.conformal.tuning import ScoreRanking
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.stage import stage
from cpcore.studies.tuning.classes import ClassStudy
from cpcore.studies.tuning.rules import RuleStudy
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.comparison.pipelines import drift_timeline
from cpcore.triggers.comparison.scores import ScoreColumns
from cpcore.triggers.events import EventList


class TuneStudy(RuleStudy, ClassStudy, ObjectiveSettings):
    """A cut, a catalogue, its rivals, the best score, classes and drift, on one table."""

    noise_drift = param.Number(
        default=1.5, bounds=(0, 5), doc="How much the simulated noise's spread grows over the run."
    )
    half_life = param.Number(
        default=0.05, bounds=(0.001, 10), doc="Of a row's weight, as a share of the whole run."
    )

    @stage
    def score_columns(self) -> ScoreColumns:
        """The columns that could be the score."""
        return ScoreColumns(self.listed, self.roles)

    @stage
    def blend(self) -> dict[str, float]:
        """Each column's weight, fitted for `objective` at `alpha`; none if there is only one."""
        return self.score_columns.fit_blend(self.objective, self.alpha)

    @stage
    def contest(self) -> ScoreRanking:
        """The ranking of the score columns and their `blend`, by `objective`."""
        return self.score_columns.contest(self.blend, self.objective, self.alpha)

    @stage
    def _in_time(self) -> EventList:
        """The events for `timeline`: the `listed` ones, or a simulation whose noise drifts."""
        if not self.is_simulation:
            return self.listed
        rates = self.injection_rate, self.fault_size, self.noise_drift
        events = EventList.match(simulate_challenge(self.seed, *rates), self.window_s)
        return events.of_pipelines([self.pipeline]) if self.pipeline else events

    @stage
    def timeline(self) -> Timeline:
        """The coverage through time, when early events calibrate and later ones test."""
        return drift_timeline(self._in_time, self.labelled_score, self.half_life)
