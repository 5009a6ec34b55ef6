"""The study of the cosmic-ray detector, from its rates to its prediction sets."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.coverage import Evaluation
from cpcore.conformal.sets import NOISE, SIGNAL, Explanation, explain, set_codes
from cpcore.detector import tables
from cpcore.detector.examples import MOST_DROPS
from cpcore.detector.experiments import MOST_RUNS
from cpcore.detector.far_test import (
    CountRules,
    FarTest,
    count_rules,
    far_calls,
    far_test,
    possible_cuts,
    rates_by_cut,
)
from cpcore.detector.scores import SCORES, plain_scores, score_counts, score_of
from cpcore.detector.simulation import Minutes, draw_uniforms, plausible_counts, simulate_minutes
from cpcore.messages import sentences
from cpcore.messages.prediction import too_few_rows
from cpcore.quoting import shorten
from cpcore.settings import CommonSettings, choice, number, seed_setting
from cpcore.studies.study import Study, stage

LABEL_NAMES = ("background", "cosmic ray")
# Above about 700, the FARs of low counts all round to 1 even as logarithms, and tie.
_BACKGROUND_BOUNDS = (0.001, 700)
_EXTRA_BOUNDS = (0, 1000)
# Random streams. Stream 0 is the bare seed, which breaks ties and must not also draw minutes.
_CALIBRATION, _TEST, _MAP = 1, 2, 3


class _ScoreSelector(param.Selector):  # type: ignore[type-arg]
    """A parameter that is the name of a score, or a function that computes one."""

    def _validate_value(self, value: Any, allow_None: bool | None = None) -> None:
        if callable(value):
            score_of(value)
        elif not (isinstance(value, str) and value in self.objects):
            raise ValueError(
                f"score is “{shorten(str(value))}”; it must be a function of the counts, or one "
                f"of {', '.join(self.objects)}."
            )


class DetectorStudy(Study, CommonSettings):
    """Conformal prediction on a simulated cosmic-ray detector, which reports one count a minute.

    A minute's count is Poisson with mean `lambda_b`, or ``lambda_b + lambda_c`` if the minute
    holds a cosmic ray. The study simulates labelled minutes, calibrates a score on them, and
    predicts the labels of separate test minutes. In its tables, "noise" means background and
    "signal" means a cosmic ray.

    Give parameters as keywords, or assign them later. A result is computed when it is read, and
    again only after something that it depends on has changed. Treat the tables as read-only.

    Parameters
    ----------
    lambda_b : float, default 100
        The mean background count per minute, from 0.001 to 700.
    lambda_c : float, default 20
        The mean extra count in a minute with a ray, from 0 to 1000.
    lambda_r : float, default 0.2
        Rays per minute, from 0 to 10. A share ``1 - exp(-lambda_r)`` of the minutes hold one.
    score : {"poisson", "likelihood-ratio", "far", "broken"} or callable, default "poisson"
        The non-conformity score. "broken" gives a ray a random score, on purpose. A function gets
        an array of n counts, and returns how badly each fits background and a ray: a tuple of two
        arrays, or one of shape (n, 2). If it has parameters named `lambda_b` or `lambda_c`,
        without defaults, they get the assumed rates. A count's score must not depend on the
        other counts in the array.
    assumed_lambda_b, assumed_lambda_c : float, optional
        The rates that the score assumes. By default, the true ones.
    n_calibration : int, default 5000
        The number of calibration minutes, from 1 to 100,000.
    n_test : int, default 1000
        The number of test minutes, from 1 to 10,000.
    alpha : float, default 0.1
        The allowed share of prediction sets without the true label, from 0.0001 to 0.9999.
    mondrian : bool, default True
        Whether to calibrate each label separately, so that coverage holds for both.
    random_ties : bool, default False
        Whether to break ties between scores at random, which makes coverage exact on average.
    band : {"beta-binomial", "binomial"}, default "beta-binomial"
        The 95% band around coverage in `curves`. The binomial one ignores that the calibration
        minutes vary too, and is narrower.
    far_threshold : float, default 0.05
        The false alarms per minute that the classical test allows, from 0.000001 to 0.9999.
    seed : int, default 0
        The seed of the simulation.
    cross_count, runs, drops, example_count, drift, objective
        Settings of the dashboard's further views, as in its links.

    Attributes
    ----------
    minutes : DataFrame
        Each test minute's count, true label, p-values and prediction set.
    confidence_map : DataFrame
        The p-values and confidences of each possible count.
    curves : DataFrame
        Coverage, set sizes and purity against alpha.
    summary : DataFrame
        Coverage, set sizes and purity at the current alpha.

    Raises
    ------
    ValueError
        If a keyword is not a parameter, or a value is outside its range. Reading a result raises
        it if the score's function returns the wrong shape, or NaN.

    Examples
    --------
    Coverage is close to ``1 - alpha``, and follows a new alpha without a new simulation.

    >>> from cpcore.studies import DetectorStudy
    >>> study = DetectorStudy(n_test=10_000, random_ties=True)
    >>> study.summary["coverage_all"].round(1).item()
    0.9
    >>> curves = study.curves
    >>> study.alpha = 0.3
    >>> study.summary["coverage_all"].round(1).item()
    0.7
    >>> study.curves is curves
    True

    A score of your own keeps the promise too.

    >>> def distance(counts, lambda_b, lambda_c):
    ...     return abs(counts - lambda_b), abs(counts - lambda_b - lambda_c)
    >>> study.score = distance
    >>> study.summary["coverage_all"].round(1).item()
    0.7
    """

    lambda_b: float = number(
        "Background rate",
        100.0,
        _BACKGROUND_BOUNDS,
        "The mean count in a minute without a ray.",
        slider=(0, 200, 1),
        unit="counts per minute",
        symbol="λ_b",
    )
    lambda_c: float = number(
        "Ray brightness",
        20.0,
        _EXTRA_BOUNDS,
        "The mean extra count in a minute with a ray.",
        slider=(0, 100, 1),
        unit="extra counts per ray",
        symbol="λ_c",
    )
    score: Any = _ScoreSelector(
        default="poisson",
        objects=list(SCORES),
        label="Score: how badly a label fits",
        doc="The non-conformity score, which measures how badly a count fits a label.",
        metadata={"options": {name: score.title for name, score in SCORES.items()}},
    )
    seed: int = seed_setting(
        "Random seed", "The random seed of the simulated minutes.", unit="picks the random sample"
    )
    lambda_r: float = number(
        "Ray rate",
        0.2,
        (0, 10),
        "The mean number of cosmic rays in a minute.",
        slider=(0, 2, 0.01),
        unit="rays per minute",
        symbol="λ_r",
    )
    assumed_lambda_b: float | None = number(
        "Assumed background",
        None,
        _BACKGROUND_BOUNDS,
        "The background rate that the score assumes; by default, the true one.",
        unit="counts per minute, in the score",
        symbol="λ_b",
        empty="correct",
    )
    assumed_lambda_c: float | None = number(
        "Assumed brightness",
        None,
        _EXTRA_BOUNDS,
        "The ray brightness that the score assumes; by default, the true one.",
        unit="extra counts per ray, in the score",
        symbol="λ_c",
        empty="correct",
    )
    n_calibration: int = number(
        "Calibration size",
        5000,
        (1, 100_000),
        "The number of simulated minutes to calibrate on.",
        whole=True,
        unit="minutes whose label is known",
    )
    n_test: int = number(
        "Test size",
        1000,
        (1, 10_000),
        "The number of simulated minutes to test on.",
        whole=True,
        unit="minutes to predict",
    )
    mondrian: bool = choice(
        "Calibration",
        {True: "Mondrian: each label separately", False: "Standard: both labels together"},
        "Whether each label is calibrated separately, so that coverage holds for both.",
    )
    random_ties: bool = choice(
        "Tied scores",
        {False: "Keep the label in the set", True: "Break at random"},
        "Whether ties between scores are broken at random.",
    )
    far_threshold: float = number(
        "FAR threshold",
        0.05,
        (0.000001, 0.9999),
        "The false alarms per minute that the classical test allows.",
        slider=(0.005, 0.5, 0.005),
        unit="false alarms per minute",
    )
    cross_count: int | None = number(
        "Count at the cross",
        None,
        (0, 2000),
        "The count at the cross on the parameter maps; by default, the mean count with a ray.",
        whole=True,
        unit="if empty, the mean count with a ray",
        empty="mean",
    )
    runs: int = number(
        "Number of runs",
        MOST_RUNS,
        (1, MOST_RUNS),
        "How many times the experiment is repeated, each time with a new calibration.",
        whole=True,
        unit="for the tab “How it works”",
    )
    drops: int = number(
        "Tenth dots dropped",
        MOST_DROPS,
        (0, MOST_DROPS),
        "How many times a tenth minute is ranked among nine others, each time with ten new ones.",
        whole=True,
        slider=(0, MOST_DROPS, 1),
        unit="each among nine new dots",
    )
    example_count: int = number(
        "The new minute's count",
        120,
        (0, 2000),
        "The count of the minute that the worked examples follow.",
        whole=True,
        slider=(70, 170, 1),
        unit="counts per minute",
    )
    drift: float = number(
        "Drift of the background",
        0.1,
        (-0.5, 0.5),
        "The background rate's relative change by the end of the run.",
        slider=(-0.2, 0.2, 0.01),
        unit="by the end of the run; 0.1 is +10%",
    )

    @stage
    def true_rates(self) -> tuple[float, float, float]:
        """The lambda_b, lambda_c and lambda_r that minutes are simulated with."""
        return self.lambda_b, self.lambda_c, self.lambda_r

    @stage
    def calibration_uniforms(self) -> Floats:
        """The random numbers behind the calibration minutes, which no rate changes."""
        return draw_uniforms(self.seed, _CALIBRATION, self.n_calibration)

    @stage
    def test_uniforms(self) -> Floats:
        """The random numbers behind the test minutes, which no rate changes."""
        return draw_uniforms(self.seed, _TEST, self.n_test)

    @stage
    def calibration_minutes(self) -> Minutes:
        """The simulated minutes that calibrate."""
        return simulate_minutes(self.calibration_uniforms, *self.true_rates)

    @stage
    def test_minutes(self) -> Minutes:
        """The simulated minutes that are predicted."""
        return simulate_minutes(self.test_uniforms, *self.true_rates)

    @stage
    def assumed_rates(self) -> tuple[float, float]:
        """The lambda_b and lambda_c that the score uses."""
        background, extra = self.assumed_lambda_b, self.assumed_lambda_c
        return (
            self.lambda_b if background is None else background,
            self.lambda_c if extra is None else extra,
        )

    @stage
    def calibration(self) -> Calibration:
        """The sorted scores of the calibration minutes."""
        minutes = self.calibration_minutes
        scores = score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)
        return calibrate(scores, minutes.labels, (NOISE, SIGNAL), self.mondrian)

    @stage
    def _test_scores(self) -> Floats:
        minutes = self.test_minutes
        return score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)

    @stage
    def _counts(self) -> Ints:
        """Every count that is plausible at the true rates, or that a test minute has."""
        return plausible_counts(self.lambda_b, self.lambda_c, self.test_minutes.counts)

    @stage
    def _count_scores(self) -> Floats:
        counts = self._counts
        return score_counts(self.score, counts, self.dice_of(counts), *self.assumed_rates)

    def dice_of(self, counts: Ints) -> Floats:
        """Return a uniform number for each of the rising `counts`, the same in every plot."""
        return draw_uniforms(self.seed, _MAP, int(counts[-1]) + 1)[:, 0].take(counts)

    @stage
    def p_values(self) -> Floats:
        """The test minutes' p-values for background and for a cosmic ray, shape (n_test, 2)."""
        tie_seed = self.seed if self.random_ties else None
        return self.calibration.p_values(self._test_scores, tie_seed=tie_seed)

    @stage
    def _evaluation(self) -> Evaluation:
        labels = self.test_minutes.labels
        return Evaluation(self.calibration, self.p_values, labels, random_ties=self.random_ties)

    @stage
    def _minutes_without_sets(self) -> pd.DataFrame:
        return tables.minute_table(self.test_minutes, self.p_values, self.calibration.floors)

    @stage
    def minutes(self) -> pd.DataFrame:
        """The test minutes, each with its p-values and its prediction set at the current alpha.

        Returns
        -------
        DataFrame
            A row for each test minute. Its columns include:

            - ``minute``: its number, from 1.
            - ``count``: what the detector counted; ``alike`` minutes in all had that count.
            - ``ray``: 1 if it truly held a cosmic ray, else 0.
            - ``p_noise``, ``p_signal``: the p-values of background and of a ray.
            - ``confidence``, ``credibility``: see `cpcore.confidence` and `cpcore.credibility`.
            - ``signed_confidence``: the confidence, negated if background is the better label. It
              is NaN if the p-values tie, or if the larger is the least that its pool can give.
            - ``set``: 0 for the empty set, 1 for background, 2 for a ray, and 3 for both.

        Examples
        --------
        A label is in the set when its p-value exceeds alpha.

        >>> from cpcore.studies import DetectorStudy
        >>> minutes = DetectorStudy(n_test=5, alpha=0.1).minutes
        >>> minutes["minute"].tolist()
        [1, 2, 3, 4, 5]
        >>> minutes["set"].isin([2, 3]).equals(minutes["p_signal"] > 0.1)
        True
        """
        return self._minutes_without_sets.assign(set=set_codes(self.p_values, self.alpha))

    @stage
    def confidence_map(self) -> pd.DataFrame:
        """The p-values and confidences that a minute would get, for each possible count.

        Ties are not broken here, even with `random_ties`. The table does not depend on alpha.

        Returns
        -------
        DataFrame
            A row for each ``count`` within five standard deviations of either label's mean, and
            as far out as any test minute. ``minutes`` is the number of test minutes with that
            count. The p-values and confidences have the same columns as in `minutes`.

        Examples
        --------
        Under the Poisson score, a label's most likely count has a p-value of 1. For means of 100.5
        and 120.5, those counts are 100 and 120.

        >>> from cpcore.studies import DetectorStudy
        >>> by_count = DetectorStudy(lambda_b=100.5, lambda_c=20).confidence_map.set_index("count")
        >>> by_count.loc[100, "p_noise"].item(), by_count.loc[120, "p_signal"].item()
        (1.0, 1.0)
        """
        seen = self.test_minutes.counts
        return tables.confidence_by_count(self.calibration, self._counts, self._count_scores, seen)

    @stage
    def curves(self) -> pd.DataFrame:
        """Coverage, set sizes and purity on the test minutes, at every alpha.

        Returns
        -------
        DataFrame
            A row for each alpha, from 1 down to 0 in steps of 0.005. Shares run from 0 to 1, and
            are NaN where there is no minute to count. The columns are:

            - ``alpha``, ``promised``: the error rate, and ``1 - alpha``.
            - ``coverage_all``, ``coverage_noise``, ``coverage_signal``: the share of sets that
              hold the true label, among all minutes, those without a ray, and those with one.
            - ``low_*``, ``high_*``: the 95% band of each coverage. A Mondrian study has one for
              ``noise`` and ``signal``, and a standard one for ``all``; the others are NaN.
            - ``share_empty``, ``share_noise``, ``share_signal``, ``share_both``: how common each
              of the four sets is.
            - ``kept``, ``purity_kept``: the number of minutes whose set holds a ray, and the
              share of them that truly had one.
            - ``alone``, ``purity_alone``: the number of minutes whose set holds only a ray, and
              the share of them that truly had one.

        Examples
        --------
        At an alpha of 1 every set is empty, and at 0 every set holds both labels.

        >>> from cpcore.studies import DetectorStudy
        >>> curves = DetectorStudy().curves.set_index("alpha")
        >>> curves.loc[1, ["coverage_all", "share_empty"]].tolist()
        [0.0, 1.0]
        >>> curves.loc[0, ["coverage_all", "share_both"]].tolist()
        [1.0, 1.0]
        """
        return self._evaluation.curves(self.band)

    @stage
    def summary(self) -> pd.DataFrame:
        """Coverage, set sizes and purity on the test minutes, at the current alpha.

        Returns
        -------
        DataFrame
            One row, with the columns of `curves` except the bands.

        Examples
        --------
        Five calibration minutes cannot give a p-value below 1/6, so at an alpha of 0.1 every set
        holds both labels.

        >>> from cpcore.studies import DetectorStudy
        >>> summary = DetectorStudy(n_calibration=5, n_test=200, alpha=0.1).summary
        >>> summary.loc[0, ["coverage_all", "share_both", "kept"]].tolist()
        [1.0, 1.0, 200.0]
        """
        return self._evaluation.at(self.alpha)

    @stage
    def banded(self) -> tuple[str, ...]:
        """The groups for which `curves` has a band."""
        return self._evaluation.banded

    @stage
    def test_sizes(self) -> Ints:
        """The numbers of test minutes without a ray, and with one."""
        return self._evaluation.sizes

    @stage
    def far_test(self) -> FarTest:
        """The classical test at `far_threshold`, under the assumed background."""
        return far_test(self.far_threshold, self.assumed_rates[0], self.lambda_b, self.lambda_c)

    @stage
    def far_minutes(self) -> pd.DataFrame:
        """The test minutes, each with its FAR per minute and whether it is `called` a ray."""
        lowest_count = self.far_test.lowest_count
        return far_calls(self._minutes_without_sets, self.assumed_rates[0], lowest_count)

    @stage
    def far_curves(self) -> pd.DataFrame:
        """The classical test's FAR and error rates, for each count at which it could cut."""
        cuts = possible_cuts(self.assumed_rates[0], self._counts)
        return rates_by_cut(cuts, self.test_minutes, self.assumed_rates[0], self.true_rates)

    @stage
    def far_summary(self) -> pd.DataFrame:
        """One row with the columns of `far_curves`, for the cut that `far_threshold` sets."""
        cuts = np.array([self.far_test.lowest_count])
        return rates_by_cut(cuts, self.test_minutes, self.assumed_rates[0], self.true_rates)

    @stage
    def score_curves(self) -> pd.DataFrame:
        """Each count's scores for background and for a cosmic ray, in their plain form."""
        return tables.scores_by_count(self.score, self._counts, self._count_scores)

    @stage
    def score_thresholds(self) -> pd.DataFrame:
        """One row with the plain score up to which each label is kept; NaN if it always is."""
        return tables.plain_thresholds(self.score, self.calibration, self.alpha)

    @stage
    def count_rules(self) -> CountRules:
        """The answers of the FAR test and the prediction sets to each count, with ties kept."""
        p = self.confidence_map[["p_noise", "p_signal"]].to_numpy()
        return count_rules(self._counts, p, self.alpha, self.far_test.lowest_count)

    @stage
    def warnings(self) -> list[str]:
        """A warning for each pool that is too small to leave its label out at this alpha."""
        return sentences(too_few_rows(self.calibration, self.alpha, LABEL_NAMES, self.random_ties))

    def explain(self, minute: int) -> Explanation:
        """Return the numbers behind the prediction sets of one test minute, counted from 1."""
        if not 1 <= minute <= self.n_test:
            raise ValueError(f"The minute is {minute}; it must be from 1 to {self.n_test}.")
        scores, p = self._test_scores[minute - 1], self.p_values[minute - 1]
        return explain(self.calibration, scores, p, partial(plain_scores, self.score))
