"""What a catalogue was made from, and the signs that its method's assumption fails."""

from itertools import islice

import numpy as np
from scipy import special

from cpcore.conformal.selection import RATE
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.quoting import some
from cpcore.triggers.calibration.findings import count_rows, pool_doubts, scarce_score
from cpcore.triggers.calibration.pools import usable_rows
from cpcore.triggers.calibration.unequal_cuts import stricter_cut
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.methods import CERTAIN, P_VALUES
from cpcore.triggers.catalogue.rate import faint_end
from cpcore.triggers.event_list import EventList
from cpcore.triggers.events import matching_doubts
from cpcore.triggers.exposure import describe_times
from cpcore.triggers.far import P_ASTRO_THRESHOLD
from cpcore.triggers.table import MOST_PIPELINES_LISTED, numbers

# Unrelated triggers coincide less often than this.
_ACCIDENTS = 0.01
_CHANCE = 0.01
_LIKE_SHARE = 0.85
_FEWEST_FOR_A_PATTERN = 10


class Findings:
    """The part of a catalogue's notes and warnings that no purity changes.

    `doubts` put its promise in doubt. The other `warnings` say what it lacks.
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
            self.warnings.append(
                f"Left out, for want of noise rows: the candidates of {some(lists.uncalibrated)}."
            )
        self.doubts = [*data.direction_doubts(lists.score), *data.doubts]
        self.doubts += self._candidate_doubts()
        self.doubts += (
            self._calibration_doubts() if catalogue.conformal else self._selection_doubts()
        )
        # A wrong time spoils only the expected noise, unless that picks the catalogue.
        (self.warnings if catalogue.basis == P_VALUES else self.doubts).extend(self._rate_doubts())

    def doubts_at(self, purity: float, method: str) -> list[str]:
        """List every reason to doubt the promise, at this purity."""
        catalogue, found = self._catalogue, list(self.doubts)
        if not (size := catalogue.size(purity, method)) or not catalogue.conformal:
            return found
        ranking, cut = catalogue.conformal, catalogue.loud[size - 1]
        if method == RATE:
            return found + self._below_background(size)
        if top := stricter_cut(ranking.p[:, NOISE]):
            found.append(
                f"Every candidate is louder than {100 * (1 - top):.4g}% of the calibration's "
                "noise. If they passed a stricter cut than it did, the catalogue is less pure than "
                "asked: give all the candidates, cut the calibration in the same way, or use the "
                "rate rule."
            )
        if method == CERTAIN:
            count = len(catalogue.members)
            theirs, ours = np.mean(ranking.known >= cut), size / count
            if ours < _LIKE_SHARE * theirs and special.bdtr(size, count, theirs) < _CHANCE:
                found.append(
                    f"{theirs:.1%} of the calibration is above the cut, and only {ours:.1%} of the "
                    "candidates. Signals seem to be rarer among them, so this bound does not hold. "
                    "Benjamini-Hochberg's promise would."
                )
        return found

    def warnings_at(self, purity: float, method: str) -> list[str]:
        """List the doubts and all other warnings, at this purity."""
        return self.doubts_at(purity, method) + self.omissions_at(purity, method)

    def omissions_at(self, purity: float, method: str) -> list[str]:
        """List the warnings that leave the promise standing, at this purity."""
        catalogue, found = self._catalogue, list(self.warnings)
        if catalogue.model:
            score, known = catalogue.lists.score, self._known
            passed_over = catalogue.members[catalogue.size(purity, method) :]
            loudest = np.fmax.reduce(known.best(score)[known.labels == NOISE], initial=np.nan)
            if loud := int((catalogue.events.best(score)[passed_over] > loudest).sum()):
                found.append(
                    f"Events louder than all the calibration's noise but not picked: {loud:,}. "
                    "The meta-pipeline doubts what few pipelines saw, so look at them yourself."
                )
        return found

    def _notes(self) -> list[str]:
        catalogue, lists = self._catalogue, self._catalogue.lists
        data, known = lists.data, self._known.triggers
        notes = [f"Score: {lists.score}."]
        if catalogue.conformal:
            noise = catalogue.conformal.calibration.sizes[NOISE]
            notes[0] += f" Calibrated on {noise:,} noise events."
        else:
            known = known[:0]
        if lists.halves:
            fitting = "A quarter fit, a quarter" if catalogue.model else "Half of them"
            notes.append(
                f"The events are all of one labelled table. {fitting} calibrate, and the labelled "
                "ones among the rest are the candidates."
            )
        # Half of a background has no observing time of its own.
        timed = lists.pipelines and not (lists.halves and lists.exposure.has_live_time)
        if timed and catalogue.expected is not None:
            times = lists.exposure.observing_times_s
            own = {name: times[name] for name in lists.pipelines if name in times}
            source = "their FARs" if catalogue.noise_from_fars else "the calibration's noise"
            notes.append(
                f"The candidates' observing time: {describe_times(own)}. The expected noise "
                f"follows from that and {source}."
            )
        if lists.without_candidates:
            notes.append(
                "Pipelines without a candidate, whose noise counts: "
                f"{some(lists.without_candidates)}."
            )
        fewest = min(map(len, data.events.rows.values()), default=0)
        if not catalogue.conformal and 0 < fewest < _FEWEST_FOR_A_PATTERN:
            notes.append(
                "In so short a list, a pipeline may have found nothing. Its noise counts only if "
                "the observing time names it, as in “142d; B=142d”."
            )
        notes += count_rows(self._candidates.triggers, known, lists.score)
        return notes + data.early_warning_notes(of_calibration_too=bool(catalogue.conformal))

    def _candidate_doubts(self) -> list[str]:
        catalogue, candidates = self._catalogue, self._candidates
        found = [f"Candidates: {doubt}" for doubt in matching_doubts(candidates.triggers)]
        if candidates.weights_of(catalogue.members[catalogue.labels != SIGNAL]) is not None:
            found.append(
                "The candidates have weights, of their own or from backgrounds of unequal depth, "
                "but each is picked as one. The catalogue may be less pure than asked."
            )
        return found

    def _rate_doubts(self) -> list[str]:
        expected = self._catalogue.expected
        if expected is None or not (end := faint_end(np.sort(expected))).too_many:
            return []
        cause = "The FARs or the observing time are too small"
        if not self._catalogue.noise_from_fars:
            cause = "The observing time is too short, or the live time too long"
        return [
            f"The faint candidates are too many: {end.seen:,} in a range where {end.expected:,.3g} "
            f"are expected from noise, and more so the fainter. {cause}; check the units of both."
        ]

    def _selection_doubts(self) -> list[str]:
        found = []
        p_astro = self._candidates.largest(numbers(self._candidates.triggers, "p_astro"))
        p_astro = p_astro[~np.isnan(p_astro)]
        if len(p_astro) >= _FEWEST_FOR_A_PATTERN and p_astro.min() >= P_ASTRO_THRESHOLD:
            found.append(
                f"Every candidate has a p_astro of at least {P_ASTRO_THRESHOLD}. A list that was "
                "chosen by p_astro does not hold all that is loud in FAR, as the rate rule needs."
            )
        return found

    def _calibration_doubts(self) -> list[str]:
        catalogue, known, candidates = self._catalogue, self._known, self._candidates
        lists, found = catalogue.lists, []
        # The rate rule needs only the loud candidates, and separate noise makes it cautious.
        needs_like_noise = catalogue.basis == P_VALUES
        fars = numbers(candidates.triggers, "far_hz")
        for name, rows in islice(candidates.rows.items(), MOST_PIPELINES_LISTED):
            pool = known.triggers.iloc[known.rows_of(name)]
            pool = pool[usable_rows(pool, lists.score)]
            doubts = pool_doubts(pool, lists.score, fars[rows] if needs_like_noise else fars[:0])
            found += [f"Pipeline “{name}”: {doubt}" for doubt in doubts]
        if len(lists.pipelines) < 2:
            return found
        found += [f"Calibration: {doubt}" for doubt in matching_doubts(known.triggers)]
        if needs_like_noise and _noise_is_separate(catalogue, known):
            found.append(
                "Hardly any of the calibration's noise is seen by two pipelines, but many faint "
                "candidates are. If it is from separate time slides, the catalogue is less pure "
                "than asked: use one pipeline's own list, or the rate rule."
            )
        exposure = lists.data.exposure
        weighted = known.weights_of(known.labels == NOISE) is not None
        if (weighted or exposure.has_live_time) and not exposure.depths(lists.pipelines):
            found.append(
                "The pipelines' noise rows have weights or live times, but not each one's depth is "
                "known, so they may not mix as the candidates' noise does. Give each background "
                "its live time, or use one pipeline's own list."
            )
        return found

    def _below_background(self, size: int) -> list[str]:
        catalogue, ranking = self._catalogue, self._catalogue.ranking
        noise = ranking.known[ranking.labels == NOISE]
        below = int((catalogue.loud[:size] < noise.min(initial=np.inf)).sum())
        # Under one cut, about one in n + 1 of the noise lies below n background rows.
        if below <= 5 * (1 + len(catalogue.members) / (len(noise) + 1)):
            return []
        return [
            f"Picked candidates that are fainter than all of the background: {below:,}. It seems "
            "to have passed a stricter cut than they did, so it cannot count their noise: cut the "
            "candidates in the same way."
        ]


def _noise_is_separate(catalogue: Catalogue, known: EventList) -> bool:
    """Tell whether faint candidates coincide far more often than the calibration's noise does."""
    members, noise = catalogue.members, known.labels == NOISE
    best = catalogue.events.best(catalogue.lists.score)[members]
    faint = catalogue.events.sizes[members[np.argsort(best)[: len(best) // 2]]] > 1
    shared = ((known.sizes[noise] > 1).sum() + 1) / max(noise.sum(), 1)
    return bool(shared < _ACCIDENTS and faint.sum() > 4 + 5 * shared * len(faint))
