"""The user's own limits on the further columns of a rope book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ropedata.arrays import Vector
from ropedata.measurements.ledger.logs import LimitedColumn


@dataclass(frozen=True)
class Breach:
    """A column whose newest value is past its `limit`. `excess` is by how much each value is."""

    column: LimitedColumn
    limit: float
    excess: Vector

    @property
    def since(self) -> np.datetime64:
        """The first value of those that have been past it without a break."""
        return np.datetime64(self.column.time[np.flatnonzero(self.excess <= 0).max(initial=-1) + 1])

    def worsened(self, time: np.datetime64) -> np.datetime64 | None:
        """The first value after `time` that is further past the limit than the last before it."""
        later = self.column.time > time
        worse = self.column.time[later & (self.excess > self.excess[~later][-1:].max(initial=0))]
        return np.datetime64(worse[0]) if len(worse) else None


def breaches(columns: Sequence[LimitedColumn]) -> Iterator[Breach]:
    for column in columns:
        for limit, direction in (column.maximum, 1), (column.minimum, -1):
            if limit is not None and (excess := direction * (column.value - limit))[-1] > 0:
                yield Breach(column, limit, excess)
