"""One subject's fitted creep curve, and the parameters that it publishes."""

from dataclasses import dataclass, replace
from math import exp, log, nan, sqrt

import numpy as np

from ropedata.calibration.checks import pattern, solution_checks
from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep import diagnostics
from ropedata.calibration.creep.law import EXPONENT, SHARED, SLOPE, STEADY, Belief, Law, Series
from ropedata.calibration.creep.noise import Noise, NoiseBelief, learn_noise
from ropedata.calibration.creep.regression import Finding, Regression
from ropedata.calibration.creep.screening import Survey
from ropedata.calibration.results import Z95, Check, Estimate, Status, failed
from ropedata.models import klykov


@dataclass(frozen=True)
class Curve:
    """The terms are the offset, the series' breaks, the findings, and the shared numbers.

    Only the first `fitted` readings of the series were used. `onset` is the reading at which
    stretch began to speed up, if it did.
    """

    law: Law
    terms: Vector
    covariance: Matrix
    prior: Belief
    findings: tuple[Finding, ...]
    fitted: int
    onset: int | None
    noise: Noise
    status: Status
    checks: tuple[Check, ...]

    @property
    def shared(self) -> Vector:
        return self.terms[-SHARED:]

    @property
    def posterior(self) -> Belief:
        covariance = self.covariance[-SHARED:, -SHARED:]
        return replace(self.prior, mean=self.shared, covariance=covariance)

    def found(self, kind: str) -> dict[int, int]:
        """For each finding of this kind, its first reading and its place among the terms."""
        first = len(self.terms) - SHARED - len(self.findings)
        return {
            each.start: first + index
            for index, each in enumerate(self.findings)
            if each.kind == kind
        }


def conclude(found: Survey, belief: Belief, expected: NoiseBelief, sisterly: float) -> Curve:
    """The final fit of a screened series, or the prior if that fails a serious check."""
    series = found.series
    if not len(series):
        return stand_in(series, belief, expected, ())
    regression = Regression(series, learn_noise(found.evidence, expected), belief, found.findings)
    checks = diagnostics.soundness(found)
    if not failed(checks):
        fit, solution = regression.optimise(found.shared)
        checks += [*solution_checks(solution), diagnostics.visibility(fit, len(series))]
    if failed(checks):
        return replace(stand_in(series, belief, expected, tuple(checks)), onset=found.onset)

    own = diagnostics.identifiability(fit, belief, len(series))
    checks += [
        own,
        pattern(fit.residuals),
        diagnostics.newest_readings(regression, fit),
        diagnostics.sisterhood(sisterly),
        diagnostics.calmness(regression.noise, expected.noise),
    ]
    return Curve(
        series.law,
        fit.terms,
        fit.spread @ fit.spread.T,
        belief,
        found.findings,
        len(series),
        found.onset,
        regression.noise,
        "fitted" if own.passed else "pooled",
        tuple(checks),
    )


def stand_in(
    series: Series, belief: Belief, expected: NoiseBelief, checks: tuple[Check, ...]
) -> Curve:
    """The prior as a curve, for a subject with no readings or no acceptable fit."""
    fit = Regression(series.before(0), expected.noise, belief).solve(belief.mean)
    covariance = fit.spread @ fit.spread.T
    return Curve(
        series.law, fit.terms, covariance, belief, (), 0, None, expected.noise, "assumed", checks
    )


def unfitted(unit: str = "1") -> list[Estimate]:
    """The law's parameters, undetermined. `unit` is that of the amplitude."""
    amplitude = klykov.TYPICAL_AMPLITUDE if unit == "1" else nan
    return [
        Estimate("exponent", "1", klykov.EXPONENT),
        Estimate("amplitude", unit, amplitude),
        Estimate("log_slope", unit, amplitude * klykov.EXPONENT),
        Estimate("steady_rate", f"{unit}/month" if unit else ""),
    ]


def estimates(
    rows: list[Estimate], law: Law, belief: Belief, status: Status, months: float = 1.0
) -> list[Estimate]:
    """The `unfitted` rows filled in. One unit of the law's age is `months` long."""
    exponent_row, amplitude_row, slope_row, steady_row = rows
    exponent, errors = belief.mean[EXPONENT], belief.stderr
    pair = belief.covariance[: SLOPE + 1, : SLOPE + 1]
    slope = law.slope * exp(belief.mean[SLOPE]) / months**exponent

    def relative_error(by_exponent: float) -> float:
        gradient = np.array([by_exponent - log(months), 1])
        return sqrt(gradient @ pair @ gradient)

    # The amplitude is slope over exponent, so it has no bound where the exponent may be 0.
    if exponent > errors[EXPONENT]:
        amplitude_row = _by_factor(
            amplitude_row, slope / exponent, relative_error(-1 / exponent), status
        )
        if exponent < Z95 * errors[EXPONENT]:
            amplitude_row = replace(amplitude_row, upper=nan)
    if belief.has_steady_term:
        rate, error = np.array([belief.mean[STEADY], errors[STEADY]]) * law.steady / months
        steady_row = steady_row.found(rate, error, status)
    else:
        steady_row = steady_row.found(0.0, nan, "assumed" if status == "assumed" else "fixed")
    return [
        exponent_row.found(exponent, errors[EXPONENT], status),
        amplitude_row,
        _by_factor(slope_row, slope, relative_error(0), status),
        steady_row,
    ]


def scaled(row: Estimate, factor: float) -> Estimate:
    lower, upper = (row.lower, row.upper) if factor > 0 else (row.upper, row.lower)
    return replace(
        row,
        value=row.value * factor,
        stderr=row.stderr * abs(factor),
        lower=lower * factor,
        upper=upper * factor,
    )


def _by_factor(row: Estimate, value: float, relative_error: float, status: Status) -> Estimate:
    factor = exp(min(Z95 * relative_error, 100))
    found = row.found(value, value * relative_error, status)
    return replace(found, lower=value / factor, upper=value * factor)
