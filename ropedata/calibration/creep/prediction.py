"""Predicts a specimen's readings, with errors that its own past forecasts have tested."""

from dataclasses import replace

import numpy as np

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.curve import Curve
from ropedata.calibration.creep.law import SHARED, Series
from ropedata.calibration.creep.regression import Regression

_HINDCASTS = (1 / 2, 1 / 4, 1 / 8)
_LEAST_READINGS = 4
_RECENT = 0.01
"""A forecast rests on the last two decades of time."""


def clock_of(age: Vector, longest: float) -> Vector:
    """A specimen wanders from the law fastest while it creeps fastest: early time counts more."""
    return np.asarray(np.sqrt(age / longest))


def predict(series: Series, curve: Curve, age: Vector) -> tuple[Vector, Vector]:
    """The reading to expect at each age, and its standard error.

    Many materials leave the law as they age, which no fit to the law can know. So the last
    reading is also forecast from early parts of the record. If those forecasts missed by more
    than their errors, errors beyond the record grow by that factor.
    """
    last = max(set(range(curve.fitted)) - set(curve.found("spike")))
    misses = []
    for part in _HINDCASTS:
        end = int(np.searchsorted(series.age, part * series.age[last], side="right"))
        if end >= _LEAST_READINGS:
            then, claimed = _expect(_recent(series, end), series, curve, series.age[[last]])
            misses.append((series.value[last] - then[0]) / claimed[0])
    widening = max(np.sqrt(np.mean(np.square(misses))), 1) if misses else 1
    within = _expect(series.before(curve.fitted), series, curve, age)
    ahead, error = _expect(_recent(series, curve.fitted), series, curve, age)
    beyond = age > series.age[last]
    return np.where(beyond, ahead, within[0]), np.where(beyond, widening * error, within[1])


def _recent(series: Series, end: int) -> Series:
    """The readings before `end`, with no weight on the earliest, which still show the loading."""
    series = series.before(end)
    start = min(_RECENT * series.age[-1], series.age[-_LEAST_READINGS - 1 :][0])
    return replace(series, averaged=np.where(series.age < start, 1e-9, series.averaged))


def _expect(series: Series, whole: Series, curve: Curve, age: Vector) -> tuple[Vector, Vector]:
    """Drift seen in nearby readings is carried over, so forecasts start where the specimen is."""
    count, noise = len(series), curve.noise
    seen = tuple(finding for finding in curve.findings if finding.start < count)
    regression = Regression(series, noise, curve.prior, seen)
    fit = regression.settle(curve.shared)

    rows = np.zeros((len(fit.terms), len(age)))
    rows[0] = not series.law.through_origin
    later_steps = np.zeros(len(age))
    for cell, term in curve.found("step").items():
        if cell < count:
            rows[term] = age >= whole.age[cell]
        else:
            later_steps += curve.terms[term] * (age >= whole.age[cell])
    value = fit.terms[:-SHARED] @ rows[:-SHARED] + later_steps + series.law.value(fit.shared, age)
    rows[-SHARED:] = series.law.gradient(fit.shared, age)

    apart = np.abs(clock_of(age, whole.age[-1])[:, None] - series.clock)
    shared_drift = regression.whiten(noise.drift**2 * np.exp(-apart / noise.memory))
    variance = (((rows.T - shared_drift @ fit.design.T) @ fit.spread) ** 2).sum(axis=1)
    variance += np.abs(noise.total**2 - (shared_drift**2).sum(axis=1))
    return value + shared_drift @ fit.residuals, np.sqrt(variance)
