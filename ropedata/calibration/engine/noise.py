"""The readings' noise: white plus drift along an axis, of a kind and size that residuals tell.

A short record cannot rule out drift, so the kinds are averaged. The likeliest alone would make
the intervals too narrow.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import inf, log, sqrt
from typing import Self

import numpy as np

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration.engine.errors import Errors
from ropedata.calibration.engine.grouped import GroupEffects

_NO_DRIFT = 1e-6
"""Of the white noise."""
_TAILS = 4.0
"""Degrees of freedom of the prior on the size. Heavy tails let one log be unlike the others."""
_SAMPLES = np.linspace(-1, 1, 25)
_APART = 50.0
"""Correlation times between readings that share no drift."""
_MOST_NUMBERS = 2_000_000


@dataclass(frozen=True)
class Noise:
    """Standard deviations, and the drift's correlation time.

    Both are multiplied by the signal to the `power`, and by each group's own factor.
    """

    white: float
    drift: float = 0.0
    correlation_time: float = 1.0
    power: float = 0.0
    factors: tuple[float, ...] = (1.0,)

    @property
    def total(self) -> float:
        return float(np.hypot(self.white, self.drift))


@dataclass(frozen=True, eq=False)
class NoisePrior:
    """The share of each kind, and a Student-t on the logarithm of the size, by default flat.

    The size is the error in predicting one reading from those before it. Every kind that suits
    the readings agrees on it.
    """

    shares: Vector
    log_size: float = 0.0
    width: float = inf


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """Readings ascend by group, and within each along the `axis`. Groups share no drift.

    `kinds` has a row for each: drift over white noise, its correlation time, and the power of the
    `signal`. `weights` say how many independent readings each is the mean of. No size is taken
    for less than `least`.
    """

    axis: Vector
    kinds: Matrix
    prior: NoisePrior
    least: float
    weights: Vector | None = None
    signal: Vector | None = None
    groups: Indices | None = None

    @staticmethod
    def kinds_of(
        ratios: Sequence[float], times: Sequence[float], powers: Sequence[float] = (0.0,)
    ) -> Matrix:
        """For each power, white noise and then every pair of a ratio and a time."""
        shapes = [(0.0, 1.0), *product(ratios, times)]
        return np.array([(*shape, power) for power in powers for shape in shapes])

    def at(self, used: Flags) -> Self:
        names = "axis", "weights", "signal", "groups"
        rows = {name: each[used] for name in names if (each := vars(self)[name]) is not None}
        return replace(self, **rows)

    def errors(self, noise: Noise) -> Errors:
        drift = max(noise.drift, _NO_DRIFT * noise.white)
        kind = drift / noise.white, noise.correlation_time, noise.power
        return self.errors_by_kind(np.array([kind]), noise.factors, drift)

    def errors_by_kind(self, kinds: Matrix, factors: Sequence[float], drift: float) -> Errors:
        """The readings once for each kind, end to end and independent, with that much drift."""
        ratios, times, powers = kinds.T[..., np.newaxis]
        gaps, scale = np.full((2, len(kinds), len(self.axis)), [[[_APART]], [[drift]]])
        gaps[:, :-1] = np.diff(self.axis) / times
        if self.groups is not None:
            gaps[:, :-1][:, np.diff(self.groups) != 0] = _APART
            scale *= np.take(factors, self.groups, mode="clip")
        if self.signal is not None:
            scale *= self.signal**powers
        weights = np.ones(len(self.axis)) if self.weights is None else self.weights
        white = weights**-0.5 / np.maximum(ratios, _NO_DRIFT)
        return Errors(gaps.ravel()[:-1], white.ravel(), scale.ravel())


@dataclass(frozen=True, eq=False)
class NoiseEvidence:
    """Each kind's restricted likelihood, as a function of the size s in units of `guess`.

    Its logarithm is ``−freedom·ln s − (squares/s² + penalty)/2``. `unit_sizes` are the sizes that
    the kinds have with a drift of 1.
    """

    freedom: Vector
    squares: Vector
    penalty: Vector
    unit_sizes: Vector
    guess: float
    least: float

    @classmethod
    def of(
        cls,
        model: NoiseModel,
        factors: Sequence[float],
        rows: Matrix,
        guess: float,
        by_group: int = 0,
    ) -> "NoiseEvidence":
        """The last column of `rows` is the readings. The rest have standard normal coefficients.

        Of the first so many, each group has its own.
        """
        parts, count = [], rows.shape[1] - by_group - 1
        batches = min(len(model.kinds) * rows.size // _MOST_NUMBERS + 1, len(model.kinds))
        for kinds in np.array_split(model.kinds, batches):
            errors = model.errors_by_kind(kinds, factors, 1.0)
            unit_sizes = np.exp(np.log(errors.deviations).reshape(len(kinds), -1).mean(axis=1))
            white = errors.whiten(np.tile(rows, (len(kinds), 1))).reshape(len(kinds), *rows.shape)
            white *= (unit_sizes / guess)[:, np.newaxis, np.newaxis]
            effects = None
            if by_group and model.groups is not None:
                effects = GroupEffects(white[..., :by_group], model.groups)
                white = effects.whiten(white[..., by_group:])
            design, target = white[..., :-1], white[..., -1:]
            covariance = np.linalg.inv(design.mT @ design + np.eye(count))
            draws = covariance @ (design.mT @ target)
            freedom = len(rows) - count + np.trace(covariance, axis1=1, axis2=2)
            squares = np.square(target - design @ draws).sum(axis=(1, 2))
            penalty = np.square(draws).sum(axis=(1, 2)) - np.linalg.slogdet(covariance)[1]
            if effects:
                design, misses = effects.whiten(design), effects.whiten(target - design @ draws)
                freedom = effects.freedom.sum(axis=1) - (design @ covariance * design).sum((1, 2))
                unexplained = np.square(misses).sum(axis=(1, 2))
                squares, penalty = unexplained, penalty + squares - unexplained
                penalty += effects.log_determinant
            parts.append([freedom, squares, penalty, unit_sizes])
        freedom, squares, penalty, unit_sizes = np.concatenate(parts, axis=1)
        return cls(freedom, squares, penalty, unit_sizes, guess, model.least)

    @cached_property
    def estimate(self) -> tuple[float, float]:
        """The size by the residuals alone, and its degrees of freedom."""
        best = (self.penalty + self.squares).argmin()
        freedom = max(float(self.freedom[best]), 1e-9)
        return max(self.guess * sqrt(self.squares[best] / freedom), self.least), freedom

    def by_kind(self, prior: NoisePrior) -> tuple[Vector, Vector]:
        """Each kind's log likelihood, and its squared size in units of `guess`."""
        size, freedom = self.estimate
        own, least = log(size / self.guess), log(self.least / self.guess)
        if prior.width == inf or (size <= self.least and freedom > 0.5):
            squares = np.maximum(self.squares / np.maximum(self.freedom, 1e-9), np.exp(2 * least))
            deviance = self.freedom * np.log(squares) + self.squares / squares + self.penalty
            return -deviance / 2, squares
        expected, information = prior.log_size - log(self.guess), 2 * freedom + prior.width**-2
        mode = own + (expected - own) / prior.width**2 / information
        reach = 4 / sqrt(information) + abs(own - mode) * (freedom > 1)
        logs = np.maximum(mode + reach * _SAMPLES, least)
        joint = (
            -np.outer(self.freedom, logs)
            - (np.outer(self.squares, np.exp(-2 * logs)) + self.penalty[:, np.newaxis]) / 2
            - (_TAILS + 1) / 2 * np.log1p(((logs - expected) / prior.width) ** 2 / _TAILS)
        )
        totals = np.logaddexp.reduce(joint, axis=1)
        return totals, np.exp(joint - totals[:, np.newaxis]) @ np.exp(2 * logs)

    def noise(self, model: NoiseModel) -> Noise:
        """At the likeliest power: the mean white variance, and the drift's mean spectrum's ends."""
        (ratios, times, powers), (likelihood, squares) = model.kinds.T, self.by_kind(model.prior)
        weights = model.prior.shares * np.exp(likelihood - likelihood.max())
        power = max(set(powers.tolist()), key=lambda each: weights[powers == each].sum())
        weights *= powers == power
        drifts = weights / weights.sum() * squares * (self.guess / self.unit_sizes) ** 2
        white = sqrt(drifts @ np.maximum(ratios, _NO_DRIFT) ** -2)
        drifts *= ratios > 0
        if not (quick := drifts @ (1 / times)):
            return Noise(white, power=power)
        # Drift that is slow against the record is confounded with the mean, and gets less weight.
        span = max(float(np.ptp(model.axis)), times[ratios > 0].min())
        correlation_time = sqrt(drifts @ (times / (1 + (2 * times / span) ** 2)) / quick)
        return Noise(white, sqrt(quick * correlation_time), correlation_time, power)
