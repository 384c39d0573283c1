"""The textbook fit: ``offset + amplitude·tⁿ`` by ordinary least squares on every row."""

from dataclasses import dataclass
from math import nan

import numpy as np
from scipy.special import stdtrit

from ropedata.calibration.checks import pattern, solution_checks
from ropedata.calibration.core import Matrix, Unknown, Vector, minimise
from ropedata.calibration.creep.curve import unfitted
from ropedata.calibration.creep.specimen import Form, Specimen, observations, refusals
from ropedata.calibration.results import Check, Estimate, Outcome, failed
from ropedata.errors import FitError

_EXPONENTS = np.geomspace(1e-3, 30, 60)


@dataclass(frozen=True)
class _Problem:
    """Time and value, each scaled to a greatest size of 1."""

    time: Vector
    value: Vector
    offset: bool

    def design(self, exponent: float) -> Matrix:
        return np.column_stack([self.time**exponent] + [np.ones_like(self.time)] * self.offset)

    def linear(self, exponent: float) -> Vector:
        return np.asarray(np.linalg.lstsq(self.design(exponent), self.value)[0])

    def residuals(self, exponent: float) -> Vector:
        return self.value - self.design(exponent) @ self.linear(exponent)


def fit_plain(specimen: Specimen, form: Form) -> Outcome:
    """No prior, no screening and independent errors, so its intervals are often too narrow."""
    reasons = refusals(specimen)
    time, value = specimen.time[reasons == ""], specimen.value[reasons == ""]
    unknowns = 1 + form.offset + (form.exponent is None)
    if len(np.unique(time)) < max(unknowns, 2) or not np.ptp(value):
        raise FitError(f"it needs {max(unknowns, 2)} different readings at different times.")
    span, size = time.max(), np.abs(value).max()
    problem = _Problem(time / span, value / size, form.offset)

    exponent, checks = form.exponent, list[Check]()
    if exponent is None:
        start = min(_EXPONENTS[1:-1], key=lambda each: np.linalg.norm(problem.residuals(each)))
        unknown = Unknown("exponent", start, start, _EXPONENTS[0], _EXPONENTS[-1])
        solution = minimise(lambda values: problem.residuals(values[0]), [unknown])
        exponent, checks = float(solution.values[0]), list(solution_checks(solution))
    residuals, linear = problem.residuals(exponent), problem.linear(exponent)
    checks += [pattern(residuals[np.argsort(time)]), _slowing(exponent)]

    amplitude = linear[0] * size / span**exponent
    offset = linear[1:].sum() * size
    rows = [*unfitted(specimen.unit)[:3], Estimate("offset", specimen.unit)]
    if not failed(checks):
        # Gradients are by the scaled amplitude, the scaled offset and the exponent.
        by_exponent = linear[0] * problem.time**exponent * np.log(np.maximum(problem.time, 1e-300))
        free = np.array([True, form.offset, form.exponent is None])
        jacobian = np.column_stack([problem.time**exponent, np.ones_like(time), by_exponent])
        freedom = len(time) - unknowns
        scatter = np.linalg.norm(residuals) / freedom**0.5 if freedom else nan
        spread = scatter * np.linalg.pinv(jacobian[:, free])
        of_amplitude = np.array([size / span**exponent, 0, -amplitude * np.log(span)])
        found = (
            (exponent, np.array([0, 0, 1])),
            (amplitude, of_amplitude),
            (amplitude * exponent, exponent * of_amplitude + [0, 0, amplitude]),
            (offset, np.array([0, size, 0])),
        )
        rows = [
            row.found(
                best,
                float(np.linalg.norm(gradient[free] @ spread)),
                "fitted" if gradient[free].any() else "fixed",
                float(stdtrit(freedom, 0.975)),
            )
            for row, (best, gradient) in zip(rows, found, strict=True)
        ]
    fitted = offset + amplitude * np.where(reasons == "", specimen.time, nan) ** exponent
    points = observations(specimen, fitted, reasons)
    return Outcome(specimen.name, "specimen", "creep", len(time), (*rows,), (*checks,), points)


def _slowing(exponent: float) -> Check:
    message = "The curve slows down, as creep does."
    if exponent > 1:
        message = "The curve speeds up, which the creep law never does. Do not forecast from it."
    return Check("slowing", exponent <= 1, message, exponent, 1)
