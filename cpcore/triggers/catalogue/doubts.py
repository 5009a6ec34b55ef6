"""What a catalogue was made from, and the signs that its method's assumption fails."""

from itertools import islice

import numpy as np
from scipy import special

from cpcore.conformal.selection import RATE
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.calibration.checks import count_rows, pool_doubts, scarce_score
from cpcore.triggers.calibration.pools import usable_rows
from cpcore.triggers.calibration.unequal_cuts import stricter_cut
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.mean import MeanModel
from cpcore.triggers.catalogue.meta import MetaModel
from cpcore.triggers.catalogue.methods import CERTAIN, P_VALUES
from cpcore.triggers.catalogue.rate import faint_end
from cpcore.triggers.event_list import EventList
from cpcore.triggers.events import matching_doubts
from cpcore.triggers.far import P_ASTRO_THRESHOLD
from cpcore.triggers.finding import Finding
from cpcore.triggers.halves import split_notes
from cpcore.triggers.table import MOST_PIPELINES_LISTED, numbers

# Unrelated triggers coincide less often than this.
_ACCIDENTS = 0.01
_CHANCE = 0.01
_LIKE_SHARE = 0.85
_FEWEST_FOR_A_PATTERN = 10


class CatalogueChecks:
    """The findings about a catalogue that no purity changes, and methods for those that it does.

    `notes` say what it was made from, `doubts` put its promise in doubt, and the other `warnings`
    say what it leaves out.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, lists = catalogue, catalogue.lists
        data, known, candidates = lists.data, lists.known, lists.candidates
        if lists.halves:
            tested = catalogue.testing[known.of]
            known, candidates = known.keeping(~tested), known.keeping(tested)
        self._known, self._candidates = known, candidates
        self.notes = [*data.notes, *self._notes()]
        self.warnings = scarce_score(known.triggers, lists.score) if catalogue.conformal else []
        if lists.uncalibrated:
            self.warnings.append(Finding("without_noise", names=lists.uncalibrated))
        self.doubts = [*data.direction_doubts(lists.score), *data.doubts]
        self.doubts += self._candidate_doubts()
        self.doubts += (
            self._calibration_doubts() if catalogue.conformal else self._selection_doubts()
        )
        # A wrong time spoils only the expected noise, unless that picks the catalogue.
        (self.warnings if catalogue.basis == P_VALUES else self.doubts).extend(self._rate_doubts())

    def doubts_at(self, purity: float, method: str) -> list[Finding]:
        """List every reason to doubt the promise of `method` at `purity`."""
        catalogue, found = self._catalogue, list(self.doubts)
        if not (size := catalogue.size(purity, method)) or not catalogue.conformal:
            return found
        ranking, cut = catalogue.conformal, catalogue.loud[size - 1]
        if method == RATE:
            return found + self._below_background(size)
        if top := stricter_cut(ranking.p[:, NOISE]):
            found.append(Finding("candidates_cut", percent=100 * (1 - top)))
        if method == CERTAIN:
            count = len(catalogue.members)
            theirs, ours = np.mean(ranking.known >= cut), size / count
            if ours < _LIKE_SHARE * theirs and special.bdtr(size, count, theirs) < _CHANCE:
                found.append(Finding("rarer_signals", calibration=theirs, candidates=ours))
        return found

    def warnings_at(self, purity: float, method: str) -> list[Finding]:
        """List the doubts and all other warnings about the catalogue for `purity`."""
        return self.doubts_at(purity, method) + self.omissions_at(purity, method)

    def omissions_at(self, purity: float, method: str) -> list[Finding]:
        """List the warnings about the catalogue for `purity` that leave its promise standing."""
        catalogue, found = self._catalogue, list(self.warnings)
        if catalogue.model:
            score, known = catalogue.lists.score, self._known
            passed_over = catalogue.members[catalogue.size(purity, method) :]
            loudest = np.fmax.reduce(known.best(score)[known.labels == NOISE], initial=np.nan)
            if loud := int((catalogue.events.best(score)[passed_over] > loudest).sum()):
                found.append(Finding("loud_not_picked", count=loud))
        return found

    def _notes(self) -> list[Finding]:
        """Report the score, the split, the times and the rows that the catalogue rests on."""
        catalogue, lists = self._catalogue, self._catalogue.lists
        data, known = lists.data, self._known.triggers
        if catalogue.conformal:
            noise = catalogue.conformal.calibration.sizes[NOISE]
            notes = [Finding("score_and_noise", score=lists.score, noise=noise)]
        else:
            notes, known = [Finding("score", score=lists.score)], known[:0]
        fitted = isinstance(catalogue.model, MetaModel)
        if isinstance(catalogue.model, MeanModel):
            notes.append(Finding("mean_of_fars" if lists.score == "far" else "mean_of_ranks"))
        if lists.halves:
            notes.append(Finding("quarters" if fitted else "halves"))
        if lists.halves or fitted:
            notes += split_notes(data)
        # Half of a background has no observing time of its own.
        timed = lists.pipelines and not (lists.halves and lists.exposure.has_live_time)
        if timed and catalogue.expected is not None:
            times = lists.exposure.observing_times_s
            own = {name: times[name] for name in lists.pipelines if name in times}
            notes.append(
                Finding("observing_time", times_s=own, from_fars=catalogue.noise_from_fars)
            )
        if lists.without_candidates:
            notes.append(Finding("without_candidates", names=lists.without_candidates))
        fewest = min(map(len, data.events.rows.values()), default=0)
        if not catalogue.conformal and 0 < fewest < _FEWEST_FOR_A_PATTERN:
            notes.append(Finding("short_list"))
        notes += count_rows(self._candidates.triggers, known, lists.score)
        return notes + data.left_out_notes(of_calibration_too=bool(catalogue.conformal))

    def _candidate_doubts(self) -> list[Finding]:
        """Check the candidates' GPS times and weights."""
        catalogue, candidates = self._catalogue, self._candidates
        found = [
            Finding("about_candidates", finding=doubt)
            for doubt in matching_doubts(candidates.triggers)
        ]
        if candidates.weights_of(catalogue.members[catalogue.labels != SIGNAL]) is not None:
            found.append(Finding("weighted_candidates"))
        return found

    def _rate_doubts(self) -> list[Finding]:
        """Check that the faint candidates are not far more than the noise expected."""
        expected = self._catalogue.expected
        if expected is None or not (end := faint_end(np.sort(expected))).too_many:
            return []
        from_fars = self._catalogue.noise_from_fars
        cause = Finding("fars_too_small" if from_fars else "live_time_too_long")
        return [Finding("too_many_faint", seen=end.seen, expected=end.expected, finding=cause)]

    def _selection_doubts(self) -> list[Finding]:
        """Check that a list which goes by its FARs was not chosen by p_astro."""
        p_astro = self._candidates.largest(numbers(self._candidates.triggers, "p_astro"))
        p_astro = p_astro[~np.isnan(p_astro)]
        if len(p_astro) >= _FEWEST_FOR_A_PATTERN and p_astro.min() >= P_ASTRO_THRESHOLD:
            return [Finding("chosen_by_p_astro", least=P_ASTRO_THRESHOLD)]
        return []

    def _calibration_doubts(self) -> list[Finding]:
        """Check that each pipeline's noise, and their mixture, is like the candidates'."""
        catalogue, known, candidates = self._catalogue, self._known, self._candidates
        lists, found = catalogue.lists, []
        # The rate rule needs only the loud candidates. Separate noise makes it cautious, unless
        # the score rewards coincidence.
        needs_like_noise = catalogue.basis == P_VALUES
        fars = numbers(candidates.triggers, "far_hz")
        for name, rows in islice(candidates.rows.items(), MOST_PIPELINES_LISTED):
            pool = known.triggers.iloc[known.rows_of(name)]
            pool = pool[usable_rows(pool, lists.score)]
            doubts = pool_doubts(pool, lists.score, fars[rows] if needs_like_noise else fars[:0])
            found += [Finding("about_pipeline", name=name, finding=doubt) for doubt in doubts]
        if len(lists.pipelines) < 2:
            return found
        found += [
            Finding("about_calibration", finding=doubt) for doubt in matching_doubts(known.triggers)
        ]
        if (needs_like_noise or catalogue.model) and _noise_is_separate(catalogue, known):
            found.append(Finding("separate_noise", combined=bool(catalogue.model)))
        exposure = lists.data.exposure
        weighted = known.weights_of(known.labels == NOISE) is not None
        if (weighted or exposure.has_live_time) and not exposure.depths(lists.pipelines):
            found.append(Finding("unknown_depths"))
        return found

    def _below_background(self, size: int) -> list[Finding]:
        """Check that the `size` picked candidates are not fainter than all the background."""
        catalogue, ranking = self._catalogue, self._catalogue.ranking
        noise = ranking.known[ranking.labels == NOISE]
        below = int((catalogue.loud[:size] < noise.min(initial=np.inf)).sum())
        # Under one cut, about one in n + 1 of the noise lies below n background rows.
        if below <= 5 * (1 + len(catalogue.members) / (len(noise) + 1)):
            return []
        return [Finding("background_cut", count=below)]


def _noise_is_separate(catalogue: Catalogue, known: EventList) -> bool:
    """Tell whether faint candidates coincide far more often than the calibration's noise does."""
    members, noise = catalogue.members, known.labels == NOISE
    best = catalogue.events.best(catalogue.lists.score)[members]
    faint = catalogue.events.sizes[members[np.argsort(best)[: len(best) // 2]]] > 1
    shared = ((known.sizes[noise] > 1).sum() + 1) / max(noise.sum(), 1)
    return bool(shared < _ACCIDENTS and faint.sum() > 4 + 5 * shared * len(faint))
