"""The exact deflection of a finite beam on an elastic bed, ``Dy⁗ + ky = p``.

It is the endless beam's answer to the loads, plus waves that spread from the two ends and from
each spring, sized to meet the supports. Every wave decays away from its source, so no term
exceeds 1 however long the beam is: the textbook's cosh and sinh lose all their digits by βL = 40.
"""

from dataclasses import dataclass

import numpy as np

from ropedata.models._domain import Array
from ropedata.models.shell import Shell

# Below this βw a band is a line load to eight digits, and its two edges would cancel in rounding.
_NARROW = 1e-7


@dataclass(frozen=True, eq=False)
class Strip:
    """A beam whose ends cannot deflect, and turn against ``end_stiffness``, over point springs."""

    shell: Shell
    length: float
    end_stiffness: float
    spring_positions: Array
    spring_stiffnesses: Array

    def load(self, centres: Array, width: float) -> "LoadedStrip":
        """Solve for a unit load spread over ``width`` about each of ``centres``, one at a time."""
        bands = _Bands(self, centres, width)
        springs = len(self.spring_positions)
        ends = np.array([0.0, self.length])
        outward = np.array([[-1.0], [1.0]])

        def terms(x: Array, order: int) -> Array:
            return np.hstack([self.waves(x, order), bands.endless(x, order)])

        # Rows are scaled to a deflection, so that pivoting compares like with like.
        beta, rigidity = self.shell.beta, self.shell.rigidity
        moments = rigidity * terms(ends, 2) + outward * self.end_stiffness * terms(ends, 1)
        moments /= rigidity * beta**2 + self.end_stiffness * beta
        reactions = self.spring_stiffnesses[:, np.newaxis] * terms(self.spring_positions, 0)
        reactions[:, 4 : 4 + springs] += np.eye(springs)
        reactions /= (self.spring_stiffnesses + self.shell.foundation / beta)[:, np.newaxis]
        conditions = np.vstack([terms(ends, 0), moments, reactions])
        on_waves, on_loads = np.hsplit(conditions, [4 + springs])
        return LoadedStrip(self, bands, np.linalg.solve(on_waves, -on_loads))

    def waves(self, x: Array, order: int) -> Array:
        """Derivative at x (rows) of two waves from each end and one from each spring (columns)."""
        root = self.shell.beta * (-1 + 1j)
        scale = self.shell.beta / (2 * self.shell.foundation)
        left = scale * root**order * np.exp(root * x)
        right = scale * (-root) ** order * np.exp(root * (self.length - x))
        springs = self.green(np.subtract.outer(x, self.spring_positions), order)
        return np.column_stack([left.real, left.imag, right.real, right.imag, springs])

    def green(self, offset: Array, order: int) -> Array:
        """Derivative of an endless beam's deflection about a unit line load, ``β/2k · η(β|x|)``.

        A negative ``order`` (to −2) is an integral.
        """
        root = self.shell.beta * (-1 + 1j)
        distance = np.abs(offset)
        shape = -(root ** (order + 1) * np.exp(root * distance)).real
        if order < 0:
            shape += distance ** (-1 - order)
        if order % 2:
            shape *= np.sign(offset)
        result: Array = shape / (2 * self.shell.foundation)
        return result


@dataclass(frozen=True, eq=False)
class _Bands:
    """Unit loads spread over a width. What overhangs an end goes straight into its support."""

    strip: Strip
    centres: Array
    width: float

    def edges(self) -> tuple[Array, Array]:
        half, length = self.width / 2, self.strip.length
        return np.clip(self.centres - half, 0, length), np.clip(self.centres + half, 0, length)

    def endless(self, x: Array, order: int) -> Array:
        """Derivative at x (rows) of an endless beam's deflection under each band (columns)."""
        if self.strip.shell.beta * self.width < _NARROW:
            return self.strip.green(np.subtract.outer(x, self.centres), order)
        start, end = (self.strip.green(np.subtract.outer(x, e), order - 1) for e in self.edges())
        return (start - end) / self.width


@dataclass(frozen=True, eq=False)
class LoadedStrip:
    """A strip with the sizes of its waves (rows) under each unit load (columns)."""

    strip: Strip
    bands: _Bands
    sizes: Array

    def derivative(self, x: Array, order: int) -> Array:
        """Derivative of the deflection at x (rows) under each load (columns); −1 integrates."""
        return self.bands.endless(x, order) + self.strip.waves(x, order) @ self.sizes

    def flexibility(self) -> Array:
        """Mean deflection across each band under each load, which by reciprocity is symmetric."""
        start, end = self.bands.edges()
        return (self.derivative(end, -1) - self.derivative(start, -1)) / self.bands.width
