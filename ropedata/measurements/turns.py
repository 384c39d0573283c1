"""A winding log reduced to the state of the drum at each visit to a whole number of turns."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ropedata.measurements.batch import Batch
from ropedata.measurements.runs import (
    KEY,
    LOWS,
    SUMS,
    as_steps,
    finished_runs,
    run_starts,
    total_runs,
)
from ropedata.readers.document import Floats

# A visit comes this near to its whole turn. Samples further apart than twice this may straddle it.
_NEAR = 0.11
# A longer jump between samples is a gap in the log or a counter reset, not the drum turning.
_LONGEST_STRIDE = 1.5
# Keeps a slope that the samples do not determine at zero: turns squared, per sample.
_RIDGE = 1e-5
# A value must be worth at least this share of one sample.
_LEAST_WEIGHT = 0.25


def visits(batches: Iterable[Batch], turns: str, names: Sequence[str]) -> Iterator[Batch]:
    """Each column's value at the whole turn, from the samples within half a turn of it.

    A mean would be biased wherever the drum stops, turns back or changes speed, and wherever
    the strain bends. So two lines that meet at the whole turn are fitted, one on either side.
    """
    for runs in finished_runs(
        _runs(batch, turns, names) for batch in _dense(batches, turns, names)
    ):
        runs = runs.take(runs[LOWS][:, -1] <= _NEAR)
        count, u, v, uu, vv, y, uy, vy = np.moveaxis(runs[SUMS], 1, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            right, left = u / (uu + _RIDGE * count), v / (vv + _RIDGE * count)
            weight = count - right * u - left * v
            values = np.where(
                weight >= _LEAST_WEIGHT, (y - right * uy - left * vy) / weight, np.nan
            )
        yield as_steps(runs, names, values).updated({turns: runs[KEY][:, 0] + 0.0})


def _runs(batch: Batch, turns: str, names: Sequence[str]) -> Batch:
    whole = np.rint(batch[turns])
    past = batch[turns] - whole
    columns = np.stack([*(batch[name] for name in names), abs(past)])
    starts = run_starts(whole[:, None])
    u, v = past.clip(min=0), past.clip(max=0)
    known = ~np.isnan(columns[:-1])
    complete = known.all()
    y = columns[:-1] if complete else np.where(known, columns[:-1], 0.0)
    weight = np.ones((1, len(batch))) if complete else known.astype(np.float64)

    def total(terms: Floats) -> Floats:
        return np.add.reduceat(terms, starts, axis=1).T

    sums = [total(weight * term) for term in (1.0, u, v, u * u, v * v)]
    sums += [total(y), total(u * y), total(v * y)]
    stacked = np.stack(np.broadcast_arrays(*sums), axis=1)
    return total_runs(batch, whole[:, None], starts, stacked, columns)


def _dense(batches: Iterable[Batch], turns: str, names: Sequence[str]) -> Iterator[Batch]:
    """Where a slow log steps over a whole turn, adds the point between the two samples."""
    last: Batch | None = None
    for batch in filter(len, batches):
        skipped = 0 if last is None else 1
        batch = batch if last is None else Batch.join([last, batch])
        last = batch.take(np.array([len(batch) - 1]))
        before, after = batch[turns][:-1], batch[turns][1:]
        crossed = np.where(after > before, np.floor(before) + 1, np.ceil(before) - 1)
        stride = abs(after - before)
        over = (stride > 2 * _NEAR) & (stride <= _LONGEST_STRIDE)
        at = np.flatnonzero(over & (abs(crossed - before) < stride))
        if len(at):
            share = abs(crossed - before)[at] / stride[at]
            between = {n: batch[n][at] + share * (batch[n][at + 1] - batch[n][at]) for n in names}
            added = batch.take(at).updated(between | {turns: crossed[at]})
            order = np.argsort(np.concatenate([np.arange(len(batch)), at + 0.5]))
            batch = Batch.join([batch, added]).take(order)
        yield batch.take(slice(skipped, None))
