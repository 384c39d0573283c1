"""Finds the first reading that shows each logged event."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np
from scipy.special import boxcox

from ropedata.arrays import Indices, Matrix, Vector, robust_deviation
from ropedata.measurements.ledger import Event, Readings
from ropedata.models import klykov
from ropedata.site.kinds import TAKE_UPS

_MISDATED_DAYS = 7
"""A cut is often written up at the end of its week."""


@dataclass(frozen=True)
class Placed:
    """An event, the first reading after it, and what it does to the rope's excess, if known.

    It is not `shown` by readings of total stretch if it is a take-up.
    """

    event: Event
    reading: int
    size: float
    shown: bool = True


def logged_size(event: Event) -> float:
    if event.event == "recap":  # Its length is paid back, so only the mismatch shows.
        return np.nan
    if event.event in ("cut", "emergency"):
        return abs(event.length) * (1 if event.event == "emergency" else -1)
    return -event.length


def place(
    events: Sequence[Event], readings: Readings, corrected: Vector, work: Vector, slope: float
) -> tuple[Placed, ...]:
    """An event with no time follows its day's readings, unless they plainly show otherwise.

    A take-up of logged length may move by some days, to a drop of that length.
    """
    together = defaultdict(list)
    for event in events:
        first, end = np.searchsorted(readings.day, [event.day, event.day + 1]).tolist()
        if event.timed and readings.timed[first:end].any():
            first = end = int(np.searchsorted(readings.time, event.time, side="right"))
        # A reading at the event's very moment may be from either side of it.
        first = min(first, int(np.searchsorted(readings.time, event.time)))
        shown = event.event not in TAKE_UPS or not readings.cumulative[max(end - 1, 0) :][:1].any()
        usual = end
        if shown and event.event in TAKE_UPS and event.length > 0:
            # A take-up restores the set position, so a reading near that came after it.
            usual -= int((np.abs(readings.stretch[first:end]) < event.length / 3).sum())
        together[first, usual, end, shown].append(event)
    if not events:
        return ()
    # Each group is judged with all others in their places, lest it be drawn to another's drop.
    sizes = {key: sum(map(logged_size, group)) * key[3] for key, group in together.items()}
    steps = np.zeros(len(corrected) + 1)
    np.add.at(steps, [usual for _, usual, _, _ in sizes], np.nan_to_num([*sizes.values()]))
    (jumps, creep), placed = _jumps(corrected - np.cumsum(steps)[:-1], work, slope), []
    for (first, usual, end, shown), group in together.items():
        size, places = sizes[first, usual, end, shown], np.arange(first, end + 1)
        jumps[usual] += np.nan_to_num(size)
        if abs(size) > 0 and all(each.event in TAKE_UPS for each in group):
            reach = _MISDATED_DAYS
            near = np.searchsorted(readings.day, [group[0].day - reach, group[0].day + reach + 1])
            matches = np.abs(jumps[near[0] : near[1] + 1] / size - 1) < 0.5
            places = np.union1d(places, near[0] + np.flatnonzero(matches))
        reading = _likeliest(jumps, places, usual, size, creep[usual]) if shown else end
        jumps[reading] -= np.nan_to_num(size)
        placed += [Placed(event, reading, logged_size(event), shown) for event in group]
    return tuple(sorted(placed, key=lambda each: (each.reading, each.event.time)))


def _jumps(corrected: Vector, work: Vector, slope: float) -> Matrix:
    """Before each reading and after the last: the change that creep leaves, and that creep."""
    changes, creep = np.diff(corrected), np.diff(boxcox(work, klykov.EXPONENT))
    if (moving := creep > 0).sum() > 4:
        slope = np.clip(np.median(changes[moving] / creep[moving]), slope / 3, slope * 3)
    return np.pad([changes - slope * creep, slope * creep], [(0, 0), (1, 1)])[:, : len(work) + 1]


def _likeliest(jumps: Vector, places: Indices, usual: int, size: float, creep: float) -> int:
    if len(places) == 1:
        return usual
    window, at_usual = jumps[places], places == usual
    if isnan(size):
        merit, margin = np.abs(window), 4 * robust_deviation(jumps)
    else:
        merit, margin = np.abs(window) - np.abs(window - size), abs(size) / 2 + creep
        # Before the first reading and after the last, a step neither shows nor is missed.
        merit[(places == 0) | (places == len(jumps) - 1)] = 0
    return int(places[merit.argmax()]) if merit.max() > merit[at_usual][0] + margin else usual
