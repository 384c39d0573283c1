"""Turns specimens' readings into series for the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Vector
from ropedata.calibration.creep.bins import SPEEDING, Bins
from ropedata.calibration.creep.family import Family
from ropedata.calibration.creep.priors import SPECIMENS
from ropedata.calibration.creep.series import Series, Times
from ropedata.calibration.creep.specimens.curve import Form, Specimen, refusals
from ropedata.guard import rupture
from ropedata.models import klykov

_MOST_BINS = 200
_YEAR, _WARP = 12.0, 4.0
"""Creep goes about as this root of time."""
_MOST_FACTOR = 1e4
"""Sisters may be tested under very different loads."""
_RESOLUTION = 2e-5
"""Slopes. No reading is believed to better, which keeps exact data well conditioned."""


@dataclass(frozen=True)
class Prepared:
    """`order` lists the readings that count, by time. `sign` is −1 for creep in compression."""

    specimen: Specimen
    order: NDArray[np.intp]
    refused: NDArray[np.object_]
    bins: Bins
    time: Vector
    value: Vector
    sign: float
    slope: float
    rupture: float | None


def prepare(specimen: Specimen) -> Prepared:
    time, value = specimen.time, specimen.value
    refused = refusals(specimen)
    # As the exponent nears 0 the law has no value at time 0, and loading has not ended there.
    refused[time == 0] = "at time 0"
    order = np.flatnonzero(refused == "")
    order = order[np.lexsort((value[order], time[order]))]
    onset = None
    if (breaks := rupture(time[order], value[order])) is not None:
        onset, refused[order[breaks:]] = float(time[order[breaks]]), SPEEDING
        order = order[:breaks]
    time, value = time[order], value[order]
    if len(time) > _MOST_BINS:  # Bins are short early on, where the curve bends most.
        labels = (np.sqrt(time / time[-1]) * _MOST_BINS * (1 - 1e-9)).astype(np.int64)
    else:
        labels = np.unique(time, return_inverse=True)[1]
    bins = Bins.gather(labels, value)
    time, value = bins.mean(time), bins.mean(value)
    slope = _rough_slope(time, value) if len(time) > 1 else 0.0
    sign = -1.0 if slope < 0 else 1.0
    return Prepared(specimen, order, refused, bins, time, sign * value, sign, abs(slope), onset)


def time_unit(group: Sequence[Prepared]) -> float:
    """In months. The series count time in it, so that their scale says little of their shape."""
    return geometric_mean([np.median(each.time) for each in group])


def drift_time(age: Vector, longest: float) -> Vector:
    """A specimen drifts fastest while it creeps fastest. Its test counts as a rope's year."""
    return np.asarray(_YEAR * (age / longest) ** (1 / _WARP))


def family(group: Sequence[Prepared], form: Form) -> Family:
    months = time_unit(group)
    slope = geometric_mean([each.slope for each in group])
    members = []
    for each in group:
        age = each.time / months
        late_slope = each.slope * (age[-1] / np.median(age)) ** klykov.EXPONENT
        series = Series(
            slope,
            steady=late_slope / age[-1],
            times=Times(age, age),
            value=each.value,
            drift_time=drift_time(age, age[-1]),
            weights=each.bins.counts,
            conditions=np.zeros((len(age), 4)),
            least_noise=_RESOLUTION * each.slope,
            most_noise=float(np.ptp(each.value)),
            least_change=0.0,
            most_factor=_MOST_FACTOR,
            warp=_WARP,
            held_exponent=form.exponent,
            time_unit=None if form.offset else months,
        )
        members.append(series)
    noise = replace(SPECIMENS.noise, centre=SPECIMENS.noise.centre * slope)
    laws = {form.law: 0.0} | dict(SPECIMENS.laws)
    return Family(members, replace(SPECIMENS, laws=laws, noise=noise))


def _rough_slope(time: Vector, value: Vector) -> float:
    """Strain per unit of log time, from pairs of readings half the test apart."""
    half = len(time) // 2
    slopes = (value[half:] - value[:-half]) / np.log(time[half:] / time[:-half])
    return float(np.median(slopes) or np.mean(slopes))
