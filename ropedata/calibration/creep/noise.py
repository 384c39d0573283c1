"""Noise that is white plus drifting: how to undo it, and how to learn it from residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import digamma, zeta

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.law import Series

# The kinds of noise that are weighed against each other: white alone, and each pairing of the
# drift's share of the variance with its memory. A rope's clock counts years.
_SHARES, _MEMORIES = np.array(
    [(0.0, 1.0)]
    + [(share, 3.0**-power) for share in (0.3, 0.6, 0.85, 0.97, 0.998) for power in range(6)]
).T
_USUAL_KINDS = np.where(_SHARES == 0, 5.0, np.where((_SHARES > 0.9) | (_MEMORIES == 1), 0.4, 1.0))
_USUAL_KINDS /= _USUAL_KINDS.sum()

_PRIOR_SISTERS = 3.0
"""How many sisters' evidence the usual kinds and spread are worth."""
_USUAL_SPREAD = 0.7**2
"""Variance of the logarithm of noise variance, between sisters."""
_RESOLUTION = 1e-6
"""No reading is believed to better than this part of the law's slope."""
MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Noise:
    """Standard deviations, the drift's memory by the series' clock, and degrees of freedom."""

    white: float
    drift: float
    memory: float
    freedom: float = np.inf

    @property
    def total(self) -> float:
        return float(np.hypot(self.white, self.drift))

    def within(self, span: float) -> float:
        """The deviation that shows between readings `span` apart, before slow drift has told."""
        return float(np.sqrt(self.white**2 - self.drift**2 * np.expm1(-span / self.memory)))


class Whitener:
    """Makes noise independent and of unit variance, in time linear in the readings.

    Taking from each reading what the drift remembers of the one before leaves noise whose
    covariance is tridiagonal. Several kinds of noise can be undone at once, laid end to end.
    """

    def __init__(self, series: Series, white: Vector, drift: Vector, memory: Vector) -> None:
        self._kept = np.exp((series.clock[:-1] - series.clock[1:]) / memory[:, None])
        scatter = white[:, None] ** 2 / series.averaged
        diagonal, beside = scatter + drift[:, None] ** 2, np.zeros_like(scatter)
        diagonal[:, 1:] += self._kept**2 * (scatter[:, :-1] - drift[:, None] ** 2)
        beside[:, :-1] = -self._kept * scatter[:, :-1]
        self._band = np.ones((2, diagonal.size), order="F")
        variances = diagonal.ravel()
        if diagonal.size > 1:
            variances, self._band[1, :-1], _ = lapack.dpttrf(variances, beside.ravel()[:-1])
        self.deviations = np.sqrt(variances).reshape(diagonal.shape)
        self._scales = 1 / self.deviations

    @classmethod
    def of(cls, series: Series, noise: Noise) -> "Whitener":
        return cls(series, *np.array([[noise.white], [noise.drift], [noise.memory]]))

    def each_kind(self, rows: Matrix) -> Matrix:
        """The rows whitened, indexed by row, kind of noise and reading."""
        fresh = np.zeros((len(rows), *self.deviations.shape))
        np.multiply(self._kept, -rows[:, None, :-1], out=fresh[:, :, 1:])
        fresh += rows[:, None]
        if fresh.size:  # LAPACK overwrites this view, which is in its own order.
            lapack.dtbtrs(self._band, fresh.reshape(len(rows), -1).T, "L", "N", "U", True)
        fresh *= self._scales
        return fresh

    def __call__(self, rows: Matrix) -> Matrix:
        return self.each_kind(rows)[:, 0]


@dataclass(frozen=True)
class NoiseEvidence:
    """What one subject's residuals say: for each kind, its likelihood and its log variance."""

    log_likelihood: Vector
    log_variance: Vector
    freedom: int
    span: float = np.inf

    @property
    def precision(self) -> float:
        """Of `log_variance`."""
        return 1 / float(zeta(2, self.freedom / 2)) if self.freedom else 0.0


@dataclass(frozen=True)
class NoiseBelief:
    """What is expected before the subject's own residuals are seen."""

    kinds: Vector
    log_variance: Vector
    uncertainty: float

    @property
    def noise(self) -> Noise:
        """The noise to assume with no residuals at all."""
        nothing = np.zeros(len(_SHARES))
        return learn_noise(NoiseEvidence(nothing, nothing, 0), self)

    @classmethod
    def around(cls, deviation: float, factor: float) -> "NoiseBelief":
        """Noise of the usual kinds, within `factor` of `deviation` two times in three."""
        centre = np.full(len(_SHARES), 2 * np.log(deviation))
        return cls(_USUAL_KINDS, centre, (2 * np.log(factor)) ** 2)


def least_noise(series: Series) -> float:
    return max(_RESOLUTION * series.law.slope, series.rounding / 12**0.5)


def weigh_noise(series: Series, design: Matrix, residuals: Vector) -> NoiseEvidence:
    """The restricted likelihood, which allows for what fitting `design` takes from the noise."""
    basis = _orthonormal(design)
    freedom = len(series) - len(basis)
    residuals = residuals - (basis @ residuals) @ basis
    size = float(np.linalg.norm(residuals))
    flat = np.zeros(len(_SHARES))
    if not freedom or size < least_noise(series):
        return NoiseEvidence(flat, flat + 2 * np.log(least_noise(series)), freedom)

    whitener = Whitener(series, np.sqrt(1 - _SHARES), np.sqrt(_SHARES), _MEMORIES)
    rows = whitener.each_kind(np.vstack([basis, residuals / size])).transpose(1, 0, 2)
    pivots = np.log(np.linalg.cholesky(rows @ rows.transpose(0, 2, 1)).diagonal(axis1=1, axis2=2))
    volume = np.log(whitener.deviations).sum(axis=1) + pivots[:, :-1].sum(axis=1)
    log_variance = 2 * (pivots[:, -1] + np.log(size)) - np.log(2) - digamma(freedom / 2)
    span = max(series.clock[-1] - series.clock[0], _MEMORIES.min())
    return NoiseEvidence(-volume - freedom * pivots[:, -1], log_variance, freedom, span)


def learn_noise(evidence: NoiseEvidence, belief: NoiseBelief) -> Noise:
    """One noise with the posterior's mean white variance, speed of drift and long-run variance.

    Averaging, and not picking the likeliest kind, keeps the drift that a short log cannot rule
    out. That is what keeps a lone rope's intervals honest.
    """
    own = evidence.precision
    surprise = evidence.log_variance - belief.log_variance
    # A subject far noisier or quieter than expected is believed: the prior has heavy tails.
    uncertainty = max(belief.uncertainty, (surprise**2).min() / 4 - 1 / own if own else 0)
    gain = own / (own + 1 / uncertainty)
    kinds = _normalised(
        belief.kinds, evidence.log_likelihood - gain / uncertainty * surprise**2 / 2
    )
    doubt = (1 - gain) * uncertainty
    variances = kinds * np.exp(belief.log_variance + gain * surprise + doubt / 2)
    # Drift that is slow against the record mostly shifts it whole, which the offset takes.
    lasting = _MEMORIES / (1 + (2 * _MEMORIES / evidence.span) ** 2)
    quick, slow = variances @ (_SHARES / _MEMORIES), variances @ (_SHARES * lasting)
    memory = (slow / quick) ** 0.5 if quick else 1.0
    white = variances @ (1 - _SHARES)
    return Noise(white**0.5, (quick * memory) ** 0.5, memory, freedom=1 + 2 / doubt)


def pool_noise(
    evidence: Sequence[NoiseEvidence], trusted: Vector, wide: NoiseBelief
) -> list[NoiseBelief]:
    """For each subject, what its sisters say of its noise. It has no vote on itself."""
    likelihoods = np.array([each.log_likelihood for each in evidence])
    levels = np.array([each.log_variance for each in evidence])
    own = np.array([each.precision for each in evidence]) * trusted
    voting = own > 0
    if not voting.any():
        return [wide] * len(evidence)

    kinds = np.tile(wide.kinds, (len(evidence), 1))
    for _ in range(30):
        votes = _normalised(kinds, likelihoods) * voting[:, None]
        kinds = _PRIOR_SISTERS * wide.kinds + votes.sum(axis=0) - votes
    kinds /= kinds.sum(axis=1, keepdims=True)

    level = levels @ kinds.mean(axis=0)
    apart = (level - np.median(level[voting])) ** 2
    seen = max(MAD_TO_SD**2 * np.median(apart[voting]) - np.median(1 / own[voting]), 0.2**2)
    sisters = voting.sum() - 1
    spread = (_PRIOR_SISTERS * _USUAL_SPREAD + sisters * seen) / (_PRIOR_SISTERS + sisters)
    weights = own / (1 + own * spread)
    weights *= 4 / np.maximum(weights * apart, 4)  # Beyond two deviations, a vote fades.

    prior = 1 / (wide.uncertainty - _USUAL_SPREAD)
    precision = prior + weights.sum() - weights
    others = weights @ levels - weights[:, None] * levels
    centres = (prior * wide.log_variance + others) / precision[:, None]
    return [NoiseBelief(*each) for each in zip(kinds, centres, spread + 1 / precision, strict=True)]


def _normalised(prior: Matrix, log_likelihood: Matrix) -> Matrix:
    weights = prior * np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _orthonormal(rows: Matrix) -> Matrix:
    sizes = np.linalg.norm(rows, axis=1)
    rows = rows[sizes > 0] / sizes[sizes > 0, None]
    if not rows.size:
        return np.asarray(rows)
    _, strengths, basis = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(basis[strengths > 1e-9])
