"""The one least-squares fitter that every calibration uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import lmfit
import numpy as np
from numpy.typing import NDArray

from ropedata.errors import FitError

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

_TOLERANCE = 1e-10
_STEP = 1e-6
_UNSEEN = 1e-7


@dataclass(frozen=True)
class Unknown:
    """A number to fit. `scale` is the size of a change that matters, in its own unit."""

    name: str
    start: float
    scale: float = 1.0
    lower: float = -np.inf
    upper: float = np.inf


@dataclass(frozen=True)
class Solution:
    """The best values, in the order of the unknowns."""

    unknowns: tuple[Unknown, ...]
    values: Vector
    residuals: Vector
    converged: bool
    model: Callable[[Vector], Vector]

    @property
    def at_bounds(self) -> list[str]:
        return [
            unknown.name
            for unknown, value in zip(self.unknowns, self.values, strict=True)
            if min(value - unknown.lower, unknown.upper - value) < 1e-3 * unknown.scale
        ]

    def jacobian(self) -> Matrix:
        """How each residual changes with each unknown, by central differences."""
        steps = np.diag([_STEP * unknown.scale for unknown in self.unknowns])
        return np.column_stack(
            [
                (self.model(self.values + step) - self.model(self.values - step)) / (2 * step.sum())
                for step in steps
            ]
        )

    def covariance(self) -> Matrix:
        """The values' covariance, if the residuals are independent and of unit variance.

        An unknown that the residuals cannot see has infinite variance. lmfit's own errors are
        not used: they are absent in that case, and shrink toward zero near a bound.
        """
        scales = np.array([unknown.scale for unknown in self.unknowns])
        padding = np.zeros((len(scales), len(scales)))
        _, strengths, directions = np.linalg.svd(
            np.vstack([self.jacobian() * scales, padding]), full_matrices=False
        )
        seen = strengths > _UNSEEN * strengths[0]
        spread = directions[seen] / strengths[seen, None] * scales
        covariance: Matrix = spread.T @ spread
        blind = np.flatnonzero((np.abs(directions[~seen]) > 1e-3).any(axis=0))
        covariance[blind, blind] = np.inf
        return covariance


def minimise(
    residuals: Callable[[Vector], Vector],
    unknowns: Sequence[Unknown],
    most_evaluations: int | None = None,
) -> Solution:
    """Find the values of `unknowns` that make the sum of squared `residuals` least."""
    starts = np.array([unknown.start for unknown in unknowns], dtype=np.float64)
    scales = np.array([unknown.scale for unknown in unknowns], dtype=np.float64)

    # MINPACK's steps are relative to the value, so lmfit works on numbers that all start at 1.
    parameters = lmfit.Parameters()
    for unknown in unknowns:
        lower, upper = (np.array([unknown.lower, unknown.upper]) - unknown.start) / unknown.scale
        parameters.add(unknown.name, value=1.0, min=1 + lower, max=1 + upper)

    def values_of(scaled: lmfit.Parameters) -> Vector:
        moves: Vector = np.array([each.value for each in scaled.values()]) - 1
        return starts + scales * moves

    try:
        result = lmfit.Minimizer(
            lambda scaled: residuals(values_of(scaled)), parameters, calc_covar=False
        ).leastsq(xtol=_TOLERANCE, ftol=_TOLERANCE, max_nfev=most_evaluations)
    except (TypeError, ValueError) as error:
        raise FitError(
            "the model cannot be evaluated on these readings: there are too few of them, or "
            "they are far from any value it can give. Check the columns and their units."
        ) from error
    return Solution(
        tuple(unknowns), values_of(result.params), result.residual, result.success, residuals
    )
