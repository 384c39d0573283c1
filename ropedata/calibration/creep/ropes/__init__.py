"""Creep of a site's ropes. `preparation` makes a series of a log, and `assembly` a `Track`."""

from ropedata.calibration.creep.ropes.fleet import RopeCreep, calibrate_ropes
from ropedata.calibration.creep.ropes.track import UNEXPLAINED, Acceleration, Step, Track

__all__ = ["UNEXPLAINED", "Acceleration", "RopeCreep", "Step", "Track", "calibrate_ropes"]
