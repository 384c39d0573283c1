"""A thin cylinder under loads that are the same all round it.

A strip cut along the wall is a beam on an elastic bed, the bed being the hoops that it presses
inward. Fidrovskaya and Lomakin, Kovalsky and Koszelski all start here. The theory is linear and
elastic, neglects shear, and is meant for a wall no thicker than about a tenth of the radius.

Deflection and load are positive inward. A positive moment stretches the inner surface.
"""

from dataclasses import dataclass

import numpy as np

from ropedata.models._domain import Floats, not_negative, positive, refuse, smaller


@dataclass(frozen=True)
class Shell:
    """A wall of mid-surface ``radius`` R [m], thickness δ [m], ``modulus`` E [Pa] and ratio μ.

    >>> round(Shell(radius=1.5, wall=0.016, modulus=210e9, poisson=0.29).beta, 4)
    8.3107
    """

    radius: float
    wall: float
    modulus: float = 210e9
    poisson: float = 0.3

    def __post_init__(self) -> None:
        positive(radius=self.radius, wall=self.wall, modulus=self.modulus)
        smaller("wall", self.wall, "the radius", self.radius)
        not_negative(poisson=self.poisson)
        refuse(self.poisson > 0.5, "poisson", self.poisson, "0.5 or less")

    @property
    def rigidity(self) -> float:
        """Bending stiffness of the strip, ``D = Eδ³/12(1 − μ²)`` [N·m]."""
        return self.modulus * self.wall**3 / (12 * (1 - self.poisson**2))

    @property
    def foundation(self) -> float:
        """Pressure for a unit of uniform deflection, ``k = Eδ/R²`` [Pa/m]."""
        return self.modulus * self.wall / self.radius**2

    @property
    def beta(self) -> float:
        """Rate at which a disturbance dies away along the wall, ``β = (k/4D)^¼`` [1/m]."""
        beta: float = (self.foundation / (4 * self.rigidity)) ** 0.25
        return beta


def eta(u: Floats) -> Floats:
    """Shape of the deflection about a ring load, ``e^−u (cos u + sin u)`` with u = β|x|.

    >>> round(float(eta(1.0)), 4)
    0.5083
    """
    shape: Floats = np.exp(-u) * (np.cos(u) + np.sin(u))
    return shape


def phi(u: Floats) -> Floats:
    """Shape of the moment about a ring load, ``e^−u (cos u − sin u)`` with u = β|x|.

    >>> round(float(phi(1.0)), 4)
    -0.1108
    """
    shape: Floats = np.exp(-u) * (np.cos(u) - np.sin(u))
    return shape


def deflection(load: Floats, distance: Floats, shell: Shell) -> Floats:
    """Deflection [m] of an endless wall at ``distance`` from a ring load P [N/m].

    ``Pβ/2k · η(β|x|)`` (Kovalsky, eq. 1). A turn of rope at tension T is the load T/R.

    >>> round(float(deflection(75e3, 0.0, Shell(2.0, 0.025))) * 1e3, 3)
    0.164
    """
    return load * shell.beta / (2 * shell.foundation) * eta(shell.beta * np.abs(distance))


def bending_stress(moment: Floats, shell: Shell) -> Floats:
    """Axial stress [Pa] that a moment [N·m/m] causes on the inner surface, ``6M/δ²``.

    >>> round(bending_stress(2196.0, Shell(1.5, 0.016)) / 1e6, 1)
    51.5
    """
    return 6 * moment / shell.wall**2


def coupling(shell: Shell, rope_stiffness: float) -> float:
    """The rope's stiffness against the wall's, ``a = β·EF/2δE``.

    A laid turn loses the fraction a of any tension that is added at its own place.
    ``rope_stiffness`` EF [N] is the rope's modulus times its metallic area.

    >>> round(coupling(Shell(2.0, 0.025), rope_stiffness=61.087e6), 4)
    0.0334
    """
    not_negative(rope_stiffness=rope_stiffness)
    return shell.beta * rope_stiffness / (2 * shell.wall * shell.modulus)
