"""Follows the readings that the fit left out, so that the excess still agrees with them."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.track import UNEXPLAINED, Departure, Step, Track

_RECENT_READINGS, _RECENT_MONTHS = 5, 0.5
_SUDDEN = 8.0
"""With no curve to judge it by, a step must stand this many deviations clear of the noise."""


def follow_departure(track: Track) -> Track:
    rope, first = track.rope, track.curve.fitted
    sizes = np.zeros(len(rope.readings.time) + 1)
    np.add.at(sizes, [step.reading for step in track.steps], [step.size for step in track.steps])
    ages = rope.life.age(rope.readings.time)
    apart = track.corrected() - np.cumsum(sizes)[:-1] - track.offset - track.creep(ages)
    age, apart = rope.cells.mean(ages), rope.cells.mean(apart)

    steps, jumps, trend = list(track.steps), *_jumps(age, apart)
    for index, step in enumerate(steps):
        unfitted = max(rope.cells.first_reading(first), 1) <= step.reading < len(ages)
        if step.status == "undetermined" and unfitted:
            cell = rope.cells.of_reading[step.reading]
            steps[index] = replace(step, size=jumps[cell], status="fitted")
            apart[cell:] -= jumps[cell]
            jumps[cell] = 0
    for cell in _sudden(track, jumps, trend) if first else ():
        reading, when = rope.cells.first_reading(cell), age[cell - 1 : cell + 1].mean()
        steps.append(Step(UNEXPLAINED, when, reading, jumps[cell], status="fitted"))
        apart[cell:] -= jumps[cell]
    steps.sort(key=lambda step: (step.reading, step.age))
    return replace(
        track, steps=tuple(steps), departure=_smoothed(track, age[first:], apart[first:])
    )


def _jumps(age: Vector, apart: Vector) -> tuple[Vector, Vector]:
    """The change before each reading, as its sudden part and the part that its neighbours share."""
    gaps, changes = np.diff(age), np.diff(apart)
    rates = np.divide(changes, gaps, out=np.zeros(len(gaps)), where=gaps > 0)
    trend = median_filter(rates, size=5, mode="mirror") * gaps if len(gaps) > 2 else 0 * gaps
    return np.append(0, changes - trend), np.append(0, trend)


def _sudden(track: Track, jumps: Vector, trend: Vector) -> list[int]:
    """Jumps that no neighbour undoes, as a typo's would, and that a later reading confirms."""
    least = np.maximum(_SUDDEN * track.curve.noise.within(1 / 52), np.abs(trend))
    last = len(jumps) - (0 if track.rope.series.confirmed else 1)
    return [
        cell
        for cell in range(track.curve.fitted, last)
        if abs(jumps[cell]) > least[cell]
        and (jumps[cell - 1 : cell + 2] / jumps[cell]).min() > -0.5
    ]


def _smoothed(track: Track, age: Vector, apart: Vector) -> Departure:
    smooth = median_filter(apart, size=3, mode="nearest")
    recent = slice(-max(_RECENT_READINGS, int((age > age[-1] - _RECENT_MONTHS).sum())), None)
    slope = _median_slope(age[recent], apart[recent])
    smooth[-1] = np.median(apart[-3:] + slope * (age[-1] - age[-3:]))
    return Departure(age, apart, smooth, max(slope, 0.0) if track.onset is not None else 0.0)


def _median_slope(age: Vector, value: Vector) -> float:
    """Theil and Sen's slope, which a typo does not move."""
    run, rise = age[:, None] - age, value[:, None] - value
    return float(np.median(rise[run > 0] / run[run > 0])) if (run > 0).any() else 0.0
