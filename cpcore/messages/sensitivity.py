"""Findings on what a cut costs in sensitivity, and on which of two searches finds more."""

import math
from collections.abc import Sequence

from cpcore.messages import SCORE_NAMES, Finding
from cpcore.messages.catalogue import noise_in_words
from cpcore.quoting import counted, shorten, some
from cpcore.units import in_words

# How injections are weighted: by shells of distance, by their file's weights, equally because they
# are uniform in volume, or equally for want of anything better. Listed signals are no injections.
BY_SHELLS, BY_WEIGHTS, UNIFORM, BY_COUNT, LISTED = "shells", "weights", "uniform", "count", "listed"
VOLUME_TIME, VOLUME = "Gpc³ yr", "Gpc³"
# Why two sensitivities have no ratio.
NOTHING_FOUND = "one of the two finds nothing"
TOO_SHALLOW = "the background is too shallow for so strict a cut"
OTHER_INJECTIONS = "they were tried on different injections"


def with_error(value: float, error: float, unit: str = "") -> str:
    """Write a value to the second digit of its error. Without a `unit`, it is a share.

    >>> with_error(0.014381, 0.000683, "Gpc³ yr"), with_error(0.3126, 0.0066)
    ('0.01438 ± 0.00068 Gpc³ yr', '31.26 ± 0.66%')
    """
    value, error, unit = (value, error, f" {unit}") if unit else (100 * value, 100 * error, "%")
    if not error > 0:
        return f"{value:.3g}{unit}"
    decimals = min(max(1 - math.floor(math.log10(error)), 0), 20)
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}{unit}"


def _two_digits(number: float) -> str:
    """Round a number that is needed up to two digits."""
    step = 10 ** max(math.floor(math.log10(max(number, 1))) - 1, 0)
    return f"{math.ceil(number / step) * step:,}"


# Why there is no sensitivity


class NoInjections(Finding):
    has_signals: bool

    def __str__(self) -> str:
        if not self.has_signals:
            return (
                "Sensitivity is measured with found injections, and these triggers have none. Give "
                "a file of them, or triggers and the list of injections made."
            )
        return (
            "Sensitivity needs the missed injections too. Give their list (--injections), or how "
            "many were made (--injected, or “Injections made” on the file's card)."
        )


class RunShareUnknown(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return (
            f"The injections span several observing runs, and {some(self.pipelines)} searched only "
            "some of them. The file does not tell that run's share of the injections made, so no "
            "efficiency can be given. Use the file of that run alone."
        )


class SameInjectionsTwice(Finding):
    count: int

    def __str__(self) -> str:
        return (
            f"Two files give one pipeline different results for the same "
            f"{counted(self.count, 'injection')}. Leave one out or, to compare them, name each "
            "file's pipeline: --for FILE --pipeline NAME, or “Pipeline” on its card."
        )


class InjectionsLackScore(Finding):
    score: str

    def __str__(self) -> str:
        return (
            f"The found injections have no {SCORE_NAMES[self.score]}, so this cut cannot be made "
            "on them. Cut on another score, or on each event's loudest trigger."
        )


# What the sensitivity rests on


class MassRange(Finding):
    name: str
    least: float
    most: float

    def __str__(self) -> str:
        ends = dict.fromkeys(f"{float(f'{mass:.2g}'):g}" for mass in (self.least, self.most))
        return f"a {self.name.lower()} of {' to '.join(ends)} solar masses"


class WeightedByShells(Finding):
    shells: int
    distance: str
    reach_mpc: float
    masses: MassRange | None

    def __str__(self) -> str:
        masses = f", with {self.masses}" if self.masses else ""
        return (
            f"The injections are weighted to be uniform in volume, in "
            f"{counted(self.shells, 'shell')} of {self.distance} out to "
            f"{float(f'{self.reach_mpc:.3g}'):,g} Mpc. The volume is Euclidean, and an average "
            f"over the masses as injected{masses}."
        )


class WeightedByFile(Finding):
    is_absolute: bool

    def __str__(self) -> str:
        text = "The injections have their file's weights, so this is for the population injected."
        if self.is_absolute:
            return text
        return f"{text} No file states the volume that it surveyed, so only a share can be given."


class UniformInVolume(Finding):
    def __str__(self) -> str:
        return (
            "The injections are uniform in volume, so the share that is found is the sensitive "
            "share of the volume-time."
        )


class OnlyCounted(Finding):
    def __str__(self) -> str:
        return (
            "Cannot tell the sensitive volume without the distance of every injection, missed ones "
            "included. The share found depends on how near they were put, and so understates what "
            "a cut costs."
        )


class OnlyListedSignals(Finding):
    def __str__(self) -> str:
        return (
            "These are the signals that some pipeline saw. The missed ones are not known, so there "
            "is no efficiency or volume."
        )


class AnalysedTime(Finding):
    """`time_s` is None if it is not known."""

    time_s: float | None

    def __str__(self) -> str:
        if self.time_s:
            return f"The analysed time is {in_words(self.time_s)}."
        return "For a volume-time, give the “Observing time” (--observing-time)."


class ReusedDraws(Finding):
    injections: int
    draws: int

    def __str__(self) -> str:
        return (
            f"The {self.injections:,} injections have only {self.draws:,} different distances, as "
            "when the chunks of a run reuse their random numbers. The errors allow for that."
        )


class FarthestAreFound(Finding):
    def __str__(self) -> str:
        return (
            "The volume is a lower limit: some of the farthest injections are still found, so the "
            "search reaches beyond them."
        )


class NearestAreMissed(Finding):
    def __str__(self) -> str:
        return (
            "The volume is a lower limit: many of the nearest injections are missed, and none was "
            "put nearer, where the search would find more."
        )


class TooFewDistances(Finding):
    def __str__(self) -> str:
        return (
            "The volume is a lower limit: the injections lie at only a few distances, so each one "
            "stands for the space inside it, where the search would find more."
        )


class BackgroundTooShallow(Finding):
    def __str__(self) -> str:
        return (
            f"This is a lower limit: {TOO_SHALLOW}. Some injections fail it although their FAR is "
            "the smallest that the background can measure. More slides would tell."
        )


class InjectionsNeeded(Finding):
    """`if_unshared` is the number needed if no draw were reused; None if none is."""

    error: float
    wanted: float
    needed: float
    if_unshared: float | None

    def __str__(self) -> str:
        if not math.isfinite(self.needed):
            return "Cannot tell how many injections are needed, as too few are found or missed."
        text = (
            f"The error is {self.error:.1%} of the value. An error of {100 * self.wanted:g}% needs "
            f"about {_two_digits(self.needed)} injections like these"
        )
        if self.if_unshared:
            text += f", or {_two_digits(self.if_unshared)} if each is drawn afresh"
        return f"{text}."


# Two cuts, or two searches


class Ratio(Finding):
    """One sensitivity over another, with its standard `error` and its 95% interval.

    `only_first` and `only_second` count the signals that only one of the two finds. If the ratio
    is NaN, `obstacle` says why.
    """

    ratio: float
    error: float
    low: float
    high: float
    only_first: int
    only_second: int
    obstacle: str = ""

    def __str__(self) -> str:
        return (
            f"{self.ratio:.3f} ± {self.error:.3f} (95% interval: {self.low:.3f} to {self.high:.3f})"
        )


class CostOfMove(Finding):
    """From the `pinned` cut to the present one. `noise` has the noise of each, or NaN."""

    pinned: str
    measure: str
    change: Ratio
    noise: tuple[float, float]

    def __str__(self) -> str:
        ratio, (then, now) = self.change.ratio, self.noise
        start = f"Compared with the pinned cut, {self.pinned}"
        if math.isnan(ratio):
            text = f"{start}: cannot tell the ratio, as {self.change.obstacle}."
        elif not self.change.only_first + self.change.only_second and ratio == 1:
            text = f"{start}, this cut finds the same signals."
        else:
            verb = "gains" if ratio > 1 else "loses"
            text = (
                f"{start}, this cut {verb} {abs(ratio - 1):.1%} of the {self.measure}: the ratio "
                f"is {self.change}."
            )
        if math.isnan(then + now):
            return f"{text} Cannot tell how much noise each lets in."
        noise = f"{noise_in_words(then)} to {noise_in_words(now)}"
        return f"{text} The noise events that it lets in go from {noise}."


class SearchComparison(Finding):
    """Two searches `where` both let in as much noise.

    With injections there is a paired ratio; with known events, the sign test's `p_value` instead.
    """

    first: str
    second: str
    where: str
    found: tuple[int, int]
    change: Ratio
    p_value: float | None

    @property
    def winner(self) -> str:
        """The search that is better by more than chance; empty if neither is."""
        change = self.change
        if self.p_value is not None and not change.obstacle:
            better = self.first if change.only_first > change.only_second else self.second
            return better if self.p_value < 0.05 else ""
        return self.first if change.low > 1 else self.second if change.high < 1 else ""

    def __str__(self) -> str:
        first, second, change = shorten(self.first), shorten(self.second), self.change
        if self.p_value is not None:
            evidence = (
                f"{first} finds {counted(self.found[0], 'known event')} and {second} "
                f"{self.found[1]:,} (sign test: p = {self.p_value:.2g})"
            )
        elif change.obstacle:
            evidence = f"{first} finds {self.found[0]:,} and {second} {self.found[1]:,}"
        elif not change.only_first + change.only_second and change.ratio == 1:
            evidence = f"{first} and {second} find the same injections"
        else:
            evidence = f"the sensitivity of {first} over that of {second} is {change}"
        verdict = "Cannot tell which is better"
        if self.winner:
            verdict = f"{shorten(self.winner)} is better"
        elif change.obstacle:
            verdict += f", as {change.obstacle}"
        return f"{self.where}, {evidence}. {verdict}."


class NoEqualFar(Finding):
    def __str__(self) -> str:
        return (
            "Cannot tell which pipeline is better. Comparing them at equal noise needs each one's "
            "FARs, or its noise triggers."
        )
