"""A hoist's newest readings as they were written, against its limits. No fit has a say."""

from dataclasses import dataclass
from math import nan
from typing import Self

import numpy as np

from ropedata.logbook import Record
from ropedata.regulation.dates import day_at
from ropedata.regulation.schedule import RopeSet
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS


@dataclass(frozen=True)
class Newest:
    """`stretch` is of the ropes together, and `time` that of the rope read longest ago."""

    stretch: float = nan
    time: np.datetime64 | None = None
    is_beyond_limit: bool = False

    @classmethod
    def of(cls, ropes: RopeSet) -> Self:
        records = [track.rope for track in ropes.serving if track.has_readings]
        if not records:
            return cls()
        stretch = np.array([_excess(each) for each in records])
        untouched = np.where([_was_moved_since(each) for each in records], nan, stretch)
        time = min(each.readings.time[-1] for each in records)
        return cls(float(ropes.combined(stretch)), time, bool(ropes.utilisation(untouched) > 1))

    def remark(self, site: Site) -> str:
        day = f", of {day_at(site, self.time)}," if self.time else ""
        return (
            f"The newest reading{day} is already beyond the limit, and no take-up is logged since."
        )


def _excess(record: Record) -> float:
    """Total stretch still holds the take-ups."""
    readings = record.readings
    seen = (each for each in record.placed if each.reading < len(readings.time))
    taken_up = sum(each.size for each in seen if each.event.event in TAKE_UPS)
    return float(readings.stretch[-1] + (taken_up if readings.cumulative[-1] else 0))


def _was_moved_since(record: Record) -> bool:
    later = (each.event.event for each in record.placed if each.reading == len(record.age))
    return any(event != "emergency" for event in later)
