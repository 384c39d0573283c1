"""Rows on their way from a file to a measurement: equally long arrays, by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ropedata.readers.document import Flags, Integers

TIME = "time"
# Whether each time is already in UTC, rather than as the local clock showed it.
IN_UTC = "time:utc"
# A logger's own clock, by which channels are aligned.
SECONDS = "time:seconds"
# Before "cut" or "adjust": whether the row records such a take-up, but no usable length.
UNSIZED = "unsized:"
SUBJECT = "subject"
# In a row of its own: the event that a remark names, and whether the readings must bear it out.
WORK, HEDGED = "work", "hedged"
# Before the name of a column that has limits: its values in SI, and the unit that the file gave.
LIMITED, WRITTEN_IN = "limited:", "unit:"


@dataclass(frozen=True)
class Batch:
    rows: Integers
    values: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    def take(self, which: Flags | Integers | slice) -> "Batch":
        return Batch(self.rows[which], {name: a[which] for name, a in self.values.items()})

    def updated(self, values: Mapping[str, NDArray[Any]]) -> "Batch":
        return Batch(self.rows, {**self.values, **values})

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        """One after another. A value that only some have is missing in the others."""
        if len(batches) == 1:
            return batches[0]
        values = {
            name: np.concatenate(
                [b[name] if name in b.values else blanks(like, len(b)) for b in batches]
            )
            for name, like in {n: a for batch in batches for n, a in batch.values.items()}.items()
        }
        return cls(np.concatenate([batch.rows for batch in batches]), values)


def blanks(like: NDArray[Any], count: int) -> NDArray[Any]:
    """Missing values of the same type."""
    return np.full(count, "" if like.dtype == object else None, dtype=like.dtype)
