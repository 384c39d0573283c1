"""Averages a logger's readings into bins, and says why a reading was left out."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.arrays import MAD_TO_SIGMA, Indices, Matrix, Vector
from ropedata.calibration.creep.family import Member

OUTLIER = "spike or typo"
SPEEDING = "stretch is speeding up"
_GROSS = 8.0
"""Robust deviations from its bin's median that keep a reading out."""


@dataclass(frozen=True)
class Bins:
    """The bin of each reading, whether it agrees with its bin, and how many in each bin do."""

    of_reading: NDArray[np.intp]
    kept: NDArray[np.bool_]
    counts: Vector

    @classmethod
    def gather(cls, labels: NDArray[np.int64], values: Vector) -> "Bins":
        """Consecutive readings with one label form a bin."""
        at = np.cumsum(np.diff(labels, prepend=labels[:1]) != 0)
        kept = np.ones(len(at), dtype=bool)
        crowded = np.bincount(at)[at] > 2
        if crowded.any():
            readings = pd.Series(values)
            apart = (readings - readings.groupby(at).transform("median")).abs()
            # The mean keeps the scale above 0 when most readings are rounded to one value.
            usual = max(apart[crowded].median(), apart[apart <= apart.quantile(0.9)].mean() * 2)
            scale = np.maximum(apart.groupby(at).transform("median"), usual) * MAD_TO_SIGMA
            kept = np.asarray(apart <= _GROSS * scale)
        return cls(at, kept, np.bincount(at, kept).astype(float))

    def mean(self, values: Matrix | Indices) -> Matrix:
        """Of each bin's rows."""
        if len(self.counts) == len(values):  # As in most books, where a copy would cost memory.
            return np.asarray(values, np.float64)
        firsts = np.searchsorted(self.of_reading, np.arange(len(self.counts)))
        return np.asarray(np.add.reduceat(values.T * self.kept, firsts, axis=-1) / self.counts).T

    def first_reading(self, at: int) -> int:
        return int(np.searchsorted(self.of_reading, at))

    @property
    def last_readings(self) -> Indices:
        return np.searchsorted(self.of_reading, np.arange(len(self.counts)), side="right") - 1

    def reasons(self, member: Member) -> NDArray[np.object_]:
        """For each reading, why the law was not fitted to it; empty if it was."""
        by_bin = np.full(len(self.counts), "no acceptable fit", dtype=object)
        if fit := member.accepted:
            found, age, by_bin[:] = fit.model.anomalies, fit.model.series.times.age, SPEEDING
            by_bin[: np.count_nonzero(age <= (found.rise.onset if found.rise else inf))] = ""
            by_bin[list(found.outliers)] = OUTLIER
        reasons = by_bin[self.of_reading]
        reasons[~self.kept] = OUTLIER
        return reasons
