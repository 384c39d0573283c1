"""Averages a logger's readings into cells, and says why a reading was left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.curve import Curve
from ropedata.calibration.creep.noise import MAD_TO_SD

_STRAY = 6.0
SPIKE = "spike or typo"
_SPEEDING = "stretch is speeding up"


@dataclass(frozen=True)
class Cells:
    """The cell of each reading, whether it agrees with its cell, and how many in each cell do."""

    of_reading: NDArray[np.intp]
    kept: NDArray[np.bool_]
    counts: Vector

    @classmethod
    def gather(cls, labels: NDArray[np.int64], values: Vector) -> "Cells":
        """Consecutive readings with one label form a cell."""
        cell = np.cumsum(np.diff(labels, prepend=labels[:1]) != 0)
        kept = np.ones(len(cell), dtype=bool)
        crowded = np.bincount(cell)[cell] > 2
        if crowded.any():
            readings = pd.Series(values)
            apart = (readings - readings.groupby(cell).transform("median")).abs()
            # The mean keeps the yardstick above 0 when most readings are rounded to one value.
            usual = max(apart[crowded].median(), apart[apart <= apart.quantile(0.9)].mean() * 2)
            yardstick = MAD_TO_SD * np.maximum(apart.groupby(cell).transform("median"), usual)
            kept = np.asarray(apart <= _STRAY * yardstick)
        return cls(cell, kept, np.bincount(cell, kept).astype(float))

    def mean(self, values: Vector) -> Vector:
        return np.bincount(self.of_reading, values * self.kept) / self.counts

    def first_reading(self, cell: int) -> int:
        return int(np.searchsorted(self.of_reading, cell))

    def reasons(self, curve: Curve) -> NDArray[np.object_]:
        """For each reading, why the fit left it out; empty if it was used."""
        by_cell = np.full(len(self.counts), "", dtype=object)
        by_cell[curve.fitted :] = _SPEEDING if curve.fitted else "no acceptable fit"
        by_cell[list(curve.found("spike"))] = SPIKE
        reasons = by_cell[self.of_reading]
        reasons[~self.kept] = SPIKE
        return reasons
