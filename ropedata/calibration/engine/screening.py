"""Leaves out lone wild readings, such as typos, by their influence on the fit.

A wild reading inflates the noise that it is judged by. So suspects are first kept out while the
noise is weighed, and then all put back and judged at that noise, the worst first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ropedata.arrays import Flags, Vector, robust_deviation
from ropedata.calibration.engine.mixture import Mixture
from ropedata.calibration.engine.posterior import Posterior
from ropedata.calibration.engine.regression import Linearised

_WILD = 6.0
"""Standard deviations. A short record needs more."""
_SUSPECTED, _CONDEMNED = 0.05, 0.003
"""The chance that a record of normal noise has a suspect, and that it loses a reading."""
_LEAST_FREEDOM = 4.5


def without_outliers(
    fit: Callable[[Flags], Posterior], used: Flags, least: float, most: float, among: int = 0
) -> Posterior:
    """`fit` fits the readings that are flagged. None that misses by under `least` is left out.

    If more than the share `most` of a group is wild, the fault is the group's or the model's, and
    all stay. The readings may be `among` more, which are screened too.
    """
    first = clean = fit(used)
    groups = first.regression.noise.groups
    groups = np.zeros(len(used), np.intp) if groups is None else groups
    allowed = np.ceil(most * np.bincount(groups, used))
    suspects, candidates = np.zeros_like(used), used.copy()
    while clean.freedom > _LEAST_FREEDOM:
        scores = _suspicions(clean, least) * candidates
        if not (found := scores > scores.max() / 2).any():
            break
        candidates &= (np.bincount(groups, suspects | found) <= 2 * allowed)[groups]
        if (found := found & candidates).any():
            suspects |= found
            clean = fit(used & ~suspects)
    chance = _CONDEMNED / 2 / max(among, len(used))
    while suspects.any():
        limit = max(_WILD, -float(stdtrit(clean.freedom, chance)))
        wild = _confirmed(clean, suspects, least, limit)
        wild &= (np.bincount(groups, wild) <= allowed)[groups]
        if (wild == suspects).all():
            break
        # The noise was too small without the others, so the wild are judged again.
        suspects, clean = wild, fit(used & ~wild) if wild.any() else first
    return clean


def _suspicions(posterior: Posterior, least: float) -> Vector:
    """On one robust scale for all groups, since a small group's noise may be its outlier's."""
    misses, scores = _influence(posterior)
    scores[posterior.readings] *= posterior.mixture.errors.deviations
    usual = robust_deviation(scores[posterior.readings])
    limit = -ndtri(_SUSPECTED / 2 / len(posterior.readings)) * usual
    return np.where((scores > limit) & (misses > least), scores, 0)


def _confirmed(clean: Posterior, suspects: Flags, least: float, limit: float) -> Flags:
    end, regression, wild = clean.end, clean.regression, np.zeros_like(suspects)
    # Noise that seems to vanish with the signal condemns no reading.
    least = max(least, _WILD * robust_deviation(_influence(clean)[0][clean.readings]))
    while (left := suspects & ~wild).any():
        restored = replace(regression, used=regression.used | left)
        errors = regression.noise.at(restored.used).errors(end.noise)
        mixture = Mixture(Linearised(restored, end.point, end.noise.total), errors)
        misses, scores = _influence(Posterior(mixture, end))
        scores *= left & (misses > least)
        if not scores.max() > limit:
            break
        # An outlier makes others look wrong too, so only the clearest go at once.
        wild |= scores >= max(limit, 0.9 * scores.max())
    return wild


def _influence(posterior: Posterior) -> tuple[Vector, Vector]:
    """How far each reading lies from what the others predict: as it is, and in its deviations."""
    misses, scores = np.zeros((2, len(posterior.residuals)))
    greatest = np.abs(posterior.residuals[posterior.readings]).max() + posterior.end.noise.total
    sizes = posterior.outliers(width=100 * greatest)
    misses[posterior.readings] = np.abs(sizes.mean)
    scores[posterior.readings] = np.abs(sizes.mean) / sizes.stderr
    return misses, scores
