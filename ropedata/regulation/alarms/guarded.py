"""The guard's alarms on one rope. They need no fit, and no fit can take one away."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ropedata.guard import Departure, Lookout
from ropedata.regulation.alarms.lifecycle import Finding
from ropedata.regulation.alarms.rope_alarms import ACKNOWLEDGE, RopeAlarms


@dataclass(frozen=True)
class Guarded:
    alarms: RopeAlarms
    lookout: Lookout

    def findings(self) -> Iterator[Finding]:
        yield from self._accelerating()
        for rise in self.lookout.rises:
            since, raised = self._since(rise), self._time(rise.shown)
            if rise not in self.lookout.gradual:
                yield self.alarms.lengthened(since, raised, rise.gap, rise)
            if rise.is_sudden:
                yield from self.alarms.overstretched(since, raised, rise.gap, is_logged=False)
        yield from self._limit()
        yield from self._measure()

    def _accelerating(self) -> Iterator[Finding]:
        if not (rises := self.lookout.gradual):
            return

        def renewed(inspected: np.datetime64) -> np.datetime64 | None:
            later = (each for each in rises if self._time(each.onset) > inspected)
            return next((self._time(each.shown) for each in later), None)

        since, raised = self._since(rises[0]), self._time(rises[0].shown)
        gain = sum(each.gap for each in rises)
        yield self.alarms.accelerating(since, raised, gain, renewed, rises[-1])

    def _limit(self) -> Iterator[Finding]:
        if not (breaches := self.lookout.breaches):
            return

        def renewed(inspected: np.datetime64) -> np.datetime64 | None:
            return min(filter(None, (each.worsened(inspected) for each in breaches)), default=None)

        seen = "; ".join(
            f'"{column.name}" is {column.text(column.value[-1])} ({column.file[-1]}, row '
            f"{column.row[-1]}), and your limit is {column.text(each.limit)}"
            for each in breaches
            for column in [each.column]
        )
        since = min(each.since for each in breaches)
        message = f"On rope {self.alarms.name}, {seen}. Inspect it now, {ACKNOWLEDGE}."
        yield Finding(self.alarms.alarm("limit", since, since, message, voids=True), renewed)

    def _measure(self) -> Iterator[Finding]:
        if doubt := self.lookout.doubt:
            message = (
                f"The newest reading of rope {self.alarms.name} may be a typo, or the first sign "
                f"of a fault.{self.alarms.cited(doubt)} Measure again now, and log the new reading."
            )
            time = self._time(doubt.shown)
            yield Finding(self.alarms.alarm("measure", time, time, message, seen=doubt))

    def _since(self, departure: Departure) -> np.datetime64:
        before = self._time(max(departure.onset - 1, 0))
        return before + (self._time(departure.onset) - before) // 2

    def _time(self, reading: int) -> np.datetime64:
        return np.datetime64(self.alarms.record.readings.time[reading])
