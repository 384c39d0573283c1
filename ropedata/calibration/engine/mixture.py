"""The exact posterior of a linear model, over every combination of its effects' levels.

Each combination is a ridge regression. Effects are integrated out one after another, the largest
first, so that the many combinations have only small matrices left.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine.errors import Errors
from ropedata.calibration.engine.grouped import GroupedErrors, spans
from ropedata.calibration.engine.problem import Likelihood, Normal
from ropedata.calibration.engine.regression import Linearised

_NEGLIGIBLE, _MOST_AVERAGED = 0.02, 16
"""Of the likeliest combination's weight; and how many are averaged at most, for each combination
of the effects by group, which leave only small matrices."""


class Mixture:
    """`log_weights` has an axis for each of the `names`. Their sum is the marginal likelihood."""

    def __init__(self, linear: Linearised, errors: Errors) -> None:
        self.linear, self.errors, places = linear, errors, linear.places
        by_group, levels = linear.by_group, linear.levels
        self._by_group = sorted(
            by_group, key=lambda name: (len(levels[name].sizes) > 1, -by_group[name].shape[1])
        )
        common = (name for name in levels if name in places)
        self._common = sorted(common, key=lambda name: places[name].start - places[name].stop)
        self.names = [*self._by_group, *self._common]
        self.white = errors.whiten(linear.rows)
        self._products, volumes = self._over_groups(self.white)
        left, volumes = self._integrated(self._products, volumes)
        self.log_weights: Vector = volumes - (left[..., 0, 0] + errors.log_determinant) / 2

    @cached_property
    def log_evidence(self) -> float:
        return float(np.logaddexp.reduce(self.log_weights, axis=None))

    @cached_property
    def weights(self) -> Vector:
        return np.exp(self.log_weights - self.log_evidence)

    @cached_property
    def likeliest(self) -> dict[str, float]:
        best = self._levels(np.array([self.log_weights.argmax()]))
        return {name: float(level[0]) for name, level in best.items()}

    @cached_property
    def marginal(self) -> Errors | GroupedErrors:
        """The noise together with the effects by group, at the likeliest levels."""
        return self.linear.marginal(self.errors, self.likeliest)

    @cached_property
    def chances(self) -> dict[str, Vector]:
        """Of each level of each effect."""
        axes = set(range(len(self.names)))
        return {name: self.weights.sum(axis=(*axes - {i},)) for i, name in enumerate(self.names)}

    @cached_property
    def coefficients(self) -> Normal:
        weights, scales, draws, _ = self._components
        means = self.linear.centre + (scales * draws) @ self.linear.root.T
        mean = weights @ means
        return Normal(mean, self.conditional + ((means - mean).T * weights) @ (means - mean))

    @cached_property
    def conditional(self) -> Matrix:
        """The coefficients' mean covariance at given levels, without the doubt about those."""
        weights, scales, _, covariances = self._components
        scaled = scales[:, :, np.newaxis] * covariances * scales[:, np.newaxis]
        return np.asarray(self.linear.root @ (scaled.T @ weights) @ self.linear.root.T)

    @property
    def draws(self) -> Normal:
        """At the likeliest levels."""
        return Normal(self._components[2][0], self._components[3][0])

    def likelihood(self, prior: Normal) -> Likelihood:
        """Of the unknowns, at the likeliest levels: their posterior with `prior` divided out."""
        draws = self.draws[: len(prior.mean)]
        left, directions = np.linalg.eigh(draws.covariance)
        left = np.clip(left, 1e-15, 1 - 1e-9)
        root = np.sqrt(1 / left - 1)[:, np.newaxis] * directions.T @ prior.root
        target = directions.T @ draws.mean / np.sqrt(left * (1 - left)) + root @ prior.mean
        return Likelihood(root, target)

    def scores(self, columns: Matrix) -> tuple[Matrix, Matrix]:
        """The score and information of each further column, with a row for each combination."""
        white = np.hstack([self.white, self.errors.whiten(columns)])
        left, _ = self._integrated(*self._over_groups(white))
        left = left.reshape(-1, *left.shape[-2:])
        return left[:, 0, 1:], left.diagonal(axis1=1, axis2=2)[:, 1:]

    @cached_property
    def _components(self) -> tuple[Vector, Matrix, Matrix, Matrix]:
        """The weights, scales, and draws' means and covariances, of the combinations that count."""
        weights = self.weights.ravel()
        whole = self._products.reshape(-1, *self._products.shape[-2:])
        chosen = np.argsort(-weights, kind="stable")[: _MOST_AVERAGED * len(whole)]
        chosen = chosen[weights[chosen] > _NEGLIGIBLE * weights.max()]
        scales = self.linear.scales(self._levels(chosen))
        whole = whole[chosen * len(whole) // len(weights)]
        products = scales[:, :, np.newaxis] * whole[:, :-1, :-1] * scales[:, np.newaxis]
        covariances = np.asarray(np.linalg.inv(products + np.eye(scales.shape[1])), np.float64)
        draws = (covariances @ (scales * whole[:, -1, :-1])[..., np.newaxis])[..., 0]
        return weights[chosen] / weights[chosen].sum(), scales, draws, covariances

    def _over_groups(self, white: Matrix) -> tuple[Matrix, Vector]:
        """The columns' cross-products, with an axis for the levels of each effect by group."""
        linear, prior = self.linear, np.zeros(())
        if not self._by_group:
            return white.T @ white, prior
        columns = np.hstack([linear.by_group[name] for name in self._by_group])
        white = np.hstack([self.errors.whiten(columns[linear.regression.used]), white])
        left = np.array([white[rows].T @ white[rows] for rows in spans(linear.groups)])
        volumes = np.zeros(len(left))
        for name in self._by_group:
            levels = linear.levels[name]
            left, volume = _integrate(left, linear.by_group[name].shape[1], np.array(levels.sizes))
            volumes = volumes[..., np.newaxis] + volume
            prior = prior[..., np.newaxis] + np.log(levels.shares)
        return left.sum(axis=0), volumes.sum(axis=0) + prior

    def _integrated(self, products: Matrix, volumes: Vector) -> tuple[Matrix, Vector]:
        """What is left of the last columns' cross-products, and the log prior and Occam factor."""
        linear = self.linear
        indices, last = np.split(np.arange(products.shape[-1]), [len(linear.centre)])
        varied = np.concatenate([indices[:0], *(indices[linear.places[n]] for n in self._common)])
        order = np.concatenate([np.delete(indices, varied), varied, last])
        fixed = len(indices) - len(varied)
        left, volume = _integrate(products[..., order, :][..., order], fixed, np.ones(1))
        left, volumes = left[..., 0, :, :], volumes + volume[..., 0]
        for name in self._common:
            levels, place = linear.levels[name], linear.places[name]
            left, volume = _integrate(left, place.stop - place.start, np.array(levels.sizes))
            volumes = volumes[..., np.newaxis] + volume + np.log(levels.shares)
        return left, volumes

    def _levels(self, combinations: np.ndarray) -> Mapping[str, Vector]:
        places = np.unravel_index(combinations, self.log_weights.shape) if self.names else ()
        pairs = zip(self.names, places, strict=True)
        return {name: np.take(self.linear.levels[name].sizes, at) for name, at in pairs}


def _integrate(products: Matrix, count: int, sizes: Vector) -> tuple[Matrix, Vector]:
    """The Schur complement of the first draws, and their Occam factor, on a new axis of sizes."""
    size, products = sizes[:, np.newaxis, np.newaxis], products[..., np.newaxis, :, :]
    precision = size**2 * products[..., :count, :count] + np.eye(count)
    cross = size * products[..., :count, count:]
    left = products[..., count:, count:] - cross.mT @ np.linalg.solve(precision, cross)
    return left, -np.linalg.slogdet(precision)[1] / 2
