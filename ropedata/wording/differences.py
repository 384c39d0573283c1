"""What changed between two releases, and what that moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ropedata.store import Release
from ropedata.store.releases import records
from ropedata.wording.contents import VOID_STATES, Contents
from ropedata.wording.parameters import describe
from ropedata.wording.text import counted, listed

_ROWS_NAMED = 6
_DAY = pd.Timedelta(days=1)
_READINGS = {"ledger": ["rope", "time", "reading_m"], "observations": ["series", "x", "measured"]}


@dataclass(frozen=True)
class Differences:
    """Each is a list of sentences. The first three are causes, and the rest their effects."""

    old: str
    new: str
    files: list[str]
    settings: list[str]
    code: list[str]
    hoists: list[str]
    alarms: list[str]
    parameters: list[str]


def differences(old: Release, new: Release) -> Differences:
    before, after = Contents(old), Contents(new)
    events = _events_only_in(after, before)
    return Differences(
        old.name,
        new.name,
        [*_files(before, after, events)],
        [*_settings(old, new)],
        [*_code(old, new)],
        [*_hoists(before, after, events)],
        [*_alarms(before, after)],
        [*_parameters(before, after)],
    )


def _files(old: Contents, new: Contents, events: Sequence[Any]) -> Iterator[str]:
    was, now = (
        {row.file: (row.sha256, row.status) for row in records(each.table("inputs"))}
        for each in (old, new)
    )
    earlier, later = _readings(old, new), _readings(new, new)
    for file in sorted(was.keys() | now.keys()):
        if file not in was or file not in now:
            yield f"{file} is {'new' if file in now else 'no longer used'}."
        elif parts := [*_rows(earlier.get(file, {}), later.get(file, {}))]:
            yield f"{file}: {'; '.join(parts)}."
        elif was[file][1] != now[file][1]:
            yield f"{file} was {was[file][1]}, and is {now[file][1]}."
        elif was[file] != now[file]:
            aside = ", but in no reading of stretch or strain" if file in later else ""
            yield f"{file} has changed{aside}."
    for step in events:
        yield f"New in the log: {_event(new, step)}."
    for step in _events_only_in(old, new):
        yield f"Gone from the log: {_event(old, step)}."


def _readings(contents: Contents, present: Contents) -> dict[str, dict[tuple[Any, ...], int]]:
    """By file, the row of each reading. A reading is its subject, its time and its value."""
    found: dict[str, dict[tuple[Any, ...], int]] = {}
    for table, columns in _READINGS.items():
        rows = contents.table(table).dropna(subset=["row", *columns])
        if table == "observations":  # Of a running log they are only its newest period.
            rows = rows[~_calibrations(rows).isin(_calibrations(contents.table("trends")))]
        for file, row, subject, time, value in rows[["file", "row", *columns]].to_numpy():
            name = present.release.present_name("rope", subject)
            found.setdefault(file, {})[name, time, round(value, 12)] = int(row)
    return found


def _calibrations(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[["subject", "calibration"]])


def _rows(was: dict[tuple[Any, ...], int], now: dict[tuple[Any, ...], int]) -> Iterator[str]:
    gone = {key[:2]: row for key, row in was.items() if key not in now}
    come = {key[:2]: row for key, row in now.items() if key not in was}
    for verb, rows in (
        ("corrected", [row for key, row in come.items() if key in gone]),
        ("added", [row for key, row in come.items() if key not in gone]),
        ("removed", [row for key, row in gone.items() if key not in come]),
    ):
        if rows := sorted(set(rows)):
            if len(rows) > _ROWS_NAMED:
                yield f"{counted(len(rows), 'row')} {verb}, from row {rows[0]} to {rows[-1]}"
            else:
                yield f"row{'s' * (len(rows) > 1)} {listed([*map(str, rows)])} {verb}"


def _events_only_in(one: Contents, other: Contents) -> list[Any]:
    """Logged events. A fit may move one by some days, and format 2 lacks the logged lengths."""

    def is_same(step: Any, known: Any) -> bool:
        is_near = step.event == known.event and abs(step.time - known.time) <= 7 * _DAY
        return is_near and not abs(step.logged_m - known.logged_m) > 1e-9

    def names(contents: Contents) -> pd.Series:
        ropes = contents.table("steps")["rope"]
        for each in one.release, other.release:
            ropes = ropes.map(lambda rope, each=each: each.present_name("rope", rope))
        return ropes

    known = {rope: records(own) for rope, own in other.table("steps").groupby(names(other))}
    found = []
    for rope, step in zip(names(one), records(one.table("steps")), strict=True):
        own = known.get(rope, [])
        if same := next((each for each in own if is_same(step, each)), None):
            own.remove(same)
        elif step.event != "unexplained":
            found.append(step)
    return found


def _event(contents: Contents, step: Any) -> str:
    length = f" of {contents.display.length(step.logged_m)}" * bool(pd.notna(step.logged_m))
    return f"the {step.event}{length} on rope {step.rope}, {contents.release.day(step.time)}"


def _settings(old: Release, new: Release) -> Iterator[str]:
    if old.label("site_sha256") == new.label("site_sha256"):
        return
    if not (was := old.settings()) or not (now := new.settings()):
        yield "The site file has changed. Only releases from 0.3 on keep its keys."
        return
    for key in sorted(was.keys() | now.keys()):
        if was.get(key) != now.get(key):
            yield f"{key} was {was.get(key, 'not set')}, and is {now.get(key, 'not set')}."


def _code(old: Release, new: Release) -> Iterator[str]:
    was, now = (f"{e.label('package_version')} {e.label('code')}".strip() for e in (old, new))
    if was != now:
        yield f"ropedata or its libraries changed, from {was} to {now}."


def _hoists(old: Contents, new: Contents, events: Sequence[Any]) -> Iterator[str]:
    earlier = {new.release.present_name("hoist", name): row for name, row in old.hoists.items()}
    for name, now in new.hoists.items():
        if (was := earlier.get(name)) is None:
            continue
        if was.state != now.state:
            yield f"{name} was {was.state}, and is {now.state}."
        if _has_moved(was, now):
            own = [_event(new, each) for each in events if new.ropes[each.rope].hoist == name]
            dates = [new.release.day(e.due) if pd.notna(e.due) else "no date" for e in (was, now)]
            reason = f", after {listed(own)}" if own and now.state not in VOID_STATES else ""
            yield f"{name}: the due date moved from {dates[0]} to {dates[1]}{reason}."


def _has_moved(was: Any, now: Any) -> bool:
    """By over a day, and over a standard error, which is half the way to the earliest date."""
    if pd.isna(was.due) or pd.isna(now.due):
        return bool(pd.isna(was.due) != pd.isna(now.due))
    errors = [(each.due - each.due_earliest) / 2 for each in (was, now)]
    return bool(abs(now.due - was.due) > max(_DAY, min(filter(pd.notna, errors), default=_DAY)))


def _alarms(old: Contents, new: Contents) -> Iterator[str]:
    was, now = (_by(new.release, each, "alarms", ["alarm", "raised"]) for each in (old, new))
    for key, row in now.items():
        if key not in was:
            yield f"New: {row.message}"
        elif row.acknowledged != was[key].acknowledged:
            yield f"{row.subject}: {row.alarm} is {'' if row.acknowledged else 'un'}answered."
    yield from (f"{row.subject}: {row.alarm} has ended." for k, row in was.items() if k not in now)


def _parameters(old: Contents, new: Contents) -> Iterator[str]:
    """Those that moved by more than the smaller of their standard errors, or came or went."""
    columns = ["calibration", "parameter"]
    earlier, later = (_by(new.release, each, "parameters", columns) for each in (old, new))
    for key, now in later.items():
        if (was := earlier.get(key)) is None:
            continue
        error = min(filter(pd.notna, [was.stderr, now.stderr]), default=0.0)
        if abs(now.value - was.value) > error or pd.isna(was.value) != pd.isna(now.value):
            before, after = (describe(each, new.display) for each in (was, now))
            values = (each.with_unit(each.value) for each in (before, after))
            yield f"{now.subject}, {now.calibration} {now.parameter}: {' to '.join(values)}."


def _by(
    present: Release, contents: Contents, table: str, columns: Sequence[str]
) -> dict[tuple[str, ...], Any]:
    return {
        (
            row.subject_kind,
            present.present_name(row.subject_kind, row.subject),
            *(str(getattr(row, column)) for column in columns),
        ): row
        for row in records(contents.table(table))
    }
