"""What the model is fitted to: one subject's readings, and what is known to have happened."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ropedata.arrays import Flags, Indices, Matrix, Vector


@dataclass(frozen=True)
class Times:
    """Moments by both clocks: `age` dates events, and `work` drives creep."""

    age: Vector
    work: Vector

    def __getitem__(self, chosen: slice | list[int] | Indices | Flags) -> "Times":
        return Times(self.age[chosen], self.work[chosen])

    def later(self, months: Vector) -> "Times":
        return Times(self.age + months, self.work + months)


@dataclass(frozen=True)
class LoadChange:
    """A lasting change of load, as a part of the rope's whole load."""

    age: float
    work: float
    share: float


@dataclass(frozen=True)
class Rise:
    """Length that was gained beyond the law, from the age `onset` on."""

    onset: float
    gain: float


@dataclass(frozen=True)
class Anomalies:
    """Readings that are left out, the first reading after each unlogged step, and a rise."""

    outliers: frozenset[int] = frozenset()
    shifts: tuple[int, ...] = ()
    rise: Rise | None = None


@dataclass(frozen=True)
class Series:
    """Readings, oldest first, with the steps of logged size taken out."""

    slope: float
    """The growth expected while work grows by a factor of e. It is the unit of the priors."""
    steady: float
    """The unit of the steady rate."""
    times: Times
    value: Vector
    drift_time: Vector
    """The clock by which noise drifts, in a rope's months."""
    weights: Vector
    """How many independent readings each value is worth."""
    conditions: Matrix
    """The effects expected of load and of temperature, and of 1 K of each phase of the year."""
    least_noise: float
    most_noise: float
    least_change: float
    """A smaller shift or rise is no fault."""
    most_factor: float = 30.0
    """Between the creep and `slope`: beyond any rope's, and short of centimetres for metres."""
    warp: float = 1.0
    """Time goes as this power of `drift_time`."""
    guarded: Anomalies = Anomalies()
    """What the guard has found. The fit allows for it, whatever its own tests say."""
    method: str = "readings"
    """How the values were had. Only those of one method have noise alike."""
    unfelt: Matrix | None = None
    """1 K of each phase of the year, by which the rope may differ from the thermometer."""
    unsized: tuple[int, ...] = ()
    """The first reading after each logged step of unknown size."""
    cuts: tuple[int, ...] = ()
    """The first reading after each take-up of logged length."""
    terminations: tuple[float, ...] = ()
    """The ages at which the rope's end was made anew."""
    load_changes: tuple[LoadChange, ...] = ()
    idle: tuple[tuple[float, float], ...] = ()
    """The ages at which work stopped and resumed."""
    held_exponent: float | None = None
    time_unit: float | None = None
    """In months, if the curve has no offset and so is 0 where the law's term is."""

    def __len__(self) -> int:
        return len(self.value)

    def before(self, end: int) -> Self:
        """As it stood then, by the fit's own lights."""
        return replace(
            self,
            times=self.times[:end],
            value=self.value[:end],
            drift_time=self.drift_time[:end],
            weights=self.weights[:end],
            conditions=self.conditions[:end],
            unfelt=None if self.unfelt is None else self.unfelt[:end],
            guarded=Anomalies(),
            unsized=tuple(each for each in self.unsized if each < end),
            cuts=tuple(each for each in self.cuts if each < end),
        )

    def without(self, outliers: frozenset[int]) -> Flags:
        used = np.ones(len(self), dtype=bool)
        used[list(outliers)] = False
        return used
