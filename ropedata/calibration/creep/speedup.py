"""Whether stretch has really sped up, and since when."""

import numpy as np

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.law import EFFECTS
from ropedata.calibration.creep.regression import Finding, Fit, Regression

_LEAST_SPEEDUP = 0.1
_LEAST_RECORD = 0.15
"""The rate before a rise is taken over at least this part of the age."""


def speeds_up(regression: Regression, fit: Fit, rise: Finding) -> bool:
    """Whether the measured rate over `rise`, or its later half, is above that just before it.

    Readings also climb away from the law when they merely slow down less than it does, as on
    settling to a steady rate. So this asks the readings, and not the law.
    """
    series, age = regression.series, regression.series.age
    sudden = [True] * (1 + len(series.breaks)) + [f.kind != "rise" for f in regression.findings]
    stretch = series.value - fit.shared[EFFECTS] @ series.effects
    stretch -= fit.terms[: len(sudden)][sudden] @ regression.free[sudden]

    began, ended = age[rise.start], age[rise.end]
    record = min(max(ended - began, _LEAST_RECORD * began), began / 2)
    first = min(int(np.searchsorted(age, began - record)), rise.start - 2)
    middle = min(int(np.searchsorted(age, (began + ended) / 2)), rise.end - 1)
    before, before_error = _rate(regression, stretch, slice(first, rise.start + 1))
    later = (
        _rate(regression, stretch, slice(start, rise.end + 1)) for start in (middle, rise.start)
    )
    return any(
        rate - before > _LEAST_SPEEDUP * abs(before) + np.hypot(before_error, error)
        for rate, error in later
    )


def _rate(regression: Regression, stretch: Vector, window: slice) -> tuple[float, float]:
    """The slope of a straight line through these readings, and about how well it is known."""
    series, noise = regression.series, regression.noise
    age = series.age[window] - series.age[window].mean()
    if not np.ptp(age):
        return 0.0, np.inf
    weights = age / (age @ age)
    white = noise.white**2 * (weights**2 / series.averaged[window]).sum()
    drift = -2 * noise.drift**2 * np.expm1(-np.ptp(series.clock[window]) / noise.memory)
    return weights @ stretch[window], np.sqrt(white + drift / np.ptp(age) ** 2)


def onset_of(regression: Regression, fit: Fit) -> int | None:
    """The reading within the first rise at which the fitted rate is least."""
    age, findings = regression.series.age, regression.findings
    rises = [index for index, each in enumerate(findings) if each.kind == "rise"]
    if not rises:
        return None
    places = np.array(rises) + len(regression.free) - len(findings)
    stretch = (
        regression.series.law.value(fit.shared, age) + fit.terms[places] @ regression.free[places]
    )
    first = findings[rises[0]]
    within = slice(first.start - 1, first.end + 1)
    gaps = np.diff(age[within])
    rates = np.where(gaps > 0, np.diff(stretch[within]) / np.where(gaps > 0, gaps, 1), np.inf)
    return max(first.start, int(within.start + rates.argmin()))
