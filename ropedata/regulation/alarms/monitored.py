"""The alarms of a running log: a factor that has `changed`, a `faulty-gauge`, and a `stale` log.

They void no forecast. Yet the first two stay until an inspection, even if its logs go.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from ropedata.regulation.alarms.lifecycle import Alarm, Finding, Inspection, after_waiting, standing
from ropedata.regulation.alarms.published import Published
from ropedata.regulation.dates import day_at, duration, end_of
from ropedata.service.trends import Departure, Monitored
from ropedata.site import Site
from ropedata.store.releases import records

_CURES = {"changed": "Inspect it now", "faulty-gauge": "Have the gauges seen to"}


def monitored_alarms(
    site: Site,
    departures: Sequence[Departure],
    inspections: Mapping[str, Sequence[Inspection]],
    published: Published,
) -> list[Alarm]:
    """At most one of each kind for a subject. `inspections` are by subject."""
    found = defaultdict(list)
    for each in sorted(departures, key=lambda each: each.raised):
        found[each.subject_kind, each.subject, each.alarm].append(each)
    earlier = {
        (each.subject_kind, each.subject, each.alarm): each
        for alarms in published.alarms.values()
        for each in alarms
        if each.alarm in _CURES
    }
    alarms = []
    for key in found | earlier:
        answers = inspections.get(key[1], ())
        if key in found:
            known = [earlier[key]] if key in earlier else []
            alarms += standing(known, [_finding(site, found[key], answers)], answers)
        elif not (alarm := earlier[key]).acknowledged:
            alarms.append(replace(alarm, acknowledged=any(e.answers(alarm) for e in answers)))
    return alarms


def stopped_logs(
    site: Site, found: Monitored, as_of: date, inspected: Mapping[str, Sequence[Inspection]]
) -> Iterator[Alarm]:
    """A log that has stopped, or a depth that has stuck, must not pass for good news."""
    if not found.trends:
        return
    trends = pd.concat(found.trends).query("subject_kind == 'hoist' and reason == ''")
    for last in records(trends.sort_values("end").drop_duplicates("subject", keep="last")):
        start, stop = np.datetime64(last.start), np.datetime64(last.end)
        allowed = max(duration(site.hoists[last.subject].regulation.stale_after), stop - start)
        if (now := end_of(site, as_of)) - stop > allowed:
            message = (
                f"The gauges of hoist {last.subject} are not being watched: no hoisting has been "
                f"fitted since {day_at(site, start)}. Unless it stands, check the logger and its "
                "files."
            )
            alarm = Alarm(last.subject, "hoist", "stale", stop, stop + allowed, message)
            finding = Finding(alarm, after_waiting(allowed, now))
            yield from standing([], [finding], inspected.get(last.subject, ()))


def _finding(
    site: Site, departures: Sequence[Departure], inspections: Sequence[Inspection]
) -> Finding:
    """It began with the first departure that no inspection has answered."""
    first, last = departures[0], max((each.until for each in inspections), default=None)
    since = min(each.since for each in (last and _fresh(departures, last)) or departures)
    message = " ".join(dict.fromkeys(each.message for each in departures))
    whose = f"hoist {first.subject}" if first.subject_kind == "hoist" else first.subject
    message += f' {_CURES[first.alarm]}, then log an "inspected" event for {whose}.'
    if first.subject_kind == "hoist" and site.ropes_of[first.subject]:
        message += " That also answers any alarm of its ropes, so see to those first."
    raised = min(each.raised for each in departures if each.since >= since)
    alarm = Alarm(first.subject, first.subject_kind, first.alarm, since, raised, message)
    return Finding(alarm, partial(_renewed, departures))


def _fresh(departures: Sequence[Departure], inspected: np.datetime64) -> list[Departure]:
    """What was found after an inspection, but for the rest of a move that it already knew of."""
    known = {each.topic for each in departures if each.raised <= inspected}
    return [each for each in departures if each.topic not in known or each.onset > inspected]


def _renewed(departures: Sequence[Departure], inspected: np.datetime64) -> np.datetime64 | None:
    return min((each.raised for each in _fresh(departures, inspected)), default=None)
