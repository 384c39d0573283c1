"""The one test: is a reading far from what the earlier ones foresaw, and does the next agree?"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ropedata.arrays import Flags, Indices
from ropedata.guard.foresight import Foresight, Trace

LEAST = 0.03
"""[m]. A smaller change is no more than a change of crew or of weather."""
DEPARTS, AGREES = 5.0, 2.5
"""Standard deviations at which a reading departs, and at which its neighbour confirms that."""
FREE = 3.0**2
"""[m²]. The variance of a step or an error that may be of any size."""
HORIZON = 8.0
"""Months. No forecast reaches further, and no older departure is reported."""
_AS_WRITTEN, _PER_DOUBLING = 24, 12
"""The newest readings are all judged. Of older ones, so many as their count doubles."""
SPIKE = 3
"""The most readings in a row that may depart and come back."""
_SUDDEN = 2 / 3
"""The part of a rise that must come between two readings, for it to be a step."""

TraceOf = Callable[[Indices], Trace]


@dataclass(frozen=True)
class Departure:
    """The readings from `onset` on left the forecast. Reading `shown` was `gap` [m] off it.

    It is `confirmed` by that reading, unless it is the newest and stands alone.
    """

    onset: int
    shown: int
    gap: float
    is_sudden: bool
    confirmed: bool

    @property
    def is_rise(self) -> bool:
        return self.confirmed and self.gap > 0


@dataclass(frozen=True)
class Scan:
    """The departures that did not come back, oldest first, by the readings' places in the record.

    `detectable` is the least rise [m] over the last month that would have been among them.
    """

    departures: tuple[Departure, ...]
    detectable: float


def scan(trace_of: TraceOf, count: int) -> Scan:
    """`trace_of` gives the trace of any choice of the record's first `count` readings."""
    found = scan_thinned(trace_of, count)
    departures = (_in_detail(each, trace_of, count) for each in found.departures)
    return replace(found, departures=tuple(departures))


def scan_thinned(trace_of: TraceOf, count: int) -> Scan:
    """An older departure is dated only as finely as the readings that were chosen."""
    chosen = _thinned(count)
    found, foresight, trace = _departures(trace_of(chosen))
    after = np.append(0, chosen + 1)  # A rise may have begun at any reading that was passed over.
    recent = (
        replace(each, onset=int(after[each.onset]), shown=int(chosen[each.shown]))
        for each in found
        if trace.age[each.shown] > trace.age[-1] - HORIZON
    )
    return Scan(tuple(recent), _detectable(trace, foresight))


def _detectable(trace: Trace, foresight: Foresight) -> float:
    """The rise is even, over the last month or since the reading before."""
    began = min(trace.age[-1] - 1, trace.age[-2])
    risen = np.maximum(trace.age - began, 0) / (trace.age[-1] - began)
    seen = np.tril(np.subtract.outer(risen, np.append(0, risen[:-1])))
    needed = np.maximum(LEAST, DEPARTS * foresight.deviation)
    return float((needed[seen > 0] / seen[seen > 0]).min())


def _thinned(count: int) -> Indices:
    """Counted from the first reading, so that tomorrow's choice is much like today's."""
    place = np.arange(count)
    doublings = np.log2(np.maximum((count - 1 - place) / _PER_DOUBLING, 1)).astype(int)
    return np.flatnonzero(place % 2**doublings == 0)


def _in_detail(rise: Departure, trace_of: TraceOf, count: int) -> Departure:
    """A rise among thinned readings, as it was seen when they were the newest."""
    while rise.is_rise and rise.shown + 1 < count > rise.onset + _AS_WRITTEN:
        count = rise.shown + 1
        then = scan_thinned(trace_of, count).departures
        rise = next((each for each in then if each.is_rise and each.shown >= rise.onset), rise)
    return rise


def _departures(trace: Trace) -> tuple[list[Departure], Foresight, Trace]:
    """Each is allowed for once it is found, so that it neither hides nor feigns a later one."""
    found: list[Departure] = []
    place, start = np.arange(len(trace.age)), 2
    while True:
        foresight = Foresight.of(trace)
        departs = _departs(trace, foresight, found[-1].shown + 1 if found else 0)
        departs[:start] = False
        if not departs.any():
            return found, foresight, trace
        reading = int(departs.any(axis=1).argmax())
        onset = int(np.where(departs[reading], np.abs(foresight.score[reading]), 0).argmax())
        start, departure = reading + 1, _judged(foresight, reading, onset)
        if departure is None:
            wild = FREE + foresight.gap[reading, onset] ** 2
            trace = replace(trace, error=trace.error + wild * (place == reading))
        elif departure.confirmed:
            steps = np.clip(place + 1, departure.onset, departure.shown + 1) - departure.onset
            trace = replace(trace, level=trace.level + FREE * steps)
            found.append(departure)
        else:
            return [*found, departure], foresight, trace


def _departs(trace: Trace, foresight: Foresight, first_onset: int) -> Flags:
    """By reading and onset. A rise may be of any length, but only a sudden fall is a fault."""
    is_far = (np.abs(foresight.gap) > LEAST) & (np.abs(foresight.score) > DEPARTS)
    is_far[:, :first_onset] = False
    lasted = np.subtract.outer(trace.age, trace.age)
    return is_far & np.where(foresight.gap > 0, lasted < HORIZON, np.eye(len(lasted), dtype=bool))


def _judged(foresight: Foresight, reading: int, onset: int) -> Departure | None:
    """None if the readings came back."""
    sign = np.sign(foresight.gap[reading, onset])
    gap, score = sign * foresight.gap[:, onset], sign * foresight.score[:, onset]
    agrees = (score > AGREES) & (gap > LEAST / 2)
    later = slice(reading + 1, reading + 1 + SPIKE)
    if (~agrees[later] & (gap[later] < gap[reading] / 2)).any():
        return None
    shown = reading if agrees[reading - 1] else min(reading + 1, len(gap) - 1)
    jumps = np.diff(gap[onset - 1 : shown + 1]) if onset else gap[:1]
    is_sudden = bool(jumps.max() > _SUDDEN * gap[shown])
    if is_sudden:
        onset += int(jumps.argmax())
    confirmed = bool(agrees[reading - 1] or shown > reading)
    return Departure(onset, shown, float(sign * gap[shown]), is_sudden, confirmed)
