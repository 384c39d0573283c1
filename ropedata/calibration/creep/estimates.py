"""The parameters that a creep fit publishes, from the form in which they were fitted."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, log, nan, sqrt

import numpy as np

from ropedata.arrays import Z95, Matrix
from ropedata.calibration.creep.priors import IDLE, LOAD, SCALE, SHAPE, STEADY, THERMAL, UNKNOWNS
from ropedata.calibration.engine import Normal
from ropedata.calibration.results import Estimate, Status
from ropedata.creep_laws import LAWS, Law
from ropedata.models import klykov

_PLACES = {
    "exponent": SHAPE,
    "time_constant": SHAPE,
    "steady_rate": STEADY,
    "load_factor": LOAD,
    "thermal_expansion": THERMAL,
    "idle_creep": IDLE,
}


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


def steady_rate(
    law: Law, unknowns: Normal, status: Status, size: float, unit: str = "1"
) -> Estimate:
    """It is 0 unless the likeliest law has one. Forecasts allow for it either way."""
    row = unfitted(unit)[-1]
    if not law.steady:
        return row.found(0.0, nan, "assumed" if status == "assumed" else "fixed")
    return _by_factor(row, size * exp(unknowns.mean[STEADY]), unknowns.stderr[STEADY], status)


def gradients(rows: Sequence[Estimate], law: Law, months: float = 1.0) -> Matrix:
    """Of each row's value by the unknowns, apart from a positive factor for those of conditions."""
    found, by_time = np.zeros((len(rows), UNKNOWNS)), -log(months) * (law.parameter == "exponent")
    for gradient, row in zip(found, rows, strict=True):
        if row.parameter in _PLACES:
            gradient[_PLACES[row.parameter]] = row.value if row.parameter == "steady_rate" else 1
        elif row.parameter != "offset":
            gradient[[SHAPE, SCALE]] = row.value * by_time, row.value
            if law.parameter == "exponent" and row.parameter != "log_slope":
                gradient[SHAPE] -= row.value / (rows[0].value or nan)
    found[:, SHAPE] *= rows[0].status != "fixed"
    return found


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
