"""A series fitted under one law, and what it expects at other times than its readings'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp
from typing import Self

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.creep.model import Model
from ropedata.calibration.creep.priors import SHAPE, UNKNOWNS, Prior
from ropedata.calibration.creep.series import Anomalies, Series, Times
from ropedata.calibration.engine import Noise, Normal, Posterior
from ropedata.creep_laws import LAWS

_LEAST_EXPONENT = 0.05
"""Stretch since hanging is slope over exponent, so it needs an exponent well above 0."""


@dataclass(frozen=True, eq=False)
class Fit:
    """All of a posterior that is worth keeping. `log_weight` is its law's, among those fitted."""

    model: Model
    log_weight: float
    coefficients: Normal
    places: Mapping[str, slice]
    chances: Mapping[str, Vector]
    noise: Noise
    residuals: Vector

    @classmethod
    def of(cls, model: Model, posterior: Posterior, log_weight: float) -> Self:
        mixture = posterior.mixture
        found = mixture.coefficients, mixture.linear.places, mixture.chances, posterior.end.noise
        return cls(model, log_weight, *found, posterior.residuals)

    @classmethod
    def of_prior(cls, series: Series, law: str, prior: Prior) -> Self:
        """For a subject with no readings, or no acceptable fit."""
        point = prior.unknowns.mean.copy()
        if LAWS[law].parameter == "exponent":
            point[SHAPE] = max(point[SHAPE], _LEAST_EXPONENT)
        bare = replace(series.before(0), terminations=(), idle=(), load_changes=())
        model, noise = Model(bare, law, prior, Anomalies(), point), Noise(exp(prior.noise.log_size))
        found = replace(prior.unknowns, mean=point)
        return cls(model, np.log(prior.share), found, {}, {}, noise, point[:0])

    @cached_property
    def unknowns(self) -> Normal:
        return self.coefficients[:UNKNOWNS]

    @property
    def weight(self) -> float:
        return float(np.exp(self.log_weight))

    def effect(self, name: str) -> Normal:
        return self.coefficients[self.places.get(name, slice(0))]

    def chance_of(self, effect: str) -> float:
        """That it is present at all."""
        return 1 - float(self.chances[effect][0]) if effect in self.chances else 0.0

    def design(self, times: Times) -> tuple[Vector, Matrix]:
        """Gradual stretch is ``constant + rows @ coefficients``, up to an offset."""
        model, rows = self.model, np.zeros((len(times.age), len(self.coefficients.mean)))
        rows[:, :UNKNOWNS] = gradient = model.gradient(times)
        for effect in model.growing(times):
            if effect.name in self.places:
                rows[:, self.places[effect.name]] = effect.columns
        return model.growth(times) - gradient @ model.point, rows

    def steps(self) -> Matrix:
        """The rows that give the offset and the steps so far, at each reading."""
        rows = np.zeros((len(self.model.series), len(self.coefficients.mean)))
        for effect in self.model.level_effects():
            rows[:, self.places.get(effect.name, slice(0))] = effect.columns
        return rows

    def stretch(self, times: Times) -> Vector:
        constant, rows = self.design(times)
        return constant + rows @ self.coefficients.mean

    def gained(self, times: Times) -> Vector:
        """The part of `stretch` that is a rise."""
        if self.model.anomalies.rise is None:
            return np.zeros(len(times.age))
        return self.design(times)[1][:, self.places["rise"]] @ self.effect("rise").mean

    def growth(self, times: Times, origins: int) -> tuple[Matrix, Matrix]:
        """Gradual stretch and its variance, from each of the first `origins` times to the rest."""
        constant, rows = self.design(times)
        value = constant + rows @ self.coefficients.mean
        # Rows count from the first origin, which keeps the differences of variances accurate.
        rows = rows - rows[0]
        weighted = rows @ self.coefficients.covariance
        own = np.einsum("ij,ij->i", weighted, rows)
        variance = own[:origins, None] + own[origins:] - 2 * weighted[:origins] @ rows[origins:].T
        return value[origins:] - value[:origins, None], np.abs(variance)


def averaged(
    fits: Sequence[Fit], moments: Sequence[tuple[Matrix, Matrix]]
) -> tuple[Matrix, Matrix]:
    """The mean and variance over the laws, from each one's. The likeliest is first."""
    if len(fits) == 1:
        return moments[0]
    weights = [exp(fit.log_weight - fits[0].log_weight) for fit in fits]
    means, variances = np.swapaxes(moments, 0, 1)
    mean = np.average(means, axis=0, weights=weights)
    return mean, np.average(variances + (means - mean) ** 2, axis=0, weights=weights)
