"""A creep test that breaks in its last samples, which averaging would hide from the fit."""

import numpy as np

from ropedata.arrays import Indices, Vector
from ropedata.guard.departures import SPIKE, scan_thinned
from ropedata.guard.foresight import Trace

_LAST_PART = 0.05
"""Of the test's time. The fit sees a rise that lasts longer, and is more than a spike."""
_ENOUGH = 10


def rupture(time: Vector, strain: Vector) -> int | None:
    """The first sample of the rises that go on to the end. Times ascend from above 0.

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

    since = (1 - _LAST_PART) * time[-1]
    if (np.diff(strain[-1 - SPIKE :] / creep) > 0).all():  # Samples may be sparse by then.
        since = min(since, time[-1 - SPIKE])
    with np.errstate(all="ignore"):
        found = scan_thinned(trace, len(time)).departures
    onsets = [each.onset for each in found if each.is_rise]
    return onsets[0] if onsets and time[onsets[-1]] > since else None
