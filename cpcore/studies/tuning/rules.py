"""Rules for a catalogue side by side, and the meta-pipeline beside the other lists."""

import pandas as pd

from cpcore.conformal.arrays import Bools
from cpcore.conformal.coverage import Evaluation
from cpcore.conformal.selection import RATE
from cpcore.io.saved import calibration_bytes
from cpcore.messages import sentences
from cpcore.quoting import refuse
from cpcore.studies.stage import stage
from cpcore.studies.tuning.labelled import LabelledStudy
from cpcore.triggers.catalogue.event_scores import MetaFit
from cpcore.triggers.catalogue.thresholds import PURITIES, ThresholdTable, rank_split
from cpcore.triggers.comparison import rules


class RuleStudy(LabelledStudy):
    """A study that compares rules and lists on test events, which neither fit nor calibrate."""

    @stage
    def trials(self) -> list[rules.SplitResult]:
        """The rules' catalogues in many splits, the first of which `split_seed` picks."""
        asked = self.labelled_lists, self.split_seed, self.combine_used
        refuse(sentences(rank_split(*asked).refusals))
        return rules.many_splits(*asked)

    @stage
    def chosen_rule(self) -> str:
        """The rule of the `trials` that the method in use is: "rate", or "asked" for any other."""
        return RATE if self.labelled_lists.method == RATE else "asked"

    @stage
    def _fixed_cuts(self) -> dict[str, Bools]:
        return rules.fixed_cuts(self.labelled_lists.candidates, self.far_cut_per_yr)

    @stage
    def rule_outcomes(self) -> pd.DataFrame:
        """The size, signals and purity of each rule's catalogue in each split."""
        return rules.outcomes(self.trials, self._fixed_cuts, self.purity)

    @stage
    def rule_summary(self) -> pd.DataFrame:
        """The means and spread of `rule_outcomes`, with a row for each rule."""
        return rules.summarise(self.rule_outcomes)

    @stage
    def rule_skies(self) -> dict[str, float]:
        """Each rule's purity at `rate_used` in the first split; empty if it cannot be told."""
        trial, rate = self.trials[0], self.rate_used
        truth = trial.table.truth(rate)
        if not (rate and truth and truth.signals_per_day):
            return {}
        return trial.sky(self._fixed_cuts, self.purity, rate)

    @stage
    def rule_curves(self) -> pd.DataFrame:
        """Each rule's mean purity in the sample, against the purity asked."""
        return rules.promise_curves(self.trials, PURITIES[::2], self.chosen_rule)

    @stage
    def _rivals(self) -> tuple[dict[str, ThresholdTable], MetaFit | None]:
        asked = self.labelled, self.labelled_score, self.method, self.split_seed
        found, fitted = rules.event_score_catalogues(*asked)
        refuse(sentences(found["mean"].refusals))
        return found, fitted

    @stage
    def rivals(self) -> dict[str, ThresholdTable]:
        """The catalogues of the meta-pipeline, the mean, the loudest trigger and each pipeline.

        Their keys are "meta", "mean", "best", and "own_0", "own_1"… in order of name.
        """
        return self._rivals[0]

    @stage
    def combined(self) -> ThresholdTable:
        """The meta-pipeline's catalogue or, where none could be fitted, the mean's."""
        return self.rivals.get("meta", self.rivals["mean"])

    @stage
    def rival_curves(self) -> pd.DataFrame:
        """The signals that each rival can find at each purity of the sample."""
        return rules.event_score_curves(self.rivals)

    @stage
    def rival_summary(self) -> pd.DataFrame:
        """The size, signals and purity of each rival's catalogue at `purity`."""
        return rules.event_score_summary(self.rivals, self.purity, self.rate_used)

    @stage
    def rival_leads(self) -> pd.DataFrame:
        """The signals above each rival's first few false events, in the test half."""
        found = {
            name: rules.signals_above_false(own.events, own.members, own.loud)
            for name, own in self.rivals.items()
        }
        return pd.DataFrame(found, index=list(rules.FALSE_EVENTS)).T

    @stage
    def whole_leads(self) -> pd.DataFrame:
        """As `rival_leads` but among all labelled events, for the rivals that fit nothing."""
        return rules.signals_at_false_counts(self.labelled, self.labelled_score)

    @stage
    def meta_evaluation(self) -> Evaluation:
        """The evaluation of the `combined` score's prediction sets on the test events."""
        return rules.evaluate_sets(self.combined)

    @stage
    def meta_curves(self) -> pd.DataFrame:
        """The coverage of the `combined` score's prediction sets, against alpha."""
        return self.meta_evaluation.curves(self.band)

    def meta_file(self) -> bytes:
        """Return a saved calibration with the meta-pipeline, where test events calibrate too."""
        data, score = self.labelled, self.labelled_score
        return calibration_bytes(data, score, self.alpha, None, self._rivals[1])
