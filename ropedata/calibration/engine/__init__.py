"""The one fitting engine: ``measured = mean(unknowns) + random effects + noise``.

A calibration declares a `Regression`, and `fit` gives its `Posterior`: the unknowns and effects
with their covariance, the marginal likelihood, and the influence of each reading. `pool` and
`pooled_shares` let several such fits learn from each other. `search` finds a start, and
`without_outliers` screens the readings. No other package imports lmfit.
"""

from ropedata.calibration.engine.fitting import fit
from ropedata.calibration.engine.least_squares import Solution, differentiate, minimise
from ropedata.calibration.engine.multistart import random_starts, refine, rescaled, search
from ropedata.calibration.engine.noise import Noise, NoiseEvidence, NoiseModel, NoisePrior
from ropedata.calibration.engine.pooling import Pool, pool, pooled_noise, pooled_shares
from ropedata.calibration.engine.posterior import Posterior, Sizes, Start
from ropedata.calibration.engine.problem import Effect, Levels, Likelihood, Normal, Unknown
from ropedata.calibration.engine.regression import Regression
from ropedata.calibration.engine.screening import without_outliers

__all__ = [
    "Effect",
    "Levels",
    "Likelihood",
    "Noise",
    "NoiseEvidence",
    "NoiseModel",
    "NoisePrior",
    "Normal",
    "Pool",
    "Posterior",
    "Regression",
    "Sizes",
    "Solution",
    "Start",
    "Unknown",
    "differentiate",
    "fit",
    "minimise",
    "pool",
    "pooled_noise",
    "pooled_shares",
    "random_starts",
    "refine",
    "rescaled",
    "search",
    "without_outliers",
]
