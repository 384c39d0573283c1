"""What the earlier readings foresaw of each later one.

Total stretch is a Gaussian process: a smooth curve, a pace that wanders, drift and white noise.
One Cholesky factor, in time order, gives the forecast of every reading from every earlier moment.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import blas
from scipy.special import softmax

from ropedata.arrays import Matrix, Vector

_WHITE = 0.002, 0.004, 0.008, 0.016, 0.032
"""[m], from a sensor to a tape read in poor light."""
_DRIFT, _DRIFT_TIME = (0.4, 1.5), 1.0
"""Over the white noise, and the months in which it is forgotten."""
_WANDER, _WANDER_TIME = (0.04, 0.12, 0.35), 3.0
"""Of the handbook's rate, and the months for which a change of pace lasts."""
_GARBLED = 0.1, 0.5, 3.0
"""[m]. Readings that have always scattered so are no evidence of anything, and their fit fails."""
_SETTINGS = np.array([*product(_WHITE, _DRIFT, _WANDER), *product(_GARBLED, [1], [1])]).T
_USUAL_WHITE = 0.006
_NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class Trace:
    """Readings [m] in time order, with all that the log explains taken out. `age` is in months.

    `curve` has the smooth shapes that they may follow, each with a standard normal coefficient.
    `handbook` is the growth that the handbook expects. `level` is the variance that the reading's
    level has gained so far, at take-ups and the like, and `error` the variance of each alone.
    """

    age: Vector
    value: Vector
    curve: Matrix
    handbook: Vector
    level: Vector
    error: Vector


@dataclass(frozen=True)
class Foresight:
    """`gap[n, k]` is how far reading n lies above what the readings before k foresaw of it.

    `deviation` is its standard deviation. Only those earlier readings weigh the kinds of noise.
    """

    gap: Matrix
    deviation: Matrix

    @classmethod
    def of(cls, trace: Trace) -> Self:
        factors = np.linalg.cholesky(_covariances(trace))
        target = trace.value - trace.value[0]
        innovations = np.array([blas.dtrsv(each, target, lower=1) for each in factors])
        misfit = innovations**2 / 2 + np.log(factors.diagonal(axis1=1, axis2=2))
        prior = 2 * np.log1p(np.log(_SETTINGS[0] / _USUAL_WHITE) ** 2 / 3)[:, np.newaxis]
        weights = softmax(misfit - misfit.cumsum(axis=1) - prior, axis=0)

        kept = weights.max(axis=1) > _NEGLIGIBLE
        factors, weights = factors[kept], (weights[kept] / weights[kept].sum(axis=0))[:, np.newaxis]
        gaps = _from_each_onset(factors * innovations[kept, np.newaxis])
        gap = (weights * gaps).sum(axis=0)
        variance = (weights * (_from_each_onset(factors**2) + (gaps - gap) ** 2)).sum(axis=0)
        return cls(gap, np.sqrt(np.where(variance > 0, variance, np.inf)))

    @property
    def score(self) -> Matrix:
        return self.gap / self.deviation


def _covariances(trace: Trace) -> Matrix:
    """For each setting of the noise."""
    white, drift, wander = _SETTINGS[..., np.newaxis, np.newaxis]
    apart, own = np.abs(np.subtract.outer(trace.age, trace.age)), np.eye(len(trace.age))
    growth = np.diff(trace.handbook, prepend=trace.handbook[0])
    wandered = (np.outer(growth, growth) * np.exp(-apart / _WANDER_TIME)).cumsum(0).cumsum(1)
    known = trace.curve @ trace.curve.T + np.minimum.outer(trace.level, trace.level)
    noise = white**2 * (own + drift**2 * np.exp(-apart / _DRIFT_TIME))
    return np.asarray(known + own * trace.error + noise + wander**2 * wandered)


def _from_each_onset(terms: Matrix) -> Matrix:
    """Each row's sums from each column to its end."""
    return terms @ np.tri(terms.shape[-1])
