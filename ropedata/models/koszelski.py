"""Bending of a friction hoist's pulley under its lining, after J. Koszelski (1977).

Source: "Wpływ wykładziny ciernej na obciążenie powłoki wielolinowego koła pędnego"; numbers in
brackets are its equations. ``load`` P [N/m] is one rope's tension over the radius, and moments
are in N·m/m. The wall is endless and loaded all round, though a real rope wraps about half of it.

The examples use the paper's MK-3.25×4 pulley.
"""

import numpy as np
from numpy.typing import ArrayLike

from ropedata.models._domain import Array, Floats, not_negative, positive, refuse
from ropedata.models.shell import Shell, phi

PAD_RATIO = 0.7
"""Peak moment under a steel pad over that under a point load, on the paper's pulley alone."""
LINING_RATIO = 0.8
"""The same under its lining, as printed. The balanced solution gives 0.71."""


def point_moment(load: Floats, distance: Floats, shell: Shell) -> Floats:
    """Moment at ``distance`` [m] from a rope that presses on a line, ``P/4β · φ(βx)`` (1).

    >>> round(float(point_moment(73e3, 0.0, Shell(1.5, 0.016, poisson=0.29))))
    2196
    """
    return load / (4 * shell.beta) * phi(shell.beta * np.abs(distance))


def moment_zero(shell: Shell, n: Floats = 0) -> Floats:
    """Distance [m] from a point load to where its moment vanishes, ``(π/4 + nπ)/β`` (2).

    >>> round(moment_zero(Shell(1.5, 0.016, poisson=0.29)), 4)
    0.0945
    """
    not_negative(n=n)
    return (np.pi / 4 + n * np.pi) / shell.beta


def secondary_peak(shell: Shell, n: Floats = 0) -> Floats:
    """Distance [m] from a point load to a further extreme of its moment, ``(π/2 + nπ)/β`` (3).

    >>> round(secondary_peak(Shell(1.5, 0.016, poisson=0.29)), 4)
    0.189
    """
    not_negative(n=n)
    return (np.pi / 2 + n * np.pi) / shell.beta


def pad_ratio(width: Floats, shell: Shell) -> Floats:
    """Peak moment under a pad of ``width`` s over that of a point load, ``e^−u sin u/u`` (4).

    Here u = βs/2. The middle of the pad bears the peak while u < π/2.

    >>> round(float(pad_ratio(0.08, Shell(1.5, 0.016, poisson=0.29))), 4)
    0.704
    """
    not_negative(width=width)
    u = shell.beta * width / 2
    ratio: Floats = np.exp(-u) * np.sinc(u / np.pi)
    return ratio


def pad_width(ratio: float, shell: Shell) -> float:
    """Width [m] of the pad that has the given `pad_ratio`: its inverse.

    >>> round(pad_width(0.704, Shell(1.5, 0.016, poisson=0.29)), 3)
    0.08
    """
    from scipy.optimize import brentq  # Slow to import, and nothing else here needs it.

    refuse(not 0 < ratio <= 1, "ratio", ratio, "above 0 and at most 1")
    widest = 2.1 * np.pi / shell.beta
    return float(brentq(lambda width: float(pad_ratio(width, shell)) - ratio, 0, widest))


def pad_moment(load: Floats, distance: Floats, shell: Shell, width: float) -> Floats:
    """Moment at ``distance`` [m] from the middle of a pad that spreads the load evenly (4 to 6).

    It is (1) integrated over the pad; a ``width`` of 0 is the point load.

    >>> round(float(pad_moment(73e3, 0.0, Shell(1.5, 0.016, poisson=0.29), width=0.08)))
    1546
    """
    not_negative(width=width)
    beta = shell.beta
    if beta * width < 1e-7:
        return point_moment(load, distance, shell)
    near, far = beta * (distance - width / 2), beta * (distance + width / 2)
    integral: Floats = np.exp(-np.abs(far)) * np.sin(far) - np.exp(-np.abs(near)) * np.sin(near)
    return load / width / (4 * beta**2) * integral


def ropes_moment(
    loads: Floats, position: Floats, rope_positions: ArrayLike, shell: Shell, width: float = 0.0
) -> Floats:
    """Moment at ``position`` [m] under several ropes, whose moments add (section 2).

    ``loads`` is one value for all the ropes, or one for each.

    >>> ropes = np.array([0.15, 0.45, 0.75, 1.05])
    >>> ropes_moment(73e3, ropes, ropes, Shell(1.5, 0.016, poisson=0.29)).round()
    array([1960., 1706., 1706., 1960.])
    """
    distances = np.subtract.outer(position, np.atleast_1d(rope_positions))
    total: Floats = np.sum(pad_moment(loads, distances, shell, width), axis=-1)
    return total


def best_spacing(shell: Shell, width: Floats = 0.0) -> Floats:
    """Rope spacing [m] at which the next rope's secondary peak cancels most moment (section 3).

    For point loads it is the `secondary_peak`. A pad of ``width`` moves that outward, and pads
    cannot be closer than they are wide.

    >>> round(float(best_spacing(Shell(1.5, 0.016, poisson=0.29), width=0.08)), 4)
    0.1934
    """
    not_negative(width=width)
    # Outside a pad the moment is the point load's damped wave, times sinh(z)/z: a shift of phase.
    z = (-1 + 1j) * shell.beta * np.asarray(width) / 2
    shift = np.angle(np.sinc(np.round(1j * z / np.pi, 15)))  # Subnormal widths would overflow.
    spacing: Floats = np.maximum((np.pi / 2 - shift) / shell.beta, width)
    return spacing


def lining_bed(modulus: float, height: float) -> float:
    """Pressure for a unit of the lining's compression, ``k = E/(h/2)`` [Pa/m] (13).

    >>> lining_bed(2e9, height=0.08) / 1e9
    50.0
    """
    positive(**{"lining modulus": modulus, "lining height": height})
    return modulus / (height / 2)


def lining_decay(shell: Shell, bed: float) -> float:
    """Rate ``α = (k/4EI)^¼`` [1/m] of the lining's beam, whose EI the paper takes as the wall's.

    >>> round(lining_decay(Shell(1.5, 0.016, poisson=0.29), bed=50e9), 3)
    20.435
    """
    positive(bed=bed)
    return float((bed / (4 * shell.modulus * shell.wall**3 / 12)) ** 0.25)


def lining_pressure(
    load: Floats, distance: Floats, shell: Shell, width: float, bed: float
) -> Floats:
    """Pressure ``k·y`` [Pa] under a lining, at ``distance`` [m] from the rope (7, 8).

    The lining is a beam with free ends on the ``bed`` k. The pressures add up to the load, which
    those printed do not. Beyond αs = π the edges pull on the wall, as only a bonded lining can.

    >>> wall = Shell(1.5, 0.016, poisson=0.29)
    >>> round(float(lining_pressure(73e3, 0.0, wall, width=0.08, bed=50e9)) / 50e9 * 1e6, 2)
    19.8
    """
    positive(width=width)
    root = (-1 + 1j) * lining_decay(shell, bed)
    half = width / 2
    x = np.minimum(np.abs(distance), half)
    # To the endless beam's wave add one from each end, such that y″ and y‴ vanish there.
    at_end, across = -root / 2 * np.exp(root * half), np.exp(root * width)
    second, third = root**2 * (across + 1), root**3 * (across - 1)
    curvature, shear = (root**2 * at_end).real, (root**3 * at_end).real
    reflected = 1j * np.conj(shear * second - curvature * third) / (np.conj(second) * third).imag
    from_ends = reflected * (np.exp(root * (half - x)) + np.exp(root * (half + x)))
    shape = (-root / 2 * np.exp(root * x) + from_ends).real
    return load * np.where(np.abs(distance) > half, 0.0, shape)[()]


def lining_moment(load: Floats, distance: Floats, shell: Shell, width: float, bed: float) -> Floats:
    """Moment at ``distance`` [m] from a rope: (1) integrated under `lining_pressure` (15 to 18).

    >>> wall = Shell(1.5, 0.016, poisson=0.29)
    >>> round(float(lining_moment(73e3, 0.0, wall, width=0.08, bed=50e9)))
    1569
    """
    # The integrand has kinks under the rope and at the point asked for. Between them it is
    # smooth, and Gauss's rule is exact to rounding.
    x: Array = np.abs(np.asarray(distance, dtype=float))[..., np.newaxis]
    half = width / 2
    kink = np.minimum(x, half)
    nodes, weights = np.polynomial.legendre.leggauss(48)
    total: Floats = 0.0
    for start, end in ((-half, 0.0), (0.0, kink), (kink, half)):
        strips = start + (end - start) * (nodes + 1) / 2
        forces = lining_pressure(1.0, strips, shell, width, bed) * weights * (end - start) / 2
        total = total + np.sum(point_moment(forces, x - strips, shell), axis=-1)
    return load * total
