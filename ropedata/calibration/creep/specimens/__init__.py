"""Creep of specimens: bare curves of strain against elapsed time."""

from ropedata.calibration.creep.specimens.calibration import calibrate_specimens
from ropedata.calibration.creep.specimens.curve import Form, Specimen, observations, refusals
from ropedata.calibration.creep.specimens.result import SpecimenFit

__all__ = [
    "Form",
    "Specimen",
    "SpecimenFit",
    "calibrate_specimens",
    "observations",
    "refusals",
]
