"""What sisters know together: the family's mean and spread, and who does not belong to it.

Each subject is a member or odd, and has a steady term or none. All four cases are normal priors
on the shared numbers, so their evidence has a closed form.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, softmax

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.law import PINNED, SEASON, SHARED, STEADY, WINTER, Belief
from ropedata.calibration.creep.noise import NoiseBelief

_ODD_SHARE = 0.05
_ODD_WIDTH = 2.5
"""An odd subject's prior is this much wider than a lone subject's."""
_STEADY_SHARE = 0.1
_SEASON_ODDS = 3.0
_PRIOR_SISTERS = 3.0
"""How many sisters' evidence the usual spread and the usual steady share are worth."""
_STEADY_ALONE = np.diag(np.arange(SHARED) == STEADY).astype(float)


@dataclass(frozen=True)
class Expectation:
    """What is believed of a family before any reading, for all shared numbers but STEADY.

    `between` is the deviation of a family's mean from `centre`, and `spread` the usual deviation
    of a subject from its family's mean.
    """

    centre: tuple[float, ...]
    between: tuple[float, ...]
    spread: tuple[float, ...]
    exponents: tuple[float, float]
    noise: NoiseBelief

    @property
    def mean(self) -> Vector:
        return np.array([*self.centre, 0.0])

    @property
    def lone(self) -> Matrix:
        return _covariance(self.between) + _covariance(self.spread)

    @property
    def odd(self) -> Matrix:
        """An odd rope has no odd weather: a wide season could swallow a failing rope's stretch."""
        widths = np.full(SHARED, _ODD_WIDTH)
        widths[SEASON] = 1
        return np.asarray(self.lone * widths**2)

    def of_family_mean(self) -> Belief:
        return Belief(self.mean, _covariance(self.between), self.exponents)

    def open_belief(self) -> Belief:
        """A prior that rules nothing out, for the first look at a series."""
        return Belief(self.mean, self.odd + _STEADY_ALONE, self.exponents)


@dataclass(frozen=True)
class Pool:
    """The family's own mean, and a prior for each subject to which that subject gave nothing."""

    family: Belief
    beliefs: list[Belief]
    sisterly: Vector
    """For each subject, the chance that it is like its sisters."""


def pool(information: Matrix, estimates: Matrix, trusted: Vector, expected: Expectation) -> Pool:
    """Learn the family by expectation-maximisation. Only `trusted` subjects have a vote."""
    roots, targets = information[:, :, :-1], information[:, :, -1]
    expected = _settle_season(roots, targets, expected)
    count, centre = len(roots), expected.mean
    usual = _covariance(expected.spread)
    centre_precision = np.linalg.inv(expected.of_family_mean().covariance)
    odd = expected.odd
    as_odd = _evidence(roots, targets, centre, odd)

    # Starting from the median keeps an odd subject from widening the family until it fits in.
    start = np.median(estimates[trusted > 0], axis=0) if trusted.any() else centre.copy()
    start[STEADY] = 0
    means, covariances = np.tile(start, (count, 1)), np.tile(2 * usual, (count, 1, 1))
    spread, steady_share = usual, np.full(count, _STEADY_SHARE)
    for _ in range(3):
        cases = _weigh_cases(_evidence(roots, targets, means, covariances), as_odd, steady_share)
        steady = cases[:, :, 1].sum(axis=1)
        steady_share = (_PRIOR_SISTERS * _STEADY_SHARE + trusted @ steady - trusted * steady) / (
            _PRIOR_SISTERS + trusted.sum() - trusted
        )
        votes = trusted * cases[:, 0].sum(axis=1)
        extra = (steady > 0.5)[:, None, None] * _STEADY_ALONE
        for _ in range(4):
            precisions, pulls = _views_of_mean(roots, targets, spread + extra)
            precision = centre_precision + np.tensordot(votes, precisions, 1)
            pull = centre_precision @ centre + votes @ pulls
            doubt = np.linalg.inv(precision)
            mean = doubt @ pull
            offsets = (pulls - precisions @ mean) @ spread
            hidden = spread - spread @ (precisions - precisions @ doubt @ precisions) @ spread
            squares = votes[:, None, None] * (_outer(offsets) + hidden)
            total, voters = _PRIOR_SISTERS * usual + squares.sum(0), _PRIOR_SISTERS + votes.sum()
            spread = total / voters
        doubts = np.linalg.inv(precision - votes[:, None, None] * precisions)
        means = _times(doubts, pull - votes[:, None] * pulls)
        covariances = doubts + (total - squares) / (voters - votes)[:, None, None]

    cases = _weigh_cases(_evidence(roots, targets, means, covariances), as_odd, steady_share)
    sisterly, steady = cases[:, 0].sum(axis=1), cases[:, :, 1].sum(axis=1)
    # A subject that the readings say nothing of is taken for a member, not for a blend.
    oddness = np.maximum(1 - sisterly / (1 - _ODD_SHARE), 0)
    covariances += oddness[:, None, None] * (odd - covariances)
    covariances += (oddness * (1 - oddness))[:, None, None] * _outer(means - centre)
    covariances += (steady > 0.5)[:, None, None] * _STEADY_ALONE
    means += oddness[:, None] * (centre - means)
    beliefs = [Belief(*each, expected.exponents) for each in zip(means, covariances, strict=True)]
    return Pool(Belief(mean, doubt, expected.exponents), beliefs, sisterly)


def _settle_season(roots: Matrix, targets: Matrix, expected: Expectation) -> Expectation:
    """Without the yearly swing if the family's readings speak against one, as in a deep shaft."""
    if not roots[:, :, SEASON].any():
        return expected
    still = (PINNED, PINNED)
    without = replace(
        expected,
        between=(*expected.between[:WINTER], *still),
        spread=(*expected.spread[:WINTER], *still),
    )
    with_swing, with_none = (
        np.logaddexp(*_evidence(roots, targets, each.mean, each.lone).T).sum()
        for each in (expected, without)
    )
    return expected if with_swing + np.log(_SEASON_ODDS) > with_none else without


def _covariance(deviations: tuple[float, ...]) -> Matrix:
    return np.diag(np.array([*deviations, PINNED]) ** 2)


def _views_of_mean(roots: Matrix, targets: Matrix, spread: Matrix) -> tuple[Matrix, Matrix]:
    """Each subject's precision about the family's mean, and that precision times its estimate."""
    transposed = roots.transpose(0, 2, 1)
    weighted = transposed @ np.linalg.inv(np.eye(SHARED) + roots @ spread @ transposed)
    return weighted @ roots, _times(weighted, targets)


def _evidence(roots: Matrix, targets: Matrix, means: Matrix, covariances: Matrix) -> Matrix:
    """Log evidence of each subject under this prior: without a steady term, and with one."""
    scatter = np.eye(SHARED) + roots @ covariances @ roots.transpose(0, 2, 1)
    sides = np.stack([targets - _times(roots, means), roots[:, :, STEADY]], axis=2)
    products = sides.transpose(0, 2, 1) @ np.linalg.solve(scatter, sides)
    without = -(products[:, 0, 0] + np.linalg.slogdet(scatter)[1]) / 2
    precision = 1 + products[:, 1, 1]
    score = products[:, 0, 1] / np.sqrt(precision)
    # The steady term's prior is half of a unit normal: ropes do not shrink.
    gain = (score**2 - np.log(precision)) / 2 + np.log(2) + log_ndtr(score)
    return np.stack([without, without + gain], axis=1)


def _weigh_cases(as_member: Matrix, as_odd: Matrix, steady_share: Vector) -> Matrix:
    """Chances by subject, by member or odd, and by no steady term or one."""
    evidence = np.stack([as_member + np.log(1 - _ODD_SHARE), as_odd + np.log(_ODD_SHARE)], axis=1)
    evidence += np.log(np.stack([1 - steady_share, steady_share], axis=1))[:, None]
    return np.asarray(softmax(evidence, axis=(1, 2)))


def _times(matrices: Matrix, vectors: Matrix) -> Matrix:
    return (matrices @ vectors[..., None])[..., 0]


def _outer(vectors: Matrix) -> Matrix:
    return vectors[:, :, None] * vectors[:, None, :]
