"""Fits a regression: the unknowns, the levels and the noise, each given the others."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, repeat
from math import log

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.engine.errors import Errors
from ropedata.calibration.engine.grouped import GroupEffects
from ropedata.calibration.engine.least_squares import Solution, minimise
from ropedata.calibration.engine.mixture import Mixture
from ropedata.calibration.engine.noise import Noise, NoiseEvidence, NoiseModel
from ropedata.calibration.engine.posterior import Posterior, Start
from ropedata.calibration.engine.problem import Unknown
from ropedata.calibration.engine.regression import Linearised, Regression

_MOST_ROUNDS = 8
_SETTLED = 0.4
"""The change in the logarithm of a noise's size that calls for no further round."""
_NEARLY_LINEAR = 1.0
"""Standard deviations by which the linear model may miss the true one, at its own optimum."""
_TOLERANCE, _EVALUATIONS = 1e-4, 60
_BORROWED_FREEDOM = 4.0
"""What the size of a group's noise borrows from that of all groups."""


def fit(regression: Regression, start: Start) -> Posterior:
    """lmfit finds the unknowns, with every linear term integrated out.

    About that optimum the model is linear and Gaussian, and all else is exact.
    """
    model, evidence = regression.noise.at(regression.used), start.evidence
    noise, levels, converged = start.noise, start.levels, start.converged
    if evidence:
        noise = replace(evidence.noise(model), factors=noise.factors)
    errors = model.errors(noise)
    linear = Linearised(regression, start.point, noise.total)
    must_search, weighed_at = not start.is_near, levels
    is_stale, times_stuck = False, 0
    searched_at: tuple[Mapping[str, float], float] | None = None
    for _ in range(_MOST_ROUNDS):
        if must_search:
            solution, searched_at = _search(linear, errors, levels), (levels, _size(errors))
            linear = Linearised(regression, solution.values, noise.total)
            converged = solution.converged
            times_stuck += any(map(Unknown.is_at_bound, regression.unknowns, solution.values))
        mixture = Mixture(linear, errors)
        levels = mixture.likeliest
        is_stale = is_stale or evidence is None or _is_far(_size(errors), evidence.guess)
        if not start.holds_noise and (is_stale or _differ(levels, weighed_at)):
            factors = noise.factors
            evidence, noise = _weigh_noise(mixture, model, noise)
            errors, weighed_at = model.errors(noise), levels
            if regression.prior is None:
                linear = Linearised(regression, linear.point, noise.total)
            mixture = Mixture(linear, errors)
            levels, is_stale = mixture.likeliest, _is_far(_size(errors), evidence.guess)
            is_stale |= any(map(_is_far, noise.factors, chain(factors, repeat(factors[-1]))))
        is_new = searched_at != (levels, _size(errors))
        must_search = is_new and times_stuck < 2 and not _is_nearly_linear(mixture)
        if not must_search and (start.holds_noise or not is_stale):
            break
    return Posterior(mixture, Start(linear.point, noise, levels, evidence, True, converged))


def _size(errors: Errors) -> float:
    return float(np.exp(np.log(errors.deviations).mean())) if len(errors.deviations) else 1.0


def _is_far(size: float, before: float) -> bool:
    return abs(log(size / before)) > _SETTLED


def _differ(levels: Mapping[str, float], before: Mapping[str, float]) -> bool:
    """Whether an effect has come or gone. A change of its size hardly moves the noise."""
    return any((size > 0) != (before.get(name, size) > 0) for name, size in levels.items())


def _is_nearly_linear(mixture: Mixture) -> bool:
    linear, regression = mixture.linear, mixture.linear.regression
    values = mixture.coefficients.mean[: len(linear.point)]
    bounds = np.array([(each.lower, each.upper) for each in regression.unknowns]).reshape(-1, 2)
    if ((values < bounds[:, 0]) | (values > bounds[:, 1])).any():
        return False
    with np.errstate(all="ignore"):
        miss = regression.mean(values) - linear.constant - linear.columns[:, : len(values)] @ values
        return bool(np.linalg.norm(mixture.marginal.whiten(miss[regression.used])) < _NEARLY_LINEAR)


def _search(linear: Linearised, errors: Errors, levels: Mapping[str, float]) -> Solution:
    """The most probable unknowns. The linear ones are a ridge regression at each trial."""
    regression, count = linear.regression, len(linear.point)
    used, prior, point = regression.used, regression.prior, linear.point.copy()
    widths = linear.scales(levels)[0]
    widths[:count] = prior.stderr if prior else 0
    is_solved = [bool(prior) and each.is_linear for each in regression.unknowns]
    free = np.flatnonzero(linear.columns[used, :count].any(axis=0) & ~np.array(is_solved, bool))
    pulls = 1 / widths[free] if prior else np.zeros(len(free))
    point[:] = np.where(np.isin(range(count), free), point, linear.centre[:count])
    widths[free] = 0
    marginal = linear.marginal(errors, levels)
    design = marginal.whiten((linear.columns[used] * widths)[:, widths > 0])
    gain = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T)

    def unexplained(misses: Vector) -> Vector:
        draws = gain @ (white := marginal.whiten(misses[used]))
        return np.concatenate([white - design @ draws, draws])

    def at(values: Vector) -> Vector:
        point[free] = values
        return point.copy()

    def residuals(values: Vector) -> Vector:
        misses = unexplained(regression.mean(at(values)) - regression.measured)
        return np.concatenate([misses, pulls * (values - linear.centre[free])])

    def jacobian(values: Vector) -> Vector:
        return np.vstack([unexplained(regression.slopes(at(values))[:, free]), np.diag(pulls)])

    unknowns = [regression.unknowns[index] for index in free.tolist()]
    budget = _EVALUATIONS * (len(free) + 1)
    found = minimise(residuals, point[free], unknowns, jacobian, _TOLERANCE, budget)
    return replace(found, values=at(found.values))


def _weigh_noise(mixture: Mixture, model: NoiseModel, noise: Noise) -> tuple[NoiseEvidence, Noise]:
    """At the likeliest levels."""
    linear, regression = mixture.linear, mixture.linear.regression
    scales, factors = np.append(linear.scales(mixture.likeliest)[0], 1), noise.factors
    by_group = linear.group_columns(mixture.likeliest)
    if model.groups is not None:
        effects = GroupEffects(mixture.errors.whiten(by_group), model.groups)
        white, draws = effects.whiten(effects.whiten(mixture.white * scales)), mixture.draws
        squares = np.bincount(model.groups, (white[:, -1] - white[:, :-1] @ draws.mean) ** 2)
        freedom = np.bincount(model.groups, effects.freedom - draws.variance_of(white[:, :-1]))
        squares *= np.take(factors, range(len(squares)), mode="clip") ** 2
        squares = np.maximum(squares, freedom * (model.least / noise.total) ** 2)
        usual = np.median((squares / np.maximum(freedom, 1e-9))[freedom > 0]) or 1.0
        variances = (squares / usual + _BORROWED_FREEDOM) / (freedom + _BORROWED_FREEDOM)
        factors = tuple(np.sqrt(variances).tolist())
    rows = linear.rows * scales
    rows = rows[:, np.append(rows[:, :-1].any(axis=0), True)]
    if regression.spare is not None:
        rows = np.hstack([regression.spare[regression.used], rows])
    rows = np.hstack([by_group, rows])
    evidence = NoiseEvidence.of(model, factors, rows, _size(mixture.errors), by_group.shape[1])
    return evidence, replace(evidence.noise(model), factors=factors)
