"""Ordinary hoisting as loads on a drum: the turns from the depth, and each turn's tension."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.rigs.method.trial import reversals
from ropedata.calibration.rigs.winding import WindingRig, laying
from ropedata.errors import FitError
from ropedata.models.layers import Layers
from ropedata.units import GRAVITY

_OVERRUN = 1.5
"""Turns by which a trip may pass the site file's `turns` or `dead_turns`."""
_STRETCH = 0.04
"""The most by which a depth indicator and the drum's circumference may disagree."""
_SEARCH_ROWS = 80
_SLICES = 4
"""Of a turn. A trip turns back within one, whose two parts then have different tensions."""
_SMOOTHING = 0.5
"""Seconds, over which the acceleration is averaged."""


@dataclass(frozen=True, eq=False)
class Hoisting:
    """`wound` is the length of rope on the drum at each whole turn. A trip spans `bottom` to `top`.

    `weights` are the empty conveyance and all that hangs with it, at each whole turn, if known.
    """

    wound: Vector
    bottom: float
    top: float
    weights: Vector | None

    @classmethod
    def of(cls, rig: WindingRig, layers: Layers, count: int) -> Self:
        hoist, drum, rope = rig.site.hoists[rig.subject], rig.drum, rig.rope
        radii = layers.radii(count, drum.radius + (drum.wall + (rope.diameter or rig.pitch)) / 2)
        wound = np.r_[0, np.cumsum(2 * np.pi * radii)]
        bottom, top, weights = drum.dead_turns or 0.0, drum.turns or count, None
        if hoist.conveyance and hoist.suspended_length and rope.mass_per_length:
            raised = wound - np.interp(bottom, np.arange(count + 1), wound)
            hanging = (hoist.suspended_length - raised).clip(0)
            masses = rope.mass_per_length * hanging + hoist.tail_rope * raised
            weights = hoist.conveyance + GRAVITY * masses
        return cls(wound, bottom, top, weights)

    def turns(self, depth: Vector, wind: slice, readings: Matrix, influence: Matrix) -> Vector:
        """The turns on the drum. A log's datum and sign are not known, so the gauges tell them.

        They are those at which the `readings` of the rows of one `wind` look most like the model's.
        """
        if not influence.size:
            raise FitError("with no gauge on the wall, depth cannot tell the turns. Log the turns.")
        whole, rows = np.arange(len(self.wound)), np.arange(len(depth))[wind]
        rows = rows[np.unique(_shares(depth[rows], _SEARCH_ROWS), return_index=True)[1]]
        turn, stages = self.wound[1], np.vstack([0 * influence[0], np.cumsum(influence, axis=0)])
        low, high = np.interp([self.bottom, self.top], whole, self.wound)
        if (room := high - low + 2 * _OVERRUN * turn - np.ptp(depth) * (1 - _STRETCH)) < 0:
            raise FitError(
                "the depth ranges further than the drum's turns less its dead_turns can wind. "
                "Check those keys, and the unit of depth."
            )
        moved = depth - (depth.max() + depth.min()) / 2
        seen = np.nan_to_num(readings[rows] - readings[rows].mean(axis=0))

        def best(middles: Vector, scales: Vector) -> tuple[float, float]:
            pairs = np.array([*product(middles, scales)])
            lengths = pairs[:, :1] + pairs[:, 1:] * moved[rows]
            likeness = np.zeros(len(pairs))
            for own, model in zip(seen.T, stages.T, strict=True):
                expected = np.interp(lengths, self.wound, model)
                expected -= expected.mean(axis=1, keepdims=True)
                likeness += (expected @ own).clip(0) ** 2 / (np.square(expected).sum(1) + 1e-40)
            middle, scale = pairs[likeness.argmax()]
            return middle, scale

        steps = np.linspace(-1, 1, 9)
        middles = (low + high) / 2 + np.arange(-room / 2, room / 2 + turn / 2, turn / 2)
        middle, scale = best(middles, np.array([-1.0, 1.0]))
        for reach in 1.0, 0.25:
            middle, scale = best(middle + reach * turn * steps, scale + reach * _STRETCH * steps)
        return np.asarray(np.interp(middle + scale * moved, self.wound, whole))

    def loads(
        self, seconds: Vector, turns: Vector, tension: Vector | None
    ) -> tuple[Matrix, Vector]:
        """The tension at which each turn (last axis) that is on the drum at each row was laid.

        The first axis has the known part. With no `tension` logged, it then has the part that each
        wind's payload adds if that weighs as much as the empty conveyance at the bottom.
        Beside it is the rope's own tension, which is then known only on the way down.
        """
        ran_on, share = laying(_SLICES * turns, _SLICES * (len(self.wound) - 1))
        # Turns from before the first row must stay on, so that the zeros take up their strain.
        ran_on, rows = ran_on.clip(0), np.arange(len(turns))

        def laid(pull: Vector) -> Matrix:
            slices = share * np.interp(ran_on, rows, pull)
            return np.asarray(sum(slices[:, each::_SLICES] for each in range(_SLICES)) / _SLICES)

        if tension is not None:
            return laid(tension)[np.newaxis], tension
        if self.weights is None:
            raise FitError(
                "no tension was logged. To do without it, give the hoist its conveyance and "
                "suspended_length, and the rope type its mass_per_length."
            )
        whole = np.arange(len(self.wound))
        speed = np.gradient(np.interp(turns, whole, self.wound), seconds)
        smoothing = _SMOOTHING / np.median(np.diff(seconds))
        felt = 1 + gaussian_filter1d(np.gradient(speed, seconds), smoothing) / GRAVITY
        empty, payload = np.interp(turns, whole, self.weights), self.weights[int(self.bottom)]
        # A wind's payload holds until the next has begun, lest the descent's jitter be a wind.
        wind, is_down = np.divmod(np.cumsum(reversals(turns)), 2)
        payloads = (payload * (wind == each) for each in range(wind.max() + 1))
        descending = np.where(is_down, felt * empty, np.nan)
        return np.array([laid(felt * each) for each in (empty, *payloads)]), descending


def _shares(values: Vector, count: int) -> Vector:
    """Which of so many equal parts of their range each value is in."""
    return np.asarray(np.floor(count * (values - values.min()) / np.ptp(values)))
