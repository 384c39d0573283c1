"""Fits the law to one series, given its noise, a prior, and what is known to be wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg import lapack

from ropedata.calibration.core import Matrix, Solution, Unknown, Vector, minimise
from ropedata.calibration.creep.law import EFFECTS, EXPONENT, LOAD, SHARED, SLOPE, Belief, Series
from ropedata.calibration.creep.noise import Noise, Whitener, least_noise

_CURVED = slice(EXPONENT, SLOPE + 1)
_LONGEST_STRIDE = np.array([0.25, 1.0])
_ANY_SIZE = 1e4
"""The prior deviation of an offset or a step, in slopes: wide enough to say nothing."""


@dataclass(frozen=True, order=True)
class Finding:
    """A departure from the law, of free size, that begins at reading `start`.

    A `rise` climbs from there as the `power` of time until reading `end`, and then holds.
    """

    start: int
    kind: Literal["spike", "step", "rise"]
    end: int = 0
    power: int = 1


def shapes_of(findings: Sequence[Finding], age: Vector) -> Matrix:
    """A row for each finding, rising to 1."""
    rows = np.zeros((len(findings), len(age)))
    for row, finding in zip(rows, findings, strict=True):
        start, end = finding.start, finding.end
        if finding.kind == "rise":
            climb = (age[start:end] - age[start]) / (age[end] - age[start])
            row[start:end], row[end:] = climb * climb if finding.power == 2 else climb, 1
        else:
            row[start : start + 1 if finding.kind == "spike" else None] = 1
    return rows


@dataclass(frozen=True)
class Fit:
    """The terms are the offset, the series' breaks, the findings, and then the shared numbers.

    `spread @ spread.T` is their covariance. `design` and `residuals` are whitened.
    """

    terms: Vector
    spread: Matrix
    design: Matrix
    residuals: Vector

    @property
    def shared(self) -> Vector:
        return self.terms[-SHARED:]

    @property
    def stderr(self) -> Vector:
        return np.asarray(np.linalg.norm(self.spread, axis=1))


class Regression:
    """Generalised least squares, with the prior as further rows."""

    def __init__(
        self, series: Series, noise: Noise, belief: Belief, findings: tuple[Finding, ...] = ()
    ) -> None:
        noise = replace(noise, white=max(noise.white, least_noise(series)))
        self.series, self.noise, self.belief, self.findings = series, noise, belief, findings
        self.whiten = Whitener.of(series, noise)
        count = len(series)
        self.free = np.array(
            [np.full(count, 0.0 if series.law.through_origin else 1.0)]
            + [np.arange(count) >= start for start in series.breaks]
            + list(shapes_of(findings, series.age))
        )
        own = len(self.free)
        root = lapack.dtrtri(lapack.dpotrf(belief.covariance, lower=1)[0], lower=1)[0]
        self._prior = np.zeros((own + SHARED + 1, own + SHARED))
        self._prior[range(own), range(own)] = 1 / (_ANY_SIZE * series.law.slope)
        self._prior[own:, own:] = np.vstack([root.T, root @ belief.mean])
        # Centring the offset's prior on the readings makes the fit blind to where zero is.
        self._prior[-1, 0] = self._prior[0, 0] * series.value[:1].sum()

    def expand(self, about: Vector) -> Matrix:
        """The model made linear about these shared numbers: a row a term, then the target."""
        series = self.series
        gradient = series.law.gradient(about, series.age)
        gradient[EFFECTS] = series.effects
        target = series.value - gradient[SLOPE] + about[_CURVED] @ gradient[_CURVED]
        return np.concatenate([self.free, gradient, target[None]])

    def solve(self, about: Vector) -> Fit:
        return self._solve(self.expand(about))

    def settle(self, start: Vector) -> Fit:
        """Gauss-Newton steps, until the linear model is true to well within the noise.

        Screening tries many models, and needs no more than this of each.
        """
        law, age, about = self.series.law, self.series.age, start.copy()
        for attempt in range(30):
            rows = self.expand(about)
            fit = self._solve(rows)
            stride = fit.shared[_CURVED] - about[_CURVED]
            damping = 1.0 if attempt < 8 else 0.4
            stride *= damping / max(1, *np.abs(stride) / _LONGEST_STRIDE)
            before = about[_CURVED].copy()
            about[_CURVED] += stride
            about[EXPONENT] = min(max(about[EXPONENT], self.lowest), self.highest)
            by_exponent, slowing = rows[len(self.free) :][_CURVED]
            moved = about[_CURVED] - before
            error = law.slowing(about, age) - slowing * (1 + moved[1]) - by_exponent * moved[0]
            if len(age) == 0 or np.ptp(error) < 0.3 * self.noise.white:
                break
        fit.shared[_CURVED] = about[_CURVED]
        return fit

    def optimise(self, start: Vector) -> tuple[Fit, Solution]:
        """The fit that is published. lmfit finds exponent and slope; the rest is linear."""
        series, own = self.series, len(self.free)
        stacked = np.hstack([self.whiten(self.expand(start)), self._prior])
        straight = np.delete(stacked[:-1], [own + EXPONENT, own + SLOPE], axis=0)
        linear = lapack.dorgqr(*lapack.dgeqrf(straight.T)[:2])[0]
        curved_prior = self._prior[own:][_CURVED]

        def residuals(curved: Vector) -> Vector:
            misfit = self.whiten((series.value - series.law.slowing(curved, series.age))[None])[0]
            misfit = np.concatenate([misfit, self._prior[-1] - curved @ curved_prior])
            return np.asarray(misfit - linear @ (misfit @ linear))

        inside = min(max(start[EXPONENT], self.lowest + 1e-3), self.highest - 1e-3)
        exponent = Unknown("exponent", inside, 1.0, self.lowest, self.highest)
        solution = minimise(residuals, [exponent, Unknown("log_slope", start[SLOPE])])
        fit = self.solve(np.concatenate([solution.values, start[LOAD:]]))
        return fit, solution

    def information(self, about: Vector) -> Matrix:
        """Rows ``[R | z]`` such that the readings alone say ``R·shared = z``, with unit noise."""
        own = len(self.free)
        rows = np.hstack([self.whiten(self.expand(about)), self._prior])
        rows[own:, -SHARED:] = 0
        return _triangle(rows)[own:, own:]

    @property
    def lowest(self) -> float:
        return self.belief.exponents[0]

    @property
    def highest(self) -> float:
        return self.belief.exponents[1]

    def _solve(self, rows: Matrix) -> Fit:
        rows = self.whiten(rows)
        triangle = _triangle(np.hstack([rows, self._prior]))
        spread = lapack.dtrtri(triangle[:, :-1])[0]
        terms = spread @ triangle[:, -1]
        return Fit(terms, spread, rows[:-1], rows[-1] - terms @ rows[:-1])


def _triangle(rows: Matrix) -> Matrix:
    """The R of a QR factorisation, less the row that holds only the misfit."""
    factored: Matrix = lapack.dgeqrf(rows.T, overwrite_a=True)[0][: len(rows) - 1]
    places = np.arange(len(rows))
    return factored * (places >= places[:-1, None])
