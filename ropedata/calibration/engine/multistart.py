"""Least squares from a poor start: variable projection, and local fits from scattered starts.

Unknowns on which the model depends linearly are solved for exactly at every trial of the others
(Golub and Pereyra), which removes most of the long valleys and plateaus that stop a local fit.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import inf, isfinite

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine.least_squares import Function, Solution, differentiate, minimise
from ropedata.calibration.engine.problem import Unknown
from ropedata.errors import FitError

_WIDTHS = 0.15, 0.7, 2.0, 5.0
"""Standard deviations of the logarithm of the factor by which a start is scattered."""
_SIGN_CHANGES = 0.15
_DRAWS = 24
"""For each width and nonlinear unknown."""
_KEPT = 3
"""Draws of each width from which a local fit is made: the best."""
_EVALUATIONS = 60
"""For each unknown of a local fit."""
_SAME_COST = 1e-6
_ROUNDING = 1e-9
"""Of the readings' size. Smaller differences between curves are taken for rounding."""


def search(
    model: Function, measured: Vector, unknowns: Sequence[Unknown], start: Vector
) -> list[Solution]:
    """The local minima found, the best first. Of equal ones, the nearest to the start is best.

    Errors are independent and of one size. The draws are seeded, so the result is repeatable.
    """
    with np.errstate(all="ignore"):
        problem = _Separable(model, measured, unknowns, start)
        starts = [start, *problem.promising_starts()]
        minima = [each for start in starts for each in problem.descend(start)]
        with suppress(FitError):
            minima.append(_local(model, measured, unknowns, start))
        if not minima:
            raise FitError(
                "the formula has no finite value, at or around the values given for its "
                "parameters. Check them, and the columns' units."
            )
        best = None
        for _ in unknowns:
            if (nearest := problem.best(minima)) is best:
                break
            best = nearest
            minima += [each for twin in problem.twins(best) for each in problem.descend(twin)]
        best = problem.best(minima)
    return sorted(minima, key=lambda each: (each is not best, each.cost))


def refine(
    model: Function, measured: Vector, unknowns: Sequence[Unknown], start: Vector
) -> Solution:
    """The minimum near `start`, to the limit of the arithmetic."""
    here = rescaled(model, unknowns, start)
    slopes, budget = partial(differentiate, model, unknowns=here), 10 * _budget(unknowns)
    return minimise(lambda values: model(values) - measured, start, here, slopes, 1e-14, budget)


def rescaled(model: Function, unknowns: Sequence[Unknown], values: Vector) -> list[Unknown]:
    """The unknowns, each scaled by a change from `values` that alters the whole curve.

    A peak's position then has the scale of its width, and not of its distance from zero.
    """
    here = [
        replace(unknown, scale=max(abs(value), unknown.scale))
        for unknown, value in zip(unknowns, values.tolist(), strict=True)
    ]
    with np.errstate(all="ignore"):
        for _ in range(2):
            slopes = np.linalg.norm(differentiate(model, values, here), axis=0)
            reaches = np.linalg.norm(model(values)) / slopes
            here = [
                replace(unknown, scale=reach) if 0 < reach < unknown.scale else unknown
                for unknown, reach in zip(here, reaches.tolist(), strict=True)
            ]
    return here


def random_starts(unknowns: Sequence[Unknown], starts: Vector, count: int) -> Iterator[Matrix]:
    """For each width, `count` rows of values drawn about the starts and within the bounds."""
    random = np.random.default_rng(0)
    scales, lower, upper = np.array([(each.scale, each.lower, each.upper) for each in unknowns]).T
    shape = count, len(unknowns)
    for width in _WIDTHS:
        factors = np.exp(random.normal(0, width, shape))
        flipped = random.random(shape) < np.where(starts, _SIGN_CHANGES * (width > 1), 0.5)
        draws = np.where(starts, starts, scales) * np.where(flipped, -factors, factors)
        yield np.clip(draws, lower, upper)


def _local(
    model: Function, measured: Vector, unknowns: Sequence[Unknown], start: Vector
) -> Solution:
    budget = _budget(unknowns)
    return minimise(lambda v: model(v) - measured, start, unknowns, most_evaluations=budget)


def _budget(unknowns: Sequence[Unknown]) -> int:
    return _EVALUATIONS * (len(unknowns) + 1)


class _Separable:
    """The problem, with its unknowns split into the linear and the nonlinear."""

    def __init__(
        self, model: Function, measured: Vector, unknowns: Sequence[Unknown], start: Vector
    ) -> None:
        self._model, self._measured, self._unknowns = model, measured, unknowns
        self.start = start
        self._scales = np.array([each.scale for each in unknowns], dtype=np.float64)
        self._linear: list[int] = []
        for index, unknown in enumerate(unknowns):
            is_free = unknown.upper == inf == -unknown.lower
            if is_free and self._is_linear([*self._linear, index]):
                self._linear.append(index)
        self._nonlinear = [index for index in range(len(unknowns)) if index not in self._linear]

    def promising_starts(self) -> Iterator[Vector]:
        if self._nonlinear:
            for draws in random_starts(self._unknowns, self.start, _DRAWS * len(self._nonlinear)):
                costs = [np.sum((self._measured - self._project(row)[1]) ** 2) for row in draws]
                yield from draws[np.argsort(costs)[:_KEPT]]

    def descend(self, start: Vector) -> Iterator[Solution]:
        """The minimum below `start`, unless the model has no value there."""

        def projected(nonlinear: Vector) -> tuple[Vector, Vector]:
            values = start.copy()
            values[self._nonlinear] = nonlinear
            return self._project(values)

        unknowns = [
            replace(self._unknowns[i], scale=abs(start[i]) or self._scales[i])
            for i in self._nonlinear
        ]
        with suppress(FitError):
            nonlinear = start[self._nonlinear]
            local = _local(lambda v: projected(v)[1], self._measured, unknowns, nonlinear)
            values = projected(local.values)[0]
            if isfinite(cost := float(np.sum((self._measured - self._model(values)) ** 2))):
                yield Solution(values, cost, local.converged)

    def best(self, minima: Sequence[Solution]) -> Solution:
        rounding = _ROUNDING**2 * self._measured @ self._measured
        limit = min(each.cost for each in minima) * (1 + _SAME_COST) + rounding
        # Rounding the distance keeps the first of several visits to one minimum.
        return min(
            (each for each in minima if each.cost <= limit),
            key=lambda each: round(self._distance(each.values), 3),
        )

    def twins(self, minimum: Solution) -> Iterator[Vector]:
        """Starts that may lead to the same curve by a symmetry: a sign, a period or an exchange."""
        for index in self._nonlinear:
            for value in -minimum.values[index], self.start[index]:
                twin = minimum.values.copy()
                twin[index] = value
                if self._distance(twin) < self._distance(minimum.values):
                    yield twin
        for first, second in combinations(self._nonlinear, 2):
            twin = minimum.values.copy()
            twin[[first, second]] = twin[[second, first]]
            twin = self._project(twin)[0]
            if self._distance(twin) < self._distance(minimum.values):
                yield twin

    def _distance(self, values: Vector) -> float:
        return float(np.linalg.norm((values - self.start) / self._scales))

    def _columns(self, values: Vector, linear: list[int]) -> tuple[Vector, Matrix]:
        """The model with its linear unknowns at 0, and what one scale of each adds."""
        origin = values.copy()
        origin[linear] = 0
        base, steps = self._model(origin), np.diag(self._scales)[linear]
        columns = np.array([self._model(origin + step) - base for step in steps])
        return base, columns.reshape(len(linear), len(base)).T

    def _is_linear(self, indices: list[int]) -> bool:
        random, verdicts = np.random.default_rng(0), []
        for size in 1, -1, 30:
            values = self.start + self._scales * random.uniform(0.05, 0.3, len(self.start))
            values[indices] *= size
            base, columns = self._columns(values, indices)
            actual = self._model(values)
            miss = actual - base - columns @ (values / self._scales)[indices]
            verdicts.append(np.abs(miss).max() <= _ROUNDING * np.abs(columns).max() < inf)
        return all(verdicts)

    def _project(self, values: Vector) -> tuple[Vector, Vector]:
        """`values` with the best linear unknowns for its nonlinear ones, and the curve."""
        base, columns = self._columns(values, self._linear)
        if not self._linear:
            return values, base
        norms = np.linalg.norm(columns, axis=0)
        if not isfinite(norms.sum() + base @ base):
            return values, np.full(len(base), np.nan)
        norms[norms == 0] = 1
        weights = np.linalg.lstsq(columns / norms, self._measured - base)[0] / norms
        values = values.copy()
        values[self._linear] = weights * self._scales[self._linear]
        return values, base + columns @ weights
