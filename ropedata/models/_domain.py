"""What the models accept, and how they refuse the rest."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ropedata.errors import RopedataError

Array = NDArray[np.float64]
Floats = float | Array


class ModelError(RopedataError, ValueError):
    """A quantity is impossible, or outside the range where a model holds."""


def refuse(wrong: ArrayLike, quantity: str, value: ArrayLike, rule: str) -> None:
    """Raise for the first element of ``value`` that is ``wrong``.

    Tests are phrased as what is wrong, so that a missing value (NaN) passes through a model.
    """
    if np.any(wrong):
        mask, values = np.broadcast_arrays(wrong, value)
        raise ModelError(f"{quantity} is {values[mask].flat[0]:g}, but must be {rule}.")


def positive(**quantities: ArrayLike) -> None:
    """Refuse zero and negative values, by their keyword."""
    for name, value in quantities.items():
        refuse(np.less_equal(value, 0), name, value, "above zero")


def not_negative(**quantities: ArrayLike) -> None:
    """Refuse negative values, by their keyword."""
    for name, value in quantities.items():
        refuse(np.less(value, 0), name, value, "zero or more")


def fraction(**quantities: ArrayLike) -> None:
    """Refuse values outside 0 to 1, by their keyword."""
    for name, value in quantities.items():
        refuse(np.less(value, 0) | np.greater(value, 1), name, value, "between 0 and 1")


def smaller(quantity: str, value: ArrayLike, bound: str, limit: ArrayLike) -> None:
    """Refuse a quantity that is not less than the one that bounds it."""
    refuse(np.greater_equal(value, limit), quantity, value, f"less than {bound}")


def within(width: float, **positions: ArrayLike) -> None:
    """Refuse positions that are not between a drum's discs, by their keyword."""
    for name, value in positions.items():
        outside = np.less(value, 0) | np.greater(value, width)
        refuse(outside, name, value, f"on the drum, between 0 and its width of {width:g} m")
