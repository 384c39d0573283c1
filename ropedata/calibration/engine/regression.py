"""How a calibration states its model, and that model made linear about a point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration.engine.errors import Errors
from ropedata.calibration.engine.grouped import GroupedErrors
from ropedata.calibration.engine.least_squares import Function, Jacobian, differentiate
from ropedata.calibration.engine.noise import NoiseModel, NoisePrior
from ropedata.calibration.engine.problem import Effect, Levels, Normal, Unknown

_FLAT = 1e5
"""Times the noise: the width of a prior that only keeps the algebra defined."""
_RANK_TOLERANCE = 1e-7
"""Of the greatest singular value. A smaller one may be the rounding of the differences."""
_LEAK = 1e-4
"""Of a gradient's length. More along an unidentified direction is not rounding."""
_KNOWN = Levels((1.0,), (1.0,))


@dataclass(frozen=True, eq=False)
class Regression:
    """``measured = mean(unknowns) + effects(unknowns) + noise``, at the readings that are `used`.

    With no `prior` the unknowns have a flat one. `spare` are columns that are left free while the
    noise is weighed, lest something that is still to be sought pass for noise.
    """

    measured: Vector
    mean: Function
    unknowns: Sequence[Unknown]
    noise: NoiseModel
    used: Flags
    prior: Normal | None = None
    effects: Callable[[Vector], Sequence[Effect]] = lambda values: ()
    jacobian: Jacobian | None = None
    spare: Matrix | None = None

    @classmethod
    def ordinary(
        cls, measured: Vector, mean: Function, unknowns: Sequence[Unknown], least: float
    ) -> "Regression":
        """The textbook's: every reading, no prior, and white noise of one size, at `least`."""
        kinds, prior = NoiseModel.kinds_of((), ()), NoisePrior(np.ones(1))
        noise = NoiseModel(np.arange(len(measured), dtype=np.float64), kinds, prior, least)
        return cls(measured, mean, unknowns, noise, np.ones(len(measured), bool))

    def slopes(self, values: Vector) -> Matrix:
        if self.jacobian:
            return self.jacobian(values)
        return differentiate(self.mean, values, self.unknowns)


class Linearised:
    """``measured = constant + columns @ coefficients``, exact at `point`.

    The coefficients are the unknowns and then the effects, at their `places`. They are
    ``centre + root @ (scales · draws)``, where the draws are standard normal and the scales are
    the effects' levels. `size` is that of the noise.
    """

    def __init__(self, regression: Regression, point: Vector, size: float) -> None:
        self.regression, self.point = regression, point
        declared = [each for each in regression.effects(point) if each.columns.shape[1]]
        effects = [each for each in declared if not each.by_group]
        self.by_group = {each.name: each.columns for each in declared if each.by_group}
        slopes, count = regression.slopes(point), len(point)
        edges = [*accumulate((each.columns.shape[1] for each in effects), initial=count)]
        self.places = {each.name: slice(*edges[i : i + 2]) for i, each in enumerate(effects)}
        self.levels: dict[str, Levels] = {
            e.name: e.levels or _KNOWN for e in declared if e.levels or e.by_group
        }
        self.columns: Matrix = np.hstack([slopes, *(each.columns for each in effects)])
        self.constant: Vector = regression.mean(point) - slopes @ point
        self.centre, self.root = np.zeros(edges[-1]), np.eye(edges[-1])
        self._norms, self._null_space = np.ones(count), np.zeros((count, 0))
        if prior := regression.prior:
            self.centre[:count] = prior.mean
            self.root[:count, :count] = np.linalg.cholesky(prior.covariance)
        else:
            self.centre[:count] = point
            self.root[:count, :count] = _FLAT * size * self._flat_root(slopes[regression.used])

    @cached_property
    def rows(self) -> Matrix:
        """At the readings used: the column of each draw and, last, what the draws must explain."""
        regression = self.regression
        target = regression.measured - self.constant - self.columns @ self.centre
        return np.column_stack([self.columns @ self.root, target])[regression.used]

    def scales(self, levels: Mapping[str, float | Vector]) -> Matrix:
        """Of the draws, with a row for each combination of levels."""
        scales = np.ones((max(map(np.size, levels.values()), default=1), len(self.centre)))
        for name in levels.keys() & self.levels & self.places.keys():
            scales[:, self.places[name]] = np.reshape(levels[name], (-1, 1))
        return scales

    @cached_property
    def groups(self) -> Indices:
        """Of the readings used."""
        groups = self.regression.noise.at(used := self.regression.used).groups
        return np.zeros(used.sum(), np.intp) if groups is None else groups

    def group_columns(self, levels: Mapping[str, float]) -> Matrix:
        """Those of the effects by group, at the readings used and at these levels."""
        used = self.regression.used
        columns = (each[used] * levels.get(name, 1.0) for name, each in self.by_group.items())
        return np.hstack([np.zeros((used.sum(), 0)), *columns])

    def marginal(self, errors: Errors, levels: Mapping[str, float]) -> Errors | GroupedErrors:
        """The noise together with the effects by group."""
        if not self.by_group:
            return errors
        return GroupedErrors(errors, self.group_columns(levels), self.groups)

    def identifies(self, gradients: Matrix) -> Flags:
        """Whether anything is known of each row's linear function of the unknowns."""
        scaled = gradients / self._norms
        leaks = np.linalg.norm(scaled @ self._null_space, axis=1)
        return np.asarray(leaks <= _LEAK * np.linalg.norm(scaled, axis=1))

    def _flat_root(self, slopes: Matrix) -> Matrix:
        """It makes the columns orthonormal, and drops those that cannot be told apart."""
        norms, count = np.linalg.norm(slopes, axis=0), slopes.shape[1]
        norms[norms == 0] = 1
        padded = np.vstack([slopes / norms, np.zeros((count, count))])
        _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
        seen = sizes > _RANK_TOLERANCE * sizes.max(initial=0)
        self._norms, self._null_space = norms, directions[~seen].T
        return np.asarray(directions.T * seen / np.where(seen, sizes, 1) / norms[:, np.newaxis])
