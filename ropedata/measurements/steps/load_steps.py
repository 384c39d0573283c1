"""A loading test's log reduced to the mean of each load step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ropedata.measurements.batch import Batch
from ropedata.measurements.steps.runs import (
    COUNT,
    HIGH,
    LOW,
    SUMS,
    as_steps,
    finished_runs,
    total_runs,
)
from ropedata.readers.document import Floats

# A steady ramp is cut into about this many steps, unless its noise is larger than such a step.
_STEPS_IN_RANGE = 64
_NOISE_MARGIN = 6


def step_sizes(batches: Iterable[Batch], drives: Sequence[str]) -> dict[str, float]:
    """How far each driving column must move to begin a new step."""
    low, high = np.full(len(drives), np.inf), np.full(len(drives), -np.inf)
    noises = [np.zeros(len(drives))]
    for batch in batches:
        if len(batch) >= 3:
            values = np.stack([batch[name] for name in drives])
            threes = np.stack([values[:, :-2], values[:, 1:-1], values[:, 2:]])
            # Three samples together must reach an extreme, so that a spike does not set it.
            low = np.minimum(low, threes.max(axis=0).min(axis=1))
            high = np.maximum(high, threes.min(axis=0).max(axis=1))
            # The median size of a second difference is 1.65 standard deviations of white noise.
            noises.append(np.median(abs(np.diff(values, n=2)), axis=1) / 1.65)
    span = (high - low).clip(min=0)
    noise = np.median(noises[1:] or noises, axis=0)
    # A table of steps in no order has no noise that can be seen this way.
    sizes = np.maximum(span / _STEPS_IN_RANGE, np.minimum(_NOISE_MARGIN * noise, span / 12))
    return dict(zip(drives, np.where(sizes > 0, sizes, 1e-9).tolist(), strict=True))


def load_steps(
    batches: Iterable[Batch], sizes: Mapping[str, float], names: Sequence[str]
) -> Iterator[Batch]:
    """Load and strain are averaged over the same samples, so a linear law is kept exactly."""
    for runs in finished_runs(_runs(batches, sizes, names)):
        count, total = np.moveaxis(runs[SUMS], 1, 0)
        # A mean over part of a step belongs to another load than the step's.
        whole = count >= 0.9 * runs[COUNT][:, None]
        yield as_steps(runs, names, np.where(whole, total / count.clip(min=1), np.nan))


def rejoined(steps: Batch, sizes: Mapping[str, float], names: Sequence[str]) -> Batch:
    """A load held near the edge of two steps is cut in two. Makes it one again."""
    moved = np.any([abs(np.diff(steps[name])) > size / 2 for name, size in sizes.items()], axis=0)
    starts = np.flatnonzero(np.concatenate([[True], moved]))
    count = np.add.reduceat(steps[COUNT], starts)
    joined = {COUNT: count}
    for name in names:
        low = joined[LOW + name] = np.fmin.reduceat(steps[LOW + name], starts)
        high = joined[HIGH + name] = np.fmax.reduceat(steps[HIGH + name], starts)
        mean = np.add.reduceat(steps[name] * steps[COUNT], starts) / count
        joined[name] = np.where((low == high) & ~np.isnan(mean), low, mean)
    return steps.take(starts).updated(joined)


def without_transits(steps: Batch, drive: str) -> Batch:
    """In a test of held loads, drops the brief steps passed on the way from one to the next."""
    count = steps[COUNT]
    held = count >= 8 * np.median(count)
    levels = np.unique(np.rint(steps[drive][held] / (np.ptp(steps[drive]) or 1) * 16))
    of_held_loads = len(levels) >= 5 and count[held].sum() >= 0.7 * count.sum()
    return steps.take(held) if of_held_loads else steps


def _runs(
    batches: Iterable[Batch], sizes: Mapping[str, float], names: Sequence[str]
) -> Iterator[Batch]:
    last: dict[str, tuple[float, float]] = {}
    for batch in filter(len, batches):
        levels = []
        for name, size in sizes.items():
            cells = np.floor(batch[name] / size)
            levels.append(_with_backlash(cells, *last.get(name, (cells[0], cells[0]))))
            last[name] = cells[-1], levels[-1][-1]
        yield total_runs(batch, np.stack(levels, axis=1), [batch[name] for name in names])


def _with_backlash(cells: Floats, last_cell: float, last_level: float) -> Floats:
    """A level that follows the cells with one cell of play, so noise cannot move it."""
    change = np.diff(cells, prepend=last_cell)
    latest = np.maximum.accumulate(np.where(change != 0, np.arange(len(cells)), -1))
    return np.where(latest < 0, last_level, cells + (change[latest] < 0))
