"""All that the guard has to say of one rope."""

from dataclasses import dataclass
from math import nan

import numpy as np

from ropedata.guard.causes import Causes
from ropedata.guard.departures import Departure, scan
from ropedata.guard.limits import Breach, breaches
from ropedata.guard.soundness import Fault, is_stuck_at_zero, runs_the_wrong_way
from ropedata.logbook import Record

_ENOUGH = 3
"""Readings. It takes two to foresee a third."""


@dataclass(frozen=True)
class Lookout:
    """`rises` are confirmed. `doubt` is about the newest reading, which nothing confirms yet."""

    breaches: tuple[Breach, ...] = ()
    fault: Fault | None = None
    rises: tuple[Departure, ...] = ()
    doubt: Departure | None = None
    detectable: float = nan

    @property
    def gradual(self) -> list[Departure]:
        """The rises that are no lone step: slow ones, and any that follows straight on another."""
        ends = {each.shown + 1 for each in self.rises}
        return [each for each in self.rises if not each.is_sudden or each.onset in ends]


def look_at(record: Record) -> Lookout:
    past_limits = tuple(breaches(record.log.limited))
    if len(record.age) < _ENOUGH:
        return Lookout(past_limits)
    if runs_the_wrong_way(record):
        return Lookout(past_limits, "wrong-way")
    with np.errstate(all="ignore"):
        found = scan(Causes(record).trace, len(record.age))
    return Lookout(
        past_limits,
        "stuck-at-zero" if is_stuck_at_zero(record, found.departures) else None,
        tuple(each for each in found.departures if each.is_rise),
        next((each for each in found.departures if not each.confirmed), None),
        found.detectable,
    )
