"""Anchoring a rope's end to the drum, after I. N. Shilo, N. N. Romanyuk and V. A. Ageichik.

Source: "Совершенствование конструкции механизма подъема груза"; numbers in brackets are its
equations. Each stress is the one that would arise if a single plate (or a single bolt of the ring
clamp) held the whole ``force`` [N]; `count_needed` shares it out. ``root_diameter`` d₁ [m] is the
bolt's, at the bottom of its thread. The method is static, and was written for cranes.

The examples use the paper's 15 mm rope and M16 bolts.
"""

from typing import NamedTuple

import numpy as np

from ropedata.models._domain import Floats, not_negative, positive, smaller

FRICTION = 0.16
"""The least friction expected between rope and drum (1)."""
DEAD_TURNS = 2
"""Turns that must never leave the drum. Mining rules may ask for more."""
DIAMETER_RATIOS = (20, 35)
"""Least drum diameter in rope diameters, for the lightest and the heaviest duty."""
MARGIN = 2
"""Plates or bolts to fit for each one that the calculation needs."""
CONE_ANGLE = float(np.radians(20))
"""Between the cone of the ring clamp's bolts and their axis."""

_TIGHTENING = 1.3  # Allows for the torsion that tightening leaves in a bolt.
_GROOVE_GRIP = 1.5  # Force on a groove's rims over that on the rope, so that no bolt bends.


class BoltStresses(NamedTuple):
    """Stresses [Pa] in a bolt of a clamping plate."""

    tension: Floats
    bending: Floats
    shear: Floats

    @property
    def equivalent(self) -> Floats:
        """By distortion energy, ``√((σt + σb)² + 3τ²)``."""
        return ((self.tension + self.bending) ** 2 + 3 * self.shear**2) ** 0.5


def anchor_force(tension: Floats, turns: Floats, friction: Floats = FRICTION) -> Floats:
    """Force [N] that reaches the anchorage through the dead ``turns``, ``S·exp(−fα)`` (1).

    >>> round(float(anchor_force(22812.0, turns=2)))
    3055
    """
    not_negative(tension=tension, turns=turns, friction=friction)
    wrap_angle = 2 * np.pi * turns
    passed_on: Floats = np.exp(-friction * wrap_angle)
    return tension * passed_on


def plate_stresses(
    force: Floats, root_diameter: Floats, friction: Floats = FRICTION
) -> BoltStresses:
    """Stresses in the two bolts of a plate that grips the rope on two faces (3 to 5).

    With the grip ``N = S/2f``: tension ``1.3N/(πd₁²/2)``, bending ``7.5Nf/d₁²`` and shear
    ``2Nf/πd₁²``.

    >>> round(plate_stresses(22812.0, 0.013835).equivalent / 1e6)
    758
    """
    positive(root_diameter=root_diameter, friction=friction)
    not_negative(force=force)
    grip = force / (2 * friction)
    both_bolts = 2 * np.pi * root_diameter**2 / 4
    return BoltStresses(
        tension=_TIGHTENING * grip / both_bolts,
        bending=7.5 * grip * friction / root_diameter**2,
        shear=grip * friction / both_bolts,
    )


def groove_stress(force: Floats, root_diameter: Floats, friction: Floats = FRICTION) -> Floats:
    """Bolt stress [Pa] of a plate that also bears on the rims of a groove.

    The bolts no longer bend, but their tension is (1 + 1.5) times (3).

    >>> round(groove_stress(22812.0, 0.013835) / 1e6)
    771
    """
    return (1 + _GROOVE_GRIP) * plate_stresses(force, root_diameter, friction).tension


def ring_clamp_stress(
    force: Floats,
    root_diameter: Floats,
    friction: Floats = FRICTION,
    cone_angle: Floats = CONE_ANGLE,
) -> Floats:
    """Bolt stress [Pa] of the authors' ring clamp, which grips the rope on four faces (6, 7).

    ``1.3(2 + tan α)·F₁/(πd₁²/4)`` with ``F₁ = S₂/4f``. ``force`` S₂ is what the wrap around the
    ring leaves: its `anchor_force`.

    >>> round(float(ring_clamp_stress(9127.0, 0.013835)) / 1e6, 1)
    291.5
    """
    positive(root_diameter=root_diameter, friction=friction)
    not_negative(force=force, cone_angle=cone_angle)
    smaller("cone_angle", cone_angle, "a right angle, in radians", np.pi / 2)
    grip = force / (4 * friction)
    bolt_force: Floats = (2 + np.tan(cone_angle)) * grip
    return _TIGHTENING * bolt_force / (np.pi * root_diameter**2 / 4)


def count_needed(stress: Floats, allowable: Floats, margin: int = MARGIN) -> Floats:
    """Plates, or bolts of a ring clamp, to fit: stress over allowable, rounded up and doubled.

    >>> int(count_needed(758e6, allowable=100e6))
    16
    """
    positive(allowable=allowable, margin=margin)
    not_negative(stress=stress)
    bare: Floats = np.ceil(stress / allowable)
    return margin * bare
