"""What in a release needs a person's attention, each thing under a name that lasts."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from ropedata.site import Site
from ropedata.store import Release
from ropedata.store.messages import once_each
from ropedata.store.releases import records
from ropedata.wording.advice import advise
from ropedata.wording.alarms import alarm_headline, alarm_message
from ropedata.wording.contents import Contents

_DUE = {"overdue": "is overdue", "soon": "comes due soon"}
_WAVERING = timedelta(days=7)
_ABOUT_A_SUBJECT = re.compile(r"(alarm\|rope|alarm\|hoist|overdue|soon|fit)\|([^|]*)")


@dataclass(frozen=True)
class Notice:
    """`key` is the same on every night that the same thing is true.

    Whoever has been sent this needs none of those that it `covers`. One that `is_owed` tells of a
    passing event, and must be delivered even when it is no longer true. One that `is_failure`
    is sent as such, so that a paging service wakes someone.
    """

    key: str
    text: str
    covers: tuple[str, ...] = ()
    is_owed: bool = False
    is_failure: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        return self.key, *self.covers


def notices(release: Release) -> list[Notice]:
    """The most urgent first."""
    alarms = release.table("alarms")
    return [
        *of_alarms(alarms[~alarms["acknowledged"]]),
        *(Notice(f"undeclared|{rope}", text) for rope, text in release.undeclared_ropes().items()),
        *_due(release),
        *_inputs(release),
        *_failed_fits(release),
        *of_alarms(alarms[alarms["acknowledged"]]),
    ]


def of_alarms(alarms: pd.DataFrame) -> list[Notice]:
    return [*map(_alarm, records(alarms))]


def present_key(key: str, site: Site) -> str:
    """A key that was made before its rope or hoist was renamed, as it would be made tonight."""
    if not (found := _ABOUT_A_SUBJECT.match(key)):
        return key
    topic, name = found.groups()
    rope = site.rope_named(name) if topic in ("alarm|rope", "fit") else None
    hoist = site.hoist_named(name) if topic != "alarm|rope" else None
    present = name if topic == "fit" and name in site.hoists else rope or hoist or name
    return f"{topic}|{present}{key[found.end() :]}"


def wavering(release: Release, site: Site) -> set[str]:
    """The keys of hoists so nearly due that noise alone could bring their notices back."""
    end = release.end + _WAVERING
    return {
        _due_key(row, state)
        for row in _hoists(release)
        if row.due <= end + timedelta(seconds=site.hoists[row.hoist].regulation.notice)
        for state in _DUE
    }


def _alarm(row: Any) -> Notice:
    """An alarm that is first seen already acknowledged is news too, but only once."""
    key = f"alarm|{row.subject_kind}|{row.subject}|{row.alarm}|{row.raised}"
    label = f"(Alarm {row.alarm}, {row.subject})"
    if row.acknowledged:
        whose = f"{row.subject_kind} {row.subject}"
        return Notice(key, f"Already acknowledged, for {whose}: {alarm_message(row)} {label}")
    text = f"{alarm_headline(row)}. {row.message} {label}"
    return Notice(f"{key}|open", text, covers=(key,), is_failure=bool(row.voids))


def _due(release: Release) -> Iterator[Notice]:
    contents = Contents(release)
    for row in _hoists(release):
        if row.state in _DUE:
            advice = advise(contents, row)
            text = f"Hoist {row.hoist} {_DUE[row.state]}. {advice.instruction()}"
            yield Notice(_due_key(row, row.state), f"{text} {advice.explanation()}")


def _inputs(release: Release) -> Iterator[Notice]:
    inputs = release.table("inputs")
    for row in records(inputs[inputs["loss"].notna()]):
        yield Notice(f"loss|{row.file}|{row.sha256}", row.loss, is_owed=True)
    for row in records(once_each(release.troubled_inputs(), "problem")):
        lines = [line for line in row.problem.splitlines() if line != row.loss]
        if row.status == "rejected":
            yield Notice(f"rejected|{row.file}", " ".join(lines))
            continue
        # Row numbers and counts move as a log grows, so they are no part of a problem's name.
        seen: Counter[str] = Counter()
        for line in lines:
            seen[kind := re.sub(r"\d+", "", line)] += 1
            yield Notice(f"problem|{row.file}|{kind}|{seen[kind]}", line)


def _failed_fits(release: Release) -> Iterator[Notice]:
    for row in records(release.failed_fits()):
        yield Notice(
            f"fit|{row.subject}|{row.calibration}|{row.check}",
            f"{row.subject}, {row.calibration}: {row.message}",
        )


def _hoists(release: Release) -> list[Any]:
    """Rows of `regulation`, with `since`: the hoist's last regulation or change of rope."""
    ropes, steps = release.table("ropes"), release.table("steps")
    taken_up = steps[steps["event"].isin(["cut", "adjust"]) | (steps["step_m"] < 0)]
    latest = dict(taken_up.groupby("rope")["time"].max().items())
    since: dict[str, pd.Timestamp] = {}
    for rope in records(ropes[ropes["installed"] < release.end]):
        changed = latest.get(rope.rope, rope.installed)
        since[rope.hoist] = max(changed, since.get(rope.hoist, changed))
    hoists = release.table("regulation")
    return records(hoists.assign(since=hoists["hoist"].map(since)))


def _due_key(row: Any, state: str) -> str:
    return f"{state}|{row.hoist}|{row.since}"
