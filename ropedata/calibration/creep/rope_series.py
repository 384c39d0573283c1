"""Turns a rope's log into a series: which readings count, and where each event falls."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from math import isnan

import numpy as np
from numpy.typing import NDArray

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.cells import Cells
from ropedata.calibration.creep.law import Law, Series
from ropedata.calibration.creep.noise import MAD_TO_SD
from ropedata.measurements.ledger import Event, Readings, RopeLog
from ropedata.models import klykov
from ropedata.site import Site
from ropedata.site.loads import Duty, duty_of
from ropedata.units import MONTH

NOMINAL_STIFFNESS = 60e6
"""[N], of a 39 mm rope. The load term starts here, with a wide prior, if the type gives none."""
_YEAR = 12.0
_NOISE_LIMIT = 0.2
"""Noise, as a part of the published law's slope, beyond which no creep can be read off."""
_YOUNGEST = 1e-30
_CONFIRMING = 3


@dataclass(frozen=True)
class Life:
    """A rope's own clock, in months since it was hung."""

    installed: np.datetime64
    removed: np.datetime64 | None
    dormant: float
    """The age before which a heavily pre-stretched rope does not creep, by Klykov's (18)."""

    def age(self, time: np.datetime64 | NDArray[np.datetime64]) -> Vector:
        return np.asarray((time - self.installed) / np.timedelta64(1, "s") / MONTH)

    def time(self, age: float) -> np.datetime64:
        return self.installed + np.timedelta64(round(age * MONTH), "s")

    def spans(self, time: np.datetime64) -> bool:
        return bool(self.installed <= time and (self.removed is None or time <= self.removed))

    def creeping(self, age: float | Vector) -> Vector:
        return np.asarray(np.maximum(age, self.dormant))


@dataclass(frozen=True)
class Placed:
    """An event, the first reading that shows it, and what it does to the reading if known."""

    event: Event
    reading: int
    size: float


@dataclass(frozen=True)
class RopeSeries:
    """`readings` are those of the log that count; `refused` says why any other does not."""

    name: str
    duty: Duty
    life: Life
    log: RopeLog
    refused: NDArray[np.object_]
    readings: Readings
    effects: Matrix
    placed: tuple[Placed, ...]
    cells: Cells
    series: Series


def naive(moment: datetime) -> np.datetime64:
    """A moment in UTC as numpy holds it."""
    return np.datetime64(moment.replace(tzinfo=None), "us")


def prepare(site: Site, name: str, log: RopeLog) -> RopeSeries:
    rope, duty = site.ropes[name], duty_of(site, name)
    life = Life(
        naive(site.utc(rope.installed)),
        naive(site.utc(rope.removed)) if rope.removed else None,
        _YOUNGEST,
    )
    slope = duty.length * duty.amplitude * klykov.EXPONENT
    # A steady term of usual size equals the slowing creep after a year.
    law = Law(slope, steady=slope * _YEAR ** (klykov.EXPONENT - 1))

    refused = _refusals(log.readings, life)
    readings = log.readings[refused == ""]
    if not len(readings.time):  # Readings, where there are any, overrule the formula.
        spent = max(duty.prestretch_ratio - 1, 0)
        life = replace(life, dormant=max(spent ** (1 / klykov.EXPONENT), _YOUNGEST))
    age, effects = life.age(readings.time), _effects(readings, duty)
    corrected = readings.stretch - effects[:2].sum(axis=0)
    steps = [each for each in log.events if each.event != "inspected" and life.spans(each.time)]
    placed = _place(steps, readings, corrected, age, slope)

    taken, segment = np.zeros(len(age) + 1), np.zeros(len(age) + 1, dtype=np.int64)
    for each in placed:
        taken[each.reading] += 0 if isnan(each.size) else each.size
        segment[each.reading] += 1
    known = np.cumsum(taken)[:-1]
    # A day's readings share that day's weather and work, so together they count as one.
    cells = Cells.gather(readings.day + np.cumsum(segment)[:-1], corrected)
    unknown = {each.reading for each in placed if isnan(each.size) and 0 < each.reading < len(age)}
    mean_age = cells.mean(age)
    series = Series(
        law,
        age=mean_age,
        value=cells.mean(readings.stretch - known),
        clock=mean_age / _YEAR,
        averaged=np.ones(len(mean_age)),
        effects=np.array([cells.mean(effect) for effect in effects]),
        breaks=tuple(sorted(int(cells.of_reading[reading]) for reading in unknown)),
        expected_slope=slope,
        noise_limit=_NOISE_LIMIT * slope,
        unit=" m",
        rounding=_rounding(readings.stretch),
        confirmed=bool(cells.counts[-1:].sum() >= _CONFIRMING),
    )
    return RopeSeries(name, duty, life, log, refused, readings, effects, placed, cells, series)


def _refusals(readings: Readings, life: Life) -> NDArray[np.object_]:
    refused = np.full(len(readings.time), "", dtype=object)
    refused[readings.repeated] = "repeats another row"
    refused[readings.time < life.installed] = "before the rope was installed"
    # The law's rate is infinite at age 0, and the rope is still taking its initial stretch.
    refused[readings.time == life.installed] = "at the moment of hanging"
    if life.removed is not None:
        refused[readings.time > life.removed] = "after the rope was removed"
    return refused


def _effects(readings: Readings, duty: Duty) -> Matrix:
    """What physics expects of each reading's load and temperature, and of 1 K of season."""
    stiffness = (duty.rope_type.stiffness or NOMINAL_STIFFNESS) * duty.sharing
    per_newton = duty.length / stiffness
    effects = np.zeros((4, len(readings.time)))
    if (logged := ~np.isnan(readings.load)).any():
        load = readings.load[logged]
        effects[0, logged] = per_newton * (load - _usual_load(load))
    phase = 2 * np.pi * readings.day / 365.25
    season = np.array([np.cos(phase), np.sin(phase)])
    if (logged := ~np.isnan(readings.temperature)).any():
        # A reading with no temperature gets the logged mean, and its season against those days'.
        known = readings.temperature[logged]
        effects[1] = np.where(logged, readings.temperature, known.mean()) - np.median(known)
        season -= season[:, logged].mean(axis=1, keepdims=True)
    effects[2:] = season * ~logged
    effects[1:] *= duty.length * duty.rope_type.thermal_expansion
    return effects


def _usual_load(load: Vector) -> float:
    """The median, but of the loaded readings alone where they are mixed with empty ones."""
    heavy = np.sort(load)[int(0.8 * len(load))]
    return float(np.median(load[load >= min(heavy, 0.75 * heavy)]))


def _rounding(stretch: Vector) -> float:
    """The step that readings were rounded to, if there are enough of them to show one."""
    hundredths = np.diff(stretch) / 1e-5
    whole = np.round(hundredths)
    if len(stretch) < 10 or np.abs(hundredths - whole).max() > 1e-3:
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) * 1e-5 if len({*whole}) > 2 else 0.0


def _size(event: Event) -> float:
    if event.event == "recap":  # Its length is paid back, so only the mismatch shows.
        return np.nan
    if event.event in ("cut", "emergency"):
        return abs(event.length) * (1 if event.event == "emergency" else -1)
    return -event.length


def _place(
    events: list[Event], readings: Readings, corrected: Vector, age: Vector, slope: float
) -> tuple[Placed, ...]:
    """Where a date has no time, an event follows its day's readings unless they show otherwise."""
    together = defaultdict(list)
    for event in events:
        first, end = np.searchsorted(readings.day, [event.day, event.day + 1]).tolist()
        if event.timed and readings.timed[first:end].any():
            first = end = int(np.searchsorted(readings.time, event.time, side="right"))
        # A reading at the event's very moment may be from either side of it.
        first = min(first, int(np.searchsorted(readings.time, event.time)))
        together[first, end].append(event)
    jumps = _jumps(corrected, age, slope) if events else corrected
    placed = []
    for (first, end), group in together.items():
        reading = _likeliest(jumps, first, end, sum(map(_size, group)))
        placed += [Placed(event, reading, _size(event)) for event in group]
    return tuple(sorted(placed, key=lambda each: (each.reading, each.event.time)))


def _jumps(corrected: Vector, age: Vector, slope: float) -> Vector:
    """The change that creep does not explain, just before each reading and after the last."""
    changes, creep = np.diff(corrected), np.diff(age**klykov.EXPONENT) / klykov.EXPONENT
    if (moving := creep > 0).sum() > 4:
        slope = np.clip(np.median(changes[moving] / creep[moving]), slope / 3, slope * 3)
    return np.concatenate([[0.0], changes - slope * creep, [0.0]])


def _likeliest(jumps: Vector, first: int, usual: int, size: float) -> int:
    if first == usual:
        return usual
    window = jumps[first : usual + 1]
    if isnan(size):
        merit = np.abs(window)
        margin = merit[-1] + 4 * MAD_TO_SD * np.median(np.abs(jumps))
    else:
        merit, margin = np.abs(window) - np.abs(window - size), abs(size) / 2
        # Before the first reading and after the last, a step neither shows nor is missed.
        merit[[place - first for place in (0, len(jumps) - 1) if first <= place <= usual]] = 0
    return first + int(merit.argmax()) if merit.max() > merit[-1] + margin else usual
