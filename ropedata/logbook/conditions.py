"""The load and the temperature at which a rope was read."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, rank_filter

from ropedata.arrays import Vector

_LOAD_RISE, _LOAD_RISE_SCORE = 0.03, 5.0
"""The least lasting change of load that counts, and its standard errors."""
_LOADED = 0.75
"""Of the heavy readings' load. A lighter conveyance was read empty."""
_PLAUSIBLE = 213.0, 333.0
"""[K]. No shaft is worked below −60 °C or above 60 °C. Failed probes write −127, 85 and so on."""


@dataclass(frozen=True)
class LoadChange:
    """The load that lasted went from `before` [N] to `after`, first at this reading.

    `added` is what of it the rope had not borne for long before, or else the fall.
    """

    reading: int
    before: float
    after: float
    added: float


def plausible(temperature: Vector) -> Vector:
    """The temperatures, with NaN for those that no shaft has."""
    return np.where(
        (temperature > _PLAUSIBLE[0]) & (temperature < _PLAUSIBLE[1]), temperature, np.nan
    )


def lasting_loads(load: Vector) -> Vector:
    """At each reading, the median of the loaded readings since the load last changed for good."""
    logged = np.flatnonzero(~np.isnan(load))
    lasting = np.zeros(len(load))
    if not logged.size:
        return lasting
    heavy = rank_filter(load[logged], rank=-4, size=21, mode="mirror")
    loaded = logged[load[logged] >= np.minimum(heavy, _LOADED * heavy)]
    values = median_filter(load[loaded], size=3, mode="mirror")
    # A running median of three leaves two thirds of the scatter, and none of the typos.
    scatter = np.sort(np.abs(load[loaded] - values))
    noise = 2 * scatter[: len(scatter) - len(scatter) // 10].mean()
    for start, end in pairwise([0, *_change_points(values, noise), len(values)]):
        lasting[loaded[start] if start else 0 :] = np.median(load[loaded[start:end]])
    return lasting


def load_changes(lasting: Vector) -> Iterator[LoadChange]:
    """Only a load above all that the rope has borne for long starts fresh creep."""
    for reading in (np.flatnonzero(np.diff(lasting)) + 1).tolist():
        before, after, borne = lasting[reading - 1], lasting[reading], lasting[:reading].max()
        added = after - before if after < before else max(after - borne, 0)
        if abs(added) > _LOAD_RISE * borne > 0:
            yield LoadChange(reading, before, after, added)


def _change_points(values: Vector, noise: float) -> list[int]:
    """By binary segmentation. Each part has two values or more."""
    count = len(values)
    before = np.arange(2, count - 1)
    if not before.size:
        return []
    sums = np.cumsum(values)
    change = (sums[-1] - sums[before - 1]) / (count - before) - sums[before - 1] / before
    scores = np.abs(change) * np.sqrt(before * (count - before) / count)
    best = int(scores.argmax())
    is_large = abs(change[best]) > _LOAD_RISE * abs(sums[-1]) / count
    if not is_large or scores[best] <= _LOAD_RISE_SCORE * noise:
        return []
    at = int(before[best])
    later = [at + each for each in _change_points(values[at:], noise)]
    return [*_change_points(values[:at], noise), at, *later]
