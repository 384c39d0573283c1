"""Builds a table from many ropes' columns, far faster than from many small frames."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

T = TypeVar("T")
Columns = Mapping[str, ArrayLike]
_ROPES_AT_ONCE = 250


@dataclass(frozen=True)
class Stack(Generic[T]):
    """The ropes' columns end to end, after a `rope` column, and a batch of ropes at a time.

    It is no generator, since a stage that is tried again must find the table whole.
    """

    by_rope: Mapping[str, T]
    columns_of: Callable[[T], Columns]

    def __iter__(self) -> Iterator[pd.DataFrame]:
        remaining = iter(self.by_rope)
        while ropes := [*islice(remaining, _ROPES_AT_ONCE)]:
            parts = [self.columns_of(self.by_rope[rope]) for rope in ropes]
            counts = [np.size(next(iter(part.values()))) for part in parts]
            columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            yield pd.DataFrame({"rope": pd.Categorical(ropes).repeat(counts), **columns})
