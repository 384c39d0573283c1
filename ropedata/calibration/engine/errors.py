"""The covariance of white noise plus drift, held as the means to undo it."""

from typing import Literal

import numpy as np
from scipy.linalg import lapack

from ropedata.arrays import Matrix, Vector


class Errors:
    """White noise plus Ornstein-Uhlenbeck drift of unit variance, all multiplied by `scale`.

    `gaps` are the intervals between readings, in correlation times. Subtracting from each reading
    the share of the last that the drift retains leaves a tridiagonal covariance, so the work is
    linear in the readings. Whitened values are innovations: each depends on earlier readings only.
    """

    def __init__(self, gaps: Vector, white: Vector, scale: Vector) -> None:
        self._retained, self._scale = np.exp(-gaps), scale
        variances = np.square(white)
        beside = -self._retained * variances[:-1]
        variances[:1] += 1
        variances[1:] -= np.expm1(-2 * gaps) + self._retained * beside
        self._band = np.ones((2, len(white)), order="F")
        if len(white) > 1:
            # For a few hundred readings, scipy's banded solvers are 5 times slower.
            variances, self._band[1, :-1], status = lapack.dpttrf(variances, beside)
            _require_success(status)
        self._unscaled = np.sqrt(variances)
        self.deviations: Vector = self._unscaled * scale
        """Of the innovations."""

    def whiten(self, values: Matrix) -> Matrix:
        """Maps a vector, or each column of a matrix, so that errors become independent N(0, 1)."""
        if not values.size:
            return values
        columns = np.divide(values.reshape(len(values), -1), self._scale[:, None], order="F")
        columns[1:] -= self._retained[:, None] * columns[:-1]
        columns = _substitute(self._band, columns)
        columns /= self._unscaled[:, None]
        return columns.reshape(values.shape)

    def solve(self, values: Matrix) -> Matrix:
        """The inverse covariance times each column."""
        return self.whiten_transposed(self.whiten(values))

    def whiten_transposed(self, values: Matrix) -> Matrix:
        columns = _substitute(self._band, values / self._unscaled[:, None], "T")
        columns[:-1] -= columns[1:] * self._retained[:, None]
        return columns / self._scale[:, None]

    def pulse_norms(self) -> Vector:
        """The squared length, once whitened, of a unit pulse at each reading.

        It leaves a geometric tail in the innovations, which a backward recursion sums.
        """
        weights, gain = self._unscaled**-2, self._band[1]
        tail = np.append((self._retained + gain[:-1]) ** 2 * _backward(gain**2, weights)[1:], 0)
        return np.asarray((weights + tail) / self._scale**2)

    def step_norms(self) -> Vector:
        """The same for a unit step: the sums of the inverse covariance's lower right corners."""
        weights, gain = self._unscaled**-2, self._band[1]
        level = self.whiten(np.ones(len(weights))) * self._unscaled
        tail, overlap = _backward(gain**2, weights), _backward(-gain, level * weights)
        lasting, rest = np.cumsum((level**2 * weights)[::-1])[::-1], 1 / self._scale - level
        return np.asarray(lasting + rest * (2 * overlap + rest * tail))

    @property
    def log_determinant(self) -> float:
        return float(2 * np.log(self.deviations).sum())


def _backward(factors: Vector, terms: Vector) -> Vector:
    """Solves ``x[i] = terms[i] + factors[i] * x[i + 1]``."""
    return _substitute(np.array([factors, -factors]), terms.copy(), "T")


def _substitute(band: Matrix, values: Matrix, transpose: Literal["N", "T"] = "N") -> Matrix:
    """Solves a unit lower bidiagonal system, or its transpose. `values` may be overwritten."""
    if not values.size:
        return values
    solved, status = lapack.dtbtrs(band, values, "L", transpose, "U", overwrite_b=True)
    _require_success(status)
    return np.asarray(solved)


def _require_success(status: int) -> None:
    if status:
        raise np.linalg.LinAlgError(f"the covariance is singular (LAPACK status {status})")
