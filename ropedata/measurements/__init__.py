"""A file and its source become a tidy table in SI units."""

from ropedata.measurements.curve import Curve, read_curve
from ropedata.measurements.measurement import Measurement, measure
from ropedata.measurements.running.cycles import Rainflow
from ropedata.measurements.running.periods import Periods
from ropedata.measurements.running.piece import pieces_in

__all__ = ["Curve", "Measurement", "Periods", "Rainflow", "measure", "pieces_in", "read_curve"]
