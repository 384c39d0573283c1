"""Partial pooling: a normal hierarchical model of groups, with an outlier component.

A member's unknowns are drawn about the population's mean, with a covariance that is learned by
expectation-maximisation. An outlier's come from a wide distribution, and tell nothing of the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine.noise import NoiseEvidence, NoisePrior
from ropedata.calibration.engine.problem import Likelihood, Normal

_OUTLIER_SHARE = 0.05
_OUTLIER_WIDTH = 2.5
"""Times the deviation expected of a group when nothing is known of the others."""
_ROUNDS, _STEPS = 3, 4
"""Memberships are updated in each round, and the mean and spread in each of its steps."""
_STRAYING = np.array([0.03, 0.15, 0.6])
"""The share of a population's members that do not have its level. Each is as likely."""


@dataclass(frozen=True, eq=False)
class Pool:
    """The posterior of the population's mean, and the covariance of members about it.

    `priors` has one for each group, learned from the other groups alone, so that fitting the
    group under it counts no reading twice. `membership` is the chance that it is no outlier.
    """

    mean: Normal
    spread: Matrix
    priors: list[Normal]
    membership: Vector


def pool(
    likelihoods: Sequence[Likelihood],
    hyperprior: Normal,
    usual_spread: Matrix,
    *,
    spread_weight: float = 3.0,
    votes: Vector | None = None,
    outlier_spread: Matrix | None = None,
) -> Pool:
    """Learn the population from its groups.

    `hyperprior` is on its mean. The covariance of members is expected to be `usual_spread`, which
    counts for as much as `spread_weight` groups. A group whose vote is 0 gets a prior, but has no
    say. `outlier_spread` is an outlier's covariance about the hyperprior's mean.
    """
    roots = np.array([each.root for each in likelihoods])
    targets = np.array([each.target for each in likelihoods])
    votes = np.ones(len(roots)) if votes is None else votes
    centre, lone = hyperprior.mean, hyperprior.covariance + usual_spread
    wide = _OUTLIER_WIDTH**2 * lone if outlier_spread is None else outlier_spread
    centre_precision = hyperprior.root.T @ hyperprior.root
    as_outlier = _log_evidence(roots, targets, centre, wide)

    def membership(means: Matrix, covariances: Matrix) -> Vector:
        odds = _log_evidence(roots, targets, means, covariances) - as_outlier
        return np.asarray(expit(odds - logit(_OUTLIER_SHARE)))

    # Starting from the median keeps an outlier from widening the spread until it fits in.
    precisions, pulls = _about_mean(roots, targets, wide)
    alone = centre + (pulls - precisions @ centre) @ wide
    means = np.median(alone[votes > 0], axis=0) if votes.any() else centre
    covariances, spread = 2 * usual_spread, usual_spread
    for _ in range(_ROUNDS):
        weights = votes * membership(means, covariances)
        for _ in range(_STEPS):
            precisions, pulls = _about_mean(roots, targets, spread)
            precision = centre_precision + np.tensordot(weights, precisions, 1)
            pull = centre_precision @ centre + weights @ pulls
            uncertainty = np.asarray(np.linalg.inv(precision))
            mean = uncertainty @ pull
            deviations = (pulls - precisions @ mean) @ spread
            unseen = spread - spread @ (precisions - precisions @ uncertainty @ precisions) @ spread
            squares = _each(weights) * (_outer(deviations) + unseen)
            total = spread_weight * usual_spread + squares.sum(axis=0)
            count = spread_weight + weights.sum()
            spread = total / count
        uncertainties = np.asarray(np.linalg.inv(precision - _each(weights) * precisions))
        means = _times(uncertainties, pull - weights[:, np.newaxis] * pulls)
        covariances = uncertainties + (total - squares) / _each(count - weights)

    # Each prior has the moments of its mixture. Only the chance of being an outlier that the
    # readings add counts, so that a group without readings gets the members' prior.
    members = membership(means, covariances)
    outlying = np.maximum(1 - members / (1 - _OUTLIER_SHARE), 0)
    covariances += _each(outlying) * (wide - covariances)
    covariances += _each(outlying * (1 - outlying)) * _outer(means - centre)
    means += outlying[:, np.newaxis] * (centre - means)
    priors = [Normal(*each) for each in zip(means, covariances, strict=True)]
    return Pool(Normal(mean, uncertainty), spread, priors, members)


def pooled_shares(usual: Vector, evidence: Sequence[Vector | None]) -> Matrix:
    """The chance of each level or kind for each member, given the others' log likelihoods.

    A population has one of its own, from which some of its members stray.
    """
    strays = _STRAYING[:, np.newaxis, np.newaxis]
    populations = ((1 - strays) * np.eye(len(usual)) + strays * usual).reshape(-1, len(usual))
    likelihoods = softmax([0 * usual if each is None else each for each in evidence], axis=1)
    fits = np.log(likelihoods @ populations.T)
    others = np.log(np.tile(usual, len(strays))) + fits.sum(axis=0) - fits
    return np.asarray(softmax(others, axis=1) @ populations)


def pooled_noise(
    evidence: Sequence[NoiseEvidence | None], lone: NoisePrior, within: float
) -> list[NoisePrior]:
    """A prior for each member, from the others. `within` is the spread of their log sizes."""
    kinds = pooled_shares(
        lone.shares, [each.by_kind(lone)[0] if each else None for each in evidence]
    )
    sizes, freedom = np.transpose([each.estimate if each else (1.0, 0.0) for each in evidence])
    sizes, weights = np.log(sizes) - lone.log_size, 2 * freedom / (1 + 2 * freedom * within**2)
    precision = 1 / (lone.width**2 - within**2) + weights.sum() - weights
    with np.errstate(divide="ignore", invalid="ignore"):
        centres = lone.log_size + np.nan_to_num((weights @ sizes - weights * sizes) / precision)
        widths = np.sqrt(within**2 + 1 / precision)
    return [NoisePrior(*each) for each in zip(kinds, centres, widths, strict=True)]


def _about_mean(roots: Matrix, targets: Matrix, spread: Matrix) -> tuple[Matrix, Matrix]:
    """Each group's precision about the population's mean, and that precision times its estimate."""
    weighted = np.asarray(np.linalg.solve(_marginal(roots, spread), roots)).mT
    return weighted @ roots, _times(weighted, targets)


def _log_evidence(roots: Matrix, targets: Matrix, means: Matrix, covariances: Matrix) -> Vector:
    marginal, misses = _marginal(roots, covariances), targets - _times(roots, means)
    squares = (misses * np.linalg.solve(marginal, misses[..., np.newaxis])[..., 0]).sum(axis=1)
    return np.asarray(-(squares + np.linalg.slogdet(marginal)[1]) / 2)


def _marginal(roots: Matrix, covariances: Matrix) -> Matrix:
    return np.eye(roots.shape[1]) + roots @ covariances @ roots.mT


def _times(matrices: Matrix, vectors: Matrix) -> Matrix:
    return (matrices @ vectors[..., np.newaxis])[..., 0]


def _outer(vectors: Matrix) -> Matrix:
    return vectors[:, :, np.newaxis] * vectors[:, np.newaxis, :]


def _each(numbers: Vector) -> Matrix:
    """One number for each group, shaped to multiply the groups' matrices."""
    return numbers[:, np.newaxis, np.newaxis]
