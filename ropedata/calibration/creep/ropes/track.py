"""A rope's excess length at any age, and what happened to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep import constants
from ropedata.calibration.creep.model import prediction
from ropedata.calibration.creep.model.family import Member
from ropedata.calibration.creep.model.posterior import Fit
from ropedata.calibration.creep.model.priors import CONDITIONS, IDLE
from ropedata.calibration.creep.model.series import Times
from ropedata.calibration.creep.ropes.preparation import RopeSeries
from ropedata.calibration.results import Z95, Check, Status
from ropedata.logbook import Record
from ropedata.logbook.work import Clock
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
        """Nobody logged it, or it lengthens the rope where the log has a cut."""
        return self.event == UNEXPLAINED or (self.event == "cut" and self.size > 5 * self.stderr)


@dataclass(frozen=True)
class Acceleration:
    """Stretch has sped up `since` a time, by `gain` so far. The readings showed it at `raised`.

    `beyond` is how far the reading at each `time` lay beyond the rope's own curve.
    """

    since: np.datetime64
    raised: np.datetime64
    gain: float
    time: NDArray[np.datetime64]
    beyond: Vector
    noise: float
    goes_on: bool = True

    def renewed(self, inspected: np.datetime64) -> np.datetime64 | None:
        """The first reading after an inspection that is fresh evidence.

        It is the second in a row to lie well beyond the last three before the inspection.
        """
        later = self.time > inspected
        then = np.median(self.beyond[~later][-3:]) if not later.all() else 0.0
        fresh = later & (self.beyond > then + constants.FRESH_EVIDENCE * self.noise)
        confirmed = self.time[1:][fresh[1:] & fresh[:-1]]
        return confirmed[0] if len(confirmed) else None


@dataclass(frozen=True)
class Track:
    """Excess is known from the age `start`, and `level_error` is its standard error of late.

    `fit` is what the forecast rests on: the rope's own if that was accepted, or else its prior.
    """

    rope: RopeSeries
    member: Member
    fit: Fit
    basis: Basis
    start: float
    offset: float
    level_error: float
    steps: tuple[Step, ...]
    acceleration: Acceleration | None = None

    @property
    def record(self) -> Record:
        return self.rope.record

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
        return bool(len(self.rope.readings.time))

    @property
    def last_seen(self) -> float:
        """The latest age at which the excess is known to within `level_error`."""
        times = self.rope.points.time
        return float(self.rope.life.age(times[-1])) if len(times) else self.start

    def stretch(self, age: float | Vector) -> Vector:
        """All that grows between steps, up to a constant."""
        return prediction.curve(self.fit, self._times(age)).reshape(np.shape(age))

    def gained(self, age: Vector) -> Vector:
        """The part of `stretch` that is acceleration."""
        return prediction.ramp(self.fit, self._times(age))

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
        if not len(self.rope.series):
            return np.zeros(len(age)), np.zeros(len(age))
        installed = self.rope.life.installed.astype("datetime64[D]").astype(float)
        rows, variance = self.rope.conditions.expected(installed + age / constants.DAY)
        factors = self.fit.parameters
        variance += (rows @ factors.covariance[CONDITIONS, CONDITIONS] * rows).sum(axis=1)
        return rows @ factors.mean[CONDITIONS], np.sqrt(variance)

    def reading(self, age: Vector) -> Vector:
        """The reading to expect, season included."""
        return self.excess(age) + self.season(age)[0]

    def growth(self, since: Sequence[float], age: Vector) -> tuple[Matrix, Matrix, Matrix]:
        """Growth, and its interval, with a row for each age in `since` and a column for each `age`.

        Growth is positive, so a wide interval is skewed as a factor either way would be. A rope
        that speeds up has no upper bound.
        """
        times = self._times(np.append(since, age))
        growth, variance = prediction.growth(self.fit, times, len(since))
        by_pace = self.rope.work.pace_error * (1 - self.fit.parameters.mean[IDLE]) * growth
        spread = Z95 * np.sqrt(variance + by_pace**2)
        skew = np.minimum(spread / np.maximum(growth, 1e-9), 1)
        lower, upper = growth - spread * exprel(-skew), growth + spread * exprel(skew)
        if self.acceleration:
            upper = np.where(age > np.c_[since], np.inf, 0)
        return growth, np.maximum(lower, np.minimum(growth, 0)), upper

    def effects(self) -> Vector:
        """What load and temperature added to each point."""
        return self.rope.effects @ self.fit.parameters.mean[CONDITIONS]

    def _times(self, age: float | Vector) -> Times:
        """A heavily pre-stretched rope creeps late, by Klykov's (18). Readings overrule that."""
        age = np.atleast_1d(np.asarray(age, dtype=np.float64))
        work = self.rope.work.at(age)
        spent = 0 if len(self.rope.series) else max(self.rope.duty.prestretch_ratio - 1, 0)
        held_back = np.maximum(spent ** (1 / klykov.EXPONENT) - work, 0)
        return Times(np.maximum(age, 0) + held_back, work + held_back)
