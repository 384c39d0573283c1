"""What the log may explain of a rope's readings. A cause explains no more than physics allows."""

from dataclasses import dataclass
from functools import cached_property
from math import isnan

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import boxcox

from ropedata.arrays import Flags, Indices, Matrix, Vector, robust_deviation
from ropedata.guard.departures import DEPARTS, FREE, LEAST, SPIKE
from ropedata.guard.foresight import Trace
from ropedata.logbook import DAY, Record
from ropedata.models import klykov

_BEDDING_TIMES = np.array([0.1, 0.4, 1.5, 6.0])
"""Months. With the handbook's law, a logarithm and a line, these span any healthy rope's curve."""
_SETTLED_RATE = 0.1
"""Of the handbook's slope, each month: its rate after a year."""
_IDLE_CREEP = 0.3
"""What an idle month counts for, and the error of that."""
_TAKE_UP_ERROR, _SEATING, _SEATING_TIME = 0.015, 0.012, 7 * DAY
"""[m] by which a take-up may differ from the log, and by which a new termination may draw."""
_SEASON, _WEATHER = 4.0, 3.0
"""[K]: a yearly swing that no thermometer shows, and the error of a missing temperature."""
_FELT, _FELT_ERROR = 0.7, 0.5
"""The part of the logged temperature that the rope feels. It may be the air's at the surface."""
_MODULUS_ERROR, _UNKNOWN_MODULUS_ERROR = 0.25, 1.0
_DATING_ERROR = 0.5 * DAY
_DYNAMICS = 1.15
"""The peak force of a wind, over the static one."""


@dataclass(frozen=True)
class Causes:
    record: Record

    def trace(self, chosen: Indices) -> Trace:
        record = self.record
        age, worked = record.age[chosen], record.worked[chosen]
        time = worked + _IDLE_CREEP * (age - worked)
        handbook = np.asarray(record.slope * boxcox(time, klykov.EXPONENT))
        rate = record.slope * time ** (klykov.EXPONENT - 1)
        by_load, by_heat = record.by_load[chosen], record.by_temperature[chosen]
        unlogged = np.isnan(by_heat) & ~np.isnan(by_heat).all()
        if unlogged.any():
            by_heat = np.interp(age, age[~unlogged], by_heat[~unlogged])
        by_heat, (explained, level) = np.nan_to_num(by_heat), self._steps
        known = record.duty.rope_type.stiffness
        curve = [
            np.full(len(age), 10.0),
            handbook,
            record.slope * np.log(time),
            record.slope * _SETTLED_RATE * time,
            *(record.slope * np.exp(-time / _BEDDING_TIMES[:, np.newaxis])),
            _IDLE_CREEP * np.cumsum(rate * np.diff(age - worked, prepend=(age - worked)[0])),
            *(_SEASON * record.per_kelvin * wave(age * np.pi / 6) for wave in (np.sin, np.cos)),
            record.by_payload[chosen] * (_MODULUS_ERROR if known else _UNKNOWN_MODULUS_ERROR),
            by_heat * _FELT_ERROR,
        ]
        error = (rate * _DATING_ERROR) ** 2 + unlogged * (_WEATHER * record.per_kelvin) ** 2
        return Trace(
            age,
            record.total[chosen] - explained[chosen] - by_load - _FELT * by_heat,
            np.column_stack([*curve, self._aftermath(age)]),
            handbook,
            level[chosen],
            error + FREE * self._is_spike[chosen],
        )

    @cached_property
    def _is_spike(self) -> Flags:
        """Older readings far outside both neighbours. The test itself judges the newest."""
        record = self.record
        value = record.total - record.by_load - np.nan_to_num(record.by_temperature) * _FELT
        least = max(2 * LEAST, DEPARTS * robust_deviation(np.diff(value, 2)) / np.sqrt(6))
        is_spike = np.abs(value - median_filter(value, size=3, mode="mirror")) > least
        is_spike[-SPIKE:] = False
        return np.asarray(is_spike)

    @cached_property
    def _steps(self) -> tuple[Vector, Vector]:
        """The lengthening that events explain so far, and the variance that they leave.

        A jump that its causes could have made may be of any size. A greater one is reduced by the
        most that they could have made, and the rest is judged.
        """
        record = self.record
        jumps = np.diff(record.total - record.by_load, prepend=np.nan, append=np.nan)
        most, variance = np.full(len(jumps), np.nan), np.zeros(len(jumps))
        for each in record.placed:
            variance[each.reading] += each.shown * _TAKE_UP_ERROR**2
            if isnan(each.size) and each.shown:
                may_lengthen = each.event.event in ("emergency", "rezero")
                most[each.reading] = np.fmax(most[each.reading], np.inf if may_lengthen else 0)
        for change in record.load_changes:
            first = change.reading
            if change.added > 0 and record.duty.rope_type.stiffness:
                since = record.age[first : first + 2] - record.age[first - 1]
                fresh = self._fresh_creep(change.added, since)
                # The first reading under a new load may come before the creep, and the next after.
                fresh[1:] -= max(jumps[first], 0) if jumps[first] < fresh[0] else np.nan
                most[first : first + 2] = np.nan_to_num(most[first : first + 2]) + fresh
            else:
                most[first] = np.inf
        level = np.cumsum(variance + FREE * (jumps <= most))
        return np.cumsum(np.where(jumps > most, most, 0)), level

    def _fresh_creep(self, force: float, months: Vector) -> Vector:
        """The set by Klykov's (19), and the creep by his (14), of a force that is added."""
        ratio = self.record.duty.rope_type.modulus_ratio
        creep = klykov.COEFFICIENT / ratio * months**klykov.EXPONENT
        return np.asarray(_DYNAMICS * force * self.record.per_newton * (1 / ratio - 1 + creep))

    def _aftermath(self, age: Vector) -> Matrix:
        """A new termination seats, an idle rope recovers, and an added load goes on creeping."""
        record = self.record
        remade = [each for each in record.events if each.event in ("cut", "recap")]
        starts = [*(record.life.age(each.time) for each in remade), *np.ravel(record.work.idle)]
        columns = [*_SEATING * np.expm1(np.minimum(np.c_[starts] - age, 0) / _SEATING_TIME)]
        for change in record.load_changes:
            began = record.age[change.reading - 1 : change.reading + 1].mean()
            since = np.maximum(age - began, record.age[change.reading] - began)
            columns.append(self._fresh_creep(abs(change.added), since))
        return np.reshape(columns, (-1, len(age))).T
