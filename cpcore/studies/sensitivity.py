"""What the cut costs in sensitivity, and which pipeline finds more at equal noise."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cpcore.messages import Finding
from cpcore.messages.sensitivity import (
    LISTED,
    CostOfMove,
    InjectionsLackScore,
    NoEqualFar,
    SearchComparison,
)
from cpcore.quoting import counted, some
from cpcore.settings import pin_holding
from cpcore.studies.catalogue import CutStudy, cut_settings
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.pools import parse_edges
from cpcore.triggers.calibration.score_choice import refuse_classes_alone
from cpcore.triggers.catalogue.cut import THRESHOLD_COLUMNS, Cut, CutResult
from cpcore.triggers.catalogue.summary import amount, conditions
from cpcore.triggers.comparison.sensitivity import (
    Search,
    SearchAtCut,
    Signals,
    compare_searches,
    ratio_of,
    thresholds_for,
)
from cpcore.triggers.noise import BY_RATE, by_fars
from cpcore.units import PER_YEAR, durations_of

# Without a choice, so many pipelines are compared with each other.
_MOST_COMPARED = 4


class SensitivityStudy(Substudy[TriggerStudy]):
    """Makes the study's cut on the injections."""

    @stage
    def signals(self) -> Signals:
        """The labelled signals. Data that cannot tell a sensitivity are refused."""
        data = self.study.data
        refuse_classes_alone(data.reference.table)
        # Beside candidates, the run's time is theirs, and the injections may have another.
        given = self.study.whole_run_s if data.candidates is None else {}
        return Signals(data, durations_of(given, data.reference_events.rows))

    def _at(self, outcome: CutResult) -> SearchAtCut:
        """Make a cut on the injections."""
        signals, score, chosen = self.signals, outcome.table.score, outcome.table.lists.chosen
        names = [name for name in signals.pipelines if not chosen or name in chosen]
        if not names:
            raise ValueError(f"There are no injections for {some(chosen)}.")
        for kind in (score, *(cut.kind for cut in outcome.also)):
            if outcome.table.model or not signals.has_score(kind, names):
                raise ValueError(str(InjectionsLackScore(kind)))
        return SearchAtCut(signals.search(tuple(names), score, outcome.also), outcome.level)

    @stage
    def outcome(self) -> CutResult:
        """What the cut keeps of the candidates or, without any, of the labelled events."""
        # Data without injections are refused for that, and not for what else they lack.
        _ = self.signals
        return CutStudy(self.study).outcome

    @stage
    def each(self) -> dict[str, Search]:
        """Each pipeline's own search, on the cut's score."""
        whole, also = self._at(self.outcome).search, self.outcome.also
        return {name: self.signals.search((name,), whole.score, also) for name in whole.pipelines}

    @stage
    def now(self) -> SearchAtCut:
        """The cut on all pipelines together or, if their signals cannot be matched, the first."""
        return self._joined(self.outcome)

    def _joined(self, outcome: CutResult) -> SearchAtCut:
        whole, signals = self._at(outcome), self.signals
        if signals.can_pair:
            return whole
        first = signals.search(whole.search.pipelines[:1], whole.search.score, outcome.also)
        return SearchAtCut(first, whole.level)

    @stage
    def _pin(self) -> SearchAtCut | list[str]:
        cut = CutStudy(self.study)
        pinned, faults = cut.pinned, cut.pin_faults
        # Read here, as a stage must not catch another's error.
        _ = self.signals
        try:
            return self._joined(pinned) if pinned else faults
        except ValueError as error:
            return [f"The pinned cut cannot be made. {error}"]

    @property
    def pinned(self) -> SearchAtCut | None:
        """The pinned cut on the injections, if there is one."""
        return None if isinstance(self._pin, list) else self._pin

    @property
    def pin_faults(self) -> list[str]:
        """Why the pinned cut is not shown; empty if it is, or if there is none."""
        return self._pin if isinstance(self._pin, list) else []

    def cost(self, pin_title: str | None = None) -> CostOfMove | None:
        """Return what moving from the pinned cut to the present one gains or loses."""
        if not ((then := self.pinned) and (pinned := CutStudy(self.study).pinned)):
            return None
        change = ratio_of(self.now.search, self.now.level, then.search, then.level)
        noise = self._noise(pinned, then.search), self.noise
        return CostOfMove(pin_title or conditions(pinned), self.now.search.measure, change, noise)

    @stage
    def noise(self) -> float:
        """The noise events that the cut lets in; NaN if nothing tells."""
        return self._noise(self.outcome, self.now.search)

    def _noise(self, outcome: CutResult, search: Search) -> float:
        """Count the noise as the cut does or, with injections alone, by its FAR and their time."""
        if not outcome.injected or outcome.table.lists.source == BY_RATE:
            return outcome.noise
        each = (self.signals.search((name,), search.score, ()) for name in search.pipelines)
        times_s = [own.time_s for own in each]
        if search.score != "far" or not all(times_s):
            return np.nan
        return float(by_fars(sum(filter(None, times_s))).at(np.array([outcome.level]))[0])

    @stage
    def basis(self) -> list[Finding]:
        """How the injections are weighted, and their time."""
        return self.now.search.basis()

    @stage
    def warnings(self) -> list[Finding]:
        """Reasons why the sensitivity may mislead."""
        return self.now.search.warnings(self.now.level)

    @stage
    def planning(self) -> list[Finding]:
        """How many injections the `wanted_error` needs."""
        return self.now.search.injections_needed(self.now.level, self.study.wanted_error)

    # The `SENSITIVITY_TABLES`

    @stage
    def pipelines(self) -> pd.DataFrame:
        """A row for each pipeline, with what it finds at the cut."""
        return _by_pipeline({n: s.table(np.array([self.now.level])) for n, s in self.each.items()})

    @stage
    def curve(self) -> pd.DataFrame:
        """The columns of `pipelines`, for each pipeline at round thresholds."""
        search = self._at(self.outcome).search
        cuts = thresholds_for(search)
        levels = np.array([cut.level for cut in cuts])
        values = pd.DataFrame({THRESHOLD_COLUMNS[search.score]: [cut.value for cut in cuts]})
        return _by_pipeline(
            {name: values.join(own.table(levels)) for name, own in self.each.items()}
        )

    @stage
    def found(self) -> pd.DataFrame:
        """The injections that the cut finds, with their parameters and weights."""
        return self.signals.found_table(self.now.search, self.now.level)

    @stage
    def _edges(self) -> dict[str, tuple[float, ...]]:
        edges = parse_edges(self.study.distance_bins)
        if len(edges) == 1:
            raise ValueError("Bins of distance need two edges or more, such as 40, 80, 120.")
        return {"distance": edges, "mass": ()}

    def binned(self, cut: SearchAtCut) -> dict[str, tuple[str, pd.DataFrame]]:
        """Return, for "distance" and "mass", its name and a `cut`'s efficiency in its bins."""
        bins = {p: self.signals.bins(cut.search, p, self._edges[p]) for p in cut.search.parameters}
        return {parameter: (own.name, own.at(cut.level)) for parameter, own in bins.items()}

    @stage
    def efficiency(self) -> pd.DataFrame:
        """Each pipeline's efficiency at the cut, in bins of distance and of mass."""
        tables = {}
        for pipeline, search in self.each.items():
            if not (binned := dict(self.binned(SearchAtCut(search, self.now.level)).values())):
                raise ValueError("The injections made are not listed with a distance or a mass.")
            named = {name.lower().replace(" ", "_"): table for name, table in binned.items()}
            tables[pipeline] = _by_pipeline(named, "parameter")
        return _by_pipeline(tables)

    # Two searches

    @stage
    def _pairs(self) -> list[tuple[str, str]]:
        """The pairs that `pair_first` and `pair_second` choose; by default, those of a few."""
        names, every = list(self.each), self.study.inputs.pipelines
        first, second = (
            [name for name in every[place - 1 : place] if name in self.signals.pipelines]
            for place in (self.study.pair_first, self.study.pair_second)
        )
        if first or second:
            few = names[:_MOST_COMPARED]
            return [(a, b) for a in first or few for b in second or few if a != b]
        return list(combinations(names[:_MOST_COMPARED], 2))

    @stage
    def _at_equal_noise(self) -> dict[str, SearchAtCut] | None:
        study, names = self.study, sorted({name for pair in self._pairs for name in pair})
        far = Cut("far", study.far_cut_per_yr)
        if not names:
            return None
        return self.signals.at_equal_noise(names, far, self.now.search.score, study.false_events)

    @property
    def by_false_events(self) -> bool:
        """Whether pipelines are compared at an equal count of false events, for want of FARs."""
        return any(cut.search.score != "far" for cut in (self._at_equal_noise or {}).values())

    def comparisons(self, far_unit: str = PER_YEAR) -> list[SearchComparison]:
        """Compare each pair of pipelines at equal noise; none if the data allow no comparison."""
        if not (cuts := self._at_equal_noise):
            return []
        where = f"At a FAR of {amount('far', self.study.far_cut_per_yr, far_unit)}"
        if self.by_false_events:
            where = f"With fewer than {counted(self.study.false_events, 'false event')} each"
        return [compare_searches(cuts[a], cuts[b], where) for a, b in self._pairs]

    @property
    def why_no_comparison(self) -> list[Finding]:
        """Why there are pairs of pipelines, and no `comparisons`."""
        return [NoEqualFar()] if self._pairs and not self._at_equal_noise else []

    def _require_pairs(self) -> dict[str, SearchAtCut]:
        if not (cuts := self._at_equal_noise):
            raise ValueError(
                str(NoEqualFar())
                if self._pairs
                else "A comparison needs two pipelines. To compare two configurations, name each "
                "file's: --for FILE --pipeline NAME, or “Pipeline” on its card."
            )
        return cuts

    @stage
    def pairs(self) -> pd.DataFrame:
        """A row for each of the `comparisons`."""
        self._require_pairs()
        return pd.DataFrame(
            {
                **{"first": own.first, "second": own.second},
                **{"found_first": own.found[0], "found_second": own.found[1]},
                **{"only_first": own.change.only_first, "only_second": own.change.only_second},
                **{"ratio": own.change.ratio, "ratio_error": own.change.error},
                **{"ratio_low": own.change.low, "ratio_high": own.change.high},
                "sign_test_p": np.nan if own.p_value is None else own.p_value,
                "better": own.winner or "cannot tell",
            }
            for own in self.comparisons()
        )

    @stage
    def unshared(self) -> pd.DataFrame:
        """For each pair, the signals that only one of the two finds at equal noise."""
        cuts = self._require_pairs()
        tables = [self.signals.unshared_table(cuts[a], cuts[b]) for a, b in self._pairs]
        return pd.concat(tables, ignore_index=True)

    @stage
    def first_unshared(self) -> pd.DataFrame:
        """The rows of `unshared` for the first pair."""
        cuts = self._require_pairs()
        return self.signals.unshared_table(*(cuts[name] for name in self._pairs[0]))

    @property
    def of_known_events(self) -> bool:
        """Whether the signals are only those that a pipeline saw, and no missed one is known."""
        return self.now.search.population.kind == LISTED


def sensitivity_settings(
    at: Sequence[str], pin: str | None, score: str | None, called: Callable[[str], str]
) -> dict[str, Any]:
    """Return the settings for the cuts `at`, and a `pin`. Without cuts, `score` is the curve's."""
    settings = cut_settings(at, called("at")) if at else {"cut_on": score or AUTO}
    if not pin:
        return settings
    if not at:
        raise ValueError(f"{called('pin')} needs {called('at')}, for the cut to compare with it.")
    cut_settings([pin], called("pin"))
    return settings | {"pinned_cut": pin_holding(pin, {"also_cut": ""})}


def _by_pipeline(tables: dict[str, pd.DataFrame], column: str = "pipeline") -> pd.DataFrame:
    """Join `tables`, with each one's key in a first `column`."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)
