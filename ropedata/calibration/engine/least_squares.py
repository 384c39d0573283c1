"""Nonlinear least squares, by lmfit's Levenberg-Marquardt."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import isfinite

import lmfit
import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine.problem import AT_BOUND, Unknown
from ropedata.errors import FitError

Function = Callable[[Vector], Vector]
Jacobian = Callable[[Vector], Matrix]

_STEP = 1e-6
"""Of an unknown's scale, for central differences."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The best values that were met, and their sum of squares."""

    values: Vector
    cost: float
    converged: bool


def minimise(
    residuals: Function,
    start: Vector,
    unknowns: Sequence[Unknown],
    jacobian: Jacobian | None = None,
    tolerance: float = 1e-10,
    most_evaluations: int | None = None,
) -> Solution:
    """`jacobian` is that of the residuals. An exception in either is the caller's, and passes."""
    table = [(each.scale, each.lower, each.upper) for each in unknowns]
    scales, lower, upper = np.array(table, dtype=np.float64).reshape(-1, 3).T
    # lmfit's transform has no slope at a bound, so a start there could never move.
    margin = np.minimum(AT_BOUND * scales, (upper - lower) / 4)
    start = np.clip(start, lower + margin, upper - margin)
    with np.errstate(all="ignore"):
        first = residuals(start)
    best = Solution(start, float(first @ first), True)
    if len(first) < len(unknowns):
        raise FitError(f"{len(first)} readings are too few for {len(unknowns)} parameters.")
    if not isfinite(best.cost):
        raise FitError(
            "the model cannot be evaluated on these readings. Check the columns and their units."
        )
    if not unknowns:
        return best
    # A step out of the model's domain counts as a bad one, so the next is shorter.
    refused = np.full(len(first), 10 * best.cost**0.5 + 1)

    # lmfit and MINPACK each ask again for the point that they start from.
    @lru_cache(maxsize=1)
    def misses(*scaled: float) -> Vector:
        nonlocal best
        found = residuals(values := start + scales * (np.array(scaled) - 1))
        if (cost := float(found @ found)) < best.cost:
            best = Solution(values, cost, True)
        return found if isfinite(cost) else refused

    @lru_cache(maxsize=1)
    def slopes(*scaled: float) -> Matrix:
        assert jacobian
        return jacobian(start + scales * (np.array(scaled) - 1)) * scales

    def called(function: Callable[..., Matrix]) -> Callable[[lmfit.Parameters], Matrix]:
        return lambda given: function(*given.valuesdict().values()).copy()

    # MINPACK's steps are relative to the value, so lmfit works on numbers that all start at 1.
    parameters = lmfit.Parameters()
    for index, bounds in enumerate(1 + (np.array([lower, upper]) - start).T / scales[:, None]):
        parameters.add(f"p{index}", 1.0, True, *bounds.tolist())
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="uncertainties")  # Of errors that we do not use.
        result = lmfit.minimize(
            called(misses),
            parameters,
            nan_policy="propagate",
            max_nfev=most_evaluations,
            Dfun=called(slopes) if jacobian else None,
            xtol=tolerance,
            ftol=tolerance,
        )
    # MINPACK's codes 6 to 8 mean that rounding, and not the tolerance, ended the search.
    return Solution(best.values, best.cost, bool(result.success or result.ier > 5))


def differentiate(function: Function, values: Vector, unknowns: Sequence[Unknown]) -> Matrix:
    """The Jacobian by central differences, which stay within the bounds."""
    columns = []
    for index, unknown in enumerate(unknowns):
        above, below = values.copy(), values.copy()
        above[index] = min(values[index] + _STEP * unknown.scale, unknown.upper)
        below[index] = max(values[index] - _STEP * unknown.scale, unknown.lower)
        columns.append((function(above) - function(below)) / (above[index] - below[index]))
    return np.column_stack(columns) if columns else np.empty((len(function(values)), 0))
