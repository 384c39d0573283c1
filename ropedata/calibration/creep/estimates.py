"""The parameters that a creep fit publishes, from the form in which they were fitted."""

from dataclasses import replace
from math import exp, log, nan, sqrt

import numpy as np

from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.laws import LAWS, Law
from ropedata.calibration.creep.priors import SCALE, SHAPE, STEADY
from ropedata.calibration.engine import Normal
from ropedata.calibration.results import Z95, Estimate, Status
from ropedata.models import klykov


def unfitted(unit: str = "1", law: Law = LAWS["power"]) -> list[Estimate]:
    """The law's parameters, undetermined. `unit` is that of the amplitude."""
    steady = Estimate("steady_rate", f"{unit}/month" if unit else "")
    if law.parameter == "time_constant":
        return [Estimate("time_constant", "month"), Estimate("amplitude", unit), steady]
    amplitude = klykov.TYPICAL_AMPLITUDE if unit == "1" else nan
    return [
        Estimate("exponent", "1", klykov.EXPONENT),
        Estimate("amplitude", unit, amplitude),
        Estimate("log_slope", unit, amplitude * klykov.EXPONENT),
        steady,
    ]


def law_estimates(
    law: Law,
    parameters: Normal,
    status: Status,
    slope: float,
    held_shape: float | None = None,
    unit: str = "1",
    months: float = 1.0,
) -> list[Estimate]:
    """All but the steady rate. `slope` is the unit of the scale, and `months` that of time."""
    shape_row, amplitude_row, *others = unfitted(unit, law)
    (shape, scale), pair = parameters.mean[: SCALE + 1], parameters.covariance[:2, :2].copy()
    if held_shape is not None:
        shape, pair[SHAPE], pair[:, SHAPE] = held_shape, 0, 0
    size, shape_error = slope * exp(scale), sqrt(pair[SHAPE, SHAPE])
    if law.parameter == "time_constant":
        return [
            _by_factor(shape_row, months * exp(shape), shape_error, status),
            _by_factor(amplitude_row, size, sqrt(pair[SCALE, SCALE]), status),
        ]

    def relative_error(by_exponent: float) -> float:
        gradient = np.array([by_exponent - log(months), 1])
        return sqrt(gradient @ pair @ gradient)

    size /= months**shape
    # The amplitude is slope over exponent, so it has no bound where the exponent may be 0.
    if shape > shape_error:
        amplitude_row = _by_factor(amplitude_row, size / shape, relative_error(-1 / shape), status)
        if shape < Z95 * shape_error:
            amplitude_row = replace(amplitude_row, upper=nan)
    return [
        shape_row.found(shape, shape_error, status if held_shape is None else "fixed"),
        amplitude_row,
        _by_factor(others[0], size, relative_error(0), status),
    ]


def steady_rate(fit: Fit, status: Status, factor: float, unit: str = "1") -> Estimate:
    """It is published as 0 unless it is more likely than not. Forecasts allow for it either way."""
    row = unfitted(unit)[-1]
    if not fit.model.steady:
        return row.found(0.0, nan, "assumed" if status == "assumed" else "fixed")
    rate = fit.model.series.steady * exp(fit.unknowns.mean[STEADY]) * factor
    return _by_factor(row, rate, fit.unknowns.stderr[STEADY], status)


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
