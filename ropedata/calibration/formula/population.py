"""Pools the groups of a formula, of whose spread nothing is known beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ropedata.arrays import MAD_TO_SIGMA, Z95, Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import Likelihood, Noise, Normal, Pool, Posterior, Start
from ropedata.calibration.formula.groups import Group, Noises
from ropedata.calibration.results import student

_ROUNDS = 2
"""The first makes each group linear about its own fit, which may be poor."""
_STUCK = 2.0
"""Times the usual misfit of a group. One that is fitted worse may be at a false minimum."""
_NOISE_SPREAD = 0.35
"""Of the logarithm of its size, from group to group."""
_VAGUE = 100.0
"""Times a parameter's size: the deviation of a prior that only keeps the algebra defined."""
_INFORMATIVE = 3.0
"""Times the median standard error. A vaguer group says little of the spread."""
_WINSORISED = 5.0
"""Robust standard deviations."""
_HYPERPRIOR_WIDTH = 10.0
"""Times the spread."""


@dataclass(frozen=True, eq=False)
class Population:
    """`groups` are without their wild readings. The spread is known with `freedom` degrees."""

    groups: Sequence[Group]
    posteriors: list[Posterior]
    pool: Pool
    freedom: float


def fit_population(groups: Sequence[Group], noises: Noises) -> Population:
    """Each group is fitted alone, and then under a prior from the others."""
    rows = np.sort(np.concatenate([group.usable_rows for group in groups]))
    whole = replace(groups[0], rows=rows, usable=np.arange(len(rows)))
    near = whole.minima[0].values
    slopes = np.sqrt(np.mean(whole.regression(near, noises).slopes(near) ** 2, axis=0))
    sizes = np.maximum(np.abs(near), noises.typical / np.where(slopes, slopes, noises.typical))

    groups, fits = zip(*_fit_alone(groups, near, noises), strict=True)
    evidence = [fit.end.evidence if fit else None for fit in fits]
    families = [
        replace(noises, prior=prior)
        for prior in engine.pooled_noise(evidence, noises.prior, _NOISE_SPREAD)
    ]
    starts = [
        fit.end if fit else Start(near, Noise(np.exp(family.prior.log_size)))
        for fit, family in zip(fits, families, strict=True)
    ]
    for _ in range(_ROUNDS):
        likelihoods = [*map(_likelihood, groups, starts, families)]
        pool, freedom = _pool(likelihoods, near, sizes)
        posteriors = [*map(_fit_under, groups, starts, families, pool.priors)]
        starts = [replace(each.end, point=each.unknowns.mean) for each in posteriors]
    return Population(groups, posteriors, pool, freedom)


def _fit_alone(
    groups: Sequence[Group], near: Vector, noises: Noises
) -> list[tuple[Group, Posterior | None]]:
    """A group that is too small, or whose fit does not settle, has none."""
    best = {group: group.refine(near) for group in groups if group.spare > 0}
    variances = {group: each.cost / group.spare for group, each in best.items()}
    limit = _STUCK**2 * min(np.median([*variances.values()]), 10 * min(variances.values()))
    fits = {}
    for group, solution in best.items():
        if variances[group] > limit:
            solution = min(solution, group.minima[0], key=lambda each: each.cost)
        kept, fit = group.screened(solution, noises)
        fits[group] = (
            kept,
            fit if fit.end.converged else replace(fit, end=replace(fit.end, point=near)),
        )
    return [fits.get(group, (group, None)) for group in groups]


def _likelihood(group: Group, start: Start, noises: Noises) -> Likelihood:
    """What the group's readings say, with the formula made linear at the `start`."""
    regression = group.regression(start.point, noises)
    noise = start.evidence.noise(regression.noise) if start.evidence else start.noise
    slopes = regression.slopes(start.point)
    target = group.measured - group.model(start.point) + slopes @ start.point
    return Likelihood.of(regression.noise.errors(noise).whiten(np.column_stack([slopes, target])))


def _fit_under(group: Group, start: Start, noises: Noises, prior: Normal) -> Posterior:
    """From the group's own values or the others', whichever are more probable."""
    errors = group.regression(start.point, noises).noise.errors(start.noise)

    def cost(values: Vector) -> float:
        misses = errors.whiten(group.measured - group.model(values))
        return float(misses @ misses + np.sum((prior.root @ (values - prior.mean)) ** 2))

    point = min(start.point, prior.mean, key=cost)
    regression = replace(group.regression(point, noises), prior=prior)
    return engine.fit(regression, replace(start, point=point, is_near=True, converged=True))


def _pool(likelihoods: Sequence[Likelihood], near: Vector, sizes: Vector) -> tuple[Pool, float]:
    """`near` is a fit to all the groups together, and `sizes` are the parameters' magnitudes."""
    estimates, errors = np.array([_alone(each, near, sizes) for each in likelihoods]).swapaxes(0, 1)
    centre, spread = np.array([*map(_centre_and_spread, estimates.T, errors.T)]).T
    # The groups' own scatter stands in for a prior on the spread, and counts for one group.
    unit, scale = np.eye(len(near)), np.outer(spread, spread)
    pool = engine.pool(
        [Likelihood(each.root * spread, each.target - each.root @ centre) for each in likelihoods],
        Normal(np.zeros(len(near)), _HYPERPRIOR_WIDTH**2 * unit),
        unit,
        spread_weight=1.0,
    )
    freedom = max(pool.membership.sum() - 1, 1.0)

    def restored(normal: Normal, scale: Matrix) -> Normal:
        return Normal(centre + spread * normal.mean, scale * normal.covariance)

    priors = [restored(each, scale * (student(freedom) / Z95) ** 2) for each in pool.priors]
    return Pool(restored(pool.mean, scale), scale * pool.spread, priors, pool.membership), freedom


def _alone(likelihood: Likelihood, near: Vector, sizes: Vector) -> tuple[Vector, Vector]:
    """A group's own estimates and their standard errors."""
    rows = np.vstack([likelihood.root * sizes, np.eye(len(near)) / _VAGUE])
    inverse = np.linalg.pinv(rows, rcond=0)
    shift = inverse[:, : len(near)] @ (likelihood.target - likelihood.root @ near)
    return near + sizes * shift, sizes * np.linalg.norm(inverse, axis=1)


def _centre_and_spread(estimates: Vector, errors: Vector) -> tuple[float, float]:
    usual_error = np.quantile(errors, 0.5, method="lower")
    informative = estimates[errors <= _INFORMATIVE * usual_error]
    if len(informative) < 2:
        return float(informative[0]), float(np.median(errors))
    centre = np.median(informative)
    misses = np.abs(informative - centre)
    misses = np.minimum(misses, _WINSORISED * MAD_TO_SIGMA * max(np.median(misses), usual_error))
    return float(centre), max(float(misses @ misses / (len(misses) - 1)) ** 0.5, float(usual_error))
