"""The alarms of a rope's upkeep: readings that have stopped, and spare length that runs out."""

from collections.abc import Iterator, Sequence
from math import isnan

import numpy as np

from ropedata.calibration.creep.ropes import Step
from ropedata.logbook import FROZEN
from ropedata.regulation.alarms.lifecycle import Finding, after_waiting
from ropedata.regulation.alarms.rope_alarms import RopeAlarms
from ropedata.regulation.dates import INSTANT, day_at, duration, start_of
from ropedata.regulation.forecast import ONE_DAY
from ropedata.site.kinds import TAKE_UPS

Removal = tuple[np.datetime64, float]
"""A time, and the length of rope cut off then."""


def stale(rope: RopeAlarms, now: np.datetime64) -> Iterator[Finding]:
    record, wait = rope.record, duration(rope.limits.stale_after)
    if len(record.age):
        last = record.readings.time[-1]
        since, ends_when_inspected = last + wait, False
        cause = f"Rope {rope.name} has had no reading since {rope.day(last)}"
        if record.refused[-1] == FROZEN:
            cause += f", but only {rope.as_written(record.readings.stretch[-1])} again and again"
        cure = "Measure it now, or mend its sensor or the export of its log."
    else:
        # A mine may go over to logging only its take-ups. One inspection then ends this.
        ends_when_inspected = any(each.event in TAKE_UPS for each in record.log.events)
        since = _unread_since(rope, now, ends_when_inspected)
        cause = f"The logs no longer hold, or never held, a usable reading of rope {rope.name}"
        cure = "Check its log and its dates in the site file, or measure it now."
    if since is not None and since < now:
        alarm = rope.alarm("stale", since, since, f"{cause}, so a fault would go unseen. {cure}")
        yield Finding(alarm) if ends_when_inspected else Finding(alarm, after_waiting(wait, now))


def _unread_since(rope: RopeAlarms, now: np.datetime64, has_take_ups: bool) -> np.datetime64 | None:
    """None for a rope that is not meant to have readings."""
    site, wait = rope.site, duration(rope.limits.stale_after)
    if last := rope.published.last_reading.get(rope.name):
        return min(last + wait, start_of(site, day_at(site, now - INSTANT)))
    for alarm in rope.published.of("rope", rope.name):
        if alarm.alarm == "stale" and alarm.since:
            return alarm.since
    has_source = any(each.kind == "stretch" and each.rope == rope.name for each in site.sources)
    should_have = has_source or len(rope.record.refused)
    return rope.record.life.installed + wait if should_have and not has_take_ups else None


def spare_length(
    rope: RopeAlarms, now: np.datetime64, steps: Sequence[Step], coming: Sequence[Removal]
) -> Iterator[Finding]:
    """`coming` are the rope's planned take-ups."""
    spare, life = rope.site.ropes[rope.name].spare_length, rope.record.life
    if spare is None:
        return
    steps = [step for step in steps if _cut_off(step)]
    past = [(life.time(step.age), _cut_off(step)) for step in steps]
    removals = [(due, max(length, 0)) for due, length in [*past, *coming] if not isnan(length)]
    left = spare - np.cumsum([length for _, length in removals])
    if (left >= 0).all():
        return
    runs_out = removals[int(np.argmax(left < 0))][0]
    left_now = spare - sum(length for _, length in past)
    message = (
        f"Rope {rope.name} has {rope.length(max(left_now, 0))} of spare length left, and the "
        f"coming year's cuts need {rope.length(left_now - left[-1])}. It "
        f"{'ran' if left_now < 0 else 'runs'} out on {rope.day(runs_out)}: take up by "
        "adjustment from then on, or plan to change the rope."
    )
    # The plan looks a year ahead, and foresees cuts but not recaps.
    since = min(max(runs_out - 365 * ONE_DAY, life.installed), now - INSTANT)
    recaps = [life.time(step.age) for step in steps if step.event == "recap"]
    raised = max([since, *(time for time in recaps if time <= runs_out)])
    yield Finding(
        rope.alarm("spare-length", since, raised, message),
        lambda inspected: min((time for time, _ in past if time > inspected), default=None),
    )


def _cut_off(step: Step) -> float:
    if step.event not in ("cut", "recap"):
        return 0.0
    if isnan(step.length):
        return max(-step.size, 0.0) if step.event == "cut" else 0.0
    return abs(step.length)
