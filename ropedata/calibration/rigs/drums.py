"""The drum that a gauge test was made on, and its factors as parameters."""

from dataclasses import replace

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.rigs.method.experiment import Parameter
from ropedata.calibration.rigs.method.rig import Rig
from ropedata.site import Site

_PROFILE_POINTS = 241

STRESS_FACTOR = Parameter(
    "stress_factor",
    1.0,
    spread=1.0,
    relative=True,
    max_stderr=0.15,
    # A quarter bridge declared as a half one halves every strain, and so every stress checked.
    possible=(2 / 3, 2.0),
    published=1.0,
)
DISC_FACTOR = Parameter(
    "disc_factor", 1.0, spread=1.0, relative=True, max_stderr=0.35, published=1.0
)
RING_FACTOR = replace(DISC_FACTOR, name="ring_factor")

LEAST_EFFECT = 0.03
"""The least effect on a gauge that counts, as a share of the nominal strain. It is the most by
which the shell model differs from solid finite elements."""


class DrumRig(Rig):
    """A calibration that needs the hoist's drum."""

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.key = f"hoists.{subject}.drum"
        self.drum = self.need(site.hoists[subject].drum, self.key)
        self.shell = self.drum.shell
        self.width = self.need(self.drum.width, f"{self.key}.width")

    def along(self, *features: float) -> Vector:
        """Positions at which to draw a profile, which include those where it may peak."""
        rings = [ring.position for ring in self.drum.rings]
        return np.unique([*np.linspace(0, self.width, _PROFILE_POINTS), *rings, *features])
