"""The creep law in the form that is fitted, and the readings that it is fitted to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ropedata.calibration.core import Matrix, Vector

# The numbers that sisters share, as places in a vector. SLOPE is a natural logarithm, and all but
# EXPONENT are relative to the scales of their `Law` and `Series`. WINTER and SPRING are the two
# phases of a yearly swing, which stands in for temperature where none is logged.
EXPONENT, SLOPE, LOAD, THERMAL, WINTER, SPRING, STEADY = range(7)
SHARED = 7
EFFECTS = slice(LOAD, SPRING + 1)
SEASON = slice(WINTER, SPRING + 1)


@dataclass(frozen=True)
class Law:
    """``slope·(tⁿ − 1)/n + steady·t``: Klykov's (14) up to a constant, with a steady term.

    Unlike ``A·tⁿ`` this form passes smoothly through the logarithm at n = 0.
    """

    slope: float
    steady: float
    through_origin: bool = False

    def value(self, shared: Vector, age: ArrayLike) -> Vector:
        steady = float(shared[STEADY]) * self.steady
        return self.slowing(shared, age) + steady * np.asarray(age, dtype=np.float64)

    def slowing(self, shared: Vector, age: ArrayLike) -> Vector:
        """The law without its steady term."""
        shape = self._shape(shared[EXPONENT], np.log(age))
        return np.asarray(self.slope * np.exp(shared[SLOPE]) * shape)

    def rate(self, shared: Vector, age: ArrayLike) -> Vector:
        slowing = self.slope * np.exp(shared[SLOPE]) * np.power(age, shared[EXPONENT] - 1)
        return np.asarray(slowing + shared[STEADY] * self.steady)

    def gradient(self, shared: Vector, age: Vector) -> Matrix:
        """The derivatives of `value`, a row for each shared number."""
        exponent, log_age, step = shared[EXPONENT], np.log(age), 1e-5
        less, shape, more = self._shape(exponent + np.array([[-step], [0], [step]]), log_age)
        slope = self.slope * np.exp(shared[SLOPE])
        rows = np.zeros((SHARED, len(age)))
        rows[EXPONENT] = (more - less) * (slope / (2 * step))
        rows[SLOPE] = slope * shape
        rows[STEADY] = self.steady * age
        return rows

    def _shape(self, exponent: float | Vector, log_age: Vector) -> Vector:
        if self.through_origin:
            return np.asarray(np.exp(exponent * log_age) / exponent)
        return np.asarray(log_age * exprel(exponent * log_age))


@dataclass(frozen=True)
class Series:
    """One subject's readings, oldest first, with the steps of known size taken out.

    `clock` is the time in which noise drifts, scaled so that 1 is long. `averaged` counts the
    independent readings behind each value. `effects` has a row for each of the numbers in
    EFFECTS. `breaks` are the first readings after each step of unknown size.
    A slope far from `expected_slope`, or noise beyond `noise_limit`, means that the law does not
    describe the readings. They come in multiples of `rounding`. The last is `confirmed` if it is
    the mean of several that agree, and so is no typo. `unit` follows a value in a message.
    """

    law: Law
    age: Vector
    value: Vector
    clock: Vector
    averaged: Vector
    effects: Matrix
    breaks: tuple[int, ...]
    expected_slope: float
    noise_limit: float
    rounding: float = 0.0
    confirmed: bool = False
    unit: str = ""

    def __len__(self) -> int:
        return len(self.age)

    def before(self, end: int) -> Self:
        return replace(
            self,
            age=self.age[:end],
            value=self.value[:end],
            clock=self.clock[:end],
            averaged=self.averaged[:end],
            effects=self.effects[:, :end],
            confirmed=self.confirmed and end >= len(self),
        )


@dataclass(frozen=True)
class Belief:
    """A normal distribution over the shared numbers, and the range that the exponent keeps to."""

    mean: Vector
    covariance: Matrix
    exponents: tuple[float, float]

    @property
    def stderr(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))

    @property
    def has_steady_term(self) -> bool:
        return bool(self.covariance[STEADY, STEADY] > PINNED)


PINNED = 1e-7
"""The standard deviation that holds a number fixed."""
