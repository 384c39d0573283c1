"""When a hoist's ropes reach its tolerance, and how much to take up on each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.track import Track
from ropedata.regulation.forecast import ONE_DAY, Outlook, in_service
from ropedata.site import Hoist

_DAYS_BACK = np.arange(-730, 1)


@dataclass(frozen=True)
class Regulation:
    """One expected regulation. The arrays have a value for each rope, NaN if not in service."""

    due: np.datetime64
    take_up: Vector
    imbalance: Vector


@dataclass(frozen=True)
class Rigging:
    """A hoist with the ropes that it has now or will have within the year."""

    name: str
    hoist: Hoist
    outlooks: Sequence[Outlook]
    now: np.datetime64

    @property
    def tracks(self) -> list[Track]:
        return [each.track for each in self.outlooks]

    @property
    def serving(self) -> list[Track]:
        return [each.track for each in self.outlooks if not np.isnan(each.excess[0])]

    @property
    def excess(self) -> Matrix:
        """By rope and day ahead."""
        return np.array([each.excess for each in self.outlooks])

    def combined(self, excess: Matrix) -> Vector:
        """What the tolerance applies to: the ropes' sum, or a friction hoist's common stretch."""
        serving = ~np.isnan(excess)
        total = np.where(serving, excess, 0).sum(axis=0)
        if self.hoist.kind == "friction":
            total = total / np.maximum(serving.sum(axis=0), 1)
        return np.where(serving.any(axis=0), total, np.nan)

    def imbalance(self, excess: Matrix) -> Matrix:
        """Each rope's tension over the mean, less 1. The longest rope is the slackest."""
        duties = [track.rope.duty for track in self.tracks]
        if self.hoist.kind != "friction" or not all(duty.elastic_strain for duty in duties):
            return excess * np.nan
        elastic = np.array([duty.length * (duty.elastic_strain or 0) for duty in duties])
        return np.asarray(((self.combined(excess) - excess).T / elastic).T)

    def past(self) -> tuple[NDArray[np.datetime64], Matrix]:
        """The days up to now, and the excess by rope and day, NaN where it is not known."""
        times = self.now + _DAYS_BACK * ONE_DAY
        rows = []
        for track in self.tracks:
            ages = track.rope.life.age(times)
            known = in_service(track, times) & (ages >= track.start)
            rows.append(np.where(known, track.excess(ages), np.nan))
        return times, np.array(rows)

    def due(self, tolerance: float) -> tuple[np.datetime64 | None, ...]:
        """The due time, its earliest and its latest. None is not within a year."""
        bands = [each.upper for each in self.outlooks], [each.lower for each in self.outlooks]
        days = [_crossing(self.combined(np.array(e)), tolerance) for e in (self.excess, *bands)]
        due, earliest, latest = (None if day is None else self._time(day) for day in days)
        if days[0] == 0:
            times, excess = self.past()
            due = earliest = held_since(times, self.combined(excess) >= tolerance)
        return due, earliest, latest

    def plan(self, tolerance: float) -> list[Regulation]:
        """Each regulation of the coming year, if every one brings all ropes back to 0."""
        excess, regulations, first = self.excess, [], 0
        while (ahead := _crossing(self.combined(excess[:, first:]), tolerance)) is not None:
            day = first + ahead
            before, after = excess[:, int(day)], excess[:, int(np.ceil(day))]
            take_up = np.where(np.isnan(before), after, before + (after - before) * (day % 1))
            regulations.append(Regulation(self._time(day), take_up, self.imbalance(take_up)))
            excess = excess - np.nan_to_num(take_up)[:, None]
            first = int(np.ceil(day))
            first += int(self.combined(excess[:, first]) >= tolerance)
        return regulations

    def _time(self, day: float) -> np.datetime64:
        return self.now + np.timedelta64(round(day * 86_400), "s")


def held_since(times: NDArray[np.datetime64], holds: NDArray[np.bool_]) -> np.datetime64:
    """The start of the unbroken run of `holds` that reaches the last time."""
    breaks = np.flatnonzero(~holds[:-1])
    return np.datetime64(times[breaks[-1] + 1 if breaks.size else 0])


def _crossing(excess: Vector, tolerance: float) -> float | None:
    reached = np.flatnonzero(excess >= tolerance)
    if not reached.size:
        return None
    day = int(reached[0])
    if day == 0 or not np.isfinite(excess[day - 1 : day + 1]).all():
        return day
    return float(day - (excess[day] - tolerance) / (excess[day] - excess[day - 1]))
