"""A specimen's fit: its parameters, its points and its predictions."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.creep.diagnostics import under
from ropedata.calibration.creep.estimates import law_estimates, unfitted
from ropedata.calibration.creep.family import Member
from ropedata.calibration.creep.fits import Fit, averaged
from ropedata.calibration.creep.priors import UNKNOWNS
from ropedata.calibration.creep.series import Times
from ropedata.calibration.creep.specimens.curve import observations
from ropedata.calibration.creep.specimens.preparation import Prepared, drift_time
from ropedata.calibration.results import Check, Estimate, Outcome
from ropedata.creep_laws import LAWS

_CLEARLY_WORSE = 0.01
"""The weight of a law."""


@dataclass(frozen=True)
class SpecimenFit:
    """Under the `law` that was asked for. One unit of the series' time is `months` long."""

    prepared: Prepared
    member: Member
    law: str
    months: float
    onset: float | None
    """The time at which creep began to speed up, in months."""

    @property
    def fits(self) -> list[Fit]:
        return under(self.law, self.member.fits) if self.member.accepted else []

    def predict(self, time: Vector, fits: list[Fit]) -> tuple[Vector, Vector]:
        """What a reading at each time would be under these laws, and its standard error.

        Drift seen in nearby readings is carried over, so a forecast starts where the specimen is.
        """
        value, variance = np.full((2, len(time)), nan)
        if fits and (valid := (time > 0) & np.isfinite(time)).any():
            moments = [_predict(fit, time[valid] / self.months) for fit in fits]
            value[valid], variance[valid] = averaged(fits, moments)
        return self.prepared.sign * value, np.sqrt(variance)

    def outcome(self) -> Outcome:
        prepared, member, specimen = self.prepared, self.member, self.prepared.specimen
        rows = [*unfitted(specimen.unit, LAWS[self.law]), Estimate("offset", specimen.unit)]
        fitted, timed = np.full(len(specimen.time), nan), specimen.time > 0
        for fit in self.fits[:1]:  # Nothing may stand in for a specimen.
            shape, *sized = self._estimates(fit)
            rows = [shape, *(row.scaled(prepared.sign) for row in sized)]
            constant, columns = _design(fit, specimen.time[timed] / self.months)
            fitted[timed] = prepared.sign * (constant + columns @ fit.coefficients.mean)
        reasons = prepared.refused.copy()
        reasons[prepared.order] = prepared.bins.reasons(member)
        points, checks = observations(specimen, fitted, reasons), (*member.checks, *self._rival())
        used = int(points["used"].sum())
        return Outcome(specimen.name, "specimen", "creep", used, tuple(rows), checks, points)

    def _rival(self) -> Iterator[Check]:
        if not self.fits:
            return
        weight, best = sum(fit.weight for fit in self.fits), self.member.fits[0].model.law
        message = "No other law suits the readings clearly better."
        if not (passed := bool(weight >= _CLEARLY_WORSE)):
            message = (
                f'The law "{best}" suits the readings clearly better than "{self.law}", so a long '
                'forecast may be far out. Fit that law, or run "ropedata fit --compare".'
            )
        yield Check("better-law", passed, message, float(weight), _CLEARLY_WORSE)

    def _estimates(self, fit: Fit) -> list[Estimate]:
        series, status, unit = fit.model.series, self.member.status, self.prepared.specimen.unit
        law, held = LAWS[fit.model.law], None if fit.model.has_free_shape else fit.model.shape
        found, units = fit.coefficients, (series.slope, series.steady / self.months)
        rows = law_estimates(law, found, status, *units, held, unit, self.months)
        offset = Estimate("offset", unit)
        if series.time_unit is not None:
            offset = offset.found(0.0, nan, "fixed")
        elif law.zero or rows[1].status != "undetermined":
            # The formula's c is its value where its term is 0.
            constant, (row,) = _design(fit, np.array([law.zero / self.months]))
            row[UNKNOWNS : fit.places["offset"].start] = row[fit.places["offset"].stop :] = 0
            offset = offset.found(constant[0] + row @ found.mean, row @ found.loadings, status)
        return [*rows, offset]


def _design(fit: Fit, age: Vector) -> tuple[Vector, Matrix]:
    """The model's constant and all its columns, at any times."""
    constant, rows = fit.design(Times(age, age))
    last = np.maximum(np.searchsorted(fit.model.series.times.age, age, side="right") - 1, 0)
    return constant + fit.model.datum, rows + fit.steps()[last]


def _predict(fit: Fit, age: Vector) -> tuple[Vector, Vector]:
    series, noise, regression = fit.model.series, fit.noise, fit.model.regression()
    (constant, rows), used = _design(fit, age), regression.used
    apart = np.abs(drift_time(age, series.times.age[-1]) - series.drift_time[used, np.newaxis])
    shared = noise.drift**2 * np.exp(-apart / noise.correlation_time)
    weights = regression.noise.at(used).errors(noise).solve(shared)
    value = constant + rows @ fit.coefficients.mean + weights.T @ fit.residuals[used]
    variance = fit.coefficients.variance_of(
        rows - weights.T @ _design(fit, series.times.age)[1][used]
    )
    variance += noise.total**2 - (weights * shared).sum(axis=0)
    return value, np.abs(variance)
