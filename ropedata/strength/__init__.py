"""The design checks behind `ropedata check`. They compare figures; they declare nothing safe."""

from ropedata.strength.assessment import Assessment, assess
from ropedata.strength.evidence import Coefficient
from ropedata.strength.rule import Finding

__all__ = ["Assessment", "Coefficient", "Finding", "assess"]
