"""Rainflow counting (ASTM E1049) of a signal that arrives in parts."""

from dataclasses import dataclass, field

import numpy as np
import rainflow

from ropedata.arrays import Vector

_RESOLUTION = 1e-7
"""Ranges are rounded up to a tenth of a microstrain, so that a day's fit in a few rows."""
_FEW = 60


@dataclass
class Rainflow:
    """`counts` are by range, in steps of the resolution. `residue` has yet to close its cycles.

    >>> count = Rainflow()
    >>> count.add(1e-6 * np.array([-2, 1, -3, 5])), count.add(1e-6 * np.array([-1, 3, -4, 4, -2]))
    (None, None)
    >>> count.end()
    >>> ranges, counts = count.spectrum()
    >>> (1e6 * ranges).round().tolist(), counts.tolist()  # The standard's own example.
    ([3.0, 4.0, 6.0, 8.0, 9.0], [0.5, 1.5, 0.5, 1.0, 0.5])
    """

    counts: dict[int, float] = field(default_factory=dict)
    residue: Vector = field(default_factory=lambda: np.empty(0))

    def add(self, strains: Vector) -> None:
        """The next part of the signal. Missing samples are passed over."""
        points = self._without_ripple(_reversals(np.concatenate([self.residue, strains])))
        closed = [each for each in rainflow.extract_cycles(points.tolist()) if each[2] == 1]
        self._tally(np.array([each[0] for each in closed]), 1.0)
        self.residue = np.delete(points, [index for each in closed for index in each[3:]])

    def merge(self, ranges: Vector, counts: Vector) -> None:
        """Cycles that were counted elsewhere."""
        self._count(np.rint(ranges / _RESOLUTION), counts)

    def end(self) -> None:
        """The signal breaks off, so what is still open counts as half cycles."""
        self._tally(np.abs(np.diff(self.residue)), 0.5)
        self.residue = np.empty(0)

    def spectrum(self) -> tuple[Vector, Vector]:
        """The ranges, ascending, and their counts."""
        steps, counts = np.array(sorted(self.counts.items()), dtype=float).reshape(-1, 2).T
        return steps * _RESOLUTION, counts

    def _without_ripple(self, points: Vector) -> Vector:
        """Counts each range that lies within both its neighbours, as the library would.

        Noise makes a reversal of two samples in three, and the library takes them one by one.
        """
        while len(points) > _FEW:
            ranges = np.abs(np.diff(points))
            inner = 1 + np.flatnonzero((ranges[1:-1] < ranges[:-2]) & (ranges[1:-1] <= ranges[2:]))
            if 10 * len(inner) < len(points):
                break
            self._tally(ranges[inner], 1.0)
            points = np.delete(points, np.concatenate([inner, inner + 1]))
        return points

    def _tally(self, ranges: Vector, each: float) -> None:
        steps, counts = np.unique(np.ceil(ranges / _RESOLUTION - 1e-6).clip(1), return_counts=True)
        self._count(steps, each * counts.astype(float))

    def _count(self, steps: Vector, counts: Vector) -> None:
        for step, count in zip(steps.astype(int).tolist(), counts.tolist(), strict=True):
            self.counts[step] = self.counts.get(step, 0.0) + count


def _reversals(values: Vector) -> Vector:
    """The peaks and valleys, and both ends."""
    values = values[~np.isnan(values)]
    values = values[np.diff(values, prepend=np.nan) != 0]
    rises = np.diff(values) > 0
    turning = np.concatenate([[True], rises[1:] != rises[:-1], [True]])
    return np.asarray(values[turning]) if len(values) > 2 else values
