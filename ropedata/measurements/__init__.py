"""A file and its source become a tidy table in SI units."""

from ropedata.measurements.curve import Curve, read_curve
from ropedata.measurements.measurement import Measurement, measure

__all__ = ["Curve", "Measurement", "measure", "read_curve"]
