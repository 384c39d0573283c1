"""What is on record about one rope. Times are UTC, and quantities SI with NaN where absent."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ropedata.site.kinds import STEP_EVENTS
from ropedata.units import si_conversion


@dataclass(frozen=True)
class Readings:
    """Columns in time order. `day` is the date at the site, and `timed` is false at midnight.

    `cycles` is the trip counter as logged. A `cumulative` reading does not drop at a take-up.
    A `repeated` one is another file's copy, and a `shared` one was read once for a whole hoist.
    """

    time: NDArray[np.datetime64]
    day: NDArray[np.int64]
    timed: NDArray[np.bool_]
    stretch: NDArray[np.float64]
    load: NDArray[np.float64]
    temperature: NDArray[np.float64]
    cycles: NDArray[np.float64]
    cumulative: NDArray[np.bool_]
    repeated: NDArray[np.bool_]
    file: NDArray[np.object_]
    row: NDArray[np.int64]
    remark: NDArray[np.object_]
    shared: NDArray[np.bool_]

    def __getitem__(self, chosen: slice | NDArray[Any]) -> Self:
        return type(self)(**{name: column[chosen] for name, column in vars(self).items()})


@dataclass(frozen=True)
class Event:
    time: np.datetime64
    day: int
    timed: bool
    event: str
    length: float
    force: float

    @property
    def moves_reading(self) -> bool:
        return self.event in STEP_EVENTS


@dataclass(frozen=True)
class Production:
    """A hoist's duty: its trip counter, and the weight [N] hoisted in the period ending then."""

    time: NDArray[np.datetime64]
    cycles: NDArray[np.float64]
    hoisted: NDArray[np.float64]


@dataclass(frozen=True)
class Tensions:
    """A rope's measured tensions [N], or the times [s] that a wave took to return along it."""

    time: NDArray[np.datetime64]
    tension: NDArray[np.float64]
    wave_time: NDArray[np.float64]


@dataclass(frozen=True)
class LimitedColumn:
    """A further column of a rope book, in time order, with the user's own limits on it.

    `name` is its key in `limits`. The limits and the `unit` are those of the newest value's file.
    """

    name: str
    minimum: float | None
    maximum: float | None
    unit: str
    time: NDArray[np.datetime64]
    value: NDArray[np.float64]
    file: NDArray[np.object_]
    row: NDArray[np.int64]

    def text(self, value: float) -> str:
        """A value or a limit as the file would write it."""
        known = si_conversion(self.unit)
        return f"{known[0].from_si(value) if known else value:z.6g} {self.unit}".strip()


@dataclass(frozen=True)
class RopeLog:
    """`production`, and the `stop` and `resume` events, are the hoist's: they outlast a rope."""

    readings: Readings
    events: tuple[Event, ...]
    production: Production
    tensions: Tensions
    limited: tuple[LimitedColumn, ...]
