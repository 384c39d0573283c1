"""Builds one table from many ropes' columns, far faster than from many small frames."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Columns = Mapping[str, ArrayLike]


def stack(by_rope: Iterable[tuple[str, Columns]]) -> pd.DataFrame:
    """The ropes' columns end to end, after a `rope` column."""
    parts = {rope: dict(columns) for rope, columns in by_rope}
    if not parts:
        return pd.DataFrame()
    names = list(next(iter(parts.values())))
    counts = [np.size(part[names[0]]) for part in parts.values()]
    rope = pd.Categorical.from_codes(
        np.repeat(np.arange(len(parts)), counts), pd.Index(list(parts))
    )
    # Each part is let go once it is joined, so that a large table is not held twice.
    columns = {name: _joined([part.pop(name) for part in parts.values()]) for name in names}
    return pd.DataFrame({"rope": rope, **columns}, copy=False)


def _joined(parts: Sequence[ArrayLike]) -> ArrayLike:
    """Text is held once, since a file's name comes with each of its readings."""
    column = np.concatenate(parts)
    return pd.Categorical(column) if column.dtype == object else column
