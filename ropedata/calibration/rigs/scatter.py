"""Learns how large the noise and each shared error are, from the residuals of a linear model.

This is restricted maximum likelihood, by the fixed-point iteration of Fellner and Schall: the
square of each size is the sum of squares that it explains over the degrees of freedom that it
takes. Arrays have a first axis of series. The parameters are scores, with a prior variance of 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.rigs.experiment import Effect
from ropedata.calibration.rigs.trial import Labels

NOISE = "noise"
ASSUMPTIONS = "assumed values"

_ASSUMED_FREEDOM = 8.0
"""What the GUM (G.4.2) gives to an uncertainty that is itself known to 25 %."""
_ITERATIONS = 40
_ITERATIONS_HELD = 4
_POOLING = 4.0
"""Degrees of freedom that a series' noise borrows from the other series."""


@dataclass(frozen=True, eq=False)
class Block:
    """One series, with its zeros taken out, which leaves it `freedom` independent readings."""

    patterns: Matrix
    jacobian: Matrix
    residuals: Vector
    freedom: int


@dataclass(frozen=True, eq=False)
class Scatter:
    """The sizes learned, and the uncertainty that they leave in the parameters.

    `step` is how far these weights would still move the parameters. `spreads` and `draws` are by
    series and pattern. `strangeness` is a series' worst error in multiples of the usual one.
    `budget` splits each parameter's variance by its source.
    """

    step: Vector
    noise: Vector
    sizes: dict[Effect, float]
    spreads: Matrix
    draws: Matrix
    strangeness: Vector
    budget: dict[str, Vector]
    freedoms: dict[str, float]

    @property
    def variance(self) -> Vector:
        return np.asarray(sum(self.budget.values()))

    @property
    def freedom(self) -> Vector:
        """Of each parameter's variance, by Welch and Satterthwaite."""
        doubt = sum(
            (self.budget[name] / self.variance) ** 2 / n for name, n in self.freedoms.items()
        )
        return np.asarray(1 / doubt)


def learn(
    blocks: Sequence[Block],
    effects: Sequence[Effect],
    effect_of: Labels,
    scores: Vector,
    least_noise: float,
    robust: bool,
) -> Scatter:
    """The scatter of `blocks`, whose pattern i belongs to `effects[effect_of[i]]`.

    If `robust`, errors follow Cauchy's law, so that a wild series loses its weight instead of
    spreading its fault over the others.
    """
    patterns, jacobian, residuals = _compress(blocks)
    member = np.eye(len(effects))[effect_of]
    typical = np.array([effect.typical for effect in effects]) ** 2
    weight = np.array([effect.weight for effect in effects])
    readings = np.array([block.freedom for block in blocks])
    power = (residuals**2).sum(axis=1) / readings
    floor = np.maximum(least_noise**2, 1e-10 * power)

    usual, excess = typical, np.ones((len(blocks), len(effects)))
    noise = np.maximum(power / 100, floor)
    for iteration in range(_ITERATIONS):
        variances = (usual * excess)[:, effect_of]
        covariance = (patterns * variances[:, np.newaxis]) @ patterns.mT
        precision = np.linalg.inv(covariance + noise[:, None, None] * np.eye(residuals.shape[1]))
        pull = precision @ jacobian
        posterior = np.linalg.inv((jacobian.mT @ pull).sum(axis=0) + np.eye(scores.size))
        # Held still at first, the parameters cannot run after a wild series before it is known.
        free = posterior * (not robust or iteration >= _ITERATIONS_HELD)
        step = free @ (np.einsum("srp,sr->p", pull, residuals) - scores)
        strain = np.einsum("srk,sk->sr", precision, residuals - jacobian @ step)
        projector = precision - pull @ free @ pull.mT

        draws = variances * np.einsum("src,sr->sc", patterns, strain)
        squares = draws**2 @ member
        taken = (variances * (patterns * (projector @ patterns)).sum(axis=1)) @ member
        if robust:
            excess = (1 + squares / usual) / (1 + taken)
        usual = ((squares / excess).sum(axis=0) + weight * typical) / (taken.sum(axis=0) + weight)

        left = readings - residuals.shape[1] + noise * np.trace(projector, axis1=1, axis2=2)
        left = np.maximum(left, 1e-6)
        unexplained = noise**2 * (strain**2).sum(axis=1)
        pooled = np.median(unexplained / left) if robust else unexplained.sum() / left.sum()
        used_noise = noise
        noise = np.maximum((unexplained + _POOLING * pooled) / (left + _POOLING), floor)

    influence = pull @ posterior
    shares = (variances[..., np.newaxis] * (patterns.mT @ influence) ** 2).sum(axis=0)
    names = [effect.name for effect in effects]
    odd = squares / np.maximum(taken, 1) / np.maximum(usual, typical)
    return Scatter(
        step=step,
        noise=np.sqrt(noise),
        sizes=dict(zip(effects, np.sqrt(usual), strict=True)),
        spreads=np.sqrt(variances),
        draws=draws,
        strangeness=np.sqrt(np.maximum(odd.max(axis=1), noise / np.median(noise))),
        budget={
            **dict(zip(names, member.T @ shares, strict=True)),
            NOISE: used_noise @ (influence**2).sum(axis=1),
            ASSUMPTIONS: (posterior**2).sum(axis=0),
        },
        freedoms={
            **dict(zip(names, taken.sum(axis=0) + weight, strict=True)),
            NOISE: left.sum(),
            ASSUMPTIONS: _ASSUMED_FREEDOM,
        },
    )


def _compress(blocks: Sequence[Block]) -> tuple[Matrix, Matrix, Matrix]:
    """Rotate each series into as many rows as it has columns, which loses nothing."""
    patterns = blocks[0].patterns.shape[1]
    size = patterns + blocks[0].jacobian.shape[1] + 1
    rotated = np.zeros((len(blocks), size, size))
    for target, block in zip(rotated, blocks, strict=True):
        columns = np.column_stack([block.patterns, block.jacobian, block.residuals])
        triangle = np.linalg.qr(columns, mode="r")
        target[: len(triangle)] = triangle
    return rotated[..., :patterns], rotated[..., patterns:-1], rotated[..., -1]
