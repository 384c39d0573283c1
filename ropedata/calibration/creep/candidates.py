"""Proposes departures from the law, scores them, and says how strong one must be to count."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import stdtrit

from ropedata.calibration.core import Vector
from ropedata.calibration.creep.law import LOAD, SHARED, THERMAL, Series
from ropedata.calibration.creep.regression import Finding, Fit, Regression, shapes_of
from ropedata.calibration.creep.speedup import speeds_up

LEAST_BEFORE_RISE = 4
MOST_STEPS = 40
"""The search ends here: steps so many are only tracing a curve that the law does not fit."""
_FALSE_FINDING = {"spike": 1e-2, "step": 3e-4, "rise": 5e-4}
"""The chance, for each kind, that a healthy series gets such a finding in one run."""
_RISES_TRIED = 20
"""About how many independent tests the overlapping shapes of a rise amount to."""
_LEAST_SIZE = 4.0
"""A step or rise raises an alarm, so it must also stand this many deviations clear of noise."""
_LEAST_SCORE = 2.5
_SPAN_RATIO = 1.25
_FAR = 4.0
_MOST_SPIKES = 150


@dataclass(frozen=True)
class Candidate:
    """A finding with its fitted size, and `score`, which is that size over its error."""

    finding: Finding
    size: float
    score: float
    regression: Regression
    fit: Fit

    @property
    def threshold(self) -> float:
        tests = _RISES_TRIED if self.finding.kind == "rise" else 2 * len(self.regression.series)
        # The learned noise already leans high where it is in doubt, so the tails need less.
        freedom = 2 * self.regression.noise.freedom
        return -float(stdtrit(freedom, _FALSE_FINDING[self.finding.kind] / tests))

    @property
    def clearance(self) -> float:
        """The size, over the least that may raise an alarm."""
        start, end = self.finding.start, max(self.finding.start, self.finding.end)
        clock = self.regression.series.clock
        return self.size / _LEAST_SIZE / self.regression.noise.within(clock[end] - clock[start - 1])

    @property
    def is_credible(self) -> bool:
        if self.finding.kind == "rise":
            return self.clearance > 1 and speeds_up(self.regression, self.fit, self.finding)
        return self.finding.kind == "spike" or abs(self.clearance) > 1

    @property
    def merit(self) -> float:
        """1 or more if the finding counts."""
        return self.score / self.threshold if self.is_credible else 0.0


def held(regression: Regression, fit: Fit) -> list[Candidate]:
    """The findings that the fit already has."""
    places = slice(-SHARED - len(regression.findings), -SHARED)
    found = zip(regression.findings, fit.terms[places], fit.stderr[places], strict=True)
    return [
        Candidate(each, size, abs(size / error), regression, fit) for each, size, error in found
    ]


def proposed(regression: Regression, fit: Fit) -> Iterator[Candidate]:
    """New findings that would improve the fit, the best first."""
    series = regression.series
    held_spikes = sum(each.kind == "spike" for each in regression.findings)
    full = held_spikes >= _MOST_SPIKES or len(regression.findings) - held_spikes >= MOST_STEPS
    if full or len(series) < LEAST_BEFORE_RISE or len(regression.findings) >= 0.4 * len(series):
        return
    findings = _shortlist(series, fit.residuals)
    shapes = regression.whiten(shapes_of(findings, series.age))
    whole = np.einsum("ij,ij->i", shapes, shapes)
    fresh = whole - ((shapes @ fit.design.T @ fit.spread) ** 2).sum(axis=1)
    fresh[fresh < 1e-7 * whole] = np.inf  # The fit already holds this shape.
    pulls = shapes @ fit.residuals
    scores = np.abs(pulls) / np.sqrt(fresh)
    # Rounded, so that of two shapes that fit alike the one listed first wins on every machine.
    for index in np.argsort(-scores.round(6), kind="stable"):
        if scores[index] < _LEAST_SCORE:
            return
        yield Candidate(
            findings[index], pulls[index] / fresh[index], scores[index], regression, fit
        )


def strongest(regression: Regression, fit: Fit, kind: str | None = None) -> Candidate | None:
    candidates = (each for each in proposed(regression, fit) if kind in (None, each.finding.kind))
    return next((each for each in candidates if each.is_credible), None)


def mistyped(series: Series, white: float) -> tuple[Finding, ...]:
    """Readings whose load or temperature is far from usual, and yet did not move the rope.

    Such typos bend the fit to themselves and leave small residuals, so no score shows them.
    """
    expected = series.effects[: THERMAL - LOAD + 1].sum(axis=0)
    if len(series) < LEAST_BEFORE_RISE:
        return ()
    far = np.abs(expected) > _FAR * (np.median(np.abs(expected)) + white)
    if not far.any():
        return ()
    moved = series.value - median_filter(series.value, size=5, mode="nearest")
    places = np.flatnonzero(far & (moved * expected < expected**2 / 2))
    return tuple(Finding(int(place), "spike") for place in places[: len(series) // 4])


def _shortlist(series: Series, residuals: Vector) -> list[Finding]:
    """Only the likeliest departures, which keeps the search linear in the readings."""
    last = len(series) - 1
    worst = np.argsort(-np.abs(residuals))[:3].tolist()
    places = sorted({place for each in worst for place in (each - 1, each) if place >= 0})
    spikes = [Finding(place, "spike") for place in dict.fromkeys((0, last, *places))]
    steps = [Finding(place, "step") for place in places if 1 < place < last]
    if series.confirmed:
        spikes = [each for each in spikes if each.start < last]
        steps.append(Finding(last, "step"))

    powers = range(int(np.log(last / 2) / np.log(_SPAN_RATIO)) + 1)
    spans = sorted({round(2 * _SPAN_RATIO**power) for power in powers})
    rises = [(last - span, last) for span in spans]
    # A rise that has since levelled off must still be found.
    running = np.cumsum(residuals)
    for span in (span for span in spans[2::3] if span < last / 2):
        start = int((running[span:] - running[:-span]).argmax())
        rises.append((start, start + span))
    age = series.age
    # A rate can only rise against a record of some length.
    rises = [
        (a, b) for a, b in rises if a >= LEAST_BEFORE_RISE - 1 and age[b] > age[a] > age[b] / 5
    ]
    return spikes + steps + [Finding(a, "rise", b, power) for a, b in rises for power in (1, 2)]
