"""What tonight's fit adds to the guard's alarms on one rope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ropedata.calibration.creep.ropes import Step, Track
from ropedata.guard import Departure, Lookout
from ropedata.guard.departures import LEAST
from ropedata.regulation.alarms.guarded import Guarded
from ropedata.regulation.alarms.lifecycle import Finding
from ropedata.regulation.alarms.rope_alarms import RopeAlarms

_SAME_RISE = 3
"""Readings by which the fit and the guard may differ on where one rise lies."""


def rises(alarms: RopeAlarms, lookout: Lookout, track: Track) -> list[Finding]:
    """The guard's findings, each with its own `raised`, and then those of the fit alone."""
    if not (lookout.doubt or lookout.fault) and (gap := track.unconfirmed) > LEAST / 2:
        newest = len(track.rope.age) - 1
        doubt = Departure(newest, newest, gap, is_sudden=True, confirmed=False)
        lookout = replace(lookout, doubt=doubt)
    findings = [*Guarded(alarms, lookout).findings()]
    if lookout.fault:
        return findings
    fitted = _Fitted(alarms, lookout, track)
    findings = fitted.with_acceleration(findings)
    return findings + [finding for step in track.steps for finding in fitted.of_step(step)]


@dataclass(frozen=True)
class _Fitted:
    alarms: RopeAlarms
    lookout: Lookout
    track: Track

    def with_acceleration(self, findings: Sequence[Finding]) -> list[Finding]:
        """If the guard has it too, either may bring fresh evidence."""
        if (found := self.track.acceleration) is None:
            return [*findings]
        if not self.lookout.gradual:
            own = self.alarms.accelerating(found.since, found.raised, found.gain, found.renewed)
            return [*findings, own]
        first, *others = findings

        def renewed(inspected: np.datetime64) -> np.datetime64 | None:
            return first.renewed(inspected) or found.renewed(inspected)

        alarm = replace(first.alarm, since=min(filter(None, [first.alarm.since, found.since])))
        return [replace(first, alarm=alarm, renewed=renewed), *others]

    def of_step(self, step: Step) -> Iterator[Finding]:
        alarms, since = self.alarms, self.track.rope.life.time(step.age)
        if step.event == "emergency":
            yield from alarms.overstretched(since, step.raised, step.size, is_logged=True)
        elif step.is_stretch and not self._is_guarded(step):
            yield alarms.lengthened(since, step.raised, step.size)
            yield from alarms.overstretched(since, step.raised, step.size, is_logged=False)
        elif step.is_unexplained and step.size < -LEAST:
            message = (
                f"Rope {alarms.name} became {alarms.length(-step.size)} shorter around "
                f"{alarms.day(since)}, with no event logged. If it was cut or adjusted, log that, "
                "or correct its date in the log."
            )
            yield Finding(alarms.alarm("unexplained-step", since, step.raised, message))

    def _is_guarded(self, step: Step) -> bool:
        spans = ((each.onset - _SAME_RISE, each.shown + _SAME_RISE) for each in self.lookout.rises)
        return any(first <= step.reading <= last for first, last in spans)
