"""What a fit has found, and the evidence for anything that its model lacks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ropedata.arrays import Indices, Matrix, Vector
from ropedata.calibration.engine.grouped import spans
from ropedata.calibration.engine.mixture import Mixture
from ropedata.calibration.engine.noise import Noise, NoiseEvidence
from ropedata.calibration.engine.problem import Normal
from ropedata.calibration.engine.regression import Regression

PRIOR, NOISE = "assumed values", "noise"


@dataclass(frozen=True, eq=False)
class Start:
    """Where a fit starts, or where one ended.

    A point that `is_near` is searched from only if the model is not nearly linear about it. With
    `evidence` the noise is weighed anew only if it no longer suits, or never if it `holds_noise`.
    """

    point: Vector
    noise: Noise
    levels: Mapping[str, float] = field(default_factory=dict)
    evidence: NoiseEvidence | None = None
    is_near: bool = False
    converged: bool = True
    holds_noise: bool = False


@dataclass(frozen=True, eq=False)
class Sizes:
    """Of terms that the model lacks, if each alone were added under a normal prior about 0."""

    mean: Vector
    stderr: Vector
    log_bayes_factor: Vector

    @classmethod
    def of(cls, score: Vector, information: Vector, width: float) -> "Sizes":
        variance = 1 / (np.maximum(information, 0) + width**-2)
        factor = (score**2 * variance + np.log(variance / width**2)) / 2
        return cls(score * variance, np.sqrt(variance), factor)


@dataclass(frozen=True, eq=False)
class Posterior:
    """It is averaged over the effects' levels. `end` is where a later fit may start."""

    mixture: Mixture
    end: Start

    @property
    def regression(self) -> Regression:
        return self.mixture.linear.regression

    @property
    def coefficients(self) -> Normal:
        """The unknowns, and then the effects."""
        return self.mixture.coefficients

    @cached_property
    def unknowns(self) -> Normal:
        return self.coefficients[: len(self.end.point)]

    def effect(self, name: str) -> Normal:
        return self.coefficients[self.mixture.linear.places.get(name, slice(0))]

    def loadings_of(self, gradients: Matrix) -> Matrix:
        """Of each row's linear function of the unknowns. NaN for one that is unidentified."""
        is_known = self.mixture.linear.identifies(gradients)[:, np.newaxis]
        return np.where(is_known, gradients @ self.unknowns.loadings, np.nan)

    def budget(self, gradient: Vector) -> dict[str, float]:
        """The shares of `PRIOR`, `NOISE` and each effect in a linear function's variance."""
        mixture, linear, count = self.mixture, self.mixture.linear, len(gradient)
        levels, design = mixture.likeliest, linear.rows[:, :-1] * linear.scales(mixture.likeliest)
        draws = mixture.draws.covariance @ (aim := gradient @ linear.root[:count])
        influence = mixture.marginal.solve(design @ draws[:, np.newaxis])
        parts = {PRIOR: draws[:count], **{name: draws[at] for name, at in linear.places.items()}}
        for name, columns in linear.by_group.items():
            pulls = levels[name] * columns[self.readings] * influence
            parts[name] = np.array([pulls[rows].sum(axis=0) for rows in spans(linear.groups)])
        shares = {name: float(np.sum(each**2) / (aim @ draws)) for name, each in parts.items()}
        return shares | {NOISE: max(1 - sum(shares.values()), 0.0)}

    @property
    def freedom(self) -> float:
        """The degrees of freedom with which the noise's size is known."""
        own = self.end.evidence.estimate[1] if self.end.evidence else 0.0
        return own + 1 / (2 * self.regression.noise.prior.width**2)

    @property
    def at_bounds(self) -> list[str]:
        """The unknowns that lie at a bound, or that the readings would take beyond one."""
        found = zip(self.regression.unknowns, self.end.point, self.unknowns.mean, strict=True)
        return [each.name for each, *values in found if any(map(each.is_at_bound, values))]

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood at this noise, less the constant that 2π gives."""
        return self.mixture.log_evidence

    @cached_property
    def readings(self) -> Indices:
        """Those that were used."""
        return np.flatnonzero(self.regression.used)

    @cached_property
    def residuals(self) -> Vector:
        """Of every reading, used or not, from the mean and the effects that are not by group."""
        linear = self.mixture.linear
        fitted = linear.constant + linear.columns @ self.coefficients.mean
        return np.asarray(linear.regression.measured - fitted)

    @property
    def innovations(self) -> Vector:
        """The residuals of the readings used, whitened."""
        return self.mixture.marginal.whiten(self.residuals[self.readings])

    def outliers(self, width: float) -> Sizes:
        """The influence of each reading used: how far it lies from what the others predict."""
        return self._sizes(self._solved, self.mixture.marginal.pulse_norms(), width)

    def shifts(self, width: float) -> Sizes:
        """A lasting shift just before each reading used. All together take linear time."""
        later = np.cumsum(self._solved[::-1], axis=0)[::-1]
        return self._sizes(later, self.mixture.marginal.step_norms(), width)

    def terms(self, columns: Matrix, width: float) -> Sizes:
        """Further columns, with a row for each reading. The levels are weighed anew for each."""
        mixture = self.mixture
        sizes = Sizes.of(*mixture.scores(columns[self.readings]), width)
        joint = mixture.log_weights.reshape(-1, 1) - self.log_evidence + sizes.log_bayes_factor
        factor = np.logaddexp.reduce(joint, axis=0)
        mean = ((weights := np.exp(joint - factor)) * sizes.mean).sum(axis=0)
        variance = (weights * (sizes.stderr**2 + (sizes.mean - mean) ** 2)).sum(axis=0)
        return Sizes(mean, np.sqrt(variance), factor)

    @cached_property
    def _solved(self) -> Matrix:
        rows = np.column_stack([self.residuals, self.mixture.linear.columns])[self.readings]
        return self.mixture.marginal.solve(rows)

    def _sizes(self, products: Matrix, norms: Vector, width: float) -> Sizes:
        """From the terms' whitened products with the residuals and the design, and themselves."""
        overlap = products[:, 1:]
        explained = (overlap @ self.mixture.conditional * overlap).sum(axis=1)
        return Sizes.of(products[:, 0], norms - explained, width)
