"""Rules for a catalogue side by side, and the meta-pipeline beside the other lists."""

import pandas as pd
import param

from cpcore.conformal.arrays import Bools
from cpcore.conformal.selection import BH, RATE
from cpcore.evaluation.coverage import Evaluation
from cpcore.io.saved import calibration_bytes
from cpcore.studies.stage import stage
from cpcore.studies.tuning.splits import SplitStudy
from cpcore.triggers.catalogue.catalogue import PURITIES, Catalogue
from cpcore.triggers.catalogue.doubts import CatalogueChecks
from cpcore.triggers.catalogue.meta import Fitted
from cpcore.triggers.catalogue.methods import NOISE_RATE, P_VALUES, basis_of
from cpcore.triggers.comparison import rivals, rules


class RuleStudy(SplitStudy):
    """A study that compares rules and lists on test events, which neither fit nor calibrate."""

    far_cut_per_yr = param.Number(
        default=2.0, bounds=(1e-9, 1e9), doc="The fixed FAR cut that is compared."
    )

    @stage
    def conformal_method(self) -> str:
        """The conformal method that is compared with the rate rule."""
        return BH if self.method in ("auto", RATE) else str(self.method)

    @stage
    def _trial_basis(self) -> str:
        by_far = self.labelled_score == "far" and not self.combines
        basis = basis_of(self.labelled, self.method, by_far)
        # The other rules need p-values, which leave the rate rule its reported FARs.
        return NOISE_RATE if basis == NOISE_RATE else P_VALUES

    @stage
    def trials(self) -> list[rules.Trial]:
        """The rules' catalogues in many splits, the first of which `split_seed` picks."""
        lists, basis = self.labelled_lists, self._trial_basis
        return rules.many_splits(lists, basis, self.split_seed, self.combine_used)

    @stage
    def trial_findings(self) -> CatalogueChecks:
        """The checks of the first split's catalogue."""
        return CatalogueChecks(self.trials[0].catalogue)

    @stage
    def _fixed_cuts(self) -> dict[str, Bools]:
        return rules.fixed_cuts(self.labelled_lists.candidates, self.far_cut_per_yr)

    @stage
    def rule_outcomes(self) -> pd.DataFrame:
        """The size, signals and purity of each rule's catalogue in each split."""
        return rules.outcomes(self.trials, self._fixed_cuts, self.purity, self.conformal_method)

    @stage
    def rule_summary(self) -> pd.DataFrame:
        """The means and spread of `rule_outcomes`, with a row for each rule."""
        return rules.summarise(self.rule_outcomes)

    @stage
    def rule_skies(self) -> dict[str, float]:
        """Each rule's purity at `signal_rate` in the first split; empty if it cannot be told."""
        trial, asked = self.trials[0], (self.purity, self.conformal_method)
        if not self.signal_rate or trial.catalogue.sky_lacks:
            return {}
        return trial.sky(self._fixed_cuts, *asked, self.signal_rate)

    @stage
    def rule_curves(self) -> pd.DataFrame:
        """Each rule's mean purity in the sample, against the purity asked."""
        return rules.promise_curves(self.trials, PURITIES[::2], self.conformal_method)

    @stage
    def _rivals(self) -> tuple[dict[str, Catalogue], Fitted | None]:
        score, basis = self.labelled_score, self.rival_basis
        return rivals.rival_catalogues(self.labelled, score, basis, self.split_seed)

    @stage
    def rivals(self) -> dict[str, Catalogue]:
        """The catalogues of the meta-pipeline, the mean, the loudest trigger and each pipeline.

        Their keys are "meta", "mean", "best", and "own_0", "own_1"… in order of name.
        """
        return self._rivals[0]

    @stage
    def combined(self) -> Catalogue:
        """The meta-pipeline's catalogue or, where none could be fitted, the mean's."""
        return self.rivals.get("meta", self.rivals["mean"])

    @stage
    def meta_findings(self) -> CatalogueChecks:
        """The checks of the `combined` catalogue."""
        return CatalogueChecks(self.combined)

    @stage
    def rival_curves(self) -> pd.DataFrame:
        """The signals that each rival can find at each purity of the sample."""
        return rivals.rival_curves(self.rivals)

    @stage
    def rival_summary(self) -> pd.DataFrame:
        """The size, signals and purity of each rival's catalogue at `purity`."""
        return rivals.rival_summary(self.rivals, self.purity, self.rival_method, self.signal_rate)

    @stage
    def rival_leads(self) -> pd.DataFrame:
        """The signals above each rival's first few false events, in the test half."""
        found = {
            name: rivals.signals_above_false(own.events, own.members, own.loud)
            for name, own in self.rivals.items()
        }
        return pd.DataFrame(found, index=list(rivals.FALSE_EVENTS)).T

    @stage
    def whole_leads(self) -> pd.DataFrame:
        """As `rival_leads` but among all labelled events, for the rivals that fit nothing."""
        return rivals.whole_leads(self.labelled, self.labelled_score)

    @stage
    def meta_evaluation(self) -> Evaluation:
        """The evaluation of the `combined` score's prediction sets on the test events."""
        return rivals.evaluate_sets(self.combined)

    @stage
    def meta_curves(self) -> pd.DataFrame:
        """The coverage of the `combined` score's prediction sets, against alpha."""
        return self.meta_evaluation.curves(self.band)

    def meta_file(self) -> bytes:
        """Return a saved calibration with the meta-pipeline, where test events calibrate too."""
        data, score = self.labelled, self.labelled_score
        return calibration_bytes(data, score, self.alpha, None, self._rivals[1])
