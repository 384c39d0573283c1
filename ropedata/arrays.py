"""Names for the arrays that the numerical packages pass around, and their robust scale."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Times = NDArray[np.datetime64]

Z95 = 1.959964
MAD_TO_SIGMA = 1 / NormalDist().inv_cdf(0.75)


def robust_deviation(errors: Vector) -> float:
    """The standard deviation of normal errors about 0, from the median of their sizes.

    >>> round(robust_deviation(np.array([-1.0, 1.0, 500.0])), 4)
    1.4826
    """
    return MAD_TO_SIGMA * float(np.median(np.abs(errors)))
