"""Leaves out lone wild readings, such as typos, by their influence on the fit.

A wild reading inflates the noise that it is judged by. So suspects are first kept out while the
noise is weighed, and then all put back and judged at that noise, the worst first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from ropedata.arrays import Flags, Indices, Vector, robust_deviation
from ropedata.calibration.engine.mixture import Mixture
from ropedata.calibration.engine.posterior import Posterior
from ropedata.calibration.engine.regression import Linearised

_WILD = 6.0
"""Standard deviations. A short record needs more."""
_SUSPECTED, _CONDEMNED = 0.05, 0.003
"""The chance that a record of normal noise has a suspect, and that it loses a reading."""
_LEAST_FREEDOM = 4.5
_ROUNDS = 4
"""Gross outliers hide lesser ones until they are gone."""


def without_outliers(
    fit: Callable[[Flags], Posterior], used: Flags, least: float, most: float, among: int = 0
) -> Posterior:
    """`fit` fits the readings that are flagged. None that misses by under `least` is left out.

    If more than the share `most` of a group is wild, the fault is the group's or the model's, and
    all stay. The readings may be `among` more, which are screened too.
    """
    groups = (first := fit(used)).regression.noise.groups
    groups = np.zeros(len(used), np.intp) if groups is None else groups
    allowed = np.ceil(most * np.bincount(groups, used))[groups]
    chance = _CONDEMNED / 2 / max(among, len(used))
    wild = np.zeros_like(used)
    fits = {wild.tobytes(): first}

    def without(flags: Flags) -> Posterior:
        if (key := flags.tobytes()) not in fits:
            fits[key] = fit(used & ~flags)
        return fits[key]

    for _ in range(_ROUNDS):
        if without(wild).freedom < _LEAST_FREEDOM:
            break
        scores = np.where(wild, np.inf, _suspicions(without(wild), least))
        ranks = pd.Series(-scores).groupby(groups).rank(method="first").to_numpy()
        suspects = (scores > 0) & (ranks <= allowed + 1)
        # The noise is too small while sound readings are out, so the rest are judged again.
        while suspects.any():
            found = _confirmed(without(suspects), suspects, groups, least, chance)
            found &= np.bincount(groups, found)[groups] <= allowed
            if (found == suspects).all():
                break
            suspects = found
        if (suspects == wild).all():
            break
        wild = suspects
    return without(wild)


def _suspicions(posterior: Posterior, least: float) -> Vector:
    """On one robust scale for all groups, since a small group's noise may be its outlier's."""
    misses, scores = _influence(posterior)
    scores[posterior.readings] *= posterior.mixture.errors.deviations
    usual = robust_deviation(scores[posterior.readings])
    limit = -ndtri(_SUSPECTED / 2 / len(posterior.readings)) * usual
    return np.where((scores > limit) & (misses > least), scores, 0)


def _confirmed(
    clean: Posterior, suspects: Flags, groups: Indices, least: float, chance: float
) -> Flags:
    end, regression, wild = clean.end, clean.regression, np.zeros_like(suspects)
    limit = max(_WILD, -float(stdtrit(clean.freedom, chance)))
    # A reading must be wild under constant noise too, lest noise vanish with the signal by chance.
    squares, counts = (
        np.bincount(groups, each) for each in (_influence(clean)[0] ** 2, regression.used)
    )
    floor = np.maximum(least, limit * np.sqrt(squares / np.maximum(counts, 1)))[groups]
    while (left := suspects & ~wild).any():
        restored = replace(regression, used=regression.used | left)
        errors = regression.noise.at(restored.used).errors(end.noise)
        mixture = Mixture(Linearised(restored, end.point, end.noise.total), errors)
        misses, scores = _influence(Posterior(mixture, end))
        scores *= left & (misses > floor)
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
