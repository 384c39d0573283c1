"""A winding log reduced to the state of the drum at each visit to a whole number of turns."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ropedata.measurements.batch import Batch
from ropedata.measurements.steps.runs import KEY, LOWS, SUMS, as_steps, finished_runs, total_runs

# A whole turn is visited if a sample lies within this many turns of it. Where samples are more
# than twice as far apart, one is interpolated.
_NEAR = 0.11
# A longer jump between samples is a gap in the log or a counter reset, not the drum turning.
_LONGEST_STRIDE = 1.5
# A ridge penalty, in turns squared per sample, that holds an undetermined slope at zero.
_RIDGE = 1e-5
# The least effective sample size of a fitted value.
_LEAST_WEIGHT = 0.25


def visits(batches: Iterable[Batch], turns: str, names: Sequence[str]) -> Iterator[Batch]:
    """Each column's value at the whole turn, from the samples within half a turn of it.

    A mean would be biased wherever the drum stops, turns back or changes speed, and wherever
    the strain bends. So two lines that meet at the whole turn are fitted, one on either side.
    """
    dense = _dense(batches, turns, names)
    for runs in finished_runs(_runs(batch, turns, names) for batch in dense):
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
    columns = [*(batch[name] for name in names), abs(past)]
    return total_runs(batch, whole[:, None], columns, [past.clip(min=0), past.clip(max=0)])


def _dense(batches: Iterable[Batch], turns: str, names: Sequence[str]) -> Iterator[Batch]:
    """Where a slow log steps over a whole turn, adds the point between the two samples."""
    last: Batch | None = None
    for batch in filter(len, batches):
        if last is not None:
            seam = _filled_in(Batch.join([last, batch.take(slice(1))]), turns, names)
            if len(seam) > 2:
                yield seam.take(slice(1, -1))
        yield _filled_in(batch, turns, names)
        last = batch.take(slice(-1, None))


def _filled_in(batch: Batch, turns: str, names: Sequence[str]) -> Batch:
    stride = abs(np.diff(batch[turns]))
    at = np.flatnonzero((stride > 2 * _NEAR) & (stride <= _LONGEST_STRIDE))
    before, after = batch[turns][at], batch[turns][at + 1]
    crossed = np.where(after > before, np.floor(before) + 1, np.ceil(before) - 1)
    share = abs(crossed - before) / stride[at]
    at, crossed, share = at[share < 1], crossed[share < 1], share[share < 1]
    if not len(at):
        return batch
    between = {n: batch[n][at] + share * (batch[n][at + 1] - batch[n][at]) for n in names}
    added = batch.take(at).updated(between | {turns: crossed})
    return Batch.join([batch, added]).take(np.argsort(np.append(np.arange(len(batch)), at + 0.5)))
