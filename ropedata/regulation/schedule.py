"""When a hoist's ropes reach their tolerance, and how much to take up on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.creep.ropes import Track
from ropedata.regulation.dates import duration
from ropedata.regulation.forecast import ONE_DAY, Outlook, in_service
from ropedata.site import Hoist
from ropedata.units import DAY

Times = NDArray[np.datetime64]

_DAYS_BACK = np.arange(-730, 1)


@dataclass(frozen=True)
class TakeUp:
    """One planned shortening. `lengths` has a value for each rope, NaN if it is not in service."""

    due: np.datetime64
    lengths: Vector


@dataclass(frozen=True)
class RopeSet:
    """A hoist with the ropes that it has now or will have within the year.

    A matrix has a row for each rope and a column for each time. It is NaN where the rope is not
    in service.
    """

    name: str
    hoist: Hoist
    outlooks: Sequence[Outlook]
    now: np.datetime64

    @cached_property
    def tracks(self) -> list[Track]:
        return [each.track for each in self.outlooks]

    @cached_property
    def serving(self) -> list[Track]:
        return [each.track for each in self.outlooks if not np.isnan(each.reading[0])]

    @cached_property
    def coming(self) -> Matrix:
        """The expected readings on each day from now."""
        return np.array([each.reading for each in self.outlooks])

    @property
    def past_days(self) -> Times:
        return np.asarray(self.now + _DAYS_BACK * ONE_DAY)

    def readings_at(self, times: Times) -> Matrix:
        """The expected readings at past times. They are NaN before a rope's record starts."""
        rows = []
        for track in self.tracks:
            ages = track.rope.life.age(times)
            known = in_service(track, times) & (ages >= track.start)
            rows.append(np.where(known, track.reading(ages), np.nan))
        return np.array(rows)

    def combined(self, lengths: Matrix) -> Vector:
        """What `tolerance` applies to: the ropes' sum, or a friction hoist's common stretch."""
        serving = ~np.isnan(lengths)
        total = np.where(serving, lengths, 0).sum(axis=0)
        if self.hoist.kind == "friction":
            total = total / np.maximum(serving.sum(axis=0), 1)
        return np.where(serving.any(axis=0), total, np.nan)

    def utilisation(self, readings: Matrix) -> Vector:
        """The part that is used of the tighter tolerance. At 1 the ropes must be shortened."""
        limits = self.hoist.regulation
        together = self.combined(readings) / (limits.tolerance or np.nan)
        longest = np.fmax.reduce(readings, axis=0) / (limits.rope_tolerance or np.nan)
        return np.asarray(np.fmax(together, longest))

    def limiting_rope(self, readings: Vector) -> str | None:
        """The longest rope, if `rope_tolerance` is the tighter limit for these readings."""
        limits = self.hoist.regulation
        together = self.combined(readings) / limits.tolerance if limits.tolerance else -np.inf
        if limits.rope_tolerance and np.nanmax(readings) / limits.rope_tolerance > together:
            return self.tracks[int(np.nanargmax(readings))].rope.name
        return None

    def beyond_since(self, utilisation: float) -> np.datetime64:
        """Since when the utilisation has been at least this without a break.

        It is judged as each day ends. Midnight itself would bear the date of the day after.
        """
        days = self.past_days
        holds = self.utilisation(self.readings_at(days)) >= utilisation
        return held_since(days, holds) - duration(1)

    def due(self) -> tuple[np.datetime64 | None, ...]:
        """The due time, its earliest and its latest. None is not within a year."""
        bands = [each.upper for each in self.outlooks], [each.lower for each in self.outlooks]
        days = [_first_reached(self.utilisation(np.array(each))) for each in (self.coming, *bands)]
        due, earliest, latest = (None if day is None else self._time(day) for day in days)
        if days[0] == 0:
            # A later date would read as a period of grace, and would move on each day.
            due, earliest, latest = (since := self.beyond_since(1)), since, None
        return due, earliest, latest

    def plan(self) -> list[TakeUp]:
        """Each take-up of the coming year, if every one brings all ropes back to 0."""
        readings, take_ups, first = self.coming, [], 0
        while (ahead := _first_reached(self.utilisation(readings[:, first:]))) is not None:
            day = first + ahead
            before, after = readings[:, int(day)], readings[:, int(np.ceil(day))]
            lengths = np.where(np.isnan(before), after, before + (after - before) * (day % 1))
            take_ups.append(TakeUp(self._time(day), lengths))
            readings = readings - np.nan_to_num(lengths)[:, None]
            first = int(np.ceil(day))
            first += int(self.utilisation(readings[:, first]) >= 1)  # One a day at most.
        return take_ups

    def _time(self, day: float) -> np.datetime64:
        """What is due at once is due on the as-of day, of which `now` is the closing midnight."""
        return self.now + duration(day * DAY or -1)


def held_since(times: Times, holds: NDArray[np.bool_]) -> np.datetime64:
    """The start of the unbroken run of `holds` that reaches the last time."""
    breaks = np.flatnonzero(~holds[:-1])
    return np.datetime64(times[breaks[-1] + 1 if breaks.size else 0])


def _first_reached(utilisation: Vector) -> float | None:
    """The first day, with its fraction, on which it is 1. With the season it may fall back."""
    reached = np.flatnonzero(utilisation >= 1)
    if not reached.size:
        return None
    day = int(reached[0])
    if day == 0 or not np.isfinite(utilisation[day - 1 : day + 1]).all():
        return day
    return float(day - (utilisation[day] - 1) / (utilisation[day] - utilisation[day - 1]))
