"""A rope's excess length at any age: its creep curve, its steps, and any departure from both."""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Literal

import numpy as np
from scipy.ndimage import median_filter

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.curve import Curve
from ropedata.calibration.creep.law import EFFECTS, EXPONENT, SHARED
from ropedata.calibration.creep.rope_series import Placed, RopeSeries
from ropedata.calibration.results import Z95, Status

Basis = Literal["readings", "rope_type", "published"]

REGULATIONS = ("cut", "adjust")
UNEXPLAINED = "unexplained"
_INSTANT = 1e-8
_RECENT_READINGS, _RECENT_MONTHS = 5, 0.5
_GUESSED = 0.25
"""The relative error of a step that no reading has seen yet."""
_LEAST_EXPONENT = 0.05
"""Stretch since hanging is slope over exponent, so it needs an exponent well above 0."""


@dataclass(frozen=True)
class Step:
    """A jump in the reading at `age`. `length` and `force` are as the log gave them."""

    event: str
    age: float
    reading: int
    size: float
    stderr: float = nan
    status: Status = "fixed"
    length: float = nan
    force: float = nan

    @property
    def is_stretch(self) -> bool:
        """Whether the rope itself grew, and was not merely moved or re-measured."""
        return self.event == "emergency" or (self.event == UNEXPLAINED and self.size > 0)


@dataclass(frozen=True)
class Departure:
    """How far the readings that the fit left out lie from the curve, and how fast that grows."""

    age: Vector
    measured: Vector
    smooth: Vector
    rate: float

    def at(self, age: Vector) -> Vector:
        beyond = self.rate * np.maximum(age - self.age[-1], 0)
        return np.asarray(np.interp(age, self.age, self.smooth, left=0) + beyond)


@dataclass(frozen=True)
class Track:
    """Excess is known from age `start`, and `level_error` is its standard error of late."""

    rope: RopeSeries
    curve: Curve
    basis: Basis
    start: float
    offset: float
    level_error: float
    steps: tuple[Step, ...]
    departure: Departure | None = None

    @property
    def onset(self) -> float | None:
        """The age at which stretch began to speed up."""
        onset = self.curve.onset
        return None if onset is None else float(self.rope.series.age[onset])

    @property
    def last_seen(self) -> float:
        """The latest age at which the excess is known to within `level_error`."""
        times = self.rope.readings.time
        return float(self.rope.life.age(times[-1])) if len(times) else self.start

    def creep(self, age: float | Vector) -> Vector:
        return self.curve.law.value(self.curve.shared, self.rope.life.creeping(age))

    def stretch(self, age: float | Vector) -> Vector:
        """Creep and departure, up to a constant: all that grows between steps."""
        return self.creep(age) + (self.departure.at(np.asarray(age)) if self.departure else 0)

    def excess(self, age: float | Vector) -> Vector:
        sizes = np.cumsum([0, *(step.size for step in self.steps)])
        passed = np.searchsorted([step.age for step in self.steps], age, side="right")
        return np.asarray(self.offset + self.stretch(age) + sizes[passed])

    def excess_before(self, step: Step) -> float:
        earlier = sum(each.size for each in self.steps[: self.steps.index(step)])
        return float(self.offset + self.stretch(step.age) + earlier)

    def growth(self, since: float, age: Vector) -> tuple[Vector, Vector, Vector]:
        """Growth from `since` to each age, and its interval.

        The interval is a factor either way, as growth is positive. A rope that speeds up has
        no upper bound.
        """
        ages = np.concatenate([[since], age])
        creep, stretch = self.creep(ages), self.stretch(ages)
        gradient = self.curve.law.gradient(self.curve.shared, self.rope.life.creeping(ages))
        gradient = gradient[:, 1:] - gradient[:, :1]
        variance = (self.curve.posterior.covariance @ gradient * gradient).sum(axis=0)
        slowing = np.maximum(creep[1:] - creep[0], 1e-300)
        factor = np.exp(np.minimum(Z95 * np.sqrt(np.abs(variance)) / slowing, 20))
        upper = slowing * factor if self.onset is None else np.where(age > since, np.inf, 0)
        return stretch[1:] - stretch[0], (slowing / factor).round(12), upper.round(12)

    def corrected(self) -> Vector:
        """Each reading that counts, brought to the rope's usual load and temperature."""
        factors = self.curve.shared[EFFECTS]
        return self.rope.readings.stretch - factors @ self.rope.effects


def follow(rope: RopeSeries, curve: Curve, has_sisters: bool) -> Track:
    basis: Basis = "readings" if curve.fitted else "rope_type" if has_sisters else "published"
    steps = tuple(sorted(_steps(rope, curve), key=lambda step: (step.reading, step.age)))
    if not len(rope.series):
        track = _unread(Track(rope, curve, basis, 0.0, 0.0, 0.0, steps))
    else:
        start = float(rope.life.age(rope.readings.time[0]))
        track = Track(rope, curve, basis, start, curve.terms[0], _level_error(rope, curve), steps)
        if curve.fitted < len(rope.series):
            track = _departing(track)
    return _guess_unseen_steps(track)


def _steps(rope: RopeSeries, curve: Curve) -> list[Step]:
    errors = np.sqrt(np.diag(curve.covariance))
    unknown = [each.reading for each in rope.placed if isnan(each.size)]
    steps = []
    for each in rope.placed:
        step = Step(each.event.event, _age_of(each, rope), each.reading, each.size)
        if isnan(each.size):
            step = replace(step, size=0.0, status="undetermined")
            if 0 < each.reading < rope.cells.first_reading(curve.fitted):
                term = 1 + rope.series.breaks.index(rope.cells.of_reading[each.reading])
                # Between the same two readings, only the sum of several steps can be known.
                sharing = unknown.count(each.reading)
                step = replace(step, size=curve.terms[term] / sharing)
                if sharing == 1:
                    step = replace(step, stderr=errors[term], status="fitted")
        steps.append(replace(step, length=each.event.length, force=each.event.force))
    for cell, term in curve.found("step").items():
        reading = rope.cells.first_reading(cell)
        age = float(rope.life.age(rope.readings.time[reading - 1 : reading + 1]).mean())
        steps.append(Step(UNEXPLAINED, age, reading, curve.terms[term], errors[term], "fitted"))
    return steps


def _age_of(placed: Placed, rope: RopeSeries) -> float:
    """The event's age, moved if need be to lie between the readings either side of it."""
    age, times = float(rope.life.age(placed.event.time)), rope.readings.time
    if placed.reading < len(times):
        age = min(age, float(rope.life.age(times[placed.reading])))
    if placed.reading > 0:
        age = max(age, float(rope.life.age(times[placed.reading - 1])) + _INSTANT)
    return age


def _level_error(rope: RopeSeries, curve: Curve) -> float:
    if curve.fitted < len(rope.series):
        return curve.noise.total
    gradient = np.ones(len(curve.terms))
    gradient[list(curve.found("spike").values())] = 0
    gradient[-SHARED:] = curve.law.gradient(curve.shared, rope.series.age[-1:])[:, 0]
    return float(np.sqrt(abs(gradient @ curve.covariance @ gradient)))


def _departing(track: Track) -> Track:
    """Follows the readings that the fit left out, so that the excess still agrees with them."""
    rope, first = track.rope, track.curve.fitted
    sizes = np.zeros(len(rope.readings.time) + 1)
    np.add.at(sizes, [step.reading for step in track.steps], [step.size for step in track.steps])
    ages = rope.life.age(rope.readings.time)
    apart = track.corrected() - np.cumsum(sizes)[:-1] - track.offset - track.creep(ages)
    age, apart = rope.cells.mean(ages), rope.cells.mean(apart)

    steps = list(track.steps)
    for index, step in enumerate(steps):
        unfitted = max(rope.cells.first_reading(first), 1) <= step.reading < len(ages)
        if step.status == "undetermined" and unfitted:
            cell = rope.cells.of_reading[step.reading]
            steps[index] = replace(step, size=apart[cell] - apart[cell - 1], status="fitted")
            apart[cell:] -= steps[index].size
    age, apart = age[first:], apart[first:]

    smooth = median_filter(apart, size=3, mode="nearest")
    recent = slice(-max(_RECENT_READINGS, int((age > age[-1] - _RECENT_MONTHS).sum())), None)
    slope = _median_slope(age[recent], apart[recent])
    smooth[-1] = np.median(apart[recent][-3:] + slope * (age[-1] - age[recent][-3:]))
    rate = max(slope, 0.0) if track.onset is not None else 0.0
    return replace(track, steps=tuple(steps), departure=Departure(age, apart, smooth, rate))


def _median_slope(age: Vector, value: Vector) -> float:
    """Theil and Sen's slope, which a typo does not move."""
    run, rise = age[:, None] - age, value[:, None] - value
    return float(np.median(rise[run > 0] / run[run > 0])) if (run > 0).any() else 0.0


def _unread(track: Track) -> Track:
    """With no readings, excess counts from the last regulation, or else from hanging."""
    terms = track.curve.terms.copy()
    terms[EXPONENT - SHARED] = max(terms[EXPONENT - SHARED], _LEAST_EXPONENT)
    track = replace(track, curve=replace(track.curve, terms=terms))
    duty = track.rope.duty
    resets = [step.age for step in track.steps if step.event in (*REGULATIONS, "rezero")]
    start, level = (max(resets), 0.0) if resets else (0.0, duty.length * duty.initial_strain)
    offset = level - float(track.excess(start))
    return replace(track, start=start, offset=offset, level_error=_GUESSED * level)


def _guess_unseen_steps(track: Track) -> Track:
    """A regulation is taken to restore the set position, and an emergency to follow Klykov."""
    rope = track.rope
    for index, step in enumerate(track.steps):
        unseen = step.reading == len(rope.readings.time) and step.age > track.start
        if step.status != "undetermined" or not unseen or step.event == "recap":
            continue
        if step.event != "emergency":
            size = -track.excess_before(step)
        elif (
            not isnan(step.force) and (strain := rope.duty.emergency_strain(step.force)) is not None
        ):
            size = strain * rope.duty.length
        else:
            continue
        step = replace(step, size=size, stderr=_GUESSED * abs(size) or nan, status="assumed")
        track = replace(
            track,
            steps=(*track.steps[:index], step, *track.steps[index + 1 :]),
            level_error=float(np.hypot(track.level_error, _GUESSED * size)),
        )
    return track
