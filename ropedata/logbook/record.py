"""A rope's readings that count, with what the log and the handbook say was acting on each."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Flags, Vector
from ropedata.logbook.conditions import LoadChange, lasting_loads, load_changes, plausible
from ropedata.logbook.life import DAY, Life, naive
from ropedata.logbook.placement import Placed, place
from ropedata.logbook.work import YOUNG, Work, work_of
from ropedata.measurements.ledger import Event, Readings, RopeLog
from ropedata.models import klykov
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS
from ropedata.site.loads import Duty, duty_of

FROZEN = "repeats while the rope cannot have stood still"

_NOMINAL_STIFFNESS = 60e6
"""[N], of a 39 mm rope. It stands in where a type gives none."""
_INCH = 0.0254
_ROUNDINGS = sorted([*_INCH / 2.0 ** np.arange(6), 0.05, 0.025, 0.02, 0.01, 0.005, 0.002, 0.001])
_FROZEN_READINGS, _FROZEN_WORK, _FROZEN_STEPS = 4, 2 * DAY, 5
"""So many equal values, over so much work, where as much work just before moved the reading by
so many of its steps of rounding."""


@dataclass(frozen=True)
class Record:
    """`readings` are those of the log that count, and `refused` says why any other does not.

    Ages and work are in months. `today` is the age at which the log ends.
    """

    name: str
    duty: Duty
    life: Life
    work: Work
    today: float
    log: RopeLog
    refused: NDArray[np.object_]
    readings: Readings
    stretch_at_zero: float
    """What the book's 0 stands for, where it counts from a set point."""

    @cached_property
    def age(self) -> Vector:
        return self.life.age(self.readings.time)

    @cached_property
    def worked(self) -> Vector:
        return self.work.at(self.age)

    @cached_property
    def events(self) -> list[Event]:
        """Those that move the reading."""
        return [e for e in self.log.events if e.moves_reading and self.life.spans(e.time)]

    @cached_property
    def placed(self) -> tuple[Placed, ...]:
        corrected = self.readings.stretch - self.by_load - np.nan_to_num(self.by_temperature)
        return place(self.events, self.readings, corrected, self.worked, self.slope)

    @cached_property
    def total(self) -> Vector:
        """The readings, less every step of logged size."""
        steps = np.zeros((2, len(self.age) + 1))
        for each in self.placed:
            steps[int(each.event.event in TAKE_UPS), each.reading] += np.nan_to_num(each.size)
        others, taken_up = np.cumsum(steps, axis=1)[:, :-1]
        return np.asarray(self.readings.stretch - others - taken_up * ~self.readings.cumulative)

    @cached_property
    def slope(self) -> float:
        """The growth [m] that Klykov's (14) gives while work grows by a factor of e, at a month."""
        return self.duty.length * self.duty.amplitude * klykov.EXPONENT

    @cached_property
    def per_newton(self) -> float:
        stiffness = self.duty.rope_type.stiffness or _NOMINAL_STIFFNESS
        return self.duty.length / (stiffness * self.duty.sharing)

    @property
    def per_kelvin(self) -> float:
        return self.duty.length * self.duty.rope_type.thermal_expansion

    @cached_property
    def by_load(self) -> Vector:
        """The elastic stretch at each reading, beyond that under today's lasting load."""
        load = np.where(np.isnan(self.readings.load), self._lasting_loads, self.readings.load)
        return self.per_newton * (load - self._lasting_loads[-1:])

    @property
    def by_payload(self) -> Vector:
        """The part of `by_load` that does not last."""
        return self.per_newton * np.nan_to_num(self.readings.load - self._lasting_loads)

    @cached_property
    def load_changes(self) -> tuple[LoadChange, ...]:
        return tuple(load_changes(self._lasting_loads))

    @cached_property
    def usual_temperature(self) -> float:
        logged = self.readings.temperature[~np.isnan(self.readings.temperature)]
        return float(np.median(logged)) if logged.size else 0.0

    @cached_property
    def by_temperature(self) -> Vector:
        """The expansion at each reading, from the median temperature. NaN where none is logged."""
        return self.per_kelvin * (self.readings.temperature - self.usual_temperature)

    @cached_property
    def rounding(self) -> float:
        return _rounding(self.readings.stretch)

    @cached_property
    def _lasting_loads(self) -> Vector:
        return lasting_loads(self.readings.load)


def record_of(site: Site, name: str, log: RopeLog, now: np.datetime64) -> Record:
    rope = site.ropes[name]
    hoist = site.hoists[rope.hoist]
    removed = naive(site.utc(rope.removed)) if rope.removed else None
    life = Life(naive(site.utc(rope.installed)), removed)

    def age_after(day: date) -> float:
        return float(life.age(naive(site.end_of(day))))

    today, stops = float(life.age(now)), hoist.planned_stops
    planned = [(age_after(first - timedelta(days=1)), age_after(last)) for first, last in stops]
    work = work_of(log, life, today, planned)
    refused = _refusals(log.readings, life, work)
    readings = log.readings if (refused == "").all() else log.readings[refused == ""]
    readings = replace(readings, temperature=plausible(readings.temperature))
    zero = hoist.regulation.stretch(0.0)
    return Record(name, duty_of(site, name), life, work, today, log, refused, readings, zero)


def _refusals(readings: Readings, life: Life, work: Work) -> NDArray[np.object_]:
    refused = np.full(len(readings.time), "", dtype=object)
    age = life.age(readings.time)
    worked, distinct = work.at(age), np.flatnonzero(~readings.repeated)
    refused[distinct[_is_frozen(readings.stretch[distinct], worked[distinct])]] = FROZEN
    refused[readings.repeated] = "repeats another row"
    # The law's rate is infinite at first, and the rope is still taking its initial stretch.
    unworked = worked <= 0
    # A young rope's counter at 0 may have just been set, or may mean that work is still to begin.
    unworked[:1] |= (readings.cycles[:1] == 0) & (age[:1] < YOUNG) & (work.clock == "counter")
    refused[unworked] = "before the rope began work"
    refused[readings.time == life.installed] = "at the moment of hanging"
    refused[readings.time < life.installed] = "before the rope was installed"
    if life.removed is not None:
        refused[readings.time > life.removed] = "after the rope was removed"
    return refused


def _is_frozen(stretch: Vector, worked: Vector) -> Flags:
    """A stuck sensor, or a value copied down. Its first two count, since they may be a slip's."""
    frozen, changes = np.zeros(len(stretch), dtype=bool), np.diff(stretch)
    firsts = np.flatnonzero(np.diff(stretch, prepend=np.nan))
    lasts = np.append(firsts[1:], len(stretch))[: len(firsts)] - 1
    spans = worked[lasts] - worked[firsts]
    is_long = (lasts - firsts + 1 >= _FROZEN_READINGS) & (spans >= _FROZEN_WORK) & (firsts > 0)
    step = max(_rounding(stretch), _ROUNDINGS[0]) if is_long.any() else 0.0
    for first, last, span in zip(firsts[is_long], lasts[is_long], spans[is_long], strict=True):
        earlier = changes[np.searchsorted(worked, worked[first] - span) : first]
        # Take-ups are no growth, and are far greater than any fall that noise makes.
        growth = earlier[earlier > -10 * max(np.median(np.abs(changes)), step)].sum()
        frozen[first + 2 : last + 1] = abs(growth) >= _FROZEN_STEPS * step
    return frozen


def _rounding(stretch: Vector) -> float:
    """The step that readings were rounded to, if there are enough of them to show one."""
    values = np.unique(stretch)
    if len(values) < 4 or len(stretch) < 10:
        return 0.0
    steps = (values - values[0])[:, np.newaxis] / _ROUNDINGS
    # An eighth of an inch may have been converted, and written to a tenth of a millimetre.
    fits = (np.abs(steps - steps.round()).max(axis=0) < 0.04).tolist()
    return float(max((size for size, fit in zip(_ROUNDINGS, fits, strict=True) if fit), default=0))
