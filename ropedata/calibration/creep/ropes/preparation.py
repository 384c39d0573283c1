"""Turns a rope's log into a series for the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan

import numpy as np
from numpy.typing import NDArray

from ropedata.calibration.core import Matrix, Normal, Vector
from ropedata.calibration.creep import constants
from ropedata.calibration.creep.bins import Bins
from ropedata.calibration.creep.laws import LAWS, Law
from ropedata.calibration.creep.model.priors import Hyperprior
from ropedata.calibration.creep.model.series import LoadChange, Series, Times
from ropedata.calibration.creep.ropes.conditions import Conditions
from ropedata.logbook import Life, Record
from ropedata.logbook.placement import Placed, logged_size
from ropedata.logbook.work import Work
from ropedata.measurements.ledger import Event, Readings, RopeLog
from ropedata.models import klykov
from ropedata.site.kinds import TAKE_UPS
from ropedata.site.loads import Duty

_YEAR = 12.0
_INSTANT = np.timedelta64(25, "ms")
_INCH = 0.0254
_ROUNDINGS = sorted([*_INCH / 2.0 ** np.arange(6), 0.05, 0.025, 0.02, 0.01, 0.005, 0.002, 0.001])


@dataclass(frozen=True)
class RopeSeries:
    """`readings` are those of the log that count; `refused` says why any other does not.

    The series is made of `points`. They are the readings or, where there are none, the moments
    at which a take-up brought the rope back to its set position.
    """

    name: str
    duty: Duty
    life: Life
    work: Work
    log: RopeLog
    refused: NDArray[np.object_]
    readings: Readings
    points: Readings
    conditions: Conditions
    effects: Matrix
    placed: tuple[Placed, ...]
    bins: Bins
    today: float
    """The age at which the log ends."""
    record: Record

    @cached_property
    def series(self) -> Series:
        points, bins, slope = self.points, self.bins, _slope(self.duty)
        age = self.life.age(points.time)
        steps = np.zeros((2, len(age) + 1))
        for each in self.placed:
            steps[int(each.event.event in TAKE_UPS), each.reading] += np.nan_to_num(each.size)
        others, taken_up = np.cumsum(steps, axis=1)[:, :-1]
        times = Times(bins.mean(age), bins.mean(self.work.at(age)))
        series = Series(
            LAWS[self.duty.rope_type.law or "power"],
            slope,
            steady=slope * _YEAR ** (klykov.EXPONENT - 1),
            times=times,
            value=bins.mean(points.stretch - others - taken_up * ~points.cumulative),
            drift_time=times.age,
            averaged=np.ones(len(times.age)),
            confirmed=bins.counts >= constants.CONFIRMING_READINGS,
            conditions=np.column_stack([bins.mean(effect) for effect in self.effects.T]),
            least_noise=constants.RESOLUTION * slope,
            most_noise=constants.MOST_SCATTER * slope,
            plain_gain=constants.PLAIN_GAIN,
            method="take-ups",
            unsized=self._bins_after(each for each in self.placed if isnan(each.size)),
        )
        return self._as_read(series, age) if len(self.readings.time) else series

    def _as_read(self, series: Series, age: Vector) -> Series:
        """With the terms that only readings can show."""
        changes = tuple(_load_changes(self.conditions, age, self.work, self.duty))
        rises = np.array([each.age for each in changes if each.share > 0])
        is_near = (np.abs(series.times.age - rises[:, np.newaxis]) < constants.LOAD_DATE).any(
            axis=0
        )
        sized = (e for e in self.placed if e.event.event in TAKE_UPS and not isnan(e.size))
        remade = (each for each in self.placed if each.event.event in ("cut", "recap"))
        return replace(
            series,
            averaged=np.where(is_near, constants.UNDATED, 1.0),
            least_noise=max(series.least_noise, _rounding(self.readings.stretch) / np.sqrt(12)),
            method="readings",
            may_bed_in=self.duty.rope_type.law is None,
            cuts=self._bins_after(sized)[-constants.MOST_CUT_ERRORS :],
            terminations=tuple(self.age_of(each) for each in remade),
            load_changes=changes,
            idle=tuple((a, min(b, self.today)) for a, b in self.work.idle if self.work.at(a)),
        )

    def age_of(self, placed: Placed) -> float:
        """The event's age, moved if need be to lie between the points either side of it."""
        time, times = placed.event.time, self.points.time
        if placed.reading < len(times):
            time = min(time, times[placed.reading])
        if placed.reading > 0:
            time = max(time, times[placed.reading - 1] + _INSTANT)
        return float(self.life.age(time))

    def _bins_after(self, chosen: Iterator[Placed]) -> tuple[int, ...]:
        count = len(self.points.time)
        seen = {each.reading for each in chosen if each.shown and 0 < each.reading < count}
        return tuple(self.bins.of_reading[sorted(seen)].tolist())


def prepare(record: Record, climate: Normal | None) -> RopeSeries:
    name, duty, life, work, log = record.name, record.duty, record.life, record.work, record.log
    refused, readings, events, today = record.refused, record.readings, record.events, record.today
    points = readings if len(readings.time) else _take_ups(events, life, work) or readings
    conditions = Conditions.of(points, duty, climate)
    effects = conditions.at_readings(points)
    corrected = points.stretch - effects[:, :2].sum(axis=1)
    if points is readings:
        placed = record.placed
    else:
        after = np.searchsorted(points.time, [each.time for each in events]).tolist()
        placed = tuple(map(Placed, events, after, map(logged_size, events)))
    # A day's readings share that day's weather and work, so together they count as one.
    firsts = [each.reading for each in placed]
    segment = np.searchsorted(firsts, np.arange(len(corrected)), side="right")
    bins = Bins.gather(points.day + segment, corrected)
    parts = readings, points, conditions, effects, placed, bins, today, record
    return RopeSeries(name, duty, life, work, log, refused, *parts)


def rope_hyperprior(law: Law, has_stiffness: bool = True) -> Hyperprior:
    load = constants.LOAD_FACTOR if has_stiffness else constants.UNKNOWN_LOAD_FACTOR
    return Hyperprior.of(
        law, constants.ROPE_EXPONENT, constants.ROPE_SCALE, load, constants.ROPE_NOISE
    )


def _slope(duty: Duty) -> float:
    return duty.length * duty.amplitude * klykov.EXPONENT


def _take_ups(events: Sequence[Event], life: Life, work: Work) -> Readings | None:
    """A reading of 0 just after each take-up of logged length. It takes two to show creep."""
    sized = {e.time: e for e in events if e.event in TAKE_UPS and not isnan(e.length)}
    known = [each for each in sized.values() if work.at(life.age(each.time)) > 0]
    if len(known) < 2:
        return None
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
    )


def _load_changes(
    conditions: Conditions, age: Vector, work: Work, duty: Duty
) -> Iterator[LoadChange]:
    """Only a load above all that the rope has borne for long starts fresh creep."""
    stages = conditions.stages
    for index, stage in enumerate(stages[1:], start=1):
        last, borne = stages[index - 1].load, max(each.load for each in stages[:index])
        change = stage.load - last if stage.load < last else max(stage.load - borne, 0)
        if abs(change) > constants.LOAD_RISE * borne > 0:
            whole = duty.static_force * duty.sharing if duty.static_force else borne
            when = float(age[stage.reading - 1 : stage.reading + 1].mean())
            yield LoadChange(when, float(work.at(when)), change / whole)


def _rounding(stretch: Vector) -> float:
    """The step that readings were rounded to, if there are enough of them to show one."""
    if len(np.unique(stretch)) < 4 or len(stretch) < 10:
        return 0.0
    steps = np.diff(stretch)[:, np.newaxis] / _ROUNDINGS
    # An eighth of an inch may have been converted, and written to a tenth of a millimetre.
    fits = (np.abs(steps - steps.round()).max(axis=0) < 0.04).tolist()
    return float(max((size for size, fit in zip(_ROUNDINGS, fits, strict=True) if fit), default=0))
