"""The life of an alarm, whatever its kind.

1. An alarm is known by its subject, its kind and `raised`. Once published, it keeps `raised`.
2. One that voids the forecast stays, whether or not it is found again.
3. An inspection at or after `raised` acknowledges it. Nothing else does.
4. Fresh evidence after that inspection raises it anew, with a new `raised`.

`measure` is a question, which only the next reading answers. An open, voiding alarm overrules it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product, zip_longest

import numpy as np

from ropedata.calibration.results import SubjectKind
from ropedata.regulation.dates import INSTANT

INCIDENTS = ("unexplained-step", "emergency-stretch", "stale")
"""A subject may have these again and again. The other kinds are conditions: it has one or none."""
_DATING_ERROR = np.timedelta64(7, "D")
"""How far a refit, or a corrected log, may move an incident that is still the same one."""


@dataclass(frozen=True)
class Alarm:
    """A row of `alarms`. The fault began at `since`, and the records first showed it at `raised`.

    One that `voids` the forecast stops it until it is acknowledged. If the guard raised it, the
    reading at the time `seen` lay `gap_m` above what the earlier ones foresaw.
    """

    subject: str
    subject_kind: SubjectKind
    alarm: str
    since: np.datetime64 | None
    raised: np.datetime64 | None
    message: str
    voids: bool = False
    acknowledged: bool = False
    seen: np.datetime64 | None = None
    gap_m: float | None = None

    @property
    def is_open_and_voids(self) -> bool:
        return self.voids and not self.acknowledged

    def urgency(self) -> tuple[bool, bool]:
        return self.acknowledged, not self.voids

    def row(self) -> dict[str, object]:
        return dict(vars(self))


Renewal = Callable[[np.datetime64], np.datetime64 | None]


def after_waiting(wait: np.timedelta64, now: np.datetime64) -> Renewal:
    """Where the fault is a lack of readings, as long again without any is fresh evidence."""
    return lambda inspected: inspected + wait if inspected + wait < now else None


@dataclass(frozen=True)
class Finding:
    """An alarm as tonight's fit sees it.

    `renewed` gives the time of the first fresh evidence after an inspection, if there is any.
    `not_before` gives the earliest that it can have been raised, if it was never published.
    """

    alarm: Alarm
    renewed: Renewal = lambda inspected: None
    not_before: Callable[[], np.datetime64 | None] = lambda: None


@dataclass(frozen=True, order=True)
class Inspection:
    """It covers the readings up to `until`, which for a date with no time is that day's end."""

    until: np.datetime64
    time: np.datetime64

    def answers(self, alarm: Alarm) -> bool:
        if alarm.raised is None or self.until < alarm.raised or alarm.alarm == "measure":
            return False
        # A date alone does not say that the inspection followed an emergency of that day.
        return alarm.alarm != "emergency-stretch" or not (alarm.since and self.time < alarm.since)


def standing(
    published: Sequence[Alarm], findings: Sequence[Finding], inspections: Sequence[Inspection]
) -> list[Alarm]:
    """One subject's alarms tonight. A published alarm with no `raised` takes its finding's."""
    found_again = _pair(published, [each.alarm for each in findings])
    alarms: list[Alarm] = []
    for index, finding in enumerate(findings):
        if index in found_again:
            raised = published[found_again[index]].raised or finding.alarm.raised
        else:
            raised = max(filter(None, [finding.alarm.raised, finding.not_before()]), default=None)
            # Two incidents that one reading raised must still be told apart.
            while raised and any(
                (each.alarm, each.raised) == (finding.alarm.alarm, raised)
                for each in [*published, *alarms]
            ):
                raised += INSTANT
        alarms.append(_renewed(replace(finding.alarm, raised=raised), finding, inspections))
    for index, alarm in enumerate(published):
        if alarm.voids and alarm.raised and index not in found_again.values():
            alarms.append(alarm)
    alarms = [
        replace(alarm, acknowledged=any(each.answers(alarm) for each in inspections))
        for alarm in sorted(alarms, key=lambda each: (each.alarm, each.raised))
    ]
    is_void = any(each.is_open_and_voids for each in alarms)
    return [each for each in alarms if not (is_void and each.alarm == "measure")]


def _pair(published: Sequence[Alarm], found: Sequence[Alarm]) -> dict[int, int]:
    """The place in `published` of each found alarm that is there. The nearest in date pair up."""
    candidates = [
        (abs(old.since - new.since) if old.since and new.since else INSTANT, new_place, old_place)
        for (old_place, old), (new_place, new) in product(enumerate(published), enumerate(found))
        if _may_be_the_same(old, new)
    ]
    pairs: dict[int, int] = {}
    for _, new_place, old_place in sorted(candidates):
        if new_place not in pairs and old_place not in pairs.values():
            pairs[new_place] = old_place
    return pairs


def _may_be_the_same(old: Alarm, new: Alarm) -> bool:
    """Two incidents differ if one began well after the other had been raised."""
    if (old.alarm, old.voids) != (new.alarm, new.voids):
        return False
    if old.alarm == "measure":
        return old.since == new.since
    return old.alarm not in INCIDENTS or not any(
        one.since and (known := other.raised or other.since) and one.since > known + _DATING_ERROR
        for one, other in ((old, new), (new, old))
    )


def _renewed(alarm: Alarm, finding: Finding, inspections: Sequence[Inspection]) -> Alarm:
    """The alarm as last raised: by the first fresh evidence between an inspection and the next."""
    found, in_order = finding.alarm, sorted(inspections)
    for inspection, following in zip_longest(in_order, in_order[1:]):
        if inspection.answers(alarm):
            # An inspection cannot have seen a fault that began after it.
            is_new = found.since is not None and found.since > inspection.until
            again = found.raised if is_new else finding.renewed(inspection.until)
            if again and (following is None or again <= following.until):
                alarm = replace(alarm, raised=again)
    return alarm
