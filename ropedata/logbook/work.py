"""The work that a rope has done and is expected to do, in months at its usual pace."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import ndtri

from ropedata.arrays import Vector
from ropedata.logbook.life import DAY, Life
from ropedata.measurements.ledger import Event, RopeLog

Clock = Literal["counter", "duty", "stops", "calendar"]
Spell = tuple[float, float]
"""The ages at which a hoist stopped and resumed. The second is infinite while it stands."""

YOUNG = 4.0
"""A counter first read later than this age is not taken to have started with the rope."""
_IDLE_PACE, _IDLE_SPELL = 0.05, 5 * DAY
"""A hoist below this part of its usual pace is idle. A shorter spell is a weekend."""
_RECENT = 28 * DAY
"""The working time whose pace a forecast assumes: whole weeks, so that weekends count fairly."""
_WILD_PACE = 4.0
"""Times a busy day's pace. A counter that gains more was mistyped or changed."""
_FAR = 1200.0
_WEEK = 7 * DAY


@dataclass(frozen=True)
class Work:
    """`months` of work by each of the `ages`, and evenly in between.

    After the record it goes on at `pace`, whose relative error over a quarter is `pace_error`.
    A hoist that `stands` from some age on, with no end planned, does no more work.
    """

    clock: Clock
    ages: Vector
    months: Vector
    pace: float
    pace_error: float
    idle: tuple[Spell, ...]
    planned: tuple[Spell, ...]
    stands: float = np.inf

    def at(self, age: float | Vector) -> Vector:
        return np.asarray(np.interp(np.minimum(age, self.stands), self.ages, self.months))

    def resumed(self) -> "Work":
        """As it would be if a hoist that stands went back to work at once."""
        return replace(self, stands=np.inf)


@dataclass(frozen=True)
class _Record:
    """The pace in each interval between `ages`, in trips or weight a month.

    `opening` is what a rope's counter showed at the first age.
    """

    clock: Clock
    ages: Vector
    paces: Vector
    opening: float = np.nan

    @property
    def spans(self) -> Vector:
        return np.diff(self.ages)


def work_of(log: RopeLog, life: Life, now: float, planned: Sequence[Spell]) -> Work:
    """A hoist that stands now goes on standing, unless a planned stop says when it resumes."""
    now = max(now, 0.0)
    work = _work(log, life, now, planned)
    is_standing = any(np.isinf(end) for _, end in work.idle)
    will_resume = any(start <= now for start, _ in work.planned)
    return replace(work, stands=now) if is_standing and not will_resume else work


def _work(log: RopeLog, life: Life, now: float, planned: Sequence[Spell]) -> Work:
    logged = [(max(a, 0.0), b) for a, b in _logged_stops(log.events, life) if b > 0]
    planned = [(max(start, now), end) for start, end in planned if end > now]
    stops = [(start, min(end, now)) for start, end in logged] + planned
    record = max(_records(log, life), key=lambda each: np.ptp(each.ages), default=None)
    if record is None:
        ages, months = _at_pace(0.0, _FAR, 1.0, stops)
        clock: Clock = "stops" if logged else "calendar"
        return Work(clock, ages, months, 1.0, 0.0, tuple(logged), tuple(planned))

    idle, steady = _idle_spells(record)
    time = np.cumsum([0, *record.spans[steady]])
    done = np.cumsum([0, *(record.spans * record.paces)[steady]])
    usual = done[-1] / time[-1]
    window = min(_RECENT, time[-1])
    first, latest = np.diff(np.interp([0, window, time[-1] - window, time[-1]], time, done))[::2]
    pace = latest / window / usual

    ages, months = _at_pace(0.0, record.ages[0], first / window / usual, stops)
    months *= _share_worked(record, idle, months[-1] * usual)
    during = months[-1] + np.cumsum(record.spans * record.paces) / usual
    later, ahead = _at_pace(record.ages[-1], _FAR, pace, stops)
    idle += [(max(a, record.ages[-1]), b) for a, b in logged if b > record.ages[-1]]
    return Work(
        record.clock,
        np.concatenate([ages, record.ages[1:], later[1:]]),
        np.concatenate([months, during, during[-1] + ahead[1:]]),
        float(pace),
        _pace_error(time, done),
        tuple(_merged(idle)),
        tuple(planned),
    )


def _logged_stops(events: Sequence[Event], life: Life) -> Iterator[Spell]:
    stopped = None
    for event in events:
        if event.event == "stop" and stopped is None:
            stopped = float(life.age(event.time))
        elif event.event == "resume" and stopped is not None:
            yield stopped, float(life.age(event.time))
            stopped = None
    if stopped is not None:
        yield stopped, np.inf


def _merged(spells: Sequence[Spell]) -> list[Spell]:
    merged: list[Spell] = []
    for start, end in sorted(spells):
        if merged and start <= merged[-1][1]:
            start, before = merged.pop()
            end = max(before, end)
        merged.append((start, end))
    return merged


def _at_pace(
    start: float, end: float, pace: float, stops: Sequence[Spell]
) -> tuple[Vector, Vector]:
    """Ages from `start` to `end`, and the work since `start`."""
    ages = np.clip([start, *np.ravel(_merged(stops)), end], start, end)
    worked = np.diff(ages) * (np.arange(len(ages) - 1) % 2 == 0)
    return ages, pace * np.cumsum([0, *worked])


def _records(log: RopeLog, life: Life) -> Iterator[_Record]:
    readings, production = log.readings, log.production
    duty_ages = life.age(production.time)
    weighed = ~np.isnan(production.hoisted)
    counters: list[tuple[Clock, Vector, Vector]] = [
        ("counter", life.age(readings.time), readings.cycles),
        ("duty", duty_ages, production.cycles),
        ("duty", duty_ages[weighed], np.cumsum(production.hoisted[weighed])),
    ]
    return filter(None, (_from_counts(*each, life) for each in counters))


def _from_counts(clock: Clock, ages: Vector, counts: Vector, life: Life) -> _Record | None:
    """None unless the counter advances during the rope's life."""
    end = np.inf if life.removed is None else life.age(life.removed)
    known = ~np.isnan(counts) & (ages <= end)
    if known.sum() < 2:
        return None
    ages, counts = ages[known], counts[known]
    # A logger's entries are thinned to one a day, so that nights do not count as stops.
    daily = np.append(np.diff(np.floor(ages / DAY + 1e-6)) > 0, True)
    daily[: max(np.searchsorted(ages, 0, side="right") - 1, 0)] = False
    ages, counts = ages[daily], counts[daily]
    in_order = _in_order(counts)
    ages, counts = ages[in_order], counts[in_order]
    paces = np.diff(counts) / np.diff(ages)
    if not (paces > 0).any():
        return None
    # Where the counter was reset, rolled over or changed, the pace is that on either side.
    busy = np.quantile(paces[paces > 0], 0.75, method="lower")
    sound = (paces >= 0) & (paces <= _WILD_PACE * busy)
    paces = np.interp(ages[1:], ages[1:][sound], paces[sound])
    return _Record(clock, np.maximum(ages, 0), paces, counts[0] if clock == "counter" else np.nan)


def _in_order(counts: Vector) -> NDArray[np.bool_]:
    """False for a typo: an entry that is not between its neighbours, though they are in order."""
    before, own, after = counts[:-2], counts[1:-1], counts[2:]
    in_order = np.ones(len(counts), dtype=bool)
    in_order[1:-1] = (before > after) | ((before <= own) & (own <= after))
    return in_order


def _idle_spells(record: _Record) -> tuple[list[Spell], NDArray[np.bool_]]:
    """The spells, and the intervals of ordinary work, which neither lie in one nor touch one."""
    still = record.paces < _IDLE_PACE * np.median(record.paces[record.paces > 0])
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    spells, working = [], np.ones(len(still), dtype=bool)
    steady = working.copy()
    for first, end in edges:
        if record.ages[end] - record.ages[first] >= _IDLE_SPELL:
            spells.append((record.ages[first], record.ages[end] if end < len(still) else np.inf))
            working[first:end] = steady[max(first - 1, 0) : end + 1] = False
    return spells, steady if record.paces[steady].any() else working


def _share_worked(record: _Record, idle: Sequence[Spell], at_pace: float) -> float:
    """Of the time before the record began. A young rope may have been hung before work began."""
    if record.ages[0] > YOUNG or not at_pace:
        return 1.0
    if 0 < record.opening < 1.25 * at_pace:  # The counter started with the rope.
        return record.opening / at_pace
    return 0.0 if idle and idle[0][0] == record.ages[0] else 1.0


def _pace_error(time: Vector, done: Vector) -> float:
    """How far the recent pace may miss the next quarter's, as a part of itself.

    A long record shows that, and a short one at least how weeks differ. The lower quartile of the
    misses is used, so that one change of duty does not count.
    """
    weeks = np.diff(np.interp(np.arange(time[-1], 0, -_WEEK)[::-1], time, done))
    recent, quarter = round(_RECENT / _WEEK), 13
    if len(weeks) < recent or not np.median(weeks):
        return 0.0
    if len(weeks) < 3 * quarter:
        misses = np.diff(weeks) * np.sqrt((1 / recent + 1 / quarter) / 2)
    else:
        windows = sliding_window_view(weeks, recent + quarter)
        misses = windows[:, recent:].mean(axis=1) - windows[:, :recent].mean(axis=1)
    return float(np.quantile(np.abs(misses), 0.25) / ndtri(0.625) / np.median(weeks))
