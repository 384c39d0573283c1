"""The unknowns and random effects of a fit, and normal forms of what is known about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ropedata.arrays import Matrix, Vector

AT_BOUND = 1e-3
"""Of an unknown's scale."""


@dataclass(frozen=True)
class Unknown:
    """A number to fit. `scale` is the size of a change that matters, in its own unit.

    One in which the mean `is_linear` is solved for exactly, and not searched for.
    """

    name: str
    scale: float = 1.0
    lower: float = -np.inf
    upper: float = np.inf
    is_linear: bool = False

    def is_at_bound(self, value: float) -> bool:
        """Or beyond it."""
        return min(value - self.lower, self.upper - value) < AT_BOUND * self.scale


@dataclass(frozen=True)
class Levels:
    """The sizes that a variance component may have, ascending, and the prior share of each."""

    sizes: tuple[float, ...]
    shares: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Effect:
    """Columns with a row for each reading. Each has its own standard normal coefficient.

    With `levels`, they are all multiplied by one unknown size, which the fit averages over. If
    `by_group`, each of the noise model's groups has its own coefficients, which are not reported.
    """

    name: str
    columns: Matrix
    levels: Levels | None = None
    by_group: bool = False


@dataclass(frozen=True, eq=False)
class Normal:
    """A joint prior or posterior."""

    mean: Vector
    covariance: Matrix

    @property
    def stderr(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def root(self) -> Matrix:
        """The triangular matrix that whitens a deviation from the mean."""
        return np.asarray(np.linalg.inv(np.linalg.cholesky(self.covariance)), dtype=np.float64)

    @cached_property
    def loadings(self) -> Matrix:
        """A row for each variable, whose dot products are the covariance. It may be singular."""
        scales = np.where(self.stderr, self.stderr, 1)
        shares, axes = np.linalg.eigh(self.covariance / np.outer(scales, scales))
        return np.asarray(self.stderr[:, np.newaxis] * (axes * np.sqrt(shares.clip(0))) @ axes.T)

    def __getitem__(self, part: slice) -> "Normal":
        return Normal(self.mean[part], self.covariance[part, part])

    def variance_of(self, rows: Matrix) -> Vector:
        """Of each row's linear function."""
        return np.asarray(np.abs((rows @ self.covariance * rows).sum(axis=-1)))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """What readings alone say: ``root @ unknowns = target``, with independent N(0, 1) errors.

    `root` is a square root of the information matrix. It is singular where the readings say
    nothing, which an estimate and a covariance could not express.
    """

    root: Matrix
    target: Vector

    @classmethod
    def of(cls, white: Matrix) -> "Likelihood":
        """From a whitened design with, as its last column, what that must explain."""
        count = white.shape[1] - 1
        padded = np.vstack([white, np.zeros((count, count + 1))])
        triangle = np.asarray(np.linalg.qr(padded, mode="r"))
        return cls(triangle[:count, :-1], triangle[:count, -1])
