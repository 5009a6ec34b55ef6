"""The engine beside crepes, plain NumPy and MAPIE, and beside itself on ten times the rows."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from crepes import ConformalClassifier
from mapie.classification import SplitConformalClassifier
from sklearn.base import BaseEstimator, ClassifierMixin

import cpcore
from tests.benchmarks.running import main, median_seconds, table, verdict

ALPHAS = np.arange(1, 201) / 201


def sample(rows):
    """Scores and labels to calibrate on, and as many to test. A score is 1 minus a probability."""
    chance, halves = np.random.default_rng(rows), []
    for _ in range(2):
        labels = (chance.random(rows) < 0.3).astype(np.intp)
        p_signal = 1 / (1 + np.exp(-chance.normal(2 * labels - 1)))
        halves += [1 - np.column_stack([1 - p_signal, p_signal]), labels]
    return halves


def our_p_values(scores, labels, tests, truths):
    return cpcore.calibrate(scores, labels).p_values(tests)


def crepes_p_values(scores, labels, tests, truths):
    fitted = ConformalClassifier().fit(scores[np.arange(len(labels)), labels], bins=labels)
    columns = [
        fitted.predict_p(tests[:, [k]], bins=np.full(len(tests), k), smoothing=False)
        for k in (0, 1)
    ]
    return np.hstack(columns)


def numpy_p_values(scores, labels, tests, truths):
    columns = []
    for k in (0, 1):
        pool = np.sort(scores[labels == k, k])
        columns.append((len(pool) + 1 - pool.searchsorted(tests[:, k])) / (len(pool) + 1))
    return np.column_stack(columns)


def our_coverage(scores, labels, tests, truths):
    p = cpcore.calibrate(scores, labels, mondrian=False).p_values(tests)
    return cpcore.coverage_curve(p, truths, ALPHAS)[:, 0]


class Given(ClassifierMixin, BaseEstimator):
    """Its input is the scores, so that MAPIE spends no time on a model."""

    def fit(self, scores, labels):
        self.classes_, self.n_features_in_ = np.array([0, 1]), 2
        return self

    def predict_proba(self, scores):
        return 1 - scores

    def predict(self, scores):
        return scores.argmin(axis=1)


def mapie_coverage(scores, labels, tests, truths):
    mapie = SplitConformalClassifier(Given().fit(scores, labels), list(1 - ALPHAS), "lac")
    _, sets = mapie.conformalize(scores, labels).predict_set(tests)
    return sets[np.arange(len(truths)), truths].mean(axis=0)


def peak_mb(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def race(ours, theirs, rows, rounds, tolerance=0):
    data = sample(rows)
    works = {work: partial(work, *data) for work in (ours, theirs)}
    np.testing.assert_allclose(ours(*data), theirs(*data), rtol=0, atol=tolerance)
    return [*median_seconds(works, rounds).values()], works.values()


def row(work, other, ours, theirs, unit, **target):
    ((kind, limit),) = target.items()
    ratio = theirs / ours if kind == "least" else ours / theirs
    words = f"at least {limit} times less" if kind == "least" else f"at most {limit} times"
    amounts = [f"{x * 1000:,.0f} ms" if unit == "s" else f"{x:,.1f} MB" for x in (ours, theirs)]
    return work, amounts[0], f"{other}: {amounts[1]}", words, verdict(ratio, **target)


def engine(run):
    """The engine beside crepes, NumPy and MAPIE, and on ten times the rows"""
    warnings.simplefilter("ignore")
    few, many, most = run.size((10**5, 10**6, 10**7), (1000, 2000, 20_000))
    times, _ = race(our_p_values, crepes_p_values, few, run.rounds)
    rows = [row(f"p-values, {few:,} rows", "crepes", *times, "s", least=300)]
    times, _ = race(our_p_values, numpy_p_values, many, 3 * run.rounds)
    rows.append(row(f"p-values, {many:,} rows", "NumPy", *times, "s", most=0.5))
    # MAPIE's quantile is up to one rank higher, which moves a test row or a few.
    times, works = race(our_coverage, mapie_coverage, few, 3 * run.rounds, tolerance=20 / few)
    rows.append(row(f"coverage at 200 α, {few:,} rows", "MAPIE", *times, "s", least=30))
    rows.append(row("its memory", "MAPIE", *map(peak_mb, works), "MB", least=10))
    works = {n: partial(our_p_values, *sample(n)) for n in (most, many)}
    times = median_seconds(works, run.rounds).values()
    rows.append(row(f"p-values, {most:,} rows", f"{many:,} rows", *times, "s", most=15))
    rows.append(row("its memory", f"{many:,} rows", *map(peak_mb, works.values()), "MB", most=11))
    table(["Work", "cpcore", "Beside", "Target", "Ratio"], rows)


BENCHMARKS = (engine,)

if __name__ == "__main__":
    main(*BENCHMARKS)
