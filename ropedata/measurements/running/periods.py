"""The periods of a running log, which follow the site's clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ropedata.arrays import Indices, Times

_A_MONDAY = np.datetime64("1970-01-05", "us")


@dataclass(frozen=True)
class Periods:
    """Days begin at midnight in the `zone`, and weeks on Monday. All times are naive UTC."""

    seconds: float
    zone: str

    def numbers(self, times: Times) -> Indices:
        if self.zone != "UTC":
            local = pd.DatetimeIndex(times, tz="UTC").tz_convert(self.zone)
            times = local.tz_localize(None).to_numpy()
        return np.asarray((times - _A_MONDAY) // self._length)

    def starts(self, numbers: Indices) -> Times:
        local = pd.DatetimeIndex(_A_MONDAY + numbers * self._length)
        first = np.ones(len(local), dtype=bool)  # Of an hour that the clocks repeat.
        zoned = local.tz_localize(self.zone, ambiguous=first, nonexistent="shift_forward")
        return zoned.tz_convert(None).to_numpy("datetime64[us]")

    @property
    def _length(self) -> np.timedelta64:
        return np.timedelta64(round(self.seconds), "s")
