"""The fatigue strength of a steel detail under direct stress, by EN 1993-1-9, and Miner's sum."""

import numpy as np

from ropedata.models._domain import Array, not_negative, positive

_CATEGORY, _KNEE, _CUT_OFF = 2e6, 5e6, 1e8


def damage(stress_ranges: Array, detail_category: float) -> Array:
    """One over the cycles that a detail endures at each stress range [Pa].

    The category [Pa] is the range endured 2 million times. The curve's slope is 3 up to 5 million
    cycles, and 5 up to 100 million. A smaller range does no damage. No partial factor is applied.

    >>> (1e6 * damage(np.array([142e6, 71e6, 28e6]), 71e6)).round(3).tolist()
    [4.0, 0.5, 0.0]
    """
    not_negative(stress_ranges=stress_ranges)
    positive(detail_category=detail_category)
    knee = detail_category * (_CATEGORY / _KNEE) ** (1 / 3)
    share = (stress_ranges / knee) ** np.where(stress_ranges >= knee, 3, 5) / _KNEE
    return np.where(share >= 1 / _CUT_OFF, share, 0.0)
