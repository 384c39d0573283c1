"""Effects of which each group has its own draw, integrated out a group at a time.

The work is linear in the groups, where a column for each group's draw would make it cubic.
"""

from itertools import pairwise

import numpy as np

from ropedata.arrays import Indices, Matrix, Vector
from ropedata.calibration.engine.errors import Errors


def spans(groups: Indices) -> list[slice]:
    """The readings of each group. They ascend by group."""
    edges = 0, *(np.flatnonzero(np.diff(groups)) + 1), len(groups)
    return [slice(*pair) for pair in pairwise(edges)]


class GroupEffects:
    """The covariance ``I + Z Zᵀ`` in each group, for whitened `columns` Z. Leading axes batch."""

    def __init__(self, columns: Matrix, groups: Indices) -> None:
        self.spans, self._parts = spans(groups), []
        self.absorbed = np.zeros(columns.shape)
        """A in the inverse covariance, which is ``I − A Aᵀ`` in each group."""
        self.log_determinant = np.zeros(columns.shape[:-2])
        for rows in self.spans:
            basis, sizes, _ = np.linalg.svd(columns[..., rows, :], full_matrices=False)
            widening = np.hypot(1, sizes)[..., np.newaxis, :]
            self._parts.append((rows, basis, basis * (1 - 1 / widening)))
            self.absorbed[..., rows, : sizes.shape[-1]] = basis * np.sqrt(1 - widening**-2)
            self.log_determinant += 2 * np.log(widening).sum(axis=(-2, -1))

    def whiten(self, values: Matrix) -> Matrix:
        """It is symmetric, so that twice over it leaves what the effects do not explain."""
        values = values.copy()
        for rows, basis, shrinker in self._parts:
            values[..., rows, :] -= shrinker @ (basis.mT @ values[..., rows, :])
        return values

    @property
    def freedom(self) -> Vector:
        """The degrees of freedom that the effects leave to each reading."""
        return np.asarray(1 - np.square(self.absorbed).sum(axis=-1))


class GroupedErrors:
    """`Errors`, plus each of the `columns` times each group's own standard normal draw."""

    def __init__(self, errors: Errors, columns: Matrix, groups: Indices) -> None:
        self._errors, self._effects = errors, GroupEffects(errors.whiten(columns), groups)

    def whiten(self, values: Matrix) -> Matrix:
        white = self._errors.whiten(values.reshape(len(values), values.size // len(values)))
        return self._effects.whiten(white).reshape(values.shape)

    def solve(self, values: Matrix) -> Matrix:
        return self._errors.whiten_transposed(self._effects.whiten(self.whiten(values)))

    def pulse_norms(self) -> Vector:
        absorbed = self._errors.whiten_transposed(self._effects.absorbed)
        return np.asarray(self._errors.pulse_norms() - np.square(absorbed).sum(axis=1))

    def step_norms(self) -> Vector:
        absorbed = self._errors.whiten_transposed(self._effects.absorbed)
        norms = self._errors.step_norms()
        for rows in self._effects.spans:
            tails = np.square(np.cumsum(absorbed[rows][::-1], axis=0)[::-1]).sum(axis=1)
            norms[rows] -= tails
            norms[: rows.start] -= tails[0]
        return norms
