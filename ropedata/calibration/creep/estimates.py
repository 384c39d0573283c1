"""The parameters that a creep fit publishes, from the form in which they were fitted."""

from dataclasses import replace
from math import exp, log, nan

import numpy as np

from ropedata.arrays import Z95
from ropedata.calibration.creep.priors import SCALE, SHAPE, STEADY
from ropedata.calibration.engine import Normal
from ropedata.calibration.results import Estimate, Status
from ropedata.creep_laws import LAWS, Law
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
    found: Normal,
    status: Status,
    slope: float,
    steady: float,
    held_shape: float | None = None,
    unit: str = "1",
    months: float = 1.0,
) -> list[Estimate]:
    """`slope` is the unit of the scale, `steady` that of the steady rate, and `months` of time."""
    shape_row, amplitude, *log_slope, rate = unfitted(unit, law)
    shape, by_shape = found.mean[SHAPE], found.loadings[SHAPE]
    if held_shape is not None:
        shape, by_shape = held_shape, 0 * by_shape
    size, by_size = slope * exp(found.mean[SCALE]), found.loadings[SCALE]
    if law.steady:
        rate = rate.by_factor(steady * exp(found.mean[STEADY]), found.loadings[STEADY], status)
    else:  # Forecasts allow for one either way.
        rate = rate.found(0.0, nan, "assumed" if status == "assumed" else "fixed")
    if law.parameter == "time_constant":
        shape_row = shape_row.by_factor(months * exp(shape), by_shape, status)
        return [shape_row, amplitude.by_factor(size, by_size, status), rate]
    size, by_size = size / months**shape, by_size - log(months) * by_shape
    # The amplitude is slope over exponent, so it has no bound where the exponent may be 0.
    if shape > (error := np.linalg.norm(by_shape)):
        amplitude = amplitude.by_factor(size / shape, by_size - by_shape / shape, status)
        amplitude = replace(amplitude, upper=nan) if shape < Z95 * error else amplitude
    shape_row = shape_row.found(shape, by_shape, status if held_shape is None else "fixed")
    return [shape_row, amplitude, log_slope[0].by_factor(size, by_size, status), rate]
