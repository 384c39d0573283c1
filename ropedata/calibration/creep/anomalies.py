"""Finds what the model does not explain: outliers, unlogged shifts, and a rise.

Each is one more column with a normal coefficient. The likeliest is added while it is more likely
than not. Odds are natural logarithms.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, log

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import boxcox, log_ndtr

from ropedata.arrays import Indices, Vector, robust_deviation
from ropedata.calibration.creep.model import RISE_WIDTH, STEP_WIDTH, Model
from ropedata.calibration.creep.priors import CONDITIONS
from ropedata.calibration.creep.series import Anomalies, Rise, Series
from ropedata.calibration.engine import Posterior, Sizes
from ropedata.guard.departures import SPIKE
from ropedata.models import klykov

MOST_SHIFTS = 12
LEAST_READINGS = 4
_OUTLIER_ODDS, _OUTLIER_WIDTH = log(1e-3), 10.0
"""For each reading; and its size, in noises. About one clean daily log in 100 loses a reading."""
_SHIFT_ODDS, _LEAST_SHIFT = log(0.02), 4.0
"""For a whole record; and the noises below which a shift is only a change of crew."""
_RISE_ODDS, _LEVELLING_ODDS = log(0.2), log(0.1)
"""For each shape of a rate that rises, and of one that only stops falling. The first is weighted
by what a missed failure costs, against a false alarm."""
_HEAVY_TAILS = log(30)
"""Errors of a few noises are this much commoner than outliers. A rise must not rest on one."""
_RISES = np.array([(months, power) for months in 2 ** np.arange(0.5, 3.6, 0.5) for power in (1, 2)])
"""How long a rise has lasted, and whether its rate stepped up or keeps growing."""
_GROSS = 6.0
"""Robust deviations of a jump that is kept out of the first fit."""
_READMITTED = 3.5
"""Deviations within which a reading that was kept out is tried again."""


def first_guess(series: Series, unknowns: Vector) -> tuple[Anomalies, float]:
    """Gross jumps, which would mask each other in a fit, and the scatter of the others."""
    changes = np.diff(series.value - series.conditions @ unknowns[CONDITIONS])
    if len(changes) < 2 * LEAST_READINGS:
        return series.guarded, 0.0
    creep = np.maximum(np.diff(boxcox(series.times.work, klykov.EXPONENT)), 1e-9)
    expected = creep * median_filter(changes / creep, size=7, mode="mirror")
    jumps = np.append(0, changes - expected)
    jumps[list(series.unsized)] = 0
    scatter = robust_deviation(jumps[1:])
    least = np.maximum(np.append(0, np.abs(expected)), max(_GROSS * scatter, series.least_change))
    (places,) = np.nonzero(np.abs(jumps) > least)
    found = _with_spikes(series, dict(zip(places.tolist(), jumps[places], strict=True)))
    # A value that stood while the rope grew may have been copied from the row above.
    copies = np.flatnonzero((np.diff(series.value) == 0) & (expected > series.least_change)) + 1
    found = replace(found, outliers=found.outliers | {*copies.tolist()})
    return with_guarded(series, found), scatter / np.sqrt(2)


def _with_spikes(series: Series, shifts: dict[int, float]) -> Anomalies:
    """A shift that soon comes back, or has one reading on one side, is made of outliers."""
    outliers, lasting = set[int](), list[int]()
    for at in shifts:
        lasting.append(at)
        for first in (each for each in lasting[:-1] if at - each <= SPIKE):
            sizes = [shifts[each] for each in lasting[lasting.index(first) :]]
            if abs(sum(sizes)) < max(map(abs, sizes)) / 3:
                outliers.update(range(first, at))
                del lasting[lasting.index(first) :]
                break
    ends = {at: reading for at, reading in [(1, 0), (len(series) - 1,) * 2] if at in lasting}
    lasting = [at for at in lasting if at not in ends]
    return Anomalies(frozenset([*outliers, *ends.values()]), tuple(lasting[-MOST_SHIFTS:]))


def with_guarded(series: Series, found: Anomalies) -> Anomalies:
    guarded = series.guarded
    shifts = sorted({*found.shifts, *guarded.shifts})
    # The first reading after a step that the guard has confirmed is no typo.
    outliers = found.outliers.difference(guarded.shifts) | guarded.outliers
    return Anomalies(outliers, tuple(shifts), found.rise)


def revised(model: Model, posteriors: Sequence[Posterior], odds: Vector) -> Anomalies:
    """The anomalies after one change, if any is called for.

    `posteriors` are under each law, with these `odds`. The first, the likeliest, is the `model`'s.
    """
    series, found, lead = model.series, model.anomalies, posteriors[0]
    if (upheld := with_guarded(series, _upheld(model, lead))) != found:
        return upheld
    if len(lead.readings) < LEAST_READINGS:
        return replace(found, rise=series.guarded.rise)
    wild = lead.outliers(_OUTLIER_WIDTH * lead.end.noise.total).log_bayes_factor + _OUTLIER_ODDS
    shifted = _shift_odds(model, lead, lead.shifts(STEP_WIDTH * series.slope), lead.readings)
    shifted[:2] = shifted[-1] = -inf  # It takes two readings on either side to tell one.
    shifted[:] = -inf if len(found.shifts) >= MOST_SHIFTS else shifted
    rise, rising = (None, -inf) if found.rise else _rise(model, posteriors, odds, wild)
    if (known := series.guarded.rise) and not found.rise:
        return replace(
            found, rise=rise if rise and rising > 0 and rise.onset < known.onset else known
        )
    if rising > 0 and lead.readings[-1] == len(series) - 1 and wild[-1] + _HEAVY_TAILS > 0:
        # Nothing confirms the newest reading yet, so the rise must show without it.
        return replace(found, outliers=found.outliers | {len(series) - 1})
    if wild.max() > (rival := max(shifted.max(), rising, 0)):
        # An outlier makes its neighbours look wrong too, so only the clearest go at once.
        around = np.pad(wild, 1, constant_values=-inf)
        peaks = (wild >= np.maximum(around[:-2], around[2:])) & (wild > max(rival, wild.max() / 10))
        return replace(found, outliers=found.outliers | {*lead.readings[peaks].tolist()})
    if shifted.max() > max(rising, 0):
        shifts = sorted([*found.shifts, int(lead.readings[shifted.argmax()])])
        return replace(found, shifts=tuple(shifts))
    return replace(found, rise=rise) if rising > 0 else found


def _upheld(model: Model, lead: Posterior) -> Anomalies:
    """Less the shifts that the fit does not need, and the outliers that it now predicts."""
    series, found, width = model.series, model.anomalies, STEP_WIDTH * model.series.slope
    draws = lead.effect("shift")
    factor = (draws.mean / draws.stderr) ** 2 / 2 + np.log(draws.stderr)  # By Savage and Dickey.
    sizes = Sizes(width * draws.mean, width * draws.stderr, factor)
    odds = _shift_odds(model, lead, sizes, np.array(found.shifts, dtype=np.intp))
    outliers = np.array(sorted(found.outliers), dtype=np.intp)
    variance = lead.coefficients.variance_of(lead.mixture.linear.columns[outliers])
    variance += lead.end.noise.total**2 / series.weights[outliers]
    wild = outliers[np.abs(lead.residuals[outliers]) > _READMITTED * np.sqrt(variance)]
    shifts = zip(found.shifts, draws.mean, odds, strict=True)
    kept = _with_spikes(series, {at: size for at, size, each in shifts if each > 0})
    return Anomalies(kept.outliers | {*wild.tolist()}, kept.shifts, found.rise)


def _shift_odds(model: Model, lead: Posterior, sizes: Sizes, readings: Indices) -> Vector:
    """Against no shift, and against one that is small beside the noise or the growth just then."""
    series = model.series
    grown = np.diff(model.curve(model.creep_time(series.times)))[readings - 1] * (sizes.mean > 0)
    least = np.maximum(grown, max(_LEAST_SHIFT * lead.end.noise.total, series.least_change))
    # The set under an added load may come a reading late. The guard judges its size.
    loaded = np.searchsorted(series.times.age, [e.age for e in series.load_changes if e.share > 0])
    least[np.isin(readings, [loaded, loaded + 1]) & (sizes.mean > 0)] = STEP_WIDTH * series.slope
    large = (np.abs(sizes.mean) - least) / sizes.stderr
    odds = sizes.log_bayes_factor + _SHIFT_ODDS - log(len(series))
    return np.asarray(odds + log_ndtr(large) - np.logaddexp(0, odds + log_ndtr(-large)))


def _rise(
    model: Model, posteriors: Sequence[Posterior], odds: Vector, wild: Vector
) -> tuple[Rise | None, float]:
    """The likeliest, and the odds of any against none, a wild reading or a rate that levels off."""
    series, readings = model.series, posteriors[0].readings
    clock, age = series.drift_time, series.times.age
    (months, powers), last = _RISES.T, clock[readings[-1]]
    # It takes three readings within a rise, and as many before it.
    first = np.searchsorted(clock[readings], last - months)
    seen = (first >= 3) & (first <= len(readings) - 3)
    if not seen.any():
        return None, -inf
    months, powers = months[seen], powers[seen]
    shapes = np.maximum((clock[:, np.newaxis] - last) / months + 1, 0) ** powers
    onsets, time = np.interp(last - months, clock, age), model.creep_time(series.times)
    began = np.interp(onsets, age, time)
    rising, level, gains = [], [], []
    for posterior, prior in zip(posteriors, odds, strict=True):
        sizes = posterior.terms(shapes, RISE_WIDTH * series.slope)
        own = replace(model, point=posteriors[0].end.point)
        slowing = own.rate(began) * (time[-1] - began) - own.curve(time[-1:]) + own.curve(began)
        margin = (sizes.mean - np.maximum(slowing, series.least_change)) / sizes.stderr
        joint = prior + sizes.log_bayes_factor
        rising.append(joint + _RISE_ODDS + log_ndtr(margin))
        level.append(
            joint + _LEVELLING_ODDS + log_ndtr(-margin) + log_ndtr(sizes.mean / sizes.stderr)
        )
        gains.append(sizes.mean)
    law, best = np.unravel_index(np.argmax(rising), np.shape(rising))
    lone = wild[age[readings] > onsets[best]].max() + _HEAVY_TAILS
    against = np.logaddexp.reduce([0, lone, *np.ravel(level)])
    # A rise begins before it shows, so the readings just before its onset are suspect too.
    onset = max(onsets[best] - (age[-1] - onsets[best]) / 4, age[readings[2]])
    rise = Rise(float(onset), float(gains[law][best]))
    return rise, float(np.logaddexp.reduce(rising, axis=None) - against)
