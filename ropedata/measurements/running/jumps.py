"""Takes out of a gauge's signal the jumps that no hoisting explains: resets of zero, and spikes."""

from dataclasses import dataclass

import numpy as np

from ropedata.arrays import Flags, Indices, Vector, robust_deviation

_LEAST_JUMP = 40e-6
_TIMES_NOISE, _TIMES_NEIGHBOURS = 10.0, 6.0
_AROUND = np.array([-2, -1, 1, 2])
_NOISE_SAMPLES = 2000


@dataclass
class Stitcher:
    """Carries one gauge's `last` sample, and the sum of its jumps, from block to block."""

    last: float = np.nan
    offset: float = 0.0

    def stitch(self, strains: Vector, calm: Flags) -> tuple[Vector, Indices]:
        """The signal without its jumps, and where they were.

        `calm` flags the samples at which the load has hardly changed since the one before.
        """
        steps = np.nan_to_num(np.diff(strains, prepend=self.last))
        self.last = float(strains[-1])
        bends = np.diff(steps, prepend=0.0)
        noise = robust_deviation(bends[:: len(bends) // _NOISE_SAMPLES + 1]) / np.sqrt(3)
        least = max(_LEAST_JUMP, _TIMES_NOISE * noise)
        at = np.flatnonzero(calm & (np.abs(bends) > least))
        around = np.pad(steps, 2, "reflect" if len(steps) > 2 else "constant")[
            at[:, np.newaxis] + _AROUND + 2
        ]
        usual = np.median(around, axis=1)
        # The second greatest, since one of a spike's neighbours is its own way back.
        scatter = np.sort(np.abs(around - usual[:, np.newaxis]), axis=1)[:, -2]
        excess = steps[at] - usual
        jumped = np.abs(excess) > np.maximum(least, _TIMES_NEIGHBOURS * scatter)
        offsets = np.zeros(len(strains))
        offsets[at[jumped]] = excess[jumped]
        offsets = self.offset + np.cumsum(offsets)
        self.offset = float(offsets[-1])
        return strains - offsets, at[jumped]
