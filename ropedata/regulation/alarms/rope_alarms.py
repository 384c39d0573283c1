"""A rope's alarms in words, whether the guard or the fit found their cause."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ropedata.guard import Departure
from ropedata.logbook import Record
from ropedata.regulation.alarms.lifecycle import Alarm, Finding, Inspection, Renewal
from ropedata.regulation.alarms.published import Published
from ropedata.regulation.dates import INSTANT, day_at, end_of, start_of
from ropedata.site import Site
from ropedata.site.equipment import Regulation

ACKNOWLEDGE = 'then log an "inspected" event'


@dataclass(frozen=True)
class RopeAlarms:
    """`seen` is the guard's departure behind an alarm, if there is one."""

    site: Site
    record: Record
    published: Published

    def accelerating(
        self,
        since: np.datetime64,
        raised: np.datetime64,
        gain: float,
        renewed: Renewal,
        seen: Departure | None = None,
    ) -> Finding:
        least = "at least " * bool(seen)  # The guard counts only what it saw depart.
        gained = f", and has gained {least}{self.length(gain)} more than expected" * (gain > 0)
        message = (
            f"Rope {self.name} has been stretching faster since about {self.day(since)}{gained}."
            f"{self.cited(seen)} Ropes do this before they fail. Inspect it now, {ACKNOWLEDGE}."
            f"{self._other_cause}"
        )
        alarm = self.alarm("accelerating", since, raised, message, voids=True, seen=seen)
        return Finding(alarm, renewed, self._first_new_reading)

    def lengthened(
        self,
        since: np.datetime64,
        raised: np.datetime64,
        size: float,
        seen: Departure | None = None,
    ) -> Finding:
        message = (
            f"Rope {self.name} lengthened by {self.length(size)} around {self.day(since)}, and no "
            f"event explains it.{self.cited(seen)} Inspect it and its fixings now for slip or "
            f"overload, {ACKNOWLEDGE}.{self._other_cause}"
        )
        alarm = self.alarm("unexplained-step", since, raised, message, voids=True, seen=seen)
        return Finding(alarm, not_before=self._first_new_reading)

    def overstretched(
        self, since: np.datetime64, raised: np.datetime64, size: float, is_logged: bool
    ) -> Iterator[Finding]:
        strain, limit = size / self.record.duty.length, self.limits.emergency_limit
        if strain < limit:
            return
        message = (
            f"Rope {self.name} was stretched by {self.length(size)} at once on {self.day(since)}. "
            f"That is {strain:.2%} of its length, and the limit is {limit:.2%}. Have it examined "
            f"for discard now, {ACKNOWLEDGE}."
        )
        alarm = self.alarm("emergency-stretch", since, raised, message, voids=True)
        if is_logged:
            yield Finding(alarm)
        else:  # The readings give its day, but no stated time.
            day = start_of(self.site, day_at(self.site, since))
            yield Finding(replace(alarm, since=day), not_before=self._first_new_reading)

    def alarm(
        self,
        kind: str,
        since: np.datetime64,
        raised: np.datetime64,
        message: str,
        voids: bool = False,
        seen: Departure | None = None,
    ) -> Alarm:
        alarm = Alarm(self.name, "rope", kind, since, max(since, raised), message, voids)
        if seen is None:
            return alarm
        return replace(alarm, seen=self.record.readings.time[seen.shown], gap_m=seen.gap)

    def cited(self, seen: Departure | None) -> str:
        """A sentence on the reading that showed it."""
        if seen is None:
            return ""
        readings, at = self.record.readings, seen.shown
        written, foreseen = readings.stretch[at], readings.stretch[at] - seen.gap
        return (
            f" On {self.day(readings.time[at])} it read {self.as_written(written)} "
            f"({readings.file[at]}, row {readings.row[at]}), where the earlier readings foresaw "
            f"{self.as_written(foreseen)}."
        )

    def inspections(self) -> list[Inspection]:
        site = self.site
        return [
            Inspection(e.time if e.timed else end_of(site, day_at(site, e.time)) - INSTANT, e.time)
            for e in self.record.log.events
            if e.event == "inspected"
        ]

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def limits(self) -> Regulation:
        return self.site.hoists[self.site.ropes[self.name].hoist].regulation

    def day(self, time: np.datetime64) -> str:
        return day_at(self.site, time).isoformat()

    def length(self, metres: float) -> str:
        return self.site.display.length(metres)

    def as_written(self, stretch: float) -> str:
        return self.length(self.limits.reading(stretch))

    def _first_new_reading(self) -> np.datetime64 | None:
        """If the last release did not raise an alarm, then the readings that it had did not."""
        return self.published.first_unseen(self.name, self.record.readings.time)

    @property
    def _other_cause(self) -> str:
        if self.record.work.clock != "calendar":
            return ""
        return (
            " A change of duty could also be the cause: log the hoist's trips, or its stops, so "
            "that this can be allowed for."
        )
