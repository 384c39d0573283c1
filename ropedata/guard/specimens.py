"""A creep test that breaks in its last samples, which averaging would hide from the fit."""

import numpy as np

from ropedata.arrays import Indices, Vector
from ropedata.guard.departures import scan
from ropedata.guard.foresight import Trace

_LAST_PART = 0.05
"""Of the test's time. The fit sees any rise that lasts longer."""
_ENOUGH = 10


def rupture(time: Vector, strain: Vector) -> int | None:
    """The first sample of a rise that goes on to the end. Times ascend from above 0.

    The test is judged as a rope that grew by a metre in a year, so the rise is of 3 % or more.
    """
    if len(time) < _ENOUGH:
        return None
    early = strain[time <= (1 - _LAST_PART) * time[-1]]
    creep = np.median(early[-3:]) - np.median(early[:3]) if len(early) >= _ENOUGH else 0
    if not creep:
        return None

    def trace(chosen: Indices) -> Trace:
        age, none = 12 * time[chosen] / time[-1], np.zeros(len(chosen))
        curve = np.column_stack([10 + none, np.log(age), np.sqrt(age), age / 12])
        return Trace(age, strain[chosen] / creep, curve, np.sqrt(age / 3), none, none)

    with np.errstate(all="ignore"):
        rises = [each for each in scan(trace, len(time), 12 * _LAST_PART).departures if each.is_rise]
    late = [each.onset for each in rises if time[each.onset] > (1 - _LAST_PART) * time[-1]]
    return min(late, default=None)
