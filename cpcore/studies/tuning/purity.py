"""A catalogue of the test half, beside the other rules' and the other lists'."""

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Bools
from cpcore.conformal.splits import FIT, split_roles
from cpcore.evaluation.coverage import Evaluation
from cpcore.io.saved import calibration_bytes
from cpcore.studies.choices import META
from cpcore.studies.stage import stage
from cpcore.studies.tuning.lists import ListStudy, own_list, split_catalogue
from cpcore.triggers.catalogue.events import Catalogue
from cpcore.triggers.catalogue.meta import Fitted
from cpcore.triggers.catalogue.ranking import PURITIES
from cpcore.triggers.comparison import rules
from cpcore.triggers.labelling import INJECTION_WINDOW_S
from cpcore.triggers.reference import Reference

_MOST_SPLITS, _LEAST_SPLITS, _EVENTS_IN_ALL = 100, 5, 3_000_000


class PurityStudy(ListStudy):
    """Everything here is measured on test events, which neither fitted nor calibrated."""

    far_cut_per_yr = param.Number(
        default=2.0, bounds=(1e-9, 1e9), doc="The fixed FAR cut that is compared."
    )

    @stage
    def fitted(self) -> bool:
        """Whether the meta-pipeline scores the list."""
        return self.combine == META and self.lists_events

    @stage
    def catalogue(self) -> Catalogue:
        """For the split that `split_seed` picks."""
        return split_catalogue(self.listed, self.roles, self.score_used, self.fitted)

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity asked."""
        return self.catalogue.curve(self.method)

    @stage
    def _trials(self) -> list[rules.Trial]:
        count, events = self.event_count, self.listed
        splits = min(max(_EVENTS_IN_ALL // count, _LEAST_SPLITS), _MOST_SPLITS)
        seeds = range(self.split_seed, self.split_seed + splits)
        return [
            rules.Trial(
                split_catalogue(events, split_roles(count, seed), self.score_used, self.fitted)
            )
            for seed in seeds
        ]

    @stage
    def _fixed_cuts(self) -> dict[str, Bools]:
        return rules.fixed_cuts(self.listed, self.far_cut_per_yr)

    @stage
    def rule_outcomes(self) -> pd.DataFrame:
        """A row for each rule in each of many splits, of which the first is `catalogue`'s."""
        return rules.outcomes(self._trials, self._fixed_cuts, self.purity, self.method)

    @stage
    def rule_summary(self) -> pd.DataFrame:
        """A row a rule."""
        return rules.summarise(self.rule_outcomes)

    @stage
    def rule_curves(self) -> pd.DataFrame:
        """Mean real purity against the purity asked."""
        return rules.promise_curves(self._trials, PURITIES[::2], self.method)

    @stage
    def rivals(self) -> dict[str, Catalogue]:
        """The meta-pipeline as "meta", the loudest trigger as "best", then "own_0", "own_1"…."""
        events, roles, score = self.all_events, self.roles, self.score_used
        found = {
            "meta": split_catalogue(events, roles, score, True),
            "best": split_catalogue(events, roles, score, False),
        }
        for place, name in enumerate(self.names):
            found[f"own_{place}"] = split_catalogue(own_list(events, name), roles, score, False)
        return found

    @stage
    def rival_curves(self) -> pd.DataFrame:
        """A row for each real purity: the signals that each rival can find at it."""
        found = {k: rules.signals_at_purity(rival, PURITIES) for k, rival in self.rivals.items()}
        return pd.DataFrame({"purity": PURITIES, **found})

    @stage
    def rival_summary(self) -> pd.DataFrame:
        """By rival: its catalogue for `purity`, and the signals `at_equal` real purity."""
        asked = np.array([self.purity])
        rows = [
            rival.curve(self.method, asked).assign(at_equal=rules.signals_at_purity(rival, asked))
            for rival in self.rivals.values()
        ]
        return pd.concat(rows).set_axis(list(self.rivals))

    @stage
    def meta_evaluation(self) -> Evaluation:
        """The meta-pipeline's prediction sets."""
        meta = self.rivals["meta"]
        return Evaluation(meta.ranking.calibration, meta.ranking.p, meta.labels)

    def meta_file(self) -> bytes:
        """A saved calibration with the model. Its test events calibrate too, from then on."""
        model = self.rivals["meta"].model
        assert model
        reference = Reference(self.candidates, self._weight_kind, INJECTION_WINDOW_S)
        fitted = Fitted(model, self.roles[self.events] == FIT, self.window_s)
        return calibration_bytes(reference, self.score_used, self.alpha, None, fitted)

    @stage
    def meta_curves(self) -> pd.DataFrame:
        """Their coverage against alpha."""
        return self.meta_evaluation.curves(self.band)
