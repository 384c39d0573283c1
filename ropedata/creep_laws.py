"""The creep laws. Each is ``c + a·term(t)``, and some add ``b·t``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import boxcox

from ropedata.arrays import Vector

_STEP = 1e-5


def power(time: Vector, exponent: float) -> Vector:
    """Klykov's (14)."""
    return np.asarray(time**exponent)


def logarithm(time: Vector, _: float) -> Vector:
    return np.asarray(np.log(time))


def delayed_elasticity(time: Vector, time_constant: float) -> Vector:
    """The Kelvin-Voigt element of a Burgers body."""
    return np.asarray(-np.expm1(-time / time_constant))


def bedding_in(time: Vector, time_constant: float) -> Vector:
    """A rope's first phase, as its makers draw it: steep at first, and dying out."""
    return np.asarray(-np.expm1(-np.sqrt(time / time_constant)))


@dataclass(frozen=True)
class Law:
    """`parameter` names the term's second argument. The term is 0 at the time `zero`."""

    formula: str
    term: Callable[[Vector, float], Vector]
    parameter: Literal["exponent", "time_constant"] | None
    steady: bool = False
    zero: float = 0.0

    def basis(self, time: Vector, shape: float) -> Vector:
        """The term in the form that is fitted, where every `shape` is allowed.

        The shape is the logarithm of a time constant, or an exponent. The power law takes its
        Box-Cox form ``(tⁿ − 1)/n``, which passes smoothly through the logarithm at n = 0.
        """
        if self.parameter == "time_constant":
            return self.term(time, np.exp(shape))
        shape = shape if self.parameter else 0.0
        return np.asarray(boxcox(time, shape))

    def rate(self, time: Vector, shape: float) -> Vector:
        """The derivative of `basis` by time."""
        if self.parameter != "time_constant":
            return np.asarray(time ** (shape - 1))
        later, earlier = (
            self.basis(time * (1 + _STEP), shape),
            self.basis(time * (1 - _STEP), shape),
        )
        return (later - earlier) / (2 * _STEP * time)


LAWS = {
    "power": Law("c + a·t^n", power, "exponent"),
    "log": Law("c + a·ln t", logarithm, None, zero=1.0),
    "power-steady": Law("c + a·t^n + b·t", power, "exponent", steady=True),
    "burgers": Law("c + a(1 − e^(−t/τ)) + b·t", delayed_elasticity, "time_constant", steady=True),
    "three-phase": Law("c + a(1 − e^(−√(t/τ))) + b·t", bedding_in, "time_constant", steady=True),
}
