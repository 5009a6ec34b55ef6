"""Standard and Mondrian split conformal prediction: from calibration scores to p-values."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.quoting import counted, plural


class Pool:
    """The sorted calibration scores among which one label's test scores are ranked.

    With `relative`, rows of weight 0 are left out, and the other weights and the test weights are
    divided by `unit_weight`. A test row without a weight counts as 1.
    """

    def __init__(self, scores: Floats, weights: Floats | None, relative: bool) -> None:
        if relative and weights is not None and weights.any():
            scores, weights = scores[weights > 0], weights[weights > 0]
        self.size = len(scores)
        self.effective_size = float(self.size)
        self.relative, self._unit = relative, 1.0
        if weights is not None and self.size:
            if weights.any():
                scaled = weights / weights.max()
                self.effective_size = float(scaled.sum() ** 2 / (scaled**2).sum())
                if relative:
                    self._unit = unit_weight(weights)
            else:
                self.effective_size = 0.0
            weights = weights / self._unit
        self._tail = Tail(scores, weights)

    @property
    def floor(self) -> float:
        """The smallest possible p-value: that of a score above the whole pool."""
        return 1 / (1 + self._tail.total)

    def floors(self, weights: Floats | None) -> Floats | float:
        """Return the `floor` of test rows that have `weights`."""
        own = self._scaled(weights)
        return own / (own + self._tail.total)

    def _scaled(self, weights: Floats | None) -> Floats | float:
        """Return test rows' weights on the pool's scale. NaN means no weight."""
        return 1.0 if weights is None else np.nan_to_num(weights / self._unit, nan=1.0)

    @property
    def scores(self) -> Floats:
        """The pool's scores, in rising order."""
        return self._tail.values

    def p_values(self, scores: Floats, weights: Floats | None, uniforms: Floats | None) -> Floats:
        """Return each test score's p-value, breaking ties with `uniforms` if they are given."""
        own = self._scaled(weights)
        rank = self._tail.at_least(scores)
        rank += own
        if uniforms is not None:
            above = self._tail.above(scores)
            rank = above + uniforms * (rank - above)
        rank /= own + self._tail.total
        return rank

    def threshold(self, alpha: float) -> float:
        """Return the largest score whose p-value exceeds `alpha`, which may be infinite."""
        sums, whole = self._tail.sums.data, 1 + self._tail.total
        # The search that `threshold_ranks` makes, without working out every level.
        rank = bisect_left(sums, True, key=lambda above: (1 + above) / whole <= alpha)
        if rank == 0:
            return -math.inf
        return math.inf if rank > self.size else float(self._tail.values[rank - 1])


class Calibration:
    """Sorted calibration scores, which turn new scores into p-values and prediction sets.

    Make one with `calibrate`. The scores are kept in pools. A Mondrian calibration has a pool for
    each class; a standard one ranks every class in the same pool. In the shapes below, K is the
    number of classes and m the number of test rows.

    Attributes
    ----------
    classes : tuple
        The class labels, in the order of the columns of scores, p-values and sets.
    mondrian : bool
        Whether each class has a pool of its own.
    sizes : ndarray of int, shape (K,)
        The number of rows in the pool that ranks each class.
    effective_sizes : ndarray, shape (K,)
        The number of equally weighted rows that each pool is worth.
    floors : ndarray, shape (K,)
        The least p-value that each class can get.

    Examples
    --------
    >>> import cpcore
    >>> calibration = cpcore.calibrate([1, 2, 3, 10], ["noise", "noise", "noise", "signal"])
    >>> calibration
    Calibration(classes=('noise', 'signal'), mondrian=True, sizes=[3, 1])
    >>> calibration.classes
    ('noise', 'signal')
    >>> calibration.mondrian
    True
    """

    def __init__(
        self,
        classes: Sequence[Hashable],
        pools: Sequence[Pool],
        mondrian: bool,
        column_names: Sequence[str] = (),
    ) -> None:
        self._column_names = tuple(column_names)
        self.classes = tuple(classes)
        self.mondrian = mondrian
        self.pools = tuple(pools)

    def __repr__(self) -> str:
        return (
            f"Calibration(classes={self.classes}, mondrian={self.mondrian}, "
            f"sizes={self.sizes.tolist()})"
        )

    @property
    def sizes(self) -> Ints:
        """The number of calibration rows in the pool that ranks each class, shape (K,).

        Examples
        --------
        >>> import cpcore
        >>> cpcore.calibrate([1, 2, 3, 10], [0, 0, 0, 1]).sizes.tolist()
        [3, 1]

        Without Mondrian calibration, both classes are ranked among all four rows.

        >>> cpcore.calibrate([1, 2, 3, 10], [0, 0, 0, 1], mondrian=False).sizes.tolist()
        [4, 4]
        """
        return np.array([pool.size for pool in self.pools], dtype=np.intp)

    @property
    def effective_sizes(self) -> Floats:
        """The number of equally weighted rows that each class's pool is worth, shape (K,).

        It is ``(sum w)^2 / sum w^2`` over the pool's weights w, and equals `sizes` if they are
        all the same. A value far below `sizes` means that a few heavy rows decide the p-values.

        Examples
        --------
        Weights of 1, 1 and 4 give ``6^2 / 18``.

        >>> import cpcore
        >>> cpcore.calibrate([1, 2, 3], [0, 0, 0], weights=[1, 1, 4]).effective_sizes.tolist()
        [2.0]
        """
        return np.array([pool.effective_size for pool in self.pools])

    @property
    def floors(self) -> Floats:
        """The least p-value that each class can get, shape (K,).

        It is ``1 / (n + 1)``, the p-value of a score above all n scores of the pool. With weights,
        n is their sum, over the largest if they are relative. A class whose floor exceeds alpha is
        in every prediction set. Random tie-breaking, or a test row with a small weight of its own,
        can give a p-value below the floor.

        Examples
        --------
        >>> import cpcore
        >>> cpcore.calibrate([1, 2, 3, 10], [0, 0, 0, 1]).floors.tolist()
        [0.25, 0.5]
        """
        return np.array([pool.floor for pool in self.pools])

    def threshold(self, alpha: float) -> Floats:
        """Return the highest score at which each class stays in the prediction set.

        It is the k-th smallest of the pool's n scores, with ``k = ceil((n + 1)(1 - alpha))``. With
        weights, it is the highest score whose p-value exceeds alpha. Comparing scores with it
        gives the same sets as `predict_sets`, when that is given no `weights` or `tie_seed`.

        Parameters
        ----------
        alpha : float
            The allowed error rate, from 0 to 1.

        Returns
        -------
        ndarray, shape (K,)
            A threshold for each class. It is +inf if the pool is too small to leave the class out
            (k > n), and -inf if the class is always left out (k = 0).

        Raises
        ------
        ValueError
            If `alpha` is not one number from 0 to 1.

        Examples
        --------
        With three scores a class, an alpha of 0.5 picks the second, and 0.1 needs more rows.

        >>> import cpcore
        >>> calibration = cpcore.calibrate([1, 2, 3, 10, 20, 30], [0, 0, 0, 1, 1, 1])
        >>> calibration.threshold(0.5).tolist()
        [2.0, 20.0]
        >>> calibration.threshold(0.1).tolist()
        [inf, inf]
        """
        alpha = arrays.as_alpha(alpha)
        return np.array([pool.threshold(alpha) for pool in self.pools])

    def p_values(
        self,
        test_scores: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        tie_seed: int | None = None,
    ) -> Floats:
        """Return the conformal p-value of each class for each test row.

        A p-value says how ordinary the row's score would be if the class were its true one. For
        a pool of n scores s_i, it is ``(1 + #{s_i >= score}) / (n + 1)``. With calibration weights
        w_i and a test weight w, it is ``(w + sum of w_i where s_i >= score) / (w + sum of w_i)``.

        Parameters
        ----------
        test_scores : array-like, shape (m, K)
            Each test row's score for each class, in the order of `classes`. A DataFrame's columns
            may be in any order if they are named as the classes, or as those given to `calibrate`.
        weights : array-like, shape (m,), optional
            Each test row's positive weight, on the scale of the calibration weights. By default
            a test row counts as one row or, with relative weights, as the pool's heaviest.
        tie_seed : int, optional
            A seed for breaking ties at random. The row itself, and the scores that tie with it,
            then count for a uniform random share of their weight, drawn once for each row. That
            makes coverage exactly ``1 - alpha`` on average. By default ties count in full, which
            makes it at least that.

        Returns
        -------
        ndarray, shape (m, K)
            P-values from 0 to 1. A small one is evidence against the class.

        Raises
        ------
        ValueError
            If a shape is wrong, a value is NaN or masked, a named column is out of place, or a
            weight is not positive and finite.

        Examples
        --------
        One of the three scores of class 0 is at least 2.5, which gives ``(1 + 1) / 4``. None of
        class 1 is at least 40, which gives ``(1 + 0) / 4``.

        >>> import cpcore
        >>> calibration = cpcore.calibrate([1, 2, 3, 10, 20, 30], [0, 0, 0, 1, 1, 1])
        >>> calibration.p_values([[2.5, 40]]).tolist()
        [[0.5, 0.25]]

        With a test weight of 2, they are ``(2 + 1) / 5`` and ``(2 + 0) / 5``.

        >>> calibration.p_values([[2.5, 40]], weights=[2]).tolist()
        [[0.6, 0.4]]
        """
        scores = arrays.as_floats(test_scores, "test_scores")
        if scores.ndim != 2:
            raise ValueError(
                f"test_scores must have shape (rows, {len(self.classes)}), one column for each "
                f"class; its shape is {scores.shape}."
            )
        _check_columns(scores, "test_scores", self.classes)
        names = arrays.column_names(test_scores)
        places = arrays.column_places(names, "test_scores", self.classes, self._column_names)
        scores = scores[:, places]
        arrays.refuse_rows(np.isnan(scores), "test_scores", "is NaN")
        own = None if weights is None else arrays.as_weights(weights, len(scores))
        if own is not None:
            arrays.refuse_rows(own == 0, "weights", "is 0; a test row needs a positive weight")
        uniforms = None
        if tie_seed is not None:
            uniforms = 1 - np.random.default_rng(tie_seed).random(len(scores))
        return np.column_stack(
            [pool.p_values(scores[:, k], own, uniforms) for k, pool in enumerate(self.pools)]
        )

    def predict_sets(
        self,
        test_scores: ArrayLike,
        alpha: float,
        *,
        weights: ArrayLike | None = None,
        tie_seed: int | None = None,
    ) -> Bools:
        """Return each test row's prediction set: the classes whose p-value exceeds `alpha`.

        If the test rows are exchangeable with the calibration rows, a set holds the true class
        with probability at least ``1 - alpha``. A set may hold several classes, or none.

        Parameters
        ----------
        test_scores : array-like, shape (m, K)
            Each test row's score for each class; see `p_values`.
        alpha : float
            The allowed error rate, from 0 to 1.
        weights : array-like, shape (m,), optional
            Each test row's weight; see `p_values`.
        tie_seed : int, optional
            A seed for breaking ties at random; see `p_values`.

        Returns
        -------
        ndarray of bool, shape (m, K)
            Whether each class is in each row's set.

        Raises
        ------
        ValueError
            If `alpha` is not one number from 0 to 1, or `p_values` refuses the other arguments.

        Examples
        --------
        The thresholds here are 3 and 30. The rows fit the first class, both, and neither.

        >>> import cpcore
        >>> calibration = cpcore.calibrate([1, 2, 3, 10, 20, 30], [0, 0, 0, 1, 1, 1])
        >>> calibration.predict_sets([[2, 40], [2, 20], [9, 40]], alpha=0.25).tolist()
        [[True, False], [True, True], [False, False]]
        """
        p = self.p_values(test_scores, weights=weights, tie_seed=tie_seed)
        return p > arrays.as_alpha(alpha)


def calibrate(
    scores: ArrayLike,
    labels: ArrayLike,
    classes: Iterable[Hashable] | None = None,
    mondrian: bool = True,
    weights: ArrayLike | None = None,
    *,
    relative_weights: bool = False,
) -> Calibration:
    """Calibrate a non-conformity score on labelled rows.

    A non-conformity score says how badly a row fits a class: the larger, the worse. The score of
    each row's true class is kept, and the scores of new rows are later ranked among those. The
    rows must not be ones that the score was fitted on.

    Parameters
    ----------
    scores : array-like, shape (n, K) or (n,)
        Each row's score for each of the K classes, or for its true class alone. A DataFrame's
        columns may be in any order if they are named as the classes.
    labels : array-like, shape (n,)
        Each row's true class, as integers or strings.
    classes : iterable, optional
        The classes, in the order of the columns. By default, the sorted distinct labels. A class
        may have no rows; a Mondrian calibration then keeps it in every set.
    mondrian : bool, default True
        Whether to rank each class among its own rows, so that coverage holds for every class.
        Otherwise all rows form one pool, and coverage holds only on average over the classes.
    weights : array-like, shape (n,), optional
        The number of rows that each row counts as. By default, 1.
    relative_weights : bool, default False
        Whether only the ratios of `weights` matter. If so, a test row without a weight of its own
        takes the largest in each pool, and rows of weight 0 are left out.

    Returns
    -------
    Calibration
        The sorted scores, which give p-values and prediction sets at any error rate.

    Raises
    ------
    ValueError
        If the shapes disagree, a value is NaN or masked, a label is missing or not in `classes`, a
        class is named twice, a named column is out of place, there is no class, or a weight is
        negative or not finite.

    Examples
    --------
    A score of 9 is above all three noise scores, so its p-value is 1/4. A score of 5 is below
    all three signal scores, so its p-value is 4/4.

    >>> import cpcore
    >>> labels = ["noise", "noise", "noise", "signal", "signal", "signal"]
    >>> calibration = cpcore.calibrate([1, 2, 3, 10, 20, 30], labels)
    >>> calibration.p_values([[9, 5]]).tolist()
    [[0.25, 1.0]]
    >>> calibration.predict_sets([[9, 5]], alpha=0.25).tolist()
    [[False, True]]
    """
    values = arrays.as_floats(scores, "scores")
    if values.ndim not in (1, 2):
        raise ValueError(
            f"scores must have shape (rows,) or (rows, classes); its shape is {values.shape}."
        )
    names = arrays.as_labels(labels, len(values), "scores")
    order = _class_order(names, classes)
    columns = arrays.class_columns(names, order)
    arrays.refuse_rows(np.isnan(values), "scores", "is NaN")
    headers = arrays.column_names(scores)
    if values.ndim == 2:
        _check_columns(values, "scores", order)
        places = arrays.column_places(headers, "scores", order)
        values, headers = values[:, places], np.array(headers)[places].tolist()
    values = np.ascontiguousarray(values)
    row_weights = None if weights is None else arrays.as_weights(weights, len(values))

    def pool(rows: Ints, column: int | Ints) -> Pool:
        own = values.take(rows if values.ndim == 1 else rows * len(order) + column)
        return Pool(own, None if row_weights is None else row_weights[rows], relative_weights)

    if mondrian:
        pools = [pool(np.flatnonzero(columns == k), k) for k in range(len(order))]
    else:
        pools = [pool(np.arange(len(values)), columns)] * len(order)
    return Calibration(order, pools, bool(mondrian), headers)


def _class_order(labels: NDArray[Any], classes: Iterable[Hashable] | None) -> list[Hashable]:
    """Return the classes in column order: those given, or else the sorted distinct labels."""
    if classes is None:
        try:
            classes = _distinct(labels).tolist()
        except TypeError:
            raise ValueError("labels must be all integers or all strings.") from None
    order = [name.item() if isinstance(name, np.generic) else name for name in classes]
    if not order:
        raise ValueError("There is no class to calibrate: give labelled rows, or name the classes.")
    if any(map(arrays.is_missing, order)):
        raise ValueError(f"classes has a missing value: {order}.")
    if len(set(order)) != len(order):
        raise ValueError(f"classes names a class twice: {order}.")
    return order


def _distinct(labels: NDArray[Any]) -> NDArray[Any]:
    """Return the distinct labels, sorted."""
    small = labels.dtype.kind == "i" and 0 <= labels.min(initial=0) <= labels.max(initial=0) < 2**16
    # Counting small integers is several times quicker than sorting them.
    return np.flatnonzero(np.bincount(labels)) if small else np.unique(labels)


def _check_columns(scores: Floats, name: str, classes: Sequence[Hashable]) -> None:
    if scores.shape[1] != len(classes):
        raise ValueError(
            f"{name} has {counted(scores.shape[1], 'column')} but there "
            f"{plural(len(classes), 'is', 'are')} {counted(len(classes), 'class', 'classes')}, "
            f"{list(classes)}; it needs one column for each class."
        )


def unit_weight(weights: Floats) -> float:
    """Return the relative weight that counts as one row, which is the largest.

    A new row of unknown weight counts as one row. It is likelier to resemble a heavy row than a
    light one, so using the mean weight would make its p-values too small.
    """
    return float(weights.max(initial=0)) or 1.0


def threshold_ranks(size: int, alphas: Floats) -> Ints:
    """Return ``k = ceil((n + 1)(1 - alpha))`` at each alpha, for `size` unweighted scores."""
    # Count the attainable p-values above alpha. The ceiling itself, taken in floating point,
    # is off by one even for n = 9, alpha = 0.7.
    levels = np.arange(1, size + 2) / (size + 1)
    ranks: Ints = len(levels) - levels.searchsorted(alphas, "right")
    return ranks


def threshold_of(scores: Floats, alpha: float) -> float:
    """Return the threshold of unweighted `scores` at one alpha, without sorting them."""
    rank = int(threshold_ranks(len(scores), np.array([alpha]))[0])
    if not 0 < rank <= len(scores):
        return math.inf if rank else -math.inf
    return float(np.partition(scores, rank - 1)[rank - 1])


def rows_needed(alpha: float) -> int:
    """Return the fewest calibration rows with which a label can be left out, for alpha > 0."""
    rows = math.ceil(1 / Fraction(alpha)) - 1
    # Sets compare the rounded 1 / (n + 1) with alpha, and it can round down onto it.
    return rows - 1 if rows and 1 / rows <= alpha else rows
