"""Every stage of winding a 100-turn drum, against one dense solve of 400 unknowns.

The drum model sits inside fits, so it may take at most 50 such solves. Exits 1 if it takes more.
"""

import sys
from timeit import repeat

import numpy as np

from ropedata.models.drum import Disc, Drum, Ring, wind
from ropedata.models.shell import Shell

TURNS, UNKNOWNS, LIMIT = 100, 400, 50


def all_stages(positions: int) -> None:
    rings = (Ring(1.4, 0.025, 1.8), Ring(2.9, 0.025, 1.8))
    drum = Drum(Shell(2.0, 0.025), 4.3, Disc(0.03, 0.5), rings)
    tensions = np.linspace(170e3, 110e3, TURNS)
    wound = wind(drum, tensions, pitch=0.042, first_turn=0.063, rope_stiffness=61.3e6)
    wall = wound.wall(np.linspace(0, drum.width, positions))
    assert np.isfinite(wall.hoop_strain + wall.axial_strain).all()


def main() -> int:
    generator = np.random.default_rng(0)
    matrix, vector = generator.normal(size=(UNKNOWNS, UNKNOWNS)), generator.normal(size=UNKNOWNS)
    baseline = min(repeat(lambda: np.linalg.solve(matrix, vector), number=1, repeat=30))
    print(f"one solve of {UNKNOWNS} unknowns: {baseline * 1e3:.2f} ms")
    ratios = []
    for positions in (12, 400):
        seconds = min(repeat(lambda n=positions: all_stages(n), number=1, repeat=30))
        ratios.append(seconds / baseline)
        print(
            f"{TURNS} turns, tensions and strains at {positions} positions: "
            f"{seconds * 1e3:.2f} ms, {ratios[-1]:.1f} solves (limit {LIMIT})"
        )
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
