"""The textbook fit of a creep law: ordinary least squares on every row."""

from dataclasses import dataclass
from functools import partial
from math import nan

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.checks import pattern, solution_checks
from ropedata.calibration.creep.estimates import unfitted
from ropedata.calibration.creep.specimens import Form, Specimen, observations, refusals
from ropedata.calibration.engine import Noise, Posterior, Regression, Start, Unknown
from ropedata.calibration.results import Check, Estimate, Outcome, failed, student
from ropedata.creep_laws import LAWS
from ropedata.errors import FitError

_EXPONENTS = 1e-3, 30.0
_BEYOND = 100.0
"""A time constant this many times outside the readings' times leaves no trace in them."""
_GRID = 60
_ROUNDING = 1e-16


@dataclass(frozen=True)
class _Curve:
    """A law is linear once its shape, an exponent or a time constant, is given.

    Its `values` are the coefficients of its columns and then, if it is free, the shape's logarithm.
    """

    form: Form
    time: Vector
    measured: Vector

    @property
    def free(self) -> str | None:
        return LAWS[self.form.law].parameter if self.form.exponent is None else None

    def shape(self, values: Vector) -> float:
        return float(np.exp(values[-1])) if self.free else self.form.exponent or 0.0

    def columns(self, time: Vector, shape: float) -> dict[str, Vector]:
        law = LAWS[self.form.law]
        columns = {"amplitude" if law.parameter else "log_slope": law.term(time, shape)}
        columns |= {"steady_rate": time} if law.steady else {}
        return columns | ({"offset": np.ones_like(time)} if self.form.offset else {})

    def at(self, time: Vector, values: Vector) -> Vector:
        columns = self.columns(time, self.shape(values))
        return np.asarray(values[: len(columns)] @ [*columns.values()])

    def completed(self, logarithm: Vector) -> Vector:
        """The best values that have this shape."""
        design: Matrix = np.column_stack([*self.columns(self.time, self.shape(logarithm)).values()])
        sizes = np.abs(design).max(axis=0)
        return np.append(np.linalg.lstsq(design / sizes, self.measured)[0] / sizes, logarithm)

    def fit(self) -> Posterior:
        """The shape is sought from the best of a grid."""

        def misses(logarithm: Vector) -> Vector:
            return self.at(self.time, self.completed(logarithm)) - self.measured

        shapes, grid = [], np.zeros((1, 0))
        if self.free:
            limits = self.time[self.time > 0].min() / _BEYOND, self.time.max() * _BEYOND
            lower, upper = np.log(_EXPONENTS if self.free == "exponent" else limits)
            shapes = [Unknown(self.free, 1.0, lower, upper)]
            grid = np.linspace([lower], [upper], _GRID)[1:-1]
        start = min(grid, key=lambda each: np.linalg.norm(misses(each)))
        best = engine.minimise(misses, start, shapes, tolerance=1e-14)
        columns, size = self.columns(self.time, self.shape(best.values)), abs(self.measured).max()
        unknowns = [Unknown(name, size / np.abs(each).max()) for name, each in columns.items()]
        mean, least = partial(self.at, self.time), _ROUNDING * size
        regression = Regression.ordinary(self.measured, mean, [*unknowns, *shapes], least)
        noise = Noise(max(np.sqrt(best.cost / len(self.time)), least))
        values = self.completed(best.values)
        return engine.fit(regression, Start(values, noise, is_near=True, converged=best.converged))


def fit_plain(specimen: Specimen, form: Form) -> Outcome:
    """No prior, no screening and independent errors, so its intervals are often too narrow."""
    law, reasons = LAWS[form.law], refusals(specimen)
    if law.zero:
        reasons[specimen.time == 0] = "at time 0"
    time, value = specimen.time[reasons == ""], specimen.value[reasons == ""]
    curve = _Curve(form, time, value)
    needed = max(1 + law.steady + form.offset + bool(curve.free), 2)
    if len(np.unique(time)) < needed or not np.ptp(value):
        raise FitError(f"it needs {needed} different readings at different times.")

    posterior = curve.fit()
    values = posterior.end.point
    checks = [*solution_checks(posterior.end.converged, posterior.at_bounds)] if curve.free else []
    checks.append(pattern((value - curve.at(time, values))[np.argsort(time)]))
    if law.parameter == "exponent":
        checks.append(_slowing(curve.shape(values)))

    rows = [*unfitted(specimen.unit, law), Estimate("offset", specimen.unit)]
    rows = [row for row in rows if law.steady or row.parameter != "steady_rate"]
    rows = rows if failed(checks) else _estimates(rows, curve, posterior)
    fitted = curve.at(np.where(reasons == "", specimen.time, nan), values)
    points = observations(specimen, fitted, reasons)
    return Outcome(specimen.name, "specimen", "creep", len(time), (*rows,), (*checks,), points)


def _estimates(rows: list[Estimate], curve: _Curve, posterior: Posterior) -> list[Estimate]:
    unknowns, values = posterior.regression.unknowns, posterior.end.point

    def published(values: Vector) -> Vector:
        named = {"offset": 0.0} | dict(zip([each.name for each in unknowns], values, strict=True))
        named["exponent"] = named["time_constant"] = curve.shape(values)
        if LAWS[curve.form.law].parameter == "exponent":
            named["log_slope"] = named["amplitude"] * named["exponent"]
        return np.array([named.get(row.parameter, nan) for row in rows])

    gradients = engine.differentiate(published, values, unknowns)
    spare = len(curve.time) - len(values)
    errors = posterior.loadings_of(gradients) * (1 if spare else nan)
    return [
        row.found(best, error, "fitted" if is_free else "fixed", student(spare))
        for row, best, error, is_free in zip(
            rows, published(values), errors, map(any, gradients), strict=True
        )
    ]


def _slowing(exponent: float) -> Check:
    message = "The curve slows down, as creep does."
    if exponent > 1:
        message = "The curve speeds up, which the creep law never does. Do not forecast from it."
    return Check("slowing", exponent <= 1, message, exponent, 1)
