"""What the last release said. Only the alarms read it: no fitted number depends on it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Self

import numpy as np
import pandas as pd

from ropedata.arrays import Times
from ropedata.regulation.alarms.lifecycle import INCIDENTS, Alarm
from ropedata.site import Site
from ropedata.store import Release
from ropedata.store.releases import records


@dataclass(frozen=True)
class Published:
    """A release's alarms by kind and name of subject, and the time of each rope's last reading."""

    alarms: Mapping[tuple[str, str], list[Alarm]] = field(default_factory=dict)
    last_reading: Mapping[str, np.datetime64] = field(default_factory=dict)
    release: Release | None = None
    former_names: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, earlier: Iterable[Release], site: Site) -> Self:
        """`earlier` has the newest first. Each release holds all that stood in those before.

        What was published under a former name is given to the rope or hoist that had it.
        """
        releases = iter(earlier)
        if (last := next(releases, None)) is None:
            return cls()
        alarms = _alarms(last) if last.format_version > 1 else _of_format_1(last, releases)
        named = {"rope": site.rope_named, "hoist": site.hoist_named}
        by_subject = defaultdict(list)
        for alarm in alarms:
            kind = str(alarm.subject_kind)
            name = (kind in named and named[kind](alarm.subject)) or alarm.subject
            by_subject[kind, name].append(replace(alarm, subject=name))
        then = _last_readings(last)
        former = {site.rope_named(rope) or rope: rope for rope in then}
        return cls(dict(by_subject), {now: then[old] for now, old in former.items()}, last, former)

    def of(self, subject_kind: str, subject: str) -> list[Alarm]:
        return self.alarms.get((subject_kind, subject), [])

    def first_unseen(self, rope: str, times: Times) -> np.datetime64 | None:
        """The first of a rope's readings that the release did not have."""
        if self.release is None:
            return None
        ledger = self.release.table("ledger", rope=self.former_names.get(rope, rope))
        unseen = times[~np.isin(times, ledger["time"].to_numpy("datetime64[us]"))]
        return np.datetime64(unseen[0]) if len(unseen) else None


def _alarms(release: Release) -> list[Alarm]:
    return [
        Alarm(
            row.subject,
            row.subject_kind,
            row.alarm,
            _time(row.since),
            _time(row.raised),
            row.message,
            bool(row.voids),
            bool(row.acknowledged),
            _time(row.seen),
            None if pd.isna(row.gap_m) else row.gap_m,
        )
        for row in records(release.table("alarms"))
    ]


def _last_readings(release: Release) -> dict[str, np.datetime64]:
    ropes = release.table("ropes")
    times = zip(ropes["rope"], ropes["last_reading"].to_numpy("datetime64[us]"), strict=True)
    return {rope: time for rope, time in times if not np.isnat(time)}


def _of_format_1(last: Release, older: Iterator[Release]) -> list[Alarm]:
    """Format 1 has neither `voids` nor `raised`, so both are worked out.

    An open alarm was raised by the last reading of the first release in a row to hold it. An
    acknowledged one gets no `raised`, since format 1 let too early an inspection acknowledge.
    """
    falls = last.table("steps", event="unexplained").query("step_m < 0")
    fell = {(row.rope, _time(row.time)) for row in records(falls)}
    alarms = [replace(each, voids=_voids(each, fell)) for each in _alarms(last)]
    traced = [place for place, each in enumerate(alarms) if each.is_open_and_voids]
    for release in chain([last], older):
        still_open = [each for each in _alarms(release) if not each.acknowledged]
        traced = [place for place in traced if _key(alarms[place]) in map(_key, still_open)]
        if not traced:
            break
        last_reading = _last_readings(release)
        for place in traced:
            alarm = alarms[place]
            raised = max(filter(None, [alarm.since, last_reading.get(alarm.subject)]))
            alarms[place] = replace(alarm, raised=raised)
    return alarms


def _voids(alarm: Alarm, fell: set[tuple[str, np.datetime64 | None]]) -> bool:
    if alarm.alarm == "unexplained-step":
        return (alarm.subject, alarm.since) not in fell
    return alarm.subject_kind == "rope" and alarm.alarm in ("accelerating", "emergency-stretch")


def _key(alarm: Alarm) -> tuple[str, str, np.datetime64 | None]:
    return alarm.subject, alarm.alarm, alarm.since if alarm.alarm in INCIDENTS else None


def _time(value: pd.Timestamp) -> np.datetime64 | None:
    return None if pd.isna(value) else np.datetime64(value.tz_localize(None), "us")
