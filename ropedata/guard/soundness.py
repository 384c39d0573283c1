"""Records that cannot be a rope's stretch at all."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ropedata.guard.departures import Departure
from ropedata.logbook import DAY, FROZEN, Record

Fault = Literal["wrong-way", "stuck-at-zero"]

_MOSTLY, _FEWEST_WEEKS = 0.8, 4
_COLDEST_WINTER = 25.0
"""[K]. No season shortens a rope by more than this much cooling does."""


def runs_the_wrong_way(record: Record) -> bool:
    """From week to week the readings mostly fall, and by more than any winter could make them."""
    weekly = np.unique(record.age // (7 * DAY), return_index=True)[1]
    changes = np.diff((record.readings.stretch - record.by_load)[weekly])
    events = np.searchsorted([each.reading for each in record.placed], weekly, side="right")
    changes = changes[np.diff(events) == 0]
    if len(changes) < _FEWEST_WEEKS or (changes < 0).mean() < _MOSTLY:
        return False
    return bool(np.median(changes) * len(changes) < -_COLDEST_WINTER * record.per_kelvin)


def is_stuck_at_zero(record: Record, departures: Sequence[Departure]) -> bool:
    """The newest readings are all exactly 0, and either fell there for no reason or are frozen."""
    stretch = record.readings.stretch
    if not (stretch[-2:] == record.stretch_at_zero).all():
        return False
    first = np.flatnonzero(stretch != stretch[-1]).max(initial=-1) + 1
    fell = any(each.gap < 0 and each.shown >= first for each in departures)
    return bool(fell or record.refused[-1] == FROZEN or not first)
