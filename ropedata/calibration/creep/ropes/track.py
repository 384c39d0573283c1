"""A rope's excess length at any age, and what happened to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np
from scipy.special import exprel

from ropedata import arrays
from ropedata.arrays import Z95, Matrix, Vector
from ropedata.calibration.creep.family import Member
from ropedata.calibration.creep.fits import Fit, averaged
from ropedata.calibration.creep.priors import CONDITIONS, IDLE, WEAR_ERROR
from ropedata.calibration.creep.ropes.preparation import Prepared
from ropedata.calibration.creep.series import Times
from ropedata.calibration.results import Check, Status
from ropedata.logbook import DAY, Record
from ropedata.logbook.work import Clock, Work
from ropedata.models import klykov

Basis = Literal["readings", "take-ups", "rope_type", "published"]

UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Step:
    """A jump at `age`, just before a `reading`. `length` and `force` are as the log gave them.

    It was first known at the time `raised`.
    """

    event: str
    age: float
    reading: int
    raised: np.datetime64
    size: float
    stderr: float = nan
    status: Status = "fixed"
    length: float = nan
    force: float = nan

    @property
    def is_stretch(self) -> bool:
        """Whether the rope itself grew, and was not merely moved or re-measured."""
        return self.event == "emergency" or (self.is_unexplained and self.size > 0)

    @property
    def is_unexplained(self) -> bool:
        """Nobody logged it, or it lengthens the rope where the log has a take-up."""
        is_take_up = self.event in ("cut", "adjust") and not self.length < 0
        return self.event == UNEXPLAINED or (is_take_up and self.size > 5 * self.stderr)


@dataclass(frozen=True)
class Acceleration:
    """Stretch has sped up `since` a time, by `gain` so far. The readings showed it at `raised`.

    `beyond` is how far the reading at each `time` lay beyond the rope's own curve. It `goes_on`
    unless the rate has come back to that curve's. `fresh` is the further gain that is news.
    """

    since: np.datetime64
    raised: np.datetime64
    gain: float
    goes_on: bool
    time: arrays.Times
    beyond: Vector
    fresh: float

    def renewed(self, inspected: np.datetime64) -> np.datetime64 | None:
        """The first reading after an inspection that is fresh evidence.

        It is the second in a row to lie well beyond the last two before the inspection.
        """
        later = self.time > inspected
        then = self.beyond[~later][-2:].max(initial=0)
        fresh = later & (self.beyond > then + self.fresh)
        confirmed = self.time[1:][fresh[1:] & fresh[:-1]]
        return confirmed[0] if len(confirmed) else None


@dataclass(frozen=True)
class Track:
    """Excess is known from the age `start`, and `level_error` is its standard error of late.

    `fits` are what the forecast rests on, the likeliest law first: the rope's own if they were
    accepted, or else its priors.
    """

    prepared: Prepared
    member: Member
    fits: Sequence[Fit]
    basis: Basis
    steps: tuple[Step, ...]
    acceleration: Acceleration | None
    start: float = 0.0
    offset: float = 0.0
    level_error: float = 0.0

    @property
    def rope(self) -> Record:
        return self.prepared.record

    @property
    def fit(self) -> Fit:
        return self.fits[0]

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.member.checks

    @property
    def clock(self) -> Clock:
        return self.rope.work.clock

    @property
    def pace(self) -> float:
        return self.rope.work.pace

    @property
    def has_readings(self) -> bool:
        return bool(len(self.rope.age))

    @property
    def last_seen(self) -> float:
        """The latest age at which the excess is known to within `level_error`."""
        return float(self.prepared.points.age.max(initial=self.start))

    @property
    def unconfirmed(self) -> float:
        """How far the newest reading lies above the curve, if it was left out. Otherwise 0."""
        fit, series, prepared = self.member.accepted, self.member.series, self.prepared
        if not (fit and self.has_readings and len(series) - 1 in fit.model.anomalies.outliers):
            return 0.0
        # The fit knows only the mean of that day's readings.
        felt = (prepared.conditions[-1] - series.conditions[-1]) @ fit.unknowns.mean[CONDITIONS]
        return float(fit.residuals[-1] + self.rope.total[-1] - series.value[-1] - felt)

    def stretch(self, age: float | Vector) -> Vector:
        """All that grows between steps, up to a constant."""
        return self.fit.stretch(self._times(age)).reshape(np.shape(age))

    def gained(self, age: Vector) -> Vector:
        """The part of `stretch` that is acceleration."""
        return self.fit.gained(self._times(age))

    def excess(self, age: float | Vector) -> Vector:
        """The reading without noise, at the usual load and temperature."""
        return self.level(age) + self.stretch(age)

    def level(self, age: float | Vector) -> Vector:
        """The offset, and all steps so far."""
        sizes = np.cumsum([0, *(step.size for step in self.steps)])
        passed = np.searchsorted([step.age for step in self.steps], age, side="right")
        return np.asarray(self.offset + sizes[passed])

    def season(self, age: Vector) -> tuple[Vector, Vector]:
        """What an ordinary year's temperature adds to the reading, and its standard error."""
        if not len(self.member.series):
            return np.zeros(len(age)), np.zeros(len(age))
        day = self.rope.life.installed.astype("datetime64[D]").astype(float) + age / DAY
        conditions, variance = self.prepared.season.expected(day)
        rows, found = self._condition_rows(conditions, day), self.fit.coefficients
        return rows @ found.mean, np.sqrt(variance + found.variance_of(rows))

    def effects(self) -> Vector:
        """What load and temperature added to each point."""
        rows = self._condition_rows(self.prepared.conditions, self.prepared.points.readings.day)
        return rows @ self.fit.coefficients.mean

    def reading(self, age: Vector) -> Vector:
        """The reading to expect, season included."""
        return self.excess(age) + self.season(age)[0]

    def growth(self, since: Sequence[float], age: Vector) -> tuple[Matrix, Matrix, Matrix]:
        """Growth, and its interval, with a row for each age in `since` and a column for each `age`.

        A hoist that stands may resume at once. A rope that speeds up has no upper bound.
        """
        work = self.rope.work
        growth, lower, upper = self._growth(since, age, work)
        if np.isfinite(work.stands):
            upper = self._growth(since, age, work.resumed())[2]
        if self.acceleration and self.acceleration.goes_on:
            upper = np.where(age > np.c_[since], np.inf, 0)
        return growth, lower, upper

    def _growth(self, since: Sequence[float], age: Vector, work: Work) -> tuple[Matrix, ...]:
        """Growth is positive, so a wide interval is skewed as a factor either way would be."""
        times = self._times(np.append(since, age), work)
        worked, moments = times.work[len(since) :] - times.work[: len(since), np.newaxis], []
        for fit in self.fits:
            growth, variance = fit.growth(times, len(since))
            moments.append((growth, variance + (WEAR_ERROR * fit.model.steady * worked) ** 2))
        growth, variance = averaged(self.fits, moments)
        by_pace = work.pace_error * (1 - self.fit.unknowns.mean[IDLE]) * growth
        spread = Z95 * np.sqrt(variance + by_pace**2)
        skew = np.minimum(spread / np.maximum(growth, 1e-9), 1)
        lower, upper = growth - spread * exprel(-skew), growth + spread * exprel(skew)
        return growth, np.maximum(lower, np.minimum(growth, 0)), upper

    def _condition_rows(self, conditions: Matrix, day: Vector | arrays.Indices) -> Matrix:
        rows = np.zeros((len(day), len(self.fit.coefficients.mean)))
        rows[:, CONDITIONS] = conditions
        if place := self.fit.places.get("unfelt"):
            rows[:, place] = self.prepared.season.unfelt(day)
        return rows

    def _times(self, age: float | Vector, work: Work | None = None) -> Times:
        """A heavily pre-stretched rope creeps late, by Klykov's (18). Readings overrule that."""
        age = np.atleast_1d(np.asarray(age, dtype=np.float64))
        worked = (work or self.rope.work).at(age)
        spent = 0 if len(self.member.series) else max(self.rope.duty.prestretch_ratio - 1, 0)
        held_back = np.maximum(spent ** (1 / klykov.EXPONENT) - worked, 0)
        return Times(np.maximum(age, 0) + held_back, worked + held_back)
