"""A rope's calendar."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ropedata import units
from ropedata.arrays import Vector
from ropedata.units import MONTH

DAY = units.DAY / MONTH
"""In months, as all ages are."""


@dataclass(frozen=True)
class Life:
    """Ages are in months since the rope was hung. Times are UTC."""

    installed: np.datetime64
    removed: np.datetime64 | None

    def age(self, time: np.datetime64 | NDArray[np.datetime64]) -> Vector:
        return np.asarray((time - self.installed) / np.timedelta64(1, "s") / MONTH)

    def time(self, age: float) -> np.datetime64:
        return self.installed + np.timedelta64(round(age * MONTH), "s")

    def spans(self, time: np.datetime64) -> bool:
        return bool(self.installed <= time and (self.removed is None or time <= self.removed))


def naive(moment: datetime) -> np.datetime64:
    """A moment in UTC as numpy holds it."""
    return np.datetime64(moment.replace(tzinfo=None), "us")
