"""Totals over runs of consecutive samples, carried from one batch of a long log to the next."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ropedata.measurements.batch import IN_UTC, TIME, Batch
from ropedata.readers.document import Floats

# What a step's samples looked like, kept beside its value so that a faulty channel can be told.
COUNT, LOW, HIGH = "step:count", "step:low:", "step:high:"
# Within a batch of runs: what tells runs apart, their sums, and each column's extremes.
KEY, SUMS, LOWS, HIGHS = "run:key", "run:sums", "run:lows", "run:highs"


def total_runs(
    batch: Batch, key: Floats, columns: Sequence[Floats], regressors: Sequence[Floats] = ()
) -> Batch:
    """One row for each run of equal rows of `key`, placed and timed by its first sample.

    Its sums are those of 1, each regressor x, each x², y and each xy, wherever y is known.
    """
    starts = np.flatnonzero(np.concatenate([[True], (key[1:] != key[:-1]).any(axis=1)]))
    terms = [np.ones(len(batch)), *regressors, *(x * x for x in regressors)]
    of_all = [np.add.reduceat(term, starts) for term in terms]

    def sums(y: Floats) -> list[Floats]:
        of_known = of_all
        if (unknown := np.isnan(y)).any():
            y = np.where(unknown, 0.0, y)
            of_known = [np.add.reduceat(term * ~unknown, starts) for term in terms]
        products = y, *(x * y for x in regressors)
        return [*of_known, *(np.add.reduceat(each, starts) for each in products)]

    values = {name: batch[name][starts] for name in (TIME, IN_UTC) if name in batch.values}
    values |= {
        KEY: key[starts],
        COUNT: np.diff(starts, append=len(batch)),
        SUMS: np.array([sums(column) for column in columns]).T,
        LOWS: np.array([np.fmin.reduceat(column, starts) for column in columns]).T,
        HIGHS: np.array([np.fmax.reduceat(column, starts) for column in columns]).T,
    }
    return Batch(batch.rows[starts], values)


def finished_runs(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Joins a run that one batch ends with to its continuation in the next."""
    held: Batch | None = None
    for runs in batches:
        if held is not None and (held[KEY][0] == runs[KEY][0]).all():
            for name, merge in (COUNT, np.add), (SUMS, np.add), (LOWS, np.fmin), (HIGHS, np.fmax):
                held[name][0] = merge(held[name][0], runs[name][0])
            runs = runs.take(slice(1, None))
        runs = runs if held is None else Batch.join([held, runs])
        yield runs.take(slice(-1))
        held = runs.take(np.array([len(runs) - 1]))
    if held is not None:
        yield held


def as_steps(runs: Batch, names: Sequence[str], values: Floats) -> Batch:
    """The runs with a value for each name, which is the matching column of `values`."""
    steps = {name: runs[name] for name in (TIME, IN_UTC, COUNT) if name in runs.values}
    for index, name in enumerate(names):
        low, high = runs[LOWS][:, index], runs[HIGHS][:, index]
        # Sums round off, and a stuck channel is known by values that are exactly equal.
        exact = (low == high) & ~np.isnan(values[:, index])
        steps |= {name: np.where(exact, low, values[:, index]), LOW + name: low, HIGH + name: high}
    return Batch(runs.rows, steps)
