"""A drum's wall by finite elements. It shares no code with `ropedata.models`.

Unlike that model it deforms in shear, its thickness may vary along it, each disc and ring has a
stiffness of its own, and a disc gives way radially.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import solveh_banded

MODULUS, POISSON = 210e9, 0.3
_ELEMENT = 0.003


@dataclass(frozen=True)
class Drum:
    """In metres. `discs` and `rings` are the shares of their stiffness that are left.

    `thinning` is the share of the wall that is lost between the two places in `thin`.
    """

    radius: float = 1.75
    wall: float = 0.025
    width: float = 1.9
    disc: float = 0.028
    hub: float = 0.45
    ring_places: tuple[float, ...] = (0.95,)
    ring: float = 0.025
    ring_bore: float = 1.58
    pitch: float = 0.042
    first_turn: float = 0.084
    turns: int = 40
    dead_turns: int = 4
    rope_stiffness: float = 61.3e6
    discs: tuple[float, float] = (1.0, 1.0)
    rings: tuple[float, ...] = (1.0,)
    thinning: float = 0.0
    thin: tuple[float, float] = (0.0, np.inf)

    @property
    def circumference(self) -> float:
        return 2 * np.pi * (self.radius + self.wall / 2 + 0.0195)


def _stiffness(drum: Drum, x: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """Timoshenko elements on an elastic bed, in banded form: deflection and rotation by node."""
    h, radius = x[1], drum.radius
    bending = MODULUS * thickness**3 / (12 * (1 - POISSON**2)) / h
    shear = 5 / 6 * MODULUS / (2 + 2 * POISSON) * thickness * h
    curve, slide = np.array([0, -1, 0, 1]), np.array([-1 / h, -0.5, 1 / h, -0.5])
    band = np.zeros((4, 2 * len(x)))
    for i, j in zip(*np.tril_indices(4), strict=True):
        entry = bending * curve[i] * curve[j] + shear * slide[i] * slide[j]
        bed = (i == j and i % 2 == 0) * MODULUS * thickness / radius**2 * h / 2
        band[i - j, j : j + 2 * len(thickness) : 2] += entry + bed

    def radial(thickness: float, bore: float) -> float:
        return (
            MODULUS
            * thickness
            / (radius * ((radius**2 + bore**2) / (radius**2 - bore**2) - POISSON))
        )

    q = (drum.hub / radius) ** 2
    turning = MODULUS * drum.disc**3 / (12 * (1 - POISSON**2) * radius)
    turning *= (1 + POISSON + q * (1 - POISSON)) / (1 - q)
    band[0, [1, -1]] += turning * np.array(drum.discs)
    band[0, [0, -2]] += 10 * radial(drum.disc, drum.hub)
    for place, share in zip(drum.ring_places, drum.rings, strict=True):
        under = np.flatnonzero(np.abs(x - place) <= drum.ring / 2)
        band[0, 2 * under] += share * radial(drum.ring, drum.ring_bore) / len(under)
    return band


@lru_cache(maxsize=8)
def influence(drum: Drum, gauges: tuple[tuple[str, float], ...]) -> np.ndarray:
    """The strain at each gauge (column) for a newton in each turn (row) as it is laid."""
    x = np.linspace(0, drum.width, round(drum.width / _ELEMENT) + 1)
    middles = (x[1:] + x[:-1]) / 2
    thickness = drum.wall * (
        1 - drum.thinning * ((drum.thin[0] < middles) & (middles < drum.thin[1]))
    )
    centres = drum.first_turn + drum.pitch * np.arange(drum.turns + 1)
    bands = (0.5 + (drum.pitch / 2 - np.abs(np.subtract.outer(x, centres))) / x[1]).clip(0, 1)
    bands /= bands.sum(axis=0)
    forces = np.zeros((2 * len(x), len(centres)))
    forces[::2] = bands / drum.radius
    solved = solveh_banded(_stiffness(drum, x, thickness), forces, lower=True)
    hoop = -(solved[2::2] + solved[:-2:2]) / 2 / drum.radius
    axial = -np.diff(solved[1::2], axis=0) / x[1] * thickness[:, None] / 2 - POISSON * hoop
    fields = {"hoop": hoop, "axial": axial}
    strains = np.array(
        [[np.interp(at, middles, f) for f in fields[kind].T] for kind, at in gauges]
    ).T
    # A turn keeps its length, so it slackens as later turns press the wall inward.
    losses = drum.rope_stiffness / drum.radius * bands.T @ solved[::2]
    rows = [strains[0]]
    for n in range(1, len(centres)):
        lost = np.linalg.solve(np.eye(n) + losses[:n, :n], losses[:n, n])
        rows.append(strains[n] - lost @ strains[:n])
    return np.array(rows)
