"""Turns a rope's record into a series for the model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan
from typing import Self

import numpy as np

from ropedata.arrays import Matrix
from ropedata.calibration.creep.bins import Bins
from ropedata.calibration.creep.ropes.season import Season
from ropedata.calibration.creep.series import Anomalies, LoadChange, Rise, Series, Times
from ropedata.calibration.engine import Normal
from ropedata.guard import Lookout
from ropedata.guard.departures import LEAST
from ropedata.logbook import DAY, Record
from ropedata.logbook.placement import Placed, logged_size
from ropedata.measurements.ledger import Readings
from ropedata.models import klykov
from ropedata.site.kinds import TAKE_UPS

_INSTANT = np.timedelta64(25, "ms")
_RESOLUTION, _MOST_SCATTER = 2e-5, 0.2
"""Slopes. No reading is believed to better, and with more noise no creep can be read off."""
_MOST_CUT_ERRORS = 30
"""Only the latest cuts get an error each, which bounds the work for a rope adjusted daily."""
_DATING_ERROR, _USUAL_NOISE = 0.25 * DAY, 0.006
"""While a rope grows fast, the hour at which it was read matters more than the usual noise [m]."""
_LOAD_DATE, _UNDATED = 4 * DAY, 0.003
"""Fresh creep is steep and its date is not exact, so readings this near it have this weight."""


@dataclass(frozen=True)
class Prepared:
    """The series is made of `points`, which is the record itself if that has readings.

    Otherwise its readings are the moments at which a take-up restored the set position.
    """

    record: Record
    points: Record
    placed: tuple[Placed, ...]
    season: Season
    lookout: Lookout

    @classmethod
    def of(cls, record: Record, lookout: Lookout, climate: Normal | None) -> Self:
        if len(record.age):
            return cls(record, record, record.placed, Season.of(record, climate), lookout)
        points, events = replace(record, readings=_take_ups(record)), record.events
        after = np.searchsorted(points.readings.time, [each.time for each in events]).tolist()
        vars(points)["placed"] = placed = tuple(
            map(Placed, events, after, map(logged_size, events))
        )
        return cls(record, points, placed, Season.of(points, climate), lookout)

    @cached_property
    def conditions(self) -> Matrix:
        return self.season.at_readings()

    @cached_property
    def bins(self) -> Bins:
        """A day's readings share that day's weather and work, so together they count as one."""
        readings, doubt = self.points.readings, self.lookout.doubt
        firsts = [each.reading for each in self.placed] + self._guarded_steps
        firsts += [doubt.shown] if doubt else []
        segment = np.searchsorted(sorted(firsts), np.arange(len(readings.day)), side="right")
        corrected = readings.stretch - self.conditions[:, :2].sum(axis=1)
        return Bins.gather(readings.day + segment, corrected)

    @cached_property
    def series(self) -> Series:
        points, mean, slope = self.points, self.bins.mean, self.record.slope
        times = Times(mean(points.age), mean(points.worked))
        series = Series(
            slope,
            steady=slope * 12 ** (klykov.EXPONENT - 1),
            times=times,
            value=mean(points.total),
            drift_time=times.age,
            weights=np.ones(len(times.age)),
            conditions=mean(self.conditions),
            least_noise=_RESOLUTION * slope,
            most_noise=_MOST_SCATTER * slope,
            least_change=LEAST,
            method="take-ups",
            unsized=self._bins_after(each for each in self.placed if isnan(each.size)),
        )
        return self._as_read(series) if points is self.record else series

    def age_of(self, placed: Placed) -> float:
        """The event's age, moved if need be to lie between the points either side of it."""
        time, times = placed.event.time, self.points.readings.time
        if placed.reading < len(times):
            time = min(time, times[placed.reading])
        if placed.reading > 0:
            time = max(time, times[placed.reading - 1] + _INSTANT)
        return float(self.record.life.age(time))

    def _as_read(self, series: Series) -> Series:
        """With the terms that only readings can show."""
        record, times, changes = self.record, series.times, tuple(self._load_changes())
        rises = np.array([each.age for each in changes if each.share > 0])
        is_near = (np.abs(times.age - rises[:, np.newaxis]) < _LOAD_DATE).any(axis=0)
        undated = series.slope * times.work ** (klykov.EXPONENT - 1) * _DATING_ERROR / _USUAL_NOISE
        sized = (e for e in self.placed if e.event.event in TAKE_UPS and not isnan(e.size))
        remade = (each for each in self.placed if each.event.event in ("cut", "recap"))
        return replace(
            series,
            weights=np.where(is_near, _UNDATED, 1.0) / (1 + undated**2),
            least_noise=max(series.least_noise, record.rounding / np.sqrt(12)),
            guarded=self._guarded(series),
            method="readings",
            unfelt=self.season.unfelt(self.bins.mean(record.readings.day)),
            cuts=self._bins_after(sized)[-_MOST_CUT_ERRORS:],
            terminations=tuple(self.age_of(each) for each in remade),
            load_changes=changes,
            idle=tuple((a, min(b, record.today)) for a, b in record.work.idle if record.work.at(a)),
        )

    @property
    def _guarded_steps(self) -> list[int]:
        return [each.onset for each in self.lookout.rises if each not in self.lookout.gradual]

    def _guarded(self, series: Series) -> Anomalies:
        lookout, bin_of, rise = self.lookout, self.bins.of_reading.tolist(), None
        if gradual := lookout.gradual:
            before = series.times.age[max(bin_of[gradual[0].onset] - 1, 0)]
            rise = Rise(before, sum(each.gap for each in gradual)) if len(series) > 1 else None
        shifts = {bin_of[each] for each in self._guarded_steps} - {*series.unsized}
        outliers = [len(series) - 1] if lookout.doubt and not rise else []
        return Anomalies(frozenset(outliers), tuple(sorted(shifts)), rise)

    def _load_changes(self) -> Iterator[LoadChange]:
        record, duty = self.record, self.record.duty
        for change in record.load_changes:
            whole = duty.static_force * duty.sharing if duty.static_force else change.before
            when = float(record.age[change.reading - 1 : change.reading + 1].mean())
            yield LoadChange(when, float(record.work.at(when)), change.added / whole)

    def _bins_after(self, chosen: Iterable[Placed]) -> tuple[int, ...]:
        count = len(self.points.age)
        seen = {each.reading for each in chosen if each.shown and 0 < each.reading < count}
        return tuple(self.bins.of_reading[sorted(seen)].tolist())


def _take_ups(record: Record) -> Readings:
    """A reading of 0 just after each take-up of logged length. It takes two to show creep."""
    sized = {e.time: e for e in record.events if e.event in TAKE_UPS and not isnan(e.length)}
    known = [each for each in sized.values() if record.work.at(record.life.age(each.time)) > 0]
    if len(known) < 2:
        return record.readings
    unknown, never = np.full(len(known), np.nan), np.zeros(len(known), dtype=bool)
    return Readings(
        time=np.array([each.time for each in known]),
        day=np.array([each.day for each in known]),
        timed=np.array([each.timed for each in known]),
        stretch=np.zeros(len(known)),
        load=unknown,
        temperature=unknown,
        cycles=unknown,
        cumulative=never,
        repeated=never,
        file=np.full(len(known), "", dtype=object),
        row=np.zeros(len(known), dtype=np.int64),
        remark=np.full(len(known), "", dtype=object),
        shared=never,
    )
