"""An alarm in words, and the event that answers it."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from ropedata.store import Release
from ropedata.store.releases import records

# What to do, and what was found.
_HEADLINES = {
    "accelerating": ("Inspect {}", "its stretch is speeding up"),
    "emergency-stretch": ("Have {} examined", "one event overstretched it"),
    "unexplained-step": ("Check {}", "its reading jumped"),
    "imbalance": ("Equalise the rope tensions of {}", "they are too uneven"),
    "spare-length": ("Plan for {}", "its spare length is running out"),
    "stale": ("Measure {}", "its readings have stopped"),
    "measure": ("Measure {} again", "its newest reading is far out"),
    "limit": ("Inspect {}", "it has passed one of your limits"),
    "changed": ("Inspect the drum of {}", "one of its factors has changed"),
    "faulty-gauge": ("Check the gauges of {}", "one has failed"),
}
_OF_SPECIMENS = {
    "accelerating": ("Specimen {}", "its creep is speeding up"),
    "changed": ("Inspect {}", "a factor of its formula has changed"),
}
# In a message of any release, the orders come last and begin in one of these ways.
_ORDERS = re.compile(
    r"(?<=\.) (Inspect it|Have it examined|Have the gauges|Equalise the ropes|Measure it now"
    r"|Check its log|Unless it stands|If it was cut)\b.*"
)

NEW_FILE = "inspections.txt"
"""Not a CSV by name, which the pattern of a source of readings might match."""


@dataclass(frozen=True)
class Answer:
    """The row that logs an inspection in `file`, which `is_new` if no source names it yet.

    `line` is that row as text. It is empty for a workbook, or if the file was not at hand.
    """

    file: str
    headers: Sequence[str]
    cells: Sequence[str]
    line: str = ""
    sheet: str | None = None
    is_new: bool = False


def alarm_headline(alarm: Any) -> str:
    """For a row of `alarms`. One that has been answered gives no order."""
    is_specimen = alarm.subject_kind == "specimen"
    subject = alarm.subject if is_specimen else f"{alarm.subject_kind} {alarm.subject}"
    known = _HEADLINES | _OF_SPECIMENS if is_specimen else _HEADLINES
    order, finding = known.get(alarm.alarm, ("See to {}", alarm.alarm))
    return f"{('Answered for {}' if alarm.acknowledged else order).format(subject)}: {finding}"


def alarm_message(alarm: Any) -> str:
    """Once the alarm has been answered, only what was found."""
    return _ORDERS.sub("", alarm.message) if alarm.acknowledged else str(alarm.message)


def awaiting_inspection(release: Release) -> dict[str, pd.Timestamp]:
    """By subject, the earliest time of an inspection that answers all its standing alarms.

    A date with no time covers its whole day, but does not follow an emergency of that day.
    """
    today, found = release.end - timedelta(seconds=1), dict[str, pd.Timestamp]()
    midnight = today.tz_localize(None).normalize()
    start = midnight.tz_localize(release.timezone, ambiguous=True, nonexistent="shift_forward")
    for alarm in records(release.table("alarms")):
        if asks_for_inspection(alarm):
            is_too_early = alarm.alarm == "emergency-stretch" and alarm.since > start
            time = release.end if is_too_early else start
            found[alarm.subject] = max(time, found.get(alarm.subject, time))
    return found


def asks_for_inspection(alarm: Any) -> bool:
    return not alarm.acknowledged and '"inspected"' in alarm.message


def event_files(release: Release, subject: str) -> list[str]:
    """Those that name the subject first, and then the last by name, which tends to be newest."""
    logs = records(release.table("inputs", kind="events", status="ok"))
    logs.sort(key=lambda log: (subject in log.subjects, log.file), reverse=True)
    return [log.file for log in logs]


def plain_answer(subject: str, day: date, file: str | None) -> Answer:
    """For a `file` of events whose layout is not known, or else for a new one."""
    headers, cells = ("rope", "time", "event"), (subject, str(day), "inspected")
    if file:
        return Answer(file, headers, cells)
    return Answer(NEW_FILE, headers, cells, as_line(cells, ","), is_new=True)


def as_line(cells: Sequence[str], separator: str) -> str:
    """
    >>> as_line(["north, upper", "", "inspected"], ",")
    '"north, upper",,inspected'
    """
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerow(cells)
    return text.getvalue().removesuffix("\r\n")
