"""Standard and Mondrian split conformal prediction."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.pool import Pool
from cpcore.conformal.sets import prediction_sets


class Calibration:
    """Sorted calibration scores, made by `calibrate`. K is the number of classes."""

    def __init__(self, classes: Sequence[Hashable], pools: Sequence[Pool], mondrian: bool) -> None:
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
        """(K,): the rows in the pool that ranks each class."""
        return np.array([pool.size for pool in self.pools], dtype=np.intp)

    @property
    def effective_sizes(self) -> Floats:
        """(K,): ``(sum w)^2 / sum w^2`` for each pool; its size if the weights are equal."""
        return np.array([pool.effective_size for pool in self.pools])

    @property
    def floors(self) -> Floats:
        """(K,): ``1 / (n + 1)``, the p-value of a score above its whole pool.

        A class whose floor exceeds alpha is in every set. With weights, n is their sum.
        """
        return np.array([pool.floor for pool in self.pools])

    def threshold(self, alpha: float) -> Floats:
        """(K,): the k-th smallest score of each pool, ``k = ceil((n + 1)(1 - alpha))``.

        It is +inf if k > n, and -inf if k = 0. A score at or below it keeps its label,
        for a test row of weight 1 whose ties are not broken at random.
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
        """(m, K): ``(w + sum of w_i where s_i >= score) / (w + sum of w_i)``.

        `test_scores` is (m, K). `weights` is (m,): each test row's w, on the scale of the
        calibration weights. Without weights this is ``(1 + #{s_i >= score}) / (n + 1)``.
        With a `tie_seed`, the row itself and the scores that tie with it count for a uniform
        random share of their weight, drawn once a row.
        """
        scores = arrays.as_floats(test_scores, "test_scores")
        if scores.ndim != 2:
            raise ValueError(
                f"test_scores must have shape (rows, {len(self.classes)}), one column a class; "
                f"its shape is {scores.shape}."
            )
        _check_columns(scores, "test_scores", self.classes)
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
        """(m, K): whether each label is in each row's set, which is ``p_values > alpha``."""
        p = self.p_values(test_scores, weights=weights, tie_seed=tie_seed)
        return prediction_sets(p, alpha)


def calibrate(
    scores: ArrayLike,
    labels: ArrayLike,
    classes: Iterable[Hashable] | None = None,
    mondrian: bool = True,
    weights: ArrayLike | None = None,
    *,
    relative_weights: bool = False,
) -> Calibration:
    """Keep the score of each row's true label, in one pool a class or, if not `mondrian`, in one.

    scores: (n, K), one column a class, or (n,), the true label's. Large means a bad fit.
    labels: (n,) integers or strings.
    classes: the column order; by default the sorted labels. A class may have no rows.
    weights: (n,), the number of rows that each row stands for. With `relative_weights`, only
        their ratios matter: they are rescaled to mean 1 in each pool.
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
    if values.ndim == 2:
        _check_columns(values, "scores", order)
    values = np.ascontiguousarray(values)
    row_weights = None if weights is None else arrays.as_weights(weights, len(values))

    def pool(rows: Ints, column: int | Ints) -> Pool:
        own = values.take(rows if values.ndim == 1 else rows * len(order) + column)
        return Pool(own, None if row_weights is None else row_weights[rows], relative_weights)

    if mondrian:
        pools = [pool(np.flatnonzero(columns == k), k) for k in range(len(order))]
    else:
        pools = [pool(np.arange(len(values)), columns)] * len(order)
    return Calibration(order, pools, bool(mondrian))


def _class_order(labels: NDArray[Any], classes: Iterable[Hashable] | None) -> list[Hashable]:
    if classes is None:
        try:
            classes = _distinct(labels).tolist()
        except TypeError:
            raise ValueError(
                "labels must be all integers or all strings, with none missing."
            ) from None
    order = [name.item() if isinstance(name, np.generic) else name for name in classes]
    if not order:
        raise ValueError("There is no class to calibrate: give labelled rows, or name the classes.")
    if len(set(order)) != len(order):
        raise ValueError(f"classes names a class twice: {order}.")
    return order


def _distinct(labels: NDArray[Any]) -> NDArray[Any]:
    small = labels.dtype.kind == "i" and 0 <= labels.min(initial=0) <= labels.max(initial=0) < 2**16
    # Counting is several times quicker.
    return np.flatnonzero(np.bincount(labels)) if small else np.unique(labels)


def _check_columns(scores: Floats, name: str, classes: Sequence[Hashable]) -> None:
    if scores.shape[1] != len(classes):
        raise ValueError(
            f"{name} has {scores.shape[1]} columns but there are {len(classes)} classes, "
            f"{list(classes)}; it needs one column a class."
        )
