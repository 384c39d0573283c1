"""Tension that wound turns lose, after N. N. Fidrovskaya and A. A. Lomakin (2014).

Source: "Давление витков каната на оболочку барабана"; numbers in brackets are its equations.
Each new turn squeezes the drum and so slackens its neighbours. The formulas are for one layer,
wound at constant tension on an endless elastic wall, with a rough allowance for discs and rings.
`ropedata.models.drum` solves the same problem without these limits.
"""

from collections.abc import Sequence

import numpy as np

from ropedata.models._domain import Floats, ModelError, fraction, not_negative, positive, within
from ropedata.models.shell import Shell, coupling, eta

CORRECTION = 1.05
"""The factor by which the authors bring (18) to their measurements (19)."""


def reach(shell: Shell) -> float:
    """Distance [m] at which a turn's deflection first vanishes, ``x₀ = 3π/4β`` (11).

    >>> round(reach(Shell(2.0, 0.025)), 3)
    0.41
    """
    return 3 * np.pi / (4 * shell.beta)


def tension_ratio(later_turns: Floats, shell: Shell, pitch: float, rope_stiffness: float) -> Floats:
    """Fraction C of its tension that a turn keeps once ``later_turns`` lie beside it (18).

    ``C = 1/(1 + a·Σ η(βit))``, summed over the whole turns within `reach`.
    ``rope_stiffness`` EF [N] is the rope's modulus times its metallic area.

    >>> round(float(tension_ratio(5, Shell(2.0, 0.025), pitch=0.042, rope_stiffness=61.087e6)), 5)
    0.89836
    """
    positive(pitch=pitch)
    not_negative(later_turns=later_turns)
    neighbours = np.arange(1, reach(shell) // pitch + 1)
    sums = np.append(0.0, np.cumsum(eta(shell.beta * pitch * neighbours)))
    influence: Floats = np.interp(np.floor(later_turns), np.arange(sums.size), sums)
    return 1 / (1 + coupling(shell, rope_stiffness) * influence)


def corrected_ratio(
    later_turns: Floats,
    shell: Shell,
    pitch: float,
    rope_stiffness: float,
    correction: float = CORRECTION,
) -> Floats:
    """The prediction ``1.05·C`` (19), capped at 1; the last turn laid always has 1.

    Fit the correction against the uncapped `tension_ratio`, since the cap would hide it.

    >>> round(float(corrected_ratio(5, Shell(2.0, 0.025), 0.042, 61.087e6)), 4)
    0.9433
    """
    positive(correction=correction)
    corrected = correction * tension_ratio(later_turns, shell, pitch, rope_stiffness)
    return np.where(np.less(later_turns, 1), 1.0, np.minimum(corrected, 1.0))[()]


def disc_zone_ratio(ratio: Floats) -> Floats:
    """Tension ratio between a disc and the free span, ``(C + 1)/2`` (20).

    >>> disc_zone_ratio(0.9)
    0.95
    """
    return (ratio + 1) / 2


def ring_zone_ratio(ratio: Floats, ring_coefficient: Floats) -> Floats:
    """Tension ratio over a ring, ``C + k(1 − C)`` (21).

    The paper gives no value of ``ring_coefficient`` k: it is 0 for no ring and 1 for a rigid one.

    >>> round(ring_zone_ratio(0.9, ring_coefficient=0.4), 2)
    0.94
    """
    fraction(ring_coefficient=ring_coefficient)
    return ratio + ring_coefficient * (1 - ratio)


def ratio_along(
    position: Floats,
    ratio: Floats,
    *,
    width: float,
    pitch: float,
    zone: float,
    rings: Sequence[float] = (),
    ring_coefficient: float | None = None,
) -> Floats:
    """Tension ratio at each ``position`` [m] of a drum whose free span has ``ratio`` (fig. 5).

    It is 1 within a pitch of a disc, (20) within ``zone`` of a disc, and (21) within ``zone`` of
    the position of a ring. Where zones overlap the greater holds. The paper gives no width for
    them; `reach` is a natural one.

    >>> ratio_along(np.array([0.02, 0.2, 1.0]), 0.9, width=2.1, pitch=0.042, zone=0.41)
    array([1.  , 0.95, 0.9 ])
    """
    positive(width=width, pitch=pitch)
    not_negative(zone=zone)
    within(width, position=position, rings=rings)
    from_disc = np.minimum(position, width - position)
    along = np.where(from_disc < zone, disc_zone_ratio(ratio), ratio)
    if len(rings):
        if ring_coefficient is None:
            raise ModelError("ring_coefficient is needed for rings: the paper gives no value.")
        from_ring = np.abs(np.subtract.outer(position, rings)).min(axis=-1)
        over_ring = np.maximum(along, ring_zone_ratio(ratio, ring_coefficient))
        along = np.where(from_ring < zone, over_ring, along)
    return np.where(from_disc < pitch, 1.0, along)[()]


def pressure(tension: Floats, shell: Shell, pitch: float, ratio: Floats = 1.0) -> Floats:
    """Pressure [Pa] of turns that keep ``ratio`` of their winding tension, ``C·T/Rt`` (22).

    With `ratio_along` it is the pressure along the drum, which is highest at discs and rings.

    >>> round(pressure(150e3, Shell(2.0, 0.025), pitch=0.042, ratio=0.9) / 1e6, 3)
    1.607
    """
    positive(pitch=pitch)
    not_negative(tension=tension)
    return ratio * tension / (shell.radius * pitch)
